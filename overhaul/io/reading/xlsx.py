"""Sheets of an xlsx or xlsm file.

The cells are read from the XML, because no library gives in one streaming pass what is needed to
avoid a misread: stored values beside their formulas, error cells, formats, hidden rows and merges.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import IO, Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from openpyxl.utils.escape import unescape

from overhaul.io.reading.grid import MAX_CONTENT_BYTES, Broken, Grid, Sheet, too_large
from overhaul.io.reading.number_formats import Show, shown_by

_CHUNK = 2**18
_ROW_START = re.compile(rb"<(?:\w+:)?row[ >]")
_CONTENT = re.compile(rb"</(?:\w+:)?(?:v|is|f|sheetData)>")
_EASTERN_DATES = {*range(27, 32), 36, *range(50, 59)}
_TRUE = ("1", "true")


def xlsx_sheets(archive: ZipFile, file: str) -> list[Sheet]:
    book = _Workbook(archive, file)
    return [
        Sheet(name, partial(book.grid, name, part), hidden) for name, part, hidden in book.sheets()
    ]


def elements(xml: IO[bytes]) -> Iterator[Element]:
    """Each element as it ends. Once defusedxml has passed the prolog, where alone entities can be
    declared, the standard library's faster parser is safe.
    """
    next(iterparse(xml, events=("start",), forbid_dtd=True))
    xml.seek(0)
    return (element for _, element in ElementTree.iterparse(xml))


class _Workbook:
    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        self.root = fromstring(self._part(main))
        self.links = self._links(main)
        self.epoch = MAC_EPOCH if self._flag("workbookPr", "date1904") else WINDOWS_EPOCH

    def sheets(self) -> Iterator[tuple[str, str, bool]]:
        for sheet in self.root.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            kind, part = self.links.get(link, ("", ""))
            if kind == "worksheet":
                yield sheet.get("name"), part, sheet.get("state", "visible") != "visible"

    def grid(self, name: str, part: str) -> Grid:
        grid = Grid(self.file, name)
        formulas: list[tuple[int, int]] = []
        number = 0
        for element in elements(self._filled_part(part, grid)):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                number = int(element.get("r") or number + 1)
                self._add_row(grid, number, element, formulas)
                element.clear()
            elif tag == "mergeCell":
                left, top, right, bottom = (n or 1 for n in range_boundaries(element.attrib["ref"]))
                grid.merged.append((top, left - 1, bottom, right - 1))
        self._mark_placeholders(grid, formulas)
        return grid

    def _add_row(
        self, grid: Grid, number: int, row: Element, formulas: list[tuple[int, int]]
    ) -> None:
        values = {}
        index = -1
        namespace = row.tag.removesuffix("row")
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            index = column_index_from_string(letters) - 1 if letters else index + 1
            if len(cell):
                values[index] = self._value(cell, namespace)
                if cell.find(namespace + "f") is not None:
                    formulas.append((number, index))
        grid.add(number, values)
        if row.get("hidden") in _TRUE and number in grid.rows:
            grid.hidden.add(number)

    def _value(self, cell: Element, namespace: str) -> Any:
        kind, stored = cell.get("t", "n"), cell.findtext(namespace + "v")
        if kind == "inlineStr" and (inline := cell.find(namespace + "is")) is not None:
            return _string(inline)
        if not stored:
            calculated = kind == "str" and stored is not None
            return None if calculated or cell.find(namespace + "f") is None else Broken()
        if kind == "s":
            return self.strings[int(stored)]
        if kind == "e":
            return Broken(stored)
        if kind == "b":
            return stored in _TRUE
        if kind != "n":
            return unescape(stored)
        if shown := self.formats.get(int(cell.get("s") or 0)):
            with suppress(OverflowError, ValueError):
                return shown(float(stored))
        return int(stored) if stored.isdigit() else float(stored)

    def _mark_placeholders(self, grid: Grid, formulas: list[tuple[int, int]]) -> None:
        """Some programs store 0 for every formula, and leave the real result to Excel."""
        places = [(grid.rows[r], c) for r, c in formulas if c in grid.rows.get(r, ())]
        if self._flag("calcPr", "fullCalcOnLoad") and not any(row[c] for row, c in places):
            for row, column in places:
                row[column] = Broken()

    @cached_property
    def strings(self) -> list[str]:
        strings = []
        for element in elements(io.BytesIO(self._linked("sharedStrings"))):
            if element.tag.rpartition("}")[2] == "si":
                strings.append(_string(element))
                element.clear()
        return strings

    @cached_property
    def formats(self) -> dict[int, Show | None]:
        styles = fromstring(self._linked("styles"))
        codes = dict.fromkeys(_EASTERN_DATES, "yyyy-mm-dd") | BUILTIN_FORMATS
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(custom.get("numFmtId"))] = custom.get("formatCode", "")
        shown = {number: shown_by(code, self.epoch) for number, code in codes.items()}
        used = styles.iterfind("{*}cellXfs/{*}xf")
        return {index: shown.get(int(xf.get("numFmtId", 0))) for index, xf in enumerate(used)}

    def _filled_part(self, part: str, grid: Grid) -> io.BytesIO:
        """A sheet's XML without the long runs of rows that hold formatting only."""
        kept, pending, rows = io.BytesIO(), bytearray(), 0
        with self.archive.open(self.names[part]) as stream:
            while chunk := stream.read(_CHUNK):
                starts = [found.start() for found in _ROW_START.finditer(chunk)]
                if starts:
                    block, pending = pending + chunk[: starts[-1]], bytearray(chunk[starts[-1] :])
                    if not kept.tell() or _CONTENT.search(block):
                        kept.write(block)
                        rows += sum(b"</c>" in row for row in block.split(b"</row>"))
                else:
                    pending += chunk
                grid.check_size(rows)
                self._check_bytes(kept.tell() + len(pending))
        kept.write(pending)
        kept.seek(0)
        return kept

    def _check_bytes(self, size: int) -> None:
        if size > MAX_CONTENT_BYTES:
            raise too_large(self.file, f"{MAX_CONTENT_BYTES // 10**6} MB unpacked for one sheet")

    def _part(self, part: str) -> bytes:
        self._check_bytes(self.archive.getinfo(self.names[part]).file_size)
        return self.archive.read(self.names[part])

    def _linked(self, wanted: str) -> bytes:
        parts = [p for kind, p in self.links.values() if kind == wanted and p in self.names]
        return self._part(parts[0]) if parts else b"<none/>"

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        links = {}
        for link in fromstring(self._part(posixpath.join(folder, "_rels", f"{name}.rels"))):
            target = posixpath.normpath(posixpath.join("/", folder, link.get("Target")))
            links[link.get("Id")] = link.get("Type").rpartition("/")[2], target.lstrip("/").lower()
        return links

    def _flag(self, tag: str, attribute: str) -> bool:
        return any(found.get(attribute) in _TRUE for found in self.root.iterfind("{*}" + tag))


def _string(item: Element) -> str:
    """Plain or rich text, without its phonetic guide."""
    parts = (part for part in item if not part.tag.endswith("rPh"))
    text = "".join(t.text or "" for part in parts for t in part.iter() if t.tag.endswith("}t"))
    return unescape(text) if "_x" in text else text
