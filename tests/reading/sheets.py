"""Small inputs made in memory, and a look at what reading them gave."""

import io
from pathlib import Path

import pytest
from openpyxl import Workbook

from overhaul import InputError
from overhaul.io.reading import read_bytes

PUBLIC = Path(__file__).parents[3] / "shared" / "public"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")

PLAIN = {"due": 200, "workers": 2}
DATED = {"start": "2027-03-01", "due": "2027-04-30", "workers": 2}  # from a Monday
YARD = {
    "Overhauls": [["Overhaul", "Due"], ["Tug", 200]],
    "Shops": [["Shop", "Workers"], ["Hull", 2]],
    "Jobs": [["Job", "Hours"], ["A", 10], ["B", 20]],
}


def workbook(**sheets):
    """The yard above with some sheets added, replaced, or left out by None."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in (YARD | sheets).items():
        if rows is not None:
            sheet = book.create_sheet(name.replace("_", " "))
            for row in rows:
                sheet.append(row)
    return book


def content(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def from_book(book=None, options=None, **sheets):
    return read_bytes(content(book or workbook(**sheets)), "yard.xlsx", **(options or {}))


def from_csv(text, base=PLAIN, **options):
    return read_bytes(text.encode(), "jobs.csv", **(base | options))


def hours(package):
    return {job.id: job.hours for job in package.jobs}


def warned(package, words):
    return any(words in warning for warning in package.warnings)


def problems(read, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        read(*args, **kwargs)
    assert all(problem.remedy for problem in caught.value.problems)
    return caught.value.problems


def problem(read, *args, **kwargs):
    (only,) = problems(read, *args, **kwargs)
    return only
