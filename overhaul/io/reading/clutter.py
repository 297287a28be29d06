"""Rows that are no entries: totals, headings, notes, and those that the user filters out."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from math import isclose
from statistics import median

from overhaul.io.reading.grid import Broken
from overhaul.io.reading.log import Log, listed
from overhaul.io.reading.quantities import LONGEST, Misread, duration, label, quoted
from overhaul.io.reading.table import Cell, Column, Row, Table
from overhaul.io.reading.vocabulary import NUMERIC, key
from overhaul.models.checks import suggestion

_SUMMED = ("Hours", "Likely", "Actual", "Workers", "Cost")
_OF_A_JOB = {"Description", "Overhaul", "Status", "Decision", "After"}
_FIGURES = {*NUMERIC, "Workers", "Emergencies now", "Due"}
_WORD = r"(?:(?:grand |sub[- ]?)?totals?|sum|summe|gesamt|totaal|\*+)"
_TOTAL = re.compile(rf"{_WORD} ?:?", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"{_WORD}:? .*|.* {_WORD}:?", re.IGNORECASE)


def drop_clutter(table: Table, name: str, log: Log) -> None:
    """Skip what is plainly no entry. `name` is the field that names a row."""
    table.skip({row: "nothing in the columns used" for row in table.rows if not row.cells})
    names = [row.label(name) for row in table.rows if len(row.cells) > 1]
    usual_words = median(len(text.split()) for text in names) if names else 1
    numbered = sum(bool(re.search(r"\d", text)) for text in names) > len(names) / 2
    bands = {top for top, left, _, right in table.grid.merged if right > left}
    amount = next((field for field in _SUMMED if field in table.used), "")
    reasons = {}
    sums = [0.0, 0.0]  # since the last total, and since the top
    for position, row in enumerate(table.rows):
        value = _rough_amount(row.get(amount))
        adds_up = (
            position > 1
            and value > 0
            and any(isclose(value, total, rel_tol=1e-3) for total in sums)
        )
        if _is_total(row, name, adds_up, usual_words):
            reasons[row], sums[0] = "total", 0.0
        elif _is_heading(row, name, row.number in bands, usual_words, numbered):
            reasons[row] = "heading or note"
        else:
            sums = [total + value for total in sums]
    skip_aloud(table, reasons, log)


def skip_aloud(table: Table, reasons: dict[Row, str], log: Log) -> None:
    for row, reason in reasons.items():
        first = quoted(next(iter(row.values.values())))
        log.warn(table.place, f"Rows left out as a {reason}.", f"row {row.number} ({first})")
    table.skip(reasons)


def warn_of_hidden(table: Table, log: Log) -> None:
    for row in table.rows:
        if row.number in table.grid.hidden:
            message = "Hidden or filtered rows are read like the others."
            log.warn(table.place, message, f"row {row.number}")


def _rough_amount(cell: Cell | None) -> float:
    try:
        return sum(amount for amount, _ in duration(cell.value, ".")) if cell else 0.0
    except Misread:
        return 0.0


def says_total(name: str) -> bool:
    """Whether a row's name is just a word such as `Total`."""
    return bool(_TOTAL.fullmatch(name[:LONGEST]))


def _is_total(row: Row, name: str, adds_up: bool, usual_words: float) -> bool:
    """A job may be called `Total rebuild`, so the word alone is not enough."""
    own = row.label(name)[:LONGEST]
    figures_only = row.cells.keys() - {name, "Description"} <= _FIGURES
    if _TOTAL.fullmatch(own):
        return adds_up or figures_only or not row.cells.keys() & _OF_A_JOB
    if own:
        return bool(_TOTAL_OF.fullmatch(own)) and (adds_up or (figures_only and usual_words == 1))
    texts = [label(value)[:LONGEST] for value in row.values.values() if isinstance(value, str)]
    if "Date" in row.cells:
        return False
    if any(map(_TOTAL.fullmatch, texts)):
        return True
    if any(map(_TOTAL_OF.fullmatch, texts)):
        return adds_up or not {"Description", "Shop"} <= row.cells.keys()
    formulas = all(cell.value == Broken() for cell in row.cells.values())
    named = row.table is not None and name in row.table.used
    return named and (formulas or (adds_up and "Description" not in row.cells))


def _is_heading(row: Row, name: str, band: bool, usual_words: float, numbered: bool) -> bool:
    """A row with an id alone is a job that lacks its hours, unless the id looks unlike the rest."""
    if name not in row.cells:
        named = row.table is not None and name in row.table.used
        return named and len(row.cells) == 1 and not _has_figure(row)
    if len(row.cells) > 1 or not isinstance(row.cells[name].value, str):
        return False
    own = row.label(name)
    wordy = len(own.split()) > (1 if numbered and usual_words == 1 else 2 * usual_words + 1)
    unlike = numbered and own.isalpha() and len(own) > 3
    return band or wordy or unlike or own.endswith(":") or not re.match(r"\w", own)


def _has_figure(row: Row) -> bool:
    figures = (cell for field, cell in row.cells.items() if field in _FIGURES)
    return any(re.match(r"\W{0,3}\d", label(cell.value)) for cell in figures)


def row_test(table: Table, conditions: Sequence[Cell], log: Log) -> Callable[[Row], bool]:
    """Whether a row meets conditions such as `Type=EM`, `Reason=ROAD CALL*` or `Type!=M`.

    Values for one column are alternatives; different columns must all hold.
    """
    wanted: dict[tuple[int | None, bool], list[str]] = {}
    for cell in conditions:
        parts = re.fullmatch(r"(.+?) *(!?=) *(.*)", label(cell.value))
        if not parts:
            message = f"{quoted(cell.value)} is not a condition."
            log.problem(cell.place, message, 'Write COLUMN=VALUE, such as "Work type=EM".')
        elif column := _named_column(table, parts[1], cell, log):
            pattern = parts[3].casefold().replace("[", "[[]")
            wanted.setdefault((column.index, parts[2] == "="), []).append(pattern)
            _warn_if_absent(column, pattern, cell, log)

    def test(row: Row) -> bool:
        return all(
            any(_matches(row.values.get(index or 0), pattern) for pattern in patterns) == positive
            for (index, positive), patterns in wanted.items()
        )

    return test


def _matches(value: object, pattern: str) -> bool:
    return fnmatchcase(label(value).casefold(), pattern)


def _named_column(table: Table, name: str, cell: Cell, log: Log) -> Column | None:
    for column in table.columns:
        if key(column.header) == key(name):
            return column
    for field, columns in table.used.items():
        if key(field) == key(name):
            return columns[0]
    headers = [column.header for column in table.columns]
    remedy = f"{suggestion(name, headers)}The columns are: {listed(headers, 40)}."
    log.problem(cell.place, f"There is no column '{name}'.", remedy)
    return None


def _warn_if_absent(column: Column, pattern: str, cell: Cell, log: Log) -> None:
    seen = list(dict.fromkeys(map(label, column.values)))
    if pattern and not any(_matches(value, pattern) for value in seen):
        message = f"No row has {quoted(cell.value)}; that column holds {listed(seen) or 'nothing'}."
        log.warn(column.place(), message)


def keep_only(table: Table, conditions: Sequence[Cell], log: Log) -> list[Row]:
    """Skip the rows that fail the user's conditions, and return them."""
    test = row_test(table, conditions, log)
    others = [row for row in table.rows if not test(row)]
    table.skip(dict.fromkeys(others, "not among the rows asked for"))
    if others and not table.rows:
        seen = "; ".join(label(cell.value) for cell in conditions)
        log.problem(conditions[0].place, f"No row meets '{seen}'.", "Correct the condition.")
    return others
