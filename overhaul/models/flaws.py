"""What can be wrong with one value or one name, in words for the planner."""

import math
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from numbers import Integral
from typing import Any, NamedTuple

MAX_HOURS = 500_000
"""Working hours: the furthest due date, and the longest job or lead time."""


class Flaw(NamedTuple):
    """What is wrong with one value. `quote` says which of a job's quotes holds it."""

    column: str
    message: str
    remedy: str
    quote: int | None = None


class Fault(NamedTuple):
    """A flaw in the entry at `position` of a sheet, or in the sheet as a whole."""

    sheet: str
    position: int | None
    flaw: Flaw


def suggestion(name: object, known: Iterable[str]) -> str:
    """A question that offers the nearest known name, with a space after it; or nothing."""
    names = [other for other in known if isinstance(other, str)]
    near = get_close_matches(str(name), names, 1, 0.75) if len(names) <= 2_000 else []
    return f"Did you mean '{near[0]}'? " if near else ""


def name_faults(
    sheet: str, column: str, names: list[str], least: int, most: int
) -> Iterator[Fault]:
    if len(names) < least:
        yield Fault(sheet, None, Flaw(column, f"There are no {sheet.lower()}.", "Add one."))
    if len(names) > most:
        message = f"There are {len(names):,} {sheet.lower()}; the limit is {most:,}."
        yield Fault(sheet, None, Flaw(column, message, "Plan a part of the yard at a time."))
    distinct = set(names)
    if len(distinct) == len(names) and "" not in distinct and set(map(type, names)) <= {str}:
        return
    seen = set()
    for position, name in enumerate(names):
        if not isinstance(name, str) or not name:
            yield Fault(sheet, position, Flaw(column, f"{column} is {name!r}.", "Name it in text."))
        elif name in seen:
            message = f"{column} '{name}' is repeated."
            remedy = f"Give each {column.lower()} one row and an id of its own."
            yield Fault(sheet, position, Flaw(column, message, remedy))
        seen.add(name)


def unknown_names(
    sheet: str, column: str, used: list[str], known: Iterable[str]
) -> Iterator[Fault]:
    known = list(known)
    if not known or not (unknown := set(used).difference(known)):
        return
    remedies = {name: suggestion(name, known) for name in list(unknown)[:50]}
    for position, name in enumerate(used):
        if name in unknown:
            remedy = f"{remedies.get(name, '')}Correct the name, or add it to {column}s."
            yield Fault(sheet, position, Flaw(column, f"{column} '{name}' is unknown.", remedy))


def each(sheet: str, entries: Iterable[Iterable[Flaw]]) -> Iterator[Fault]:
    return (Fault(sheet, at, flaw) for at, flaws in enumerate(entries) for flaw in flaws)


def amount(who: str, column: str, value: Any, most: float = MAX_HOURS) -> Iterator[Flaw]:
    if within(value, 0, most):
        return
    said = f"{column} of {who} is {shown(value)}"
    if within(value, most, math.inf):
        yield Flaw(column, f"{said}; the limit is {most:,.0f}.", "Check the number and its unit.")
    else:
        negative = within(value, -math.inf, 0)
        message = f"{said}, which is {'negative' if negative else 'not a number'}."
        yield Flaw(column, message, "Give a number, zero or more.")


def time_of(who: str, column: str, value: Any) -> Iterator[Flaw]:
    if not within(value, -MAX_HOURS, MAX_HOURS):
        yield Flaw(
            column,
            f"{column} of {who} is {shown(value)} working hours from the status date; "
            f"the limit is {MAX_HOURS:,}.",
            "Check the year, or the number and its unit.",
        )


def count(who: str, column: str, value: Any, least: int, most: int) -> Iterator[Flaw]:
    if not (isinstance(value, Integral) and within(value, least, most)):
        message = f"{column} of {who} is {shown(value)}."
        yield Flaw(column, message, f"Give a whole number from {least} to the limit of {most:,}.")


def choice(who: str, column: str, value: Any, choices: tuple[str, ...]) -> Iterator[Flaw]:
    if value not in choices:
        yield Flaw(column, f"{column} of {who} is {value!r}.", f"Use one of: {', '.join(choices)}.")


def within(value: Any, least: float, most: float) -> bool:
    try:
        return bool(least <= value <= most)
    except (TypeError, ValueError):
        return False


def shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else repr(value)
