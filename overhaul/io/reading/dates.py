"""Dates, working days and holidays as people type them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from overhaul.io.reading.languages import LANGUAGES
from overhaul.io.reading.quantities import LONGEST, Misread, label, quoted, text
from overhaul.io.reading.words import key, place_among
from overhaul.models.checks import suggestion

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAYS = (", ".join((*DAY_NAMES, "Weds")), *(language.weekdays for language in LANGUAGES))
_MONTHS = (
    "January, February, March, April, May, June, July, August, September, October, November, "
    "December",
    *(language.months for language in LANGUAGES),
)
_YEARS = range(1950, 2200)

_TIME = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$"
)
_FIRST_WORD = re.compile(r"([^\W\d_]+)(?:-feira)?\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|((?:19|20|21)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d_]{3,10}?)"
_NAMED = (
    re.compile(rf"{_DAY}[-/. ]*(?:of |de )?{_MONTH}(?: de)?[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH}[-/. ]+{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]{_MONTH}[-/. ]{_DAY}"),
)
_THROUGH = r" *(?:\bto\b|\bthrough\b|\buntil\b|\.\.|–) *"


def parse_date(value: Any, day_first: bool | None = None) -> date | None:
    """A date, or a datetime if a time other than midnight is given; None if it is neither.

    A time zone is dropped: every time is the yard's own.
    """
    try:
        found = value if isinstance(value, date) else _from_text(value, day_first)
    except (ValueError, OverflowError) as error:
        remedy = "Type it as year-month-day, such as 2027-03-15."
        raise Misread(f"is {quoted(value)}, and there is no such date", remedy) from error
    if found is not None and found.year not in _YEARS:
        remedy = f"Give a year from {_YEARS[0]} to the limit of {_YEARS[-1]}."
        raise Misread(f"is {quoted(value)}, in the year {found.year}", remedy)
    if isinstance(found, datetime):
        day, clock = found.date(), found.time()
        return day if clock == time() else datetime.combine(day, clock)
    return found


def day_orders(values: Iterable[Any]) -> set[bool]:
    """Whether these values prove that the day comes first (True), or the month (False)."""
    orders = set()
    for value in values:
        if isinstance(value, str):
            for first, _, second, _ in re.findall(rf"(?<![\d/.-]){_YEAR_LAST.pattern}", value):
                if (int(first) > 12) != (int(second) > 12):
                    orders.add(int(first) > 12)
    return orders


def half_converted(values: list[Any]) -> set[bool]:
    """An Excel that expects months first leaves `25/03` as text and makes April of `04/03`."""
    days = [value.day for value in values if isinstance(value, date)]
    return day_orders(values) if days and max(days) <= 12 else set()


def _from_text(value: Any, day_first: bool | None) -> datetime | None:
    typed = " ".join(text(value).lower().split()).lstrip("'")
    if len(typed) > LONGEST:
        return None
    typed = re.sub(r"( a|\*| uhr)$", "", typed)  # P6 marks actual and fixed dates
    clock = _TIME.search(typed)
    typed = typed[: clock.start()] if clock else typed
    parts = _year_month_day(typed, day_first, value)
    first = _FIRST_WORD.match(typed)
    if not parts and first and place_among(first[1], _WEEKDAYS, 2) is not None:
        parts = _year_month_day(typed[first.end() :], day_first, value)
    if parts is None:
        return None
    year, month, day = parts
    if year < 100:
        year += 2000 if year < 70 else 1900
    return datetime(year, month, day) + (_time_of_day(clock) if clock else timedelta())


def _year_month_day(typed: str, day_first: bool | None, value: Any) -> tuple[int, ...] | None:
    if found := _YEAR_FIRST.fullmatch(typed):
        return tuple(int(part) for part in found.groups() if part)
    if found := _YEAR_LAST.fullmatch(typed):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if max(first, second) > 12:
            day_first = first > 12
        elif day_first is None and (first == second or found[2] == "."):
            day_first = True  # nobody who writes dots puts the month first
        elif day_first is None:
            raise Misread(
                f"is {quoted(value)}, which is ambiguous: the day or the month could come first",
                "Give the setting Date order (day first or month first), in Settings or as "
                '--set "Date order=day first"; or type it as year-month-day.',
                whole_column=True,
            )
        return (year, second, first) if day_first else (year, first, second)
    for pattern in _NAMED:
        found = pattern.fullmatch(typed)
        if found and (month := place_among(found["month"], _MONTHS, 3)) is not None:
            return int(found["year"]), month + 1, int(found["day"])
    return None


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock[1]), int(clock[2])
    second = float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 24) or minute > 59 or second >= 60:
        raise ValueError("no such time of day")
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "pm")
    return min(timedelta(hours=hour, minutes=minute, seconds=second), timedelta(seconds=86399.999))


def working_days(value: Any) -> tuple[int, ...]:
    """Days from Monday = 0, for `Mon-Fri`, `Sunday to Thursday`, `Mon, Wed` or a count."""
    typed = text(value).lower()
    if count := re.fullmatch(r"([1-7])([ -]?(d|days?)( a week| per week| week|/week)?)?", typed):
        return tuple(range(int(count[1])))
    if typed in ("all", "every day", "daily", "all week", "all days", "weekdays"):
        return tuple(range(5 if typed == "weekdays" else 7))
    days: set[int] = set()
    for span in re.findall(r"[^\s,;/&+]+", re.sub(_THROUGH + "| *- *", "-", typed[:200])):
        if span != "and":
            ends = [_weekday(word, value) for word in span.split("-")]
            days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days)) or (_weekday("", value),)


def day_names(days: Sequence[int]) -> str:
    """`Mon-Sat` for a run of days, and `Mon, Wed` for others."""
    names = [DAY_NAMES[day][:3] for day in days]
    is_run = len(days) > 2 and list(days) == list(range(days[0], days[-1] + 1))
    return f"{names[0]}-{names[-1]}" if is_run else ", ".join(names)


def weekday(value: Any) -> int:
    """The one day of the week that is named, from Monday = 0."""
    word = text(value).lower().removeprefix("every ").removesuffix("s")
    try:
        return _weekday(word, value)
    except Misread as error:
        raise Misread(f"is {quoted(value)}, which is no weekday", "Type Monday, say.") from error


def _weekday(word: str, value: Any) -> int:
    for index, name in enumerate(DAY_NAMES):
        if len(word) >= 2 and name.lower().startswith(word.rstrip(".") or word):
            return index
    remedy = "Type Mon-Fri, a list such as Mon, Tue, Thu, or how many days from Monday."
    raise Misread(f"is {quoted(value)}, which names no days of the week", remedy)


def holiday_list(value: Any, day_first: bool | None) -> tuple[list[date], list[str]]:
    """The days and the country codes in a cell such as `DE-BY; 2026-12-24 to 2027-01-02`."""
    days: list[date] = []
    countries = []
    listed = re.sub(
        r"(?i)([a-z]{3}\.? \d\d?(?:st|nd|rd|th)?),(?= *\d{4}\b(?!-))", r"\1", text(value)
    )
    for item in filter(None, map(str.strip, re.split(r"[;,\n]", listed))):
        if re.match(r"[^\W\d]", item) and not re.search(r"\d\d.*\d\d", item):
            countries.append(_country(item))
        elif re.fullmatch(r"(\S{8,10} +)+\S{8,10}", item) and not re.search("[a-zA-Z:]", item):
            days += [day for word in item.split() for day in _days(word, day_first)]
        else:
            days += _days(item, day_first)
    return days, countries


def dates_in(value: Any, day_first: bool | None) -> list[date]:
    """The days of a cell that lists dates and spans of dates."""
    items = filter(None, map(str.strip, re.split(r"[;,\n]", text(value))))
    return [day for item in items for day in _days(item, day_first)]


def _days(item: str, day_first: bool | None) -> list[date]:
    ends = [parse_date(end, day_first) for end in re.split(_THROUGH + "| - ", item[:200])]
    ordinals = [end.toordinal() for end in ends if end]
    if len(ordinals) < len(ends) or len(ends) > 2 or not 0 <= ordinals[-1] - ordinals[0] <= 366:
        remedy = (
            "List dates such as 2026-12-25, spans such as 2026-12-24 to 2027-01-02, or a country."
        )
        raise Misread(f"has {quoted(item)}, which is no date or span of dates", remedy)
    return [date.fromordinal(ordinal) for ordinal in range(ordinals[0], ordinals[-1] + 1)]


def _country(name: str) -> str:
    """`DE-BY` for `Germany (BY)`."""
    from holidays.registry import COUNTRIES

    codes = {key(alias): names[1] for names in COUNTRIES.values() for alias in names}
    codes |= {"england": "GB-ENG", "scotland": "GB-SCT", "wales": "GB-WLS"}
    codes |= {"northernireland": "GB-NIR", "uk": "GB"}
    split = re.fullmatch(r"(.+?)[-/ (]+(\w+)\)?", label(name)[:LONGEST])
    if key(name) in codes:
        return codes[key(name)]
    if split and key(split[1]) in codes:
        code = f"{codes[key(split[1])]}-{split[2].upper()}"
        try:
            country_holidays(code, ())
        except NotImplementedError as error:
            remedy = "Give the region's ISO 3166-2 code, such as DE-BY, or the country alone."
            raise Misread(f"has {quoted(name)}, a region that is unknown", remedy) from error
        return code
    near = suggestion(name, (names[0] for names in COUNTRIES.values()))
    remedy = f"{near}Give a country code such as US or DE-BY, or list the dates."
    raise Misread(f"has {quoted(name)}, which is no country and no date", remedy)


def country_holidays(code: str, years: Iterable[int]) -> set[date]:
    import holidays

    country, _, region = code.partition("-")
    return set(holidays.country_holidays(country, subdiv=region or None, years=list(years)))
