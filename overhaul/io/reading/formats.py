"""Opening a file by what it holds, since exports are often named for what they are not."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from zipfile import ZipFile

from overhaul.io.files import PathLike, open_shared
from overhaul.io.reading.delimited import decode, delimited_grid, html_grid
from overhaul.io.reading.grid import (
    MAX_CONTENT_BYTES,
    MAX_FILE_BYTES,
    MAX_UNPACKED_BYTES,
    Grid,
    Sheet,
    damaged,
    refusal,
    too_large,
)
from overhaul.io.reading.memory import json_sheets
from overhaul.io.reading.schedules import schedule_sheets
from overhaul.models.errors import InputError

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ALWAYS_ZIPPED = (".xlsx", ".xlsm", ".xlsb", ".ods")


def file_content(path: PathLike) -> bytes:
    """The bytes of a file, or just enough of them to show that there are too many."""
    try:
        if Path(path).is_dir():
            raise refusal(str(path), "This is a folder.", "Name a workbook or a CSV file.")
        with open_shared(path) as file:
            return file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError as error:
        raise refusal(str(path), "There is no such file.", "Check its name and folder.") from error
    except (OSError, ValueError) as error:
        message = f"It cannot be read: {getattr(error, 'strerror', None) or error}."
        remedy = "Check that you may read it, and that no program has it locked."
        raise refusal(str(path), message, remedy) from error


def open_sheets(content: bytes, file: str, encoding: str | None = None) -> list[Sheet]:
    if len(content) > MAX_FILE_BYTES:
        raise too_large(file, f"{MAX_FILE_BYTES // 10**6} MB")
    if not content.strip():
        raise refusal(file, "The file is empty, and not a workbook.", "Save or export it again.")
    if content.startswith(_COMPOUND_FILE) and file.lower().endswith((".mpp", ".mpt")):
        remedy = "In MS Project, choose Save As and the type XML Format, and give that file."
        raise refusal(file, "MS Project's own format is not read.", remedy)
    if content.startswith((b"PK\x03\x04", _COMPOUND_FILE)):
        with _as_damage(file):
            sheets = _workbook_sheets(content, file)
        return [Sheet(s.name, cache(partial(_load, s, file)), s.hidden) for s in sheets]
    if (schedule := schedule_sheets(content, file, encoding)) is not None:
        return schedule
    if file.lower().endswith(_ALWAYS_ZIPPED) or content.startswith(b"%PDF"):
        remedy = "Save it as .xlsx from a spreadsheet program; if it is text, name it .csv."
        raise refusal(file, "This is not a workbook.", remedy)
    if file.lower().endswith(".json") or re.match(
        rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*\{)', content
    ):
        return json_sheets(content, file)
    return _text_sheets(*decode(content, file, encoding), file)


def _workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    from overhaul.io.reading.calamine import calamine_sheets  # text files need neither
    from overhaul.io.reading.xlsx import xlsx_sheets

    if content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise refusal(file, "It is protected by a password.", "Save a copy without one.")
        return calamine_sheets(content, file, None)
    archive = ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise too_large(file, f"{MAX_UNPACKED_BYTES // 10**6:,} MB unpacked")
    if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
        if max(part.file_size for part in archive.infolist()) > MAX_CONTENT_BYTES:
            raise too_large(file, f"{MAX_CONTENT_BYTES // 10**6} MB unpacked for one sheet")
        return calamine_sheets(content, file, archive)
    return xlsx_sheets(archive, file)


def _text_sheets(text: str, remarks: list[str], file: str) -> list[Sheet]:
    start = text[:5000].lstrip().lower()
    is_html = start.startswith("<") and re.search("<(html|table)", start)
    parse: Callable[[str, str], Grid] = html_grid if is_html else delimited_grid
    grid = parse(text, file)
    grid.remarks += remarks
    return [Sheet(None, lambda: grid)]


def _load(sheet: Sheet, file: str) -> Grid:
    with _as_damage(file, sheet.name):
        return sheet.load()


@contextmanager
def _as_damage(file: str, sheet: str | None = None) -> Iterator[None]:
    """The zip, XML and calamine libraries each fail on a broken file in many ways of their own."""
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise damaged(file, sheet) from error
