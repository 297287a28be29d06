"""Links, needs, calendars and moments as cells that are read back exactly."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

from overhaul.io.reading.dates import day_names
from overhaul.models.calendars import Calendar, Day
from overhaul.models.package import Link, Need


def digits(number: float | Decimal, sign: str = "") -> str:
    """Every digit, and never just three decimals, which could be taken for thousands."""
    text = f"{Decimal(str(number)).normalize():{sign}f}"
    return text + "0" if len(text.partition(".")[2]) == 3 else text


def links_cell(links: Sequence[Link]) -> str | None:
    """The cell After, such as `A; B SS+16h; C FS+50%; D FS+48h [24/7]`."""
    return _joined([_link(link) for link in links])


def _link(link: Link) -> str:
    if link == Link(link.job):
        return link.job
    share = f"{digits(Decimal(str(link.share)) * 100, '+')}%" if link.share else ""
    lag = f"{digits(link.lag, '+')}h" if link.lag or not share else ""
    return f"{link.job} {link.kind}{share}{lag}" + (f" [{link.calendar}]" if link.calendar else "")


def needs_cell(needs: Sequence[Need]) -> str | None:
    """The cell Needs, such as `Riggers x2; Crane`."""
    return _joined([n.shop if n.workers == 1 else f"{n.shop} x{n.workers}" for n in needs])


def _joined(parts: list[str]) -> str | None:
    awkward = any(mark in part for part in parts for mark in ";[(")
    return ("\n" if awkward else "; ").join(parts) or None


def moment_cell(moment: datetime) -> datetime | str:
    """A cell at 00:00 is a date alone, so midnight itself is the 24:00 of the day before."""
    return f"{moment.date() - timedelta(1)} 24:00" if moment.time() == time() else moment


def calendar_records(calendars: Iterable[Calendar]) -> list[dict[str, Any]]:
    """The rows of the Calendars sheet: each calendar's week, and then its exceptions."""
    records = []
    for calendar in calendars:
        kinds = [day for day in dict.fromkeys(calendar.week) if day] or [()]
        rows: list[tuple[Any, Day]] = [
            (day_names([n for n, own in enumerate(calendar.week) if own == day]), day)
            for day in kinds
        ]
        runs = groupby(
            enumerate(calendar.exceptions),
            lambda e: (e[1][0].toordinal() - e[0], e[0] // 360, e[1][1]),
        )
        rows += [(_span([when for _, (when, _) in run]), day) for (*_, day), run in runs]
        closes = "yes" if calendar.holidays else "no"
        records += [
            {
                "Calendar": calendar.name,
                "Days": days,
                "Working times": ", ".join(f"{_time(a)}-{_time(b)}" for a, b in day) or "closed",
                "Closed on holidays": None if position else closes,
            }
            for position, (days, day) in enumerate(rows)
        ]
    return records


def _span(days: list[date]) -> date | str:
    return f"{days[0]} to {days[-1]}" if len(days) > 1 else days[0]


def _time(hours: float) -> str:
    hour, minute = divmod(round(hours * 60), 60)
    if hour + minute / 60 == hours:
        return f"{hour:02}:{minute:02}"
    whole, _, decimals = digits(hours).partition(".")
    return f"{whole}.{decimals:0<3}"
