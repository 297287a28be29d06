"""The sheets that are handed out: each shop's next two weeks, and a letter to each vendor."""

import re
from itertools import count

from openpyxl import Workbook

from overhaul.io.report import vendors, work
from overhaul.io.report.cells import printable
from overhaul.io.workbook.sheets import TITLE, Sheet
from overhaul.models.results import Plan

LETTER = "Letter to "
_LONGEST_NAME = 31  # Excel's limit, which counts a character such as an emoji twice


def two_weeks(sheet: Sheet, plan: Plan) -> None:
    """A printed page for each shop."""
    pages, sheet.may_split, sheet.upright = work.two_weeks(plan), False, True
    for page in pages:
        sheet.new_page()
        sheet.say(page.title, TITLE)
        for line in page.lines:
            sheet.say(line)
        for table in page.tables:
            sheet.section(table, left=True)
    if not pages:
        sheet.say("No work is left.")


def add_letters(book: Workbook, plan: Plan) -> None:
    """A sheet for each vendor. It refers to no other, so it can be printed or copied out alone."""
    for letter in vendors.letters(plan):
        sheet = Sheet(book, _sheet_name(letter.vendor, book.sheetnames))
        sheet.say(letter.title, TITLE)
        sheet.say(letter.dated)
        sheet.gap()
        for table in letter.tables:
            sheet.section(table)
        sheet.close()
        sheet.worksheet.oddHeader.left.text = sheet.worksheet.oddFooter.right.text = None


def _sheet_name(vendor: str, taken: list[str]) -> str:
    plain = " ".join(re.sub(r"[\\/*?:\[\]'\U00010000-\U0010ffff]", " ", printable(vendor)).split())
    name, known = LETTER + (plain or "vendor"), {name.casefold() for name in taken}
    endings = (f" {n}" if n > 1 else "" for n in count(1))
    names = (name[: _LONGEST_NAME - len(ending)].rstrip() + ending for ending in endings)
    return next(name for name in names if name.casefold() not in known)
