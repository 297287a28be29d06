"""What python-calamine does not tell of xls, xlsb and ods files.

It gives an error cell as a blank, which would pass for "no cost" or "no spread", and says nothing
of hidden rows or of formats such as percent. These scans find just that, and read no other values.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from struct import iter_unpack, unpack_from
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from overhaul.io.reading.grid import MAX_ROWS, Broken, Shown
from overhaul.io.reading.number_formats import Show, number_shown_by
from overhaul.io.reading.quantities import unit_of
from overhaul.io.reading.xlsx import elements

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_PERCENT_FORMATS = {9: "0%", 10: "0.00%"}


@dataclass
class Marks:
    """For one sheet. Cells are (row from 1, column from 0); `values` replace calamine's."""

    values: dict[tuple[int, int], Any] = field(default_factory=dict)
    formats: dict[tuple[int, int], Callable[[float], Any]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    last_row: int = 0
    last_column: int = 0

    def filled(self, row: int, column: int, show: Show | None = None) -> None:
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)
        if show:
            self.formats[row, column] = show

    def error(self, row: int, column: int, code: int) -> None:
        self.values[row, column] = Broken(_ERRORS.get(code, "#N/A"))


def _styles(codes: dict[int, str], used: list[int]) -> dict[int, Show | None]:
    shown = {number: number_shown_by(code) for number, code in (_PERCENT_FORMATS | codes).items()}
    return {style: shown.get(number) for style, number in enumerate(used)}


def xls_marks(content: bytes) -> dict[str, Marks]:
    """The record numbers and offsets are those of [MS-XLS]. Files before Excel 97 give nothing."""
    stream = _compound_stream(content, "workbook")
    starts, codes, used = {}, {}, []
    for kind, data in _xls_records(stream, 0):
        if kind == 0x85:  # BoundSheet8
            starts[_xls_text(data, 7, data[6])] = unpack_from("<I", data)[0]
        elif kind == 0x41E:  # Format
            number, length = unpack_from("<HH", data)
            codes[number] = _xls_text(data, 4, length)
        elif kind == 0xE0:  # XF
            used.append(unpack_from("<H", data, 2)[0])
    styles = _styles(codes, used)
    return {name: _xls_sheet(stream, start, styles) for name, start in starts.items()}


def _xls_sheet(stream: bytes, start: int, styles: dict[int, Show | None]) -> Marks:
    marks = Marks()
    for kind, data in _xls_records(stream, start):
        if kind == 0x208 and data[12] & 0x20:  # Row, with no height
            marks.hidden.add(unpack_from("<H", data)[0] + 1)
        elif kind == 0xE5:  # MergeCells
            spans = iter_unpack("<4H", data[2:])
            marks.merged += [(top + 1, left, end + 1, right) for top, end, left, right in spans]
        elif kind == 0xBD:  # MulRk
            row, first = unpack_from("<HH", data)
            for column, (style, _) in enumerate(iter_unpack("<HI", data[4:-2]), first):
                marks.filled(row + 1, column, styles.get(style))
        elif kind in (0x06, 0x203, 0x205, 0x27E):  # Formula, Number, BoolErr, RK
            row, column, style = unpack_from("<3H", data)
            marks.filled(row + 1, column, styles.get(style))
            if kind == 0x205 and data[7]:
                marks.error(row + 1, column, data[6])
            elif kind == 0x06 and data[6] == 2 and data[12:14] == b"\xff\xff":
                marks.error(row + 1, column, data[8])
    return marks


def _xls_records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The records from one BOF to its EOF, without those of the charts nested in them."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, position)
        depth += (kind == 0x809) - (kind == 0x0A)
        if depth == 0:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _xls_text(data: bytes, at: int, length: int) -> str:
    width, encoding = (2, "utf-16-le") if data[at] & 1 else (1, "latin-1")
    return data[at + 1 : at + 1 + width * length].decode(encoding, "replace")


def _compound_stream(content: bytes, name: str) -> bytes:
    """A stream of an [MS-CFB] file, or nothing if it has none of that name."""
    size = 1 << unpack_from("<H", content, 30)[0]
    directory, _, _, mini_table, _, more, more_count = unpack_from("<7I", content, 48)
    sectors = content[size:]
    places = content[76:512]
    for _ in range(min(more_count, len(sectors) // size)):
        block = sectors[more * size : (more + 1) * size]
        places, more = places + block[:-4], int.from_bytes(block[-4:], "little")
    table = b"".join(sectors[n * size : (n + 1) * size] for (n,) in iter_unpack("<I", places))
    entries = _chain(sectors, size, table, directory)
    for at in range(0, len(entries), 128):
        if entries[at : at + 64].decode("utf-16-le", "replace").split("\0")[0].lower() == name:
            first, length = unpack_from("<II", entries, at + 116)
            if length >= 4096:
                return _chain(sectors, size, table, first)[:length]
            small = _chain(sectors, size, table, unpack_from("<I", entries, 116)[0])
            return _chain(small, 64, _chain(sectors, size, table, mini_table), first)[:length]
    return b""


def _chain(sectors: bytes, size: int, table: bytes, number: int) -> bytes:
    blocks: list[bytes] = []
    while 4 * number < len(table) and len(blocks) <= len(sectors) // size:
        blocks.append(sectors[number * size : (number + 1) * size])
        (number,) = unpack_from("<I", table, 4 * number)
    return b"".join(blocks)


def xlsb_marks(archive: ZipFile) -> dict[str, Marks]:
    """The record numbers and offsets are those of [MS-XLSB]."""
    links = fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    parts = {link.get("Id"): link.get("Target").lstrip("/").removeprefix("xl/") for link in links}
    codes = {}
    used: list[int] = []
    styled = "xl/styles.bin" in archive.namelist()
    for kind, data in _xlsb_records(archive.read("xl/styles.bin") if styled else b""):
        if kind == 44:  # BrtFmt
            codes[unpack_from("<H", data)[0]] = _xlsb_text(data, 2)
        elif kind == 617:  # BrtBeginCellXFs: the styles before it are not those of cells
            used.clear()
        elif kind == 47:  # BrtXF
            used.append(unpack_from("<H", data, 2)[0])
    styles, marks = _styles(codes, used), {}
    for kind, data in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == 156 and (link := _xlsb_text(data, 8)) in parts:  # BrtBundleSh
            name = _xlsb_text(data, 12 + 2 * len(link))
            marks[name] = _xlsb_sheet(archive.read(f"xl/{parts[link]}"), styles)
    return marks


def _xlsb_sheet(part: bytes, styles: dict[int, Show | None]) -> Marks:
    marks, row = Marks(), 0
    for kind, data in _xlsb_records(part):
        if kind == 0:  # BrtRowHdr
            row = unpack_from("<I", data)[0] + 1
            if data[11] & 0x10:
                marks.hidden.add(row)
        elif 2 <= kind <= 11:  # the cells that have a value
            column, style = unpack_from("<II", data)
            marks.filled(row, column, styles.get(style & 0xFFFFFF))
            if kind in (3, 11):  # BrtCellError, BrtFmlaError
                marks.error(row, column, data[8])
        elif kind == 176:  # BrtMergeCell
            top, bottom, left, right = unpack_from("<4I", data)
            marks.merged.append((top + 1, left, bottom + 1, right))
    return marks


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(part):
        header = [0, 0]  # the kind and the size, seven bits to a byte
        for index in range(2):
            for shift in range(0, 28, 7):
                header[index] |= (part[position] & 0x7F) << shift
                position += 1
                if part[position - 1] < 0x80:
                    break
        yield header[0], part[position : position + header[1]]
        position += header[1]


def _xlsb_text(data: bytes, at: int) -> str:
    return data[at + 4 : at + 4 + 2 * unpack_from("<I", data, at)[0]].decode("utf-16-le", "replace")


_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def ods_marks(archive: ZipFile) -> dict[str, Marks]:
    found, marks, number = {}, Marks(), 1
    with archive.open("content.xml") as stream:
        for element in elements(stream):
            if element.tag == _TABLE + "table-row":
                count = int(element.get(_TABLE + "number-rows-repeated", 1))
                _ods_row(element, range(number, number + count), marks)
                number += count
                element.clear()
            elif element.tag == _TABLE + "table":
                found[element.get(_TABLE + "name", "")], marks, number = marks, Marks(), 1
    return found


def _ods_row(row: Element, numbers: range, marks: Marks) -> None:
    column, filled = 0, False
    for cell in row:
        count = int(cell.get(_TABLE + "number-columns-repeated", 1))
        if cell.get(_OFFICE + "value-type") or cell.get(_TABLE + "formula"):
            filled = True
            marks.filled(numbers[-1], column + count - 1)
            if (value := _ods_value(cell)) is not None and len(numbers) * count <= MAX_ROWS:
                columns = range(column, column + count)
                marks.values |= {(number, index): value for number in numbers for index in columns}
        down, across = (
            int(cell.get(f"{_TABLE}number-{n}-spanned", 1)) for n in ("rows", "columns")
        )
        if down > 1 or across > 1:
            marks.merged.append((numbers[0], column, numbers[0] + down - 1, column + across - 1))
        column += count
    if filled and row.get(_TABLE + "visibility", "visible") != "visible":
        marks.hidden.update(numbers[:MAX_ROWS])


def _ods_value(cell: Element) -> Any:
    """The value of a cell that calamine would misread; else None."""
    kind = cell.get(_CALC + "value-type") or cell.get(_OFFICE + "value-type")
    shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
    if kind == "error":
        return Broken(shown or "#N/A")
    if kind is None:
        return None if len(cell) else Broken()
    if span := re.fullmatch(r"(-?)PT(\d+)H(\d+)M([\d.]+)S", cell.get(_OFFICE + "time-value", "")):
        length = timedelta(hours=int(span[2]), minutes=int(span[3]), seconds=float(span[4]))
        return -length if span[1] else length
    if kind not in ("float", "percentage"):
        return None
    amount = float(cell.get(_OFFICE + "value", 0))
    if kind == "percentage":
        return Shown(amount, f"{amount * 100:.12g}%")
    if unit_of(words := shown.lstrip("-0123456789., ")):
        return Shown(amount, f"{amount:.15g} {words}")
    return Shown(amount, shown) if re.fullmatch(r"0\d+", shown) and int(shown) == amount else None
