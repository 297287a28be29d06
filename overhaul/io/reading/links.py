"""The cell After: which jobs a job is linked to, by which kind of link and with what lag."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

from overhaul.io.reading.quantities import (
    HOUR,
    LONGEST,
    Misread,
    Unit,
    duration,
    is_nothing,
    percentage,
    quoted,
    text,
)
from overhaul.io.reading.shifts import Calendars
from overhaul.io.reading.table import Cell
from overhaul.io.reading.values import Values
from overhaul.io.reading.vocabulary import key
from overhaul.models.calendars import ALWAYS
from overhaul.models.package import Link, LinkKind

KINDS = {kind: kind for kind in ("FS", "SS", "FF", "SF")}

_SHARE = re.compile(r"([+-]?[\d.,]+) ?([eft]?)%\?? *(?:([+-]) *(\d.*))?", re.IGNORECASE)
_SEPARATORS = (r"[\r\n]+", ";", r",(?!\d+ ?[a-eg-rt-z%])|,(?=\d+[a-z]*\d)", ",", r"\s+")


class Ids:
    """Finds the job that an id refers to, though Excel made 7 of 007 or the case differs.

    Within an `order`, an operation's number alone will do.
    """

    order = ""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = set(ids)
        self._loose = defaultdict(set)
        for job in self._exact:
            self._loose[self._loosely(job)].add(job)

    @staticmethod
    def _loosely(job: str) -> str:
        return re.sub(r"^0*(\d+)(\.0)?$", r"\1", job.casefold()) if len(job) < LONGEST else job

    def find(self, typed: str) -> str | None:
        if typed in self._exact:
            return typed
        if self.order and (own := f"{self.order}/{typed.zfill(4)}") in self._exact:
            return own
        near = self._loose.get(self._loosely(typed), ())
        return next(iter(near)) if len(near) == 1 else None


class Typed(NamedTuple):
    """The parts of one link as they were typed. `lag` has its sign."""

    job: str
    kind: str = "FS"
    lag: str = ""
    calendar: str = ""


@dataclass
class LinkReader:
    """Reads cells such as `12`, `12SS+2d`, `12FS-50%`, `12FS+16h [Dock]` and `A; B`.

    `kinds` gives our code for each of the file's, and `bare` the unit of a lag that has none.
    """

    ids: Ids
    values: Values
    calendars: Calendars
    kinds: dict[str, str]
    bare: Unit | None = None

    def __post_init__(self) -> None:
        codes = "|".join(sorted(self.kinds, key=len, reverse=True))
        self._code = re.compile(rf"(?=({codes}) *(?:[+-]? *\d|$))", re.IGNORECASE)

    def read(self, cell: Cell | None) -> list[Link]:
        """The cell's links. An unknown id is left for the package's checks."""
        links = []
        if cell and (self.ids.find(self.values.text(cell)) or not is_nothing(cell.value)):
            with self.values.reading(cell):
                for piece in self._pieces(text(cell.value), _SEPARATORS):
                    links.append(self.link(self._parts(piece) or self._unknown(piece), cell))
        return links

    def link(self, typed: Typed, cell: Cell) -> Link:
        """The link, with its lag in hours of the calendar on which it passes."""
        kind, lag, share = cast(LinkKind, typed.kind), typed.lag, 0.0
        calendar = self.calendars.find(typed.calendar) if typed.calendar else None
        if found := _SHARE.fullmatch(lag):
            share = percentage(f"{found[1]}%", "," if "," in found[1] else ".") or 0.0
            lag = f"{found[3]}{found[4]}" if found[4] else ""
            calendar = calendar or (ALWAYS if found[2] else None)
        hours = 0.0
        if re.search("[1-9]", lag):
            cell = cell._replace(value=lag, name="The lag")
            unit = None if re.search(r"[^\W\d_]|:", lag) else self._bare_unit(cell)
            if calendar is None and self.values.is_elapsed(cell, unit):
                calendar = ALWAYS
            hours = self.values.work(cell, unit, calendar) or 0.0
        return Link(typed.job, hours, kind, share, calendar.name if calendar else None)

    def _bare_unit(self, cell: Cell) -> Unit:
        unit = cell.column.unit or (HOUR if key(cell.column.header) == "after" else self.bare)
        if unit is None:
            remedy = "Give the lag its unit, as in 12FS+2d or 12FS+4h."
            if cell.column.field == "Lag":
                remedy = f"Head it '{cell.column.header} (days)' or '{cell.column.header} (h)'."
                raise Misread("names no unit, which is ambiguous", remedy, whole_column=True)
            raise Misread(f"has the lag {quoted(cell.value)}, whose unit is ambiguous", remedy)
        if not cell.column.unit:
            working = unit._replace(calendar=bool(unit.calendar))
            self.values.log.warn(cell.place, f"A lag with no unit is read as {working}.")
        return unit

    def _pieces(self, typed: str, separators: tuple[str, ...]) -> Iterator[str]:
        """Split no further than needed, since an id may itself hold a comma or a space."""
        typed = typed.strip()
        parts = None if "\n" in typed else self._parts(typed)
        if parts and _is_lag(parts.lag):
            yield typed
        elif not separators or (len(separators) == 1 and not all(map(self._parts, typed.split()))):
            yield from filter(None, [typed])
        else:
            for piece in re.split(separators[0], typed):
                yield from self._pieces(piece, separators[1:])

    def _parts(self, typed: str) -> Typed | None:
        """The parts, if the text is a link to a known job."""
        if job := self.ids.find(" ".join(typed.split())):
            return Typed(job)
        if len(typed) > 3 * LONGEST:
            return None
        for bracket in re.finditer(r"\[", typed) if typed.endswith("]") else ():
            name = typed[bracket.end() : -1]
            parts = self._linked(typed[: bracket.start()].strip())
            if parts and ("]" not in name or self.calendars.has(name)):
                return parts._replace(calendar=name)
        return self._linked(typed)

    def _linked(self, typed: str) -> Typed | None:
        """An id may itself hold a code or a sign, so each place is tried, from the last."""
        for code in reversed(list(self._code.finditer(typed))):
            if job := self.ids.find(typed[: code.start()].rstrip(" :")):
                lag = re.sub(r"^([+-]) +", r"\1", typed[code.end(1) :].strip())
                return Typed(job, self.kinds[code[1].upper()], lag)
        for sign in reversed(list(re.finditer(r"[+-] *(?=\d)", typed))):
            before, lag = typed[: sign.start()].strip(), sign[0][0] + typed[sign.end() :]
            is_another_id = re.fullmatch(r"-\d+", lag)
            if not is_another_id and (job := self.ids.find(before)):
                return Typed(job, "FS", lag)
        return None

    def _unknown(self, typed: str) -> Typed:
        """The id in a link to nothing, as well as it can be told."""
        ends = [code.start() for code in self._code.finditer(typed[:LONGEST]) if code.start()]
        lagged = re.fullmatch(r"(\d+) ?\+ ?\d.*", typed[:LONGEST])
        return Typed(typed[: ends[-1]].rstrip(" :") if ends else lagged[1] if lagged else typed)


def _is_lag(lag: str) -> bool:
    """Whether the text is one lag at most, and does not run on into the next link."""
    if found := _SHARE.fullmatch(lag):
        lag = found[4] or ""
    try:
        return not lag or duration(lag, ".")[0][1] is not None or "," not in lag
    except Misread:
        return False
