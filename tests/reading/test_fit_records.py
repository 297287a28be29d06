"""`fit` on the records that reviews leave behind."""

import shutil
from datetime import date, datetime
from pathlib import Path

import pytest

from overhaul import ReviewRecord, from_tables, to_tables
from overhaul.io.history import fit
from overhaul.routine import Entry, Record
from tests.reading.sheets import problem, warned

OUT = {"Vendor": "Acme", "Cost": 9, "Lead time": "10 days", "Ordered on": "2027-03-01"}


def job(name, hours, status=None, done=None, **more):
    return {"Job": name, "Hours": hours, "Status": status, "Hours done": done, **more}


def record(folder, *reviews):
    """One review a week, from Monday 1 March, of these lists of jobs."""
    folder.mkdir(parents=True)
    for week, jobs in enumerate(reviews):
        now = datetime(2027, 3, 1 + 7 * week, 8)
        tables = {
            "Overhauls": [{"Overhaul": "Tug", "Start": date(2027, 3, 1), "Due": date(2027, 5, 3)}],
            "Jobs": jobs,
            "Settings": {"Status date": now},
        }
        review = ReviewRecord(now, now, "met", 0, {}, 0, 0, (), None)
        Record(folder).add(Entry(now, review, {}, "", to_tables(from_tables(tables, workers=2))))
    return folder


def test_growth_is_measured_from_the_first_estimates_with_added_jobs_as_findings(tmp_path):
    folder = record(
        tmp_path / "tug.xlsx.reviews",
        [job("A", 10), job("B", 30), job("struck out", 99)],
        [job("A", 10, "done", 14), job("B", 45, "in progress", 20), job("rot", 5)],
        [job("B", 45, "done", 40), job("rot", 5, "done", 6)],
    )
    for path in (folder, folder / "review-0001.json"):
        result = fit(path)
        assert (result.bias.value, result.growth.value) == pytest.approx((54 / 40, 60 / 40 - 1))
        assert result.growth_sd is None and not warned(result, "Unfinished")


def test_a_vendor_is_held_to_the_first_promise(tmp_path):
    exact, between = job("exact", 8, "ordered", **OUT), job("between", 8, "ordered", **OUT)
    folder = record(
        tmp_path / "reviews",
        [exact, between],
        [exact | {"Expected back": "2027-03-19"}, between],
        [exact, between],
        [exact | {"Status": "done", "Finished on": "2027-03-17"}, between | {"Status": "done"}],
    )
    result = fit(folder)
    (acme,) = result.vendors  # promised for the 11th; back on the 17th, and halfway from 15 to 22
    assert (acme.name, acme.days_late.value) == ("Acme", (6 + 7.5) / 2)
    assert acme.overrun.value == pytest.approx(0.675) and result.growth is None


def test_several_records_give_a_growth_sd(tmp_path):
    record(tmp_path / "2026" / "yard.xlsx.reviews", [job("A", 100, "done", 110)])
    folder = record(
        tmp_path / "2027" / "yard.xlsx.reviews", [job("A", 100, "done", 150), job("B", 1)]
    )
    (folder / "review-0002.json").write_text("{")
    result = fit(tmp_path)
    assert (result.growth.value, result.growth_sd.value) == pytest.approx((0.3, 0.08**0.5))
    assert warned(result, "review-0002.json") and warned(result, "Unfinished")


def test_it_says_what_a_folder_lacks(tmp_path):
    assert "no review" in problem(fit, tmp_path).message
    shutil.copy(Path(__file__).parents[1] / "routine/format-1/review-0001.json", tmp_path)
    assert "No job" in problem(fit, tmp_path).message
    (tmp_path / "review-0002.json").write_text('{"format": 99}')
    assert "newer version" in problem(fit, tmp_path).message
