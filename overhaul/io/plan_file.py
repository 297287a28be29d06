"""The plan workbook as a file: where it came from, and whether anyone has edited it since.

Its origin is kept on a hidden sheet, which spreadsheet programs preserve. Its seal is the zip
file's comment, which they all drop when they save. Neither takes a spreadsheet library to read, so
a timer can afford to look.
"""

import base64
import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from overhaul.io.files import PathLike, open_shared, write_atomically, writing

if TYPE_CHECKING:
    from openpyxl import Workbook

ORIGIN_SHEET = "Overhaul origin"
FORMAT = 1

_SEAL = b"overhaul plan "
_SEAL_BYTES = 2 + len(_SEAL) + 64  # the comment, and its length before it
_CELL_CHARACTERS = 30_000  # Excel takes 32,767
_MOST_BYTES = 10**8
_PIECE = re.compile(rb"overhaul-origin:(\d+):([A-Za-z0-9+/=]+)<")
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


def add_origin(book: "Workbook", tables: Mapping[str, Any], origin: Mapping[str, Any]) -> None:
    """Store `origin`, and the input `tables` as written, by which a review tells what was typed."""
    text = json.dumps({"format": FORMAT, "tables": tables, **origin}, default=str)
    packed = base64.b64encode(zlib.compress(text.encode())).decode()
    sheet = book.create_sheet(ORIGIN_SHEET)
    sheet.sheet_state = "veryHidden"
    for number, start in enumerate(range(0, len(packed), _CELL_CHARACTERS)):
        sheet.append([f"overhaul-origin:{number}:{packed[start : start + _CELL_CHARACTERS]}"])


def origin_of(content: bytes) -> dict[str, Any] | None:
    """What `add_origin` stored, or None for any other file."""
    if not _has_sheet(content, ORIGIN_SHEET):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            parts = (n for n in book.namelist() if re.match("xl/(sharedStrings|worksheets/sh)", n))
            found = (_PIECE.findall(book.open(part).read(_MOST_BYTES)) for part in parts)
            pieces = {int(number): piece for some in found for number, piece in some}
        packed = base64.b64decode(b"".join(pieces[number] for number in sorted(pieces)))
        origin = json.loads(zlib.decompressobj().decompress(packed, _MOST_BYTES))
        return origin if origin["format"] == FORMAT and origin["tables"]["Settings"] else None
    except (*_BROKEN, TypeError):
        return None


def is_plan_workbook(content: bytes) -> bool:
    """Whether this is a plan workbook, of this version or an earlier one."""
    return all(_has_sheet(content, name) for name in ("Assumptions", "Shop outlook"))


def sealed(content: bytes) -> bytes:
    """A workbook that was just made, with the mark by which `is_untouched` knows it."""
    body = content[:-2]  # a zip file ends with the length of its comment
    comment = _SEAL + hashlib.sha256(body).hexdigest().encode()
    return body + len(comment).to_bytes(2, "little") + comment


def is_untouched(content: bytes) -> bool:
    """Whether a plan workbook is byte for byte as it was written."""
    return content == sealed(content[:-_SEAL_BYTES] + bytes(2))


def content_of(path: PathLike) -> bytes:
    """The bytes of a file; none if there is no such file."""
    if not Path(path).is_file():
        return b""
    with open_shared(path) as file:
        return file.read()


def keep_if_edited(path: PathLike, folder: Path | None = None) -> Path | None:
    """Copy a workbook that is about to be replaced, unless nobody has touched it.

    Gives the copy, which is in `folder` or else beside it.
    """
    path = Path(path)
    with writing(path):
        content = content_of(path)
        if not content or is_untouched(content):
            return None
        for number in count(1):
            copy = (folder or path.parent) / f"{path.stem}-edited-{number}{path.suffix}"
            if not copy.exists():
                write_atomically(copy, content)
            if content_of(copy) == content:
                break
    return copy


def _has_sheet(content: bytes, name: str) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as book, book.open("xl/workbook.xml") as sheets:
            return f'name="{name}"'.encode() in sheets.read(2**22)
    except _BROKEN:
        return False
