"""Telling the plan workbook's Progress and origin sheets from a user's sheets."""

from collections.abc import Iterable

from overhaul.io import progress_layout as layout
from overhaul.io.plan_file import ORIGIN_SHEET
from overhaul.io.reading.grid import Grid, Sheet
from overhaul.io.reading.quantities import label


def own_sheets(sheets: Iterable[Sheet]) -> list[Sheet]:
    """The Progress sheet and the hidden one beside it. A user's sheet of that name is not ours."""
    return [
        sheet
        for sheet in sheets
        if sheet.name == ORIGIN_SHEET or (sheet.name == layout.SHEET and _is_ours(sheet.load()))
    ]


def _is_ours(grid: Grid) -> bool:
    headers = {label(value) for row in list(grid.rows.values())[:20] for value in row.values()}
    return layout.TITLE in headers or {"Last known", *layout.WORK, *layout.ORDER} <= headers
