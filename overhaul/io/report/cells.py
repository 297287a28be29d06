"""Tables whose cells are both words for a reader and values for a spreadsheet."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

from overhaul.models import wording
from overhaul.models.clock import Moment
from overhaul.models.results import Outlook, Plan

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the characters that steer a terminal or that XML cannot hold."""
    return _CONTROL.sub(" ", text)


@dataclass(frozen=True, slots=True)
class Cell:
    """`format` is Excel's number format. `bar` is a share to draw, with a tick at `mark`.

    `shade` darkens its background, from 0 for none to 3.
    """

    text: str
    value: float | date | None = None
    format: str | None = None
    bar: float | None = None
    mark: float | None = None
    shade: int = 0

    def __str__(self) -> str:
        return self.text


BLANK = Cell("")
Row = Sequence[Cell | str]


@dataclass
class Table:
    """`empty` stands in for the rows when there are none; `note` explains the columns."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    empty: str = ""
    cells: list[list[Cell]] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.cells = [[c if isinstance(c, Cell) else Cell(c) for c in row] for row in self.rows]

    def figures(self) -> list[bool]:
        """For each column, whether it holds numbers, which line up on the right."""
        return [
            any(isinstance(row[n].value, int | float) for row in self.cells)
            for n in range(len(self.columns))
        ]

    def column(self, name: str) -> list[Cell]:
        at = self.columns.index(name)
        return [row[at] for row in self.cells]

    def without(self, *names: str) -> "Table":
        kept = [n for n, name in enumerate(self.columns) if name not in names]
        rows = [[row[n] for n in kept] for row in self.cells]
        return Table(self.title, [self.columns[n] for n in kept], rows, self.note, self.empty)

    def without_blanks(self) -> "Table":
        """Without the columns that have nothing in them."""
        places = enumerate(self.columns)
        blank = [name for n, name in places if not any(row[n].text for row in self.cells)]
        return self.without(*blank) if blank and self.cells else self

    def split(self, most: int) -> list["Table"]:
        """Tables narrow enough for paper: each has the first column and `most` of the others."""

        def part(items: Sequence[Any], start: int) -> list[Any]:
            return [items[0], *items[start : start + most]]

        return [
            Table(self.title, part(self.columns, n), [part(r, n) for r in self.cells], self.note)
            for n in range(1, len(self.columns), most)
        ]

    def by(self, name: str) -> dict[str, "Table"]:
        """A table for each text in this column, without the column."""
        groups: dict[str, list[Row]] = {}
        rest = self.without(name)
        for key, row in zip(self.column(name), rest.cells, strict=True):
            groups.setdefault(key.text, []).append(row)
        return {key: replace(rest, rows=rows) for key, rows in groups.items()}

    def first(self, most: int, rest: str) -> "Table":
        """At most so many rows, with a note on where the `rest` are."""
        if len(self.cells) <= most:
            return self
        note = f"The first {most:,} of {len(self.cells):,}; {rest}. {self.note}".strip()
        return Table(self.title, self.columns, self.cells[:most], note)


class Figures:
    """Makes cells in one plan's currency and calendar."""

    def __init__(self, plan: Plan) -> None:
        self.clock = plan.package.clock
        self.currency = plan.package.settings.currency
        self.exact = plan.method == "exact"
        self.targets = {outlook.name: outlook.target for outlook in plan.overhauls}
        self.several = len(plan.overhauls) > 1
        self._days: dict[date | float, Cell] = {}

    def overhaul(self, name: str) -> str:
        """The overhaul's name, where there is another to tell it from."""
        return name if self.several else ""

    def chance(self, chance: float, target: float | None, *, bar: bool = False) -> Cell:
        if not math.isfinite(chance):
            return BLANK
        text = wording.percent(chance, target, exact=self.exact)
        places = wording.decimals(target)
        style, value = f"0.{'0' * places}%", chance
        if text[0] in "<>":
            step = 10.0 ** -(places + 2)
            limit = 1 - step if text[0] == ">" else step
            style = f'[{text[0]}{limit:.{places + 2}f}]"{text}";{style}'
        elif (shown := wording.rounded(chance, target)) != round(chance, places + 2):
            value = shown  # Excel would round the true value up to the target that it misses
        return Cell(text, value, style, *((chance, target) if bar else ()))

    def between(self, outlook: Outlook) -> str:
        """The range that a chance lies in, widened to whole percents."""
        low, high = math.floor(outlook.interval[0] * 100), math.ceil(outlook.interval[1] * 100)
        return f"over {min(low, 99)}%" if high >= 100 else f"{low}-{high}%"

    def target(self, target: float) -> Cell:
        text = wording.target_percent(target)
        places = len(text.rstrip("%").partition(".")[2])
        return Cell(text, target, f"0.{'0' * places}%" if places else "0%")

    def share(self, share: float, *, bar: bool = False, mark: float | None = None) -> Cell:
        """A proportion that is no promise, to the whole percent."""
        if not math.isfinite(share):
            return BLANK
        shown = 0.99 if 0.995 <= share < 1 else share
        return Cell(f"{shown:.0%}", shown, "0%", share if bar else None, mark)

    def money(self, amount: float, *, bar: float | None = None) -> Cell:
        text = wording.money(amount, self.currency)
        prefix = re.sub(r'["\\\s]', " ", printable(wording.currency_prefix(self.currency)))[:20]
        digits = "#,##0.00" if text[-3:-2] == "." else "#,##0"
        return Cell(text, round(amount, 6), f'"{prefix}"{digits}' if prefix else digits, bar)

    def hours(self, hours: float) -> Cell:
        if not math.isfinite(hours):
            return BLANK
        return Cell(f"{hours:,.0f}", round(hours, 2), "#,##0")

    def job_hours(self, hours: float) -> Cell:
        return Cell(f"{hours:,.1f}", round(hours, 2), "#,##0.0")

    def whole(self, number: int) -> Cell:
        # A spreadsheet keeps fifteen digits, and a seed may have more.
        return Cell(str(number), number, "0") if abs(number) < 10**15 else Cell(str(number))

    def workers(self, how_many: int) -> Cell:
        text = wording.workers(how_many)
        return self.whole(how_many) if text.isdigit() else Cell(text)

    def deadline(self, hours: float) -> Cell:
        if not math.isfinite(hours):
            return Cell(wording.UNKNOWN_TIME)
        return self.moment(wording.deadline(self.clock, hours))

    def review(self, hours: float) -> Cell:
        return _time(wording.appointment(self.clock, hours))

    def moment(self, moment: Moment) -> Cell:
        return _time(wording.shortest(moment, self.clock))

    def day(self, hours: float | None, *, opening: bool = False) -> Cell:
        if hours is None or not math.isfinite(hours):
            return BLANK if hours is None else Cell(wording.UNKNOWN_TIME)
        day = wording.rough(self.clock, hours, opening=opening)
        return self._days.get(day) or self._days.setdefault(day, _time(day))

    def briefly(self, table: Table) -> Table:
        """The table with no year on dates of this year, for where room is short."""
        year = getattr(self.clock.origin, "year", None)

        def brief(cell: Cell) -> Cell:
            return without_year(cell) if getattr(cell.value, "year", 0) == year else cell

        return replace(table, rows=[list(map(brief, row)) for row in table.cells])

    def span(self, hours: float, *, elapsed: bool = False) -> str:
        """A length of time: in days where there are dates, and never longer than it is."""
        if elapsed:
            return f"{wording.number(hours / 24)} calendar day{'s' * (hours != 24)}"
        if not self.clock.dated or hours < self.clock.hours_per_day:
            return f"{wording.number(hours)} working hour{'s' * (hours != 1)}"
        return wording.count(int(hours / self.clock.hours_per_day + 1e-6), "working day")


def without_year(cell: Cell) -> Cell:
    """A date whose year is plain from what stands beside it. Any other cell is left as it is."""
    if not (isinstance(cell.value, date) and cell.format):
        return cell
    text = cell.text.replace(f" {cell.value.year}", "")
    return Cell(text, cell.value, cell.format.replace(" yyyy", ""))


def _time(moment: date | float) -> Cell:
    if not isinstance(moment, date):
        return Cell(wording.spell(moment), moment, '"hour "#,##0.0')
    style = "ddd d mmm yyyy" + (" hh:mm" if isinstance(moment, datetime) else "")
    return Cell(wording.spell(moment), moment, style)
