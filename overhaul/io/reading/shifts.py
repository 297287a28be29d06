"""Calendars: those of the Calendars sheet, and those that a job or a lag names or describes."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

from overhaul.io.reading import dates
from overhaul.io.reading.quantities import Misread, duration, folded, label, quoted, text
from overhaul.io.reading.table import Cell, Row
from overhaul.io.reading.times import usual_calendar
from overhaul.io.reading.values import Values
from overhaul.io.reading.words import key, keys
from overhaul.io.reading.yard import UNREAD, required
from overhaul.models.calendars import ALWAYS, Calendar, Day
from overhaul.models.checks import suggestion
from overhaul.models.package import Shop

_ROUND_THE_CLOCK = keys(
    "24/7, 24x7, 7x24, 7/24, 24h, 24 hr, 24 hrs, 24 hour, 24 hours, 24h/7, 24h 7d, 24x7x365, "
    "24/7/365, elapsed, elapsed time, continuous, always, non-stop, round the clock, "
    "around the clock, calendar, calendar time, calendar days, 24 Stunden, 24 heures, 24 horas, "
    "24 uur, 24 ore"
)
_USUAL = keys(
    "standard, default, yard, shop, normal, usual, none, n/a, project, project calendar, working, "
    "working time, padrão, estándar, standaard, keine, kein, ohne, aucun, aucune, ninguno, "
    "nenhum, geen, nessuno"
)
_CLOSED = ("closed", "off", "none", "holiday", "shut", "0", "0h", "")
_TIME = r"(\d\d?(?:[:.h]\d+)?(?::\d\d)? ?(?:[ap]m)?)"
_SHIFT = re.compile(rf"{_TIME} *(?:-|–|to) *{_TIME}")
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?-?(?:h|hrs?|hours?)\b(?: ?(?:a|per|/) ?day| days?)?")
_FILLER = re.compile(r"\b(work ?week|(?<!a )(?<!per )(?<!all )week|calendar|shifts?|at|x)\b|[()@]")
_TELLING = re.compile(r"(?i)\b(\d\d? ?[x/] ?\d\d?|[1-7][ -]?d(ays?)?|[\d.]+[ -]?h(ou)?r?s?)\b")


@dataclass
class Calendars:
    """The calendars that the package will hold. `rows` has the first row of each that is listed."""

    values: Values
    shops: dict[str, Shop] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    _named: dict[str, Calendar] = field(default_factory=dict)

    @property
    def all(self) -> list[Calendar]:
        return list(self._named.values())

    def add_listed(self, tables: list[list[Row]]) -> None:
        """Read the Calendars sheets. The setup workbook's come first, and win by name."""
        groups: dict[str, list[Row]] = {}
        for rows in reversed(tables):
            own = defaultdict(list)
            name = ""
            for row in rows:
                if "Calendar" in row.cells or not name:
                    name = self.values.name(required(row, "Calendar", self.values.log)) or UNREAD
                own[folded(name)].append(row)
            groups |= own
        for name, rows in groups.items():
            self._named[name] = _listed(rows, self.values)
            self.rows.append(rows[0])

    def has(self, name: str) -> bool:
        return folded(name) in self._named

    def of_shop(self, name: str) -> Calendar:
        """A shop's usual working times, which are the yard's unless it has its own."""
        shop = self.shops.get(folded(name)) if name else None
        hours, days = (shop.hours_per_day, shop.working_days) if shop else (None, None)
        return usual_calendar(self.values.clock, hours, days)

    def read(self, cell: Cell | None, shop: str, guess: bool = False) -> Calendar | None:
        """The calendar that a job of this shop is given; None if it is the shop's own.

        An export names calendars that it does not hold, so there we `guess` from the name.
        """
        if cell is None:
            return None
        typed = self.values.name(cell)
        if guess and not self.has(typed) and folded(typed) not in self.shops:
            return self._guessed(typed, shop, cell)
        with self.values.reading(cell):
            return self.find(typed, shop)
        return None

    def _guessed(self, typed: str, shop: str, cell: Cell) -> Calendar | None:
        for words in (typed, " ".join(found[0] for found in _TELLING.finditer(typed[:200]))):
            with suppress(Misread):
                found = self.find(words, shop)
                if found and found.week == self.of_shop(shop).week:
                    self._named.pop(folded(found.name), None)
                    return None
                if found:
                    self.values.log.note(f"Calendar {quoted(typed)} is taken to be {found.name}.")
                if words:
                    return found
        message = "Calendars that no sheet Calendars lists are taken to be the shop's own."
        self.values.log.warn(cell.place, message, quoted(typed))
        return None

    def find(self, typed: str, shop: str = "") -> Calendar | None:
        """The calendar that a name, a shop's name or words such as `Mon-Sat 10h` stand for."""
        name = folded(typed)
        if name in self._named:
            return self._named[name]
        if name in self.shops:
            own = replace(self.of_shop(name), name=self.shops[name].name)
            return None if name == folded(shop) else self._named.setdefault(name, own)
        if key(typed) in _ROUND_THE_CLOCK:
            return ALWAYS
        if key(typed) in _USUAL or not key(typed):
            own_hours = self.of_shop(shop) != self.of_shop("")
            wanted = key(typed) == "yard" and own_hours
            yard = replace(self.of_shop(""), name=typed)
            return self._named.setdefault(name, yard) if wanted else None
        described = self._described(typed, self.of_shop(shop))
        if described.week == ALWAYS.week:
            return ALWAYS
        return self._named.setdefault(folded(described.name), described)

    def _described(self, typed: str, usual: Calendar) -> Calendar:
        """What is left unsaid is as `usual`. One of all seven days works on holidays too."""
        words = typed.lower()[:200]
        if both := re.fullmatch(r"(\d\d?) ?[x×/*] ?(\d\d?)", words):
            count, length = sorted(map(int, both.groups()))
            words = f"{count} days {length}h"
        length_typed, times = _LENGTH.search(words), list(_SHIFT.finditer(words))
        rest = _FILLER.sub(" ", _SHIFT.sub(" ", _LENGTH.sub(" ", words))).strip(" ,;/-")
        try:
            days = dates.working_days(rest) if rest or not (length_typed or times) else None
            when = length_typed[1] if length_typed else ", ".join(time[0] for time in times)
            day = _shifts(when) if when else max(usual.week, key=len)
        except Misread as error:
            known = [c.name for c in self.all] + [shop.name for shop in self.shops.values()]
            raise Misread(
                f"names the calendar {quoted(typed)}, which is unknown",
                f"{suggestion(typed, known)}List it on a sheet Calendars, name a shop, or type "
                "24/7, 7 days or the like of Mon-Sat 10h.",
            ) from error
        days = days or tuple(n for n, shifts in enumerate(usual.week) if shifts)
        hours = sum(end - start for start, end in day)
        name = f"{dates.day_names(days)} {when if times else f'{hours:g}h'}"
        return Calendar(name, _week(dict.fromkeys(days, day)), holidays=len(days) < 7)


def _listed(rows: list[Row], values: Values) -> Calendar:
    """One calendar from its rows, each for some days of the week or for some dates."""
    weekdays: dict[int, Day] = {}
    exceptions: dict[date, Day] = {}
    for row in rows:
        day: Day = usual_calendar(values.clock, None, (0,)).week[0]
        if cell := row.get("Working times"):
            with values.reading(cell):
                day = _shifts(cell.value)
        if cell := row.get("Days"):
            with values.reading(cell):
                if isinstance(cell.value, date) or re.search(r"\d\d", label(cell.value)):
                    listed = dates.dates_in(cell.value, values.date_order(cell))
                    exceptions |= dict.fromkeys(listed, day if "Working times" in row.cells else ())
                else:
                    for weekday in dates.working_days(cell.value):
                        weekdays[weekday] = day and (*weekdays.get(weekday, ()), *day)
        elif "Working times" in row.cells:
            weekdays |= dict.fromkeys(values.clock.working_days, day)
    week = _week(weekdays) if weekdays else usual_calendar(values.clock, None, None).week
    for when, day in list(exceptions.items()):
        if night := _past_midnight(day):
            after = date.fromordinal(when.toordinal() + 1)
            exceptions[after] = (*night, *exceptions.get(after, week[after.weekday()]))
    said = (values.yes(row.get("Closed on holidays")) for row in rows)
    closes = next((answer for answer in said if answer is not None), not all(week))
    dated = tuple((when, _within_day(day)) for when, day in exceptions.items())
    return Calendar(rows[0].label("Calendar") or UNREAD, week, dated, closes)


def _week(days: dict[int, Day]) -> tuple[Day, ...]:
    """A night shift belongs to the day on which it begins, and ends on the next."""
    return tuple(
        _within_day((*_past_midnight(days.get((n - 1) % 7, ())), *days.get(n, ())))
        for n in range(7)
    )


def _past_midnight(day: Day) -> Day:
    return tuple((0.0, end - 24) for _, end in day if end > 24)


def _within_day(day: Day) -> Day:
    """The shifts in order up to midnight, with those that overlap made one."""
    shifts: list[tuple[float, float]] = []
    for start, end in sorted(day):
        if shifts and start < shifts[-1][1]:
            start, earlier = shifts.pop()
            end = max(end, earlier)
        shifts.append((start, min(end, 24.0)))
    return tuple(shifts)


def _shifts(value: object) -> Day:
    """The shifts of `08:00-12:00, 13:00-17:00`, `10h` or `closed`. A night shift ends after 24."""
    typed = text(value).lower()[:1000]
    if key(typed) in _CLOSED:
        return ()
    remedy = "Type the shifts as in 06:00-14:00, 14:00-22:00; or hours such as 10h; or closed."
    unreadable = Misread(f"is {quoted(value)}, which gives no working times", remedy)
    if not (spans := _SHIFT.findall(typed)):
        hours, unit = duration(value, "," if "," in typed else ".")[0]
        if not 0 < hours <= 24 or (unit and unit.name != "hour"):
            raise unreadable
        return Calendar.daily("", hours, (0,)).week[0]
    times = [(_time_of_day(start), _time_of_day(end)) for start, end in spans]
    if key(_SHIFT.sub("", typed)).replace("and", "") or any(a >= 24 or b > 24 for a, b in times):
        raise unreadable
    return tuple(
        (start, end if end > start else end + (12 if _is_afternoon(span, start, end) else 24))
        for span, (start, end) in zip(spans, times, strict=True)
    )


def _is_afternoon(span: tuple[str, str], start: float, end: float) -> bool:
    """Whether the end of `8-4` or `7:30-3:30` is typed by a clock of twelve hours."""
    return 0 < end < start <= 12 and not re.search("^0|m", span[1])


def _time_of_day(typed: str) -> float:
    """Hours after midnight. `8.30` is half past eight, and other decimals are parts of an hour."""
    digits = typed.rstrip("apm ")
    if re.fullmatch(r"\d+\.(\d|\d{3,})", digits):
        return float(digits)
    hour, minute, second = (*map(int, re.split("[:.h]", digits)), 0, 0)[:3]
    if typed.endswith("m"):
        hour = hour % 12 + 12 * typed.endswith("pm")
    return hour + minute / 60 + second / 3600 if minute < 60 else 99.0
