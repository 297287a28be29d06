"""Opening a history, which may be far longer than the sheets that are read cell by cell.

Of a long sheet only a sample becomes a grid, from which the table is understood as any other is.
Its rows are then streamed a second time, for the few columns that are wanted.
"""

import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from overhaul.io.files import PathLike, open_shared
from overhaul.io.reading.delimited import decode, delimited_records, unwrapped
from overhaul.io.reading.formats import file_content, open_sheets
from overhaul.io.reading.grid import MAX_UNPACKED_BYTES, Grid, Sheet, damaged, refusal, too_large

Stream = Callable[[], Iterator[Sequence[Any]]]
"""Gives every row of a sheet, from the first."""

MAX_BYTES = 500 * 10**6
LONG_LINES = 20_000
LONG_SHEET_BYTES = 10 * 10**6
_HEAD, _EVERY = 2000, 199
_FAR_CELL = re.compile(rb"""r=["'](?:[B-Z][A-Z]|[A-Z]{3}|[A-Z]*(?:[2-9]\d{6}|\d{8}))""")


@dataclass
class Source:
    """`streams` has every row of each grid that is only a sample."""

    path: PathLike
    streams: dict[Grid, Stream] = field(default_factory=dict)

    def sheets(self, encoding: str | None) -> list[Sheet]:
        file, content = str(self.path), self._content()
        if content.startswith(b"PK\x03\x04"):
            if _is_long_workbook(content, file):
                return self._workbook(content, file)
        elif _is_long_text(content, file):
            text, remarks = decode(content, file, encoding)
            grid = Grid(file, None, delimiter=delimited_records(text, file)[0], remarks=remarks)
            self._sample(grid, lambda: delimited_records(text, file)[1])
            return [Sheet(None, lambda: grid)]
        return open_sheets(content, file, encoding)

    def _content(self) -> bytes:
        with suppress(OSError, ValueError), open_shared(self.path) as file:
            if Path(self.path).stat().st_size > MAX_BYTES:
                raise too_large(str(self.path), f"{MAX_BYTES // 10**6} MB")
            return file.read(MAX_BYTES)
        return file_content(self.path)  # which says why it cannot be read

    def _sample(self, grid: Grid, stream: Stream) -> Grid:
        number = 0
        for number, values in enumerate(stream(), 1):
            if number <= _HEAD or not number % _EVERY:
                grid.add(number, dict(enumerate(map(plain, values))))
        if number > _HEAD:
            self.streams[grid] = stream
        return grid

    def _workbook(self, content: bytes, file: str) -> list[Sheet]:
        from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

        def load(name: str) -> Grid:
            try:
                sheet = book.get_sheet_by_name(name)
            except CalamineError as error:
                raise damaged(file, name) from error
            margin = [""] * (sheet.start or (0, 0))[1]
            rows = sheet.iter_rows if sheet.height else list
            return self._sample(Grid(file, name), lambda: (margin + row for row in rows()))

        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except CalamineError as error:
            raise damaged(file) from error
        sheets = (s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
        return [Sheet(sheet.name, cache(partial(load, sheet.name))) for sheet in sheets]


def plain(value: Any) -> Any:
    """A streamed value as a grid would hold it."""
    return unwrapped(value) if isinstance(value, str) else value


def _is_long_text(content: bytes, file: str) -> bool:
    other = re.match(rb"\xd0\xcf|%PDF|(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*[<{\[]", content)
    named = file.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".ods", ".json"))
    return not (other or named) and max(map(content.count, (b"\n", b"\r"))) > LONG_LINES


def _is_long_workbook(content: bytes, file: str) -> bool:
    """Calamine holds the whole rectangle up to the last cell, so a stray far one is refused."""
    try:
        archive = ZipFile(io.BytesIO(content))
        parts = [p for p in archive.infolist() if re.match(r"xl/worksheets/.*\.xml$", p.filename)]
        if max((part.file_size for part in parts), default=0) < LONG_SHEET_BYTES:
            return False
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large(file, f"{MAX_UNPACKED_BYTES // 10**6:,} MB unpacked")
        for part in parts:
            with archive.open(part) as xml:
                piece = b""
                while more := xml.read(2**22):
                    if _FAR_CELL.search(piece := piece[-20:] + more):
                        message = "A workbook this long may have no cells beyond column AZ."
                        raise refusal(file, message, "Delete those columns, or save it as CSV.")
    except (BadZipFile, EOFError, RuntimeError, zlib.error) as error:
        raise damaged(file) from error
    return True
