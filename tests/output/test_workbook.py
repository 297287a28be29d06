import json
from dataclasses import replace
from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from overhaul import InputError, Settings, read, to_json, write
from overhaul.io.workbook.measuring import Column, squeeze
from overhaul.io.writing import render
from tests.output import plans


def opened(plan):
    return load_workbook(BytesIO(render(plan, ".xlsx")))


def rows(sheet, first):
    """The table whose first heading is `first`, as dicts of cells."""
    lines = iter(sheet.iter_rows())
    header = next(line for line in lines if line[0].value == first and line[1].value)
    found = []
    for line in lines:
        if line[0].value is None:
            break
        found.append({name.value: cell for name, cell in zip(header, line, strict=True)})
    return found


@pytest.fixture(scope="module")
def book():
    return opened(plans.full())


@pytest.mark.slow
def test_it_opens_on_the_decision(book):
    assert book.active.title == "Summary"
    assert book.sheetnames[:4] == ["Summary", "Progress", "Orders", "Work order"]
    assert "Order 1 job now" in book.active["A2"].value
    assert rows(book.active, "Cost")[0]["Cost"].value == 14500.5
    assert rows(book.active, "Overhaul")[1]["Chance with plan"].value == 0.9532


def test_orders_have_real_dates_and_numbers(book):
    now, held, released = rows(book["Orders"], "Job")
    assert [row["Action"].value for row in (now, held, released)] == [
        *("Order now", "Hold, do last", "Released")
    ]
    assert now["Order by"].value == datetime(2027, 1, 7, 14, 59)
    assert held["Cost"].value == 4000.5
    assert rows(book["Orders"], "Shop")[0]["Extra workers"].value == 2


def test_excel_is_not_left_to_round_a_chance_up(book):
    assert rows(book["Orders"], "Job")[1]["Chance if kept"].value == 0.949
    certain = rows(book["Shop outlook"], "Shop")[1]["Chance with plan"]
    assert certain.number_format == '[>0.999]">99.9%";0.0%'


def test_a_held_job_is_last_in_its_shops_work_order(book):
    work = [(row["Shop"].value, row["Job"].value) for row in rows(book["Work order"], "Shop")]
    assert work == [("Hull", "007"), ("Hull", "H-2"), ("Electrical", "E-1")]


def test_the_tables_that_defend_the_plan(book):
    assert rows(book["What if"], "Option")[1]["Saves"].value == 10500
    assert [row["Target"].value for row in rows(book["What if"], "Case")] == [
        *("met", "missed", "missed")
    ]
    costs = [row["Cost"].value for row in rows(book["Cost and chance"], "Target")]
    assert costs == [9000, 14500.5, "out of reach"]
    assert [row["Expected cost"].value for row in rows(book["Reviews"], "Review")] == [
        *(21000, 18500, 17000.5)
    ]
    assert [row["Hull"].value for row in rows(book["Idle time"], "Week from")] == [0, 7, 14, 21, 28]
    assert rows(book["Assumptions"], "Item")[-2]["Value"].value == 7


def test_charts_are_native_and_drawn_from_numbers(book):
    charts = {sheet.title: sheet._charts for sheet in book if sheet._charts}
    assert {name: len(found) for name, found in charts.items()} == {
        **{"Summary": 1, "Chance": 2, "Cost and chance": 1, "Reviews": 2}
    }
    for series in (s for found in charts.values() for chart in found for s in chart.series):
        for reference in (series.xVal.numRef.f, series.yVal.numRef.f):
            name, cells = reference.split("!")
            values = [cell.value for (cell,) in book[name.strip("'")][cells.replace("$", "")]]
            assert all(isinstance(value, int | float | datetime) for value in values)


@pytest.mark.slow
@pytest.mark.parametrize("kind", plans.EVERY_KIND)
def test_no_formula_no_infinity_and_fit_to_print(kind):
    content = render(plans.EVERY_KIND[kind](), ".xlsx")
    with ZipFile(BytesIO(content)) as parts:
        xml = b"".join(parts.read(name) for name in parts.namelist() if "worksheets/s" in name)
    assert b"<f>" not in xml and b"<v>inf" not in xml and b"<v></v>" not in xml
    assert xml.count(b'fitToPage="1"') >= 10


@pytest.mark.slow
def test_long_words_wrap_so_that_the_print_stays_large():
    plan = plans.docking()
    words = "Strip, clean, gauge and rebuild the starboard starting air compressor, no. 2"
    jobs = tuple(replace(job, description=words) for job in plan.package.jobs)
    orders = tuple(replace(o, vendor="Northern Marine Engineering Works") for o in plan.orders)
    book = opened(replace(plan, package=plan.package.replace(jobs=jobs), orders=orders))
    for name in ("Orders", "Work order", "Two weeks", "Gantt", "At vendors"):
        sheet = book[name]
        page = {"portrait": 210, "landscape": 297}[sheet.page_setup.orientation] / 25.4 - 0.8
        spans = sheet.column_dimensions.values()
        inches = sum(span.width * (span.max - span.min + 1) for span in spans) * 7 / 96
        assert 11 * page / inches > 8.5, name  # points, on A4
    sheet = book["Orders"]
    assert sheet["B2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height / 15 * sheet.column_dimensions["B"].width > len(words)


def test_a_users_text_stays_text():
    plan = plans.plan(ships=("=HYPERLINK(1)\x07",), warnings=("#N/A",))
    yard = plan.package.replace(settings=Settings(currency='"x\\'))
    book = opened(replace(plan, package=yard))
    descriptions = [row["Description"] for row in rows(book["Orders"], "Job")]
    assert [cell.value for cell in descriptions] == [plans.MARKUP, plans.FORMULA]
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds == {"s", "n", "d"}
    assert rows(book["Orders"], "Job")[0]["Cost"].number_format.count('"') == 2


def test_it_can_be_read_again_and_is_then_never_written_over(tmp_path):
    path, plan = tmp_path / "plan.xlsx", plans.full()
    write(plan, path)
    again = read(path)
    assert again == plan.package
    assert again.warnings == ()
    before = path.read_bytes()
    with pytest.raises(InputError, match="never written over"):
        write(replace(plan, package=again), path)
    assert path.read_bytes() == before


def test_the_suffix_picks_the_kind_of_file(tmp_path):
    plan = plans.plan()
    write(plan, tmp_path / "plan.JSON")
    write(plan, str(tmp_path / "plan.html"))
    assert json.loads((tmp_path / "plan.JSON").read_bytes()) == to_json(plan)
    assert (tmp_path / "plan.html").read_bytes().startswith(b"<!doctype html>")
    with pytest.raises(InputError, match=r"\.xlsx"):
        write(plan, tmp_path / "plan.pdf")
    assert len(list(tmp_path.iterdir())) == 2


def test_the_column_that_wraps_least_gives_way_first():
    often, seldom, fixed = Column(40, 20, [38, 39, 40]), Column(40, 20, [40]), Column(10, 10)
    squeeze([often, seldom, fixed], 65)
    assert (often.width, seldom.width, fixed.width) == (35, 20, 10)
