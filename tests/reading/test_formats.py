"""File formats, and the limits on their size."""

import io
import re
import struct
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from overhaul import read
from overhaul.io.reading import formats, grid, read_bytes, xlsx
from overhaul.io.reading.formats import open_sheets
from overhaul.io.reading.grid import Broken
from tests.reading.sheets import (
    PLAIN,
    PUBLIC,
    content,
    from_book,
    from_csv,
    hours,
    needs_public,
    problem,
    problems,
    warned,
    workbook,
)

FILES = Path(__file__).parent / "files"
JOBS_PART = "xl/worksheets/sheet3.xml"


def edited(book, edit, part=JOBS_PART):
    """The workbook's bytes with one part of the zip rewritten."""
    old, stream = zipfile.ZipFile(io.BytesIO(content(book))), io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_text_files(encoding, delimiter):
    rows = [["Refit, spring"], ["Job", "Hours", "Description"], ["007", "8", "Pompe à eau"]]
    text = "\r\n".join(delimiter.join(row) for row in [*rows, ["NA", '"60,5"', '"a; b, c"']])
    package = read_bytes(text.encode(encoding), "jobs.txt", **PLAIN)
    assert hours(package) == {"007": 8, "NA": 60.5}
    assert [job.description for job in package.jobs] == ["Pompe à eau", "a; b, c"]
    assert warned(package, "Windows-1252") == (encoding == "cp1252")


def test_another_code_page_is_a_setting():
    text = "Job,Hours\nНасос,8\n".encode("cp1251")
    assert hours(read_bytes(text, "j.csv", settings=["Encoding=cp1251"], **PLAIN)) == {"Насос": 8}


def test_excels_hints_in_csv():
    assert hours(from_csv('sep=|\nJob|Hours\n="007"|8\n')) == {"007": 8}


@pytest.mark.parametrize("row", ["C,60,5,9,100", "C,60,5,9,"])
def test_a_decimal_comma_that_splits_a_cell_is_refused(row):
    found = problem(from_csv, f"Job,Hours,SD,Cost\nA,8,1,\nB,8,1,\n{row}\n")
    assert (found.cell, "slipped" in found.message) == ("E4", True)


def test_an_open_quotation_mark_swallows_no_rows():
    assert "Row 2" in problem(from_csv, 'Job,Hours,Description\nA,8,"pump\nB,9,valve\n').message


def test_an_html_table_called_xls():
    page = "<html><table><tr><th>WONUM<th>ESTDUR<tr><td>1&amp;2</td><td><b>1:30</b></td></table>"
    assert hours(read_bytes(page.encode(), "maximo.xls", **PLAIN)) == {"1&2": 1.5}


def test_cell_formats_carry_meaning():
    book = workbook(Jobs=[["Job", "Hours", "SD"], [7, 62.5, 0.2], [12.0, 3, 1]])
    for cell, code in {"A2": "000", "B2": "[h]:mm", "C2": "0%", "B3": '0 "days"'}.items():
        book["Jobs"][cell].number_format = code
    assert [(j.id, j.hours, j.sd) for j in from_book(book).jobs] == [
        ("007", 1500, 300),
        ("12", 24, 1),
    ]


def test_the_1904_date_system():
    book = workbook(Overhauls=[["Overhaul", "Start", "Due"], ["T", date(2027, 3, 1), "2027-03-02"]])
    book.epoch = MAC_EPOCH
    assert from_book(book).clock.origin == datetime(2027, 3, 1, 8)


def test_error_cells_and_formulas_with_no_value():
    found = problems(from_book, Jobs=[["Job", "Hours", "Cost"], ["A", 8, "#N/A"], ["B", "=4+4"]])
    assert [p.cell for p in found] == ["C2", "B3"]
    assert "#N/A" in found[0].message and "no stored value" in found[1].message


def test_a_formulas_stored_value_is_read_unless_it_is_a_placeholder():
    def stored(value):
        book = workbook(Jobs=[["Job", "Hours"], ["A", "=4+4"]])
        return edited(book, lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, xml))

    assert hours(read_bytes(stored(8), "a.xlsx")) == {"A": 8}
    assert "no stored value" in problem(read_bytes, stored(0), "a.xlsx").message


def test_a_wrong_dimension_tag_loses_no_rows():
    wrong = edited(workbook(), lambda xml: xml.replace(b'ref="A1:B3"', b'ref="A1"'))
    assert hours(read_bytes(wrong, "a.xlsm")) == {"A": 10, "B": 20}


@pytest.mark.slow
def test_formatting_to_the_last_row_is_an_ordinary_file():
    blank = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (n, n) for n in range(4, 2**20))
    last = b'<row r="1048576"><c t="inlineStr"><is><t>Z</t></is></c><c><v>5</v></c></row>'
    long = edited(
        workbook(), lambda xml: xml.replace(b"</sheetData>", blank + last + b"</sheetData>")
    )
    assert hours(read_bytes(long, "a.xlsx")) == {"A": 10, "B": 20, "Z": 5}


def test_xml_entities_are_not_expanded():
    entity = edited(workbook(), lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml)
    assert "damaged" in problem(read_bytes, entity, "a.xlsx").message


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (formats, "MAX_FILE_BYTES", "MB"),
        (formats, "MAX_UNPACKED_BYTES", "unpacked"),
        (xlsx, "MAX_CONTENT_BYTES", "one sheet"),
        (grid, "MAX_ROWS", "rows"),
        (grid, "MAX_CELLS", "cells"),
    ],
)
def test_size_limits(monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 2)
    message = problem(from_book).message
    assert "limit" in message and words in message


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.csv"])
@pytest.mark.parametrize(
    "junk",
    [b"", b"%PDF-1.7", bytes(range(256)), content(workbook())[:900], b"\xd0\xcf\x11\xe0ab"],
    ids=["empty", "pdf", "binary", "half saved", "compound"],
)
def test_a_file_that_is_no_workbook(name, junk):
    found = problem(read_bytes, junk, name)
    assert (found.file, "not a workbook" in found.message) == (name, True)


def test_a_missing_file_and_a_folder(tmp_path):
    assert "no such file" in problem(read, tmp_path / "none.xlsx").message
    assert "folder" in problem(read, tmp_path).message


@pytest.mark.parametrize("name", ["typed.xls", "typed.ods"])
def test_other_spreadsheet_formats(name):
    """The files were saved by LibreOffice: see files/README.md."""
    package = read(FILES / name)
    assert [(j.id, j.shop, j.hours, j.sd) for j in package.jobs] == [
        ("007", "Hull", 1500, 300),
        ("12", "Hull", 24, 1),
        ("NA", "Hull", 8, None),
    ]
    assert (package.clock.origin, package.overhauls[0].growth) == (datetime(2027, 3, 1, 8), 2.5)
    assert warned(package, "Hidden or filtered rows are read like the others: row 4")
    found = problems(read, FILES / name, sheet="Errors")
    assert [(p.cell, p.message) for p in found] == [
        ("C2", "Cost holds the error #N/A."),
        ("B3", "Hours holds the error #DIV/0!."),
    ]


@needs_public
@pytest.mark.parametrize(
    "name", ["date.xls", "date.xlsb", "date.xlsx", "date_1904.xls", "date_1904.xlsx"]
)
def test_dates_and_durations_saved_by_excel(name):
    rows = open_sheets((PUBLIC / "spreadsheets" / name).read_bytes(), name)[0].load().rows
    assert rows[1][0].toordinal() == date(2021, 1, 1).toordinal()
    assert rows[3] == {0: timedelta(hours=255, minutes=10, seconds=10), 1: 17}


@needs_public
def test_an_error_cell_in_xlsb():
    def record(kind, data):
        return bytes([kind, len(data)]) + data

    old, stream = zipfile.ZipFile(PUBLIC / "spreadsheets" / "date.xlsb"), io.BytesIO()
    row = record(0, struct.pack("<IIHBBBI", 5, 0, 300, 0, 0x10, 0, 0))
    cells = row + record(3, struct.pack("<IIB", 1, 0, 0x2A))
    with zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            end = b"\x92\x01\x00"  # BrtEndSheetData
            new.writestr(name, part.replace(end, cells + end) if "sheet1.bin" in name else part)
    sheet = open_sheets(stream.getvalue(), "a.xlsb")[0].load()
    assert (sheet.rows[6], sheet.hidden) == ({1: Broken("#N/A")}, {6})
