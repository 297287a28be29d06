"""What was typed into plan workbooks, kept as amendments to the user's own package.

This is a three-way merge on the package's tables, so it works alike whatever kind of file the
package is. An amendment remembers what the package said when it was typed, and holds for as long
as the package still says that. So a later edit to the package always wins.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Self

Tables = Mapping[str, Any]

PROGRESS = "progress"
_PROGRESS_COLUMNS = (
    *("Status", "Hours done", "Hours left", "Ordered on", "Expected back"),
    *("Started on", "Finished on"),
)
_NAMED_BY = {"Jobs": "Job", "Shops": "Shop", "Overhauls": "Overhaul", "Vendors": "Vendor"}


class Key(NamedTuple):
    """What one fact is about. A job's progress is one fact, and so are all its quotes."""

    sheet: str
    row: str = ""
    column: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.row or self.sheet, self.column or "rows")))


Facts = dict[Key, Any]
STATUS_DATE = Key("Settings", "", "Status date")


class Amendment(NamedTuple):
    """`value` was typed while the package said `was`. None is an empty cell."""

    key: Key
    value: Any
    was: Any


@dataclass(frozen=True)
class Week:
    """All that was typed into one plan workbook under one status date, if any.

    Later weeks have a higher `turn`. Each time that the same week is read with other entries, its
    `revision` goes up, so that a slip can be rubbed out again.
    """

    workbook: str
    date: str | float | None
    turn: int
    revision: int
    overhauls: tuple[str, ...]
    amendments: tuple[Amendment, ...]

    def stored(self) -> dict[str, Any]:
        """As JSON-safe data."""
        return asdict(self)

    @classmethod
    def restored(cls, data: Mapping[str, Any]) -> Self:
        """From what `stored` gave."""
        amendments = tuple(Amendment(Key(*key), *values) for key, *values in data["amendments"])
        numbers = int(data["turn"]), int(data["revision"])
        return cls(data["workbook"], data["date"], *numbers, tuple(data["overhauls"]), amendments)


def in_order(weeks: Iterable[Week]) -> list[Week]:
    """Oldest first, and the latest revision of each."""
    latest = {
        (week.workbook, week.date): week for week in sorted(weeks, key=lambda week: week.revision)
    }
    return sorted(latest.values(), key=lambda week: week.turn)


def with_typed(weeks: list[Week], workbook: str, typed: Facts, package: Facts) -> list[Week]:
    """The weeks, with what a workbook holds now in the place of what it held before.

    A workbook that could not be replaced may be filled in again for a later date, which adds a
    week. An earlier date corrects a slip, and withdraws what was typed under the later one.
    """
    date = typed.get(STATUS_DATE)
    weeks = [
        replace(week, revision=week.revision + 1, amendments=())
        if week.workbook == workbook and week.amendments and is_later(week.date, date)
        else week
        for week in weeks
    ]
    before = next((w for w in weeks if (w.workbook, w.date) == (workbook, date)), None)
    known = {a.key: a for a in before.amendments} if before else {}
    amendments = tuple(
        known[key]
        if key in known and _same(known[key].value, value)
        else Amendment(key, value, package.get(key))
        for key, value in typed.items()
    )
    if amendments == (before.amendments if before else ()):
        return weeks
    turn = before.turn if before else max((week.turn for week in weeks), default=0) + 1
    revision = before.revision + 1 if before else 0
    return in_order(
        [*weeks, Week(workbook, date, turn, revision, overhauls_in(package), amendments)]
    )


def standing(weeks: Iterable[Week], package: Facts) -> tuple[Facts, Facts]:
    """The amendments that hold, and those that the package has since contradicted."""
    latest = {a.key: a for week in weeks for a in week.amendments}
    holding, overruled = {}, {}
    for key, value, was in latest.values():
        now = package.get(key)
        listed = key.sheet not in _NAMED_BY or _row_of(key) in package or _row_of(key) in latest
        if _same(value, now) or not listed:
            continue
        if key == STATUS_DATE:
            if is_later(value, now):
                holding[key] = value
        elif _same(was, now):
            holding[key] = value
        else:
            overruled[key] = value
    return holding, overruled


def differences(before: Facts, after: Facts) -> Facts:
    """The facts that were edited, with their new values."""
    keys = (key for key in before | after if not _same(before.get(key), after.get(key)))
    return {key: after.get(key) for key in keys if not _is_filler(key, before, after)}


def progress_among(typed: Facts) -> Facts:
    """The edits that tell how work went, and not what the work is."""
    return {
        key: value
        for key, value in typed.items()
        if key.column in (PROGRESS, STATUS_DATE.column, "Emergencies now")
        or (key.column == "Vendor" and key._replace(column=PROGRESS) in typed)
    }


def overhauls_in(facts: Facts) -> tuple[str, ...]:
    """The overhauls' names. A file may be used again for the next ship, with the same job ids."""
    return tuple(key.row for key in facts if key.sheet == "Overhauls" and key == _row_of(key))


def facts_of(tables: Tables) -> Facts:
    """The tables of `to_tables`, taken apart."""
    return dict(fact for sheet, rows in tables.items() for fact in _facts(sheet, rows))


def tables_of(facts: Facts) -> dict[str, Any]:
    """Tables for `from_tables`, put together again."""
    tables: dict[str, Any] = {"Settings": {}}
    rows: dict[Key, dict[str, Any]] = {}
    for key, value in facts.items():
        if value is None:
            continue
        if key.sheet == "Settings":
            tables["Settings"][key.column] = value
        elif key.sheet in _NAMED_BY:
            cells = value if key.column == PROGRESS else {key.column: value}
            rows.setdefault(_row_of(key), {}).update(cells)
        elif key.sheet != "Quotes":
            tables[key.sheet] = value
        elif facts.get(Key("Jobs", key.row, "Job")) is not None:
            tables.setdefault("Quotes", []).extend(value)
    for key, row in rows.items():
        if key.column in row:
            tables.setdefault(key.sheet, []).append(row)
    return tables


def _facts(sheet: str, rows: Any) -> Iterator[tuple[Key, Any]]:
    if sheet == "Settings":
        for name, value in rows.items():
            plain_hours = name == STATUS_DATE.column and isinstance(value, int)
            yield Key(sheet, "", name), float(value) if plain_hours else value
    elif sheet in _NAMED_BY and isinstance(rows, list):
        for row in rows:
            name = row[_NAMED_BY[sheet]]
            progress = {c: row[c] for c in _PROGRESS_COLUMNS if c in row}
            yield from ((Key(sheet, name, c), v) for c, v in row.items() if c not in progress)
            if progress:
                yield Key(sheet, name, PROGRESS), progress
    elif sheet == "Quotes":
        by_job: dict[str, list[Any]] = {}
        for row in rows:
            by_job.setdefault(row["Job"], []).append(row)
        yield from ((Key(sheet, job), quotes) for job, quotes in by_job.items())
    elif sheet not in _NAMED_BY:
        yield Key(sheet), rows


def is_later(one: Any, other: Any) -> bool:
    """Of two status dates, as ISO text or plain hours. None comes before all."""
    return one is not None and (other is None or type(one) is type(other) and one > other)


def _row_of(key: Key) -> Key:
    return key._replace(column=_NAMED_BY[key.sheet])


def _is_filler(key: Key, before: Facts, after: Facts) -> bool:
    """An order with no quote is written with a cost of 0, which must never become an offer."""
    cost = key._replace(column="Cost")
    unpriced = key.sheet == "Jobs" and cost not in before and after.get(cost) == 0
    ordered = after.get(key._replace(column=PROGRESS), {}).get("Status") == "ordered"
    return unpriced and ordered and key.column.startswith(("Cost", "Lead time"))


def _same(one: Any, other: Any) -> bool:
    """Excel keeps 15 digits, and an order moves its quote to the front: neither is an edit."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[k], other[k]) for k in one)
    if isinstance(one, list) and isinstance(other, list):
        pairs = ((one, other), (other, one))
        return len(one) == len(other) and all(
            any(_same(a, b) for b in rest) for some, rest in pairs for a in some
        )
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-12)
    return bool(one == other)
