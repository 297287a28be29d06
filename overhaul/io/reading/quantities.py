"""Text, numbers, money and durations as people type them. Any value gives a result or `Misread`."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from overhaul.io.reading.grid import Broken, Shown
from overhaul.io.reading.languages import LANGUAGES
from overhaul.io.reading.words import key, units_of

LONGEST = 100
"""Characters. No number, duration or date is longer, so longer text is not searched."""


class Misread(Exception):
    """A value cannot be understood. With `whole_column`, one remedy serves all its column."""

    def __init__(self, message: str, remedy: str, whole_column: bool = False) -> None:
        super().__init__(message, remedy)
        self.message, self.remedy, self.whole_column = message, remedy, whole_column


class Unit(NamedTuple):
    """`calendar` is True or False if the text said calendar or working time, else None."""

    name: str
    calendar: bool | None = None

    def __str__(self) -> str:
        return {True: "calendar ", False: "working ", None: ""}[self.calendar] + self.name + "s"


HOUR = Unit("hour")
Duration = list[tuple[float, Unit | None]]
"""The terms of `1d 4h`. A bare number is one term with no unit."""

_UNIT_WORDS = {
    "second": "sec secs second seconds",
    "minute": "m min mins minute minutes",
    "hour": "h hs hr hrs hour hours hur mh",
    "day": "d dy dys day days",
    "week": "w wk wks week weeks",
    "month": "mo mos mon mons mth mths month months",
    "year": "y yr yrs year years",
}
_UNITS = {word: name for name, words in _UNIT_WORDS.items() for word in words.split()}
_QUALIFIERS = {
    **dict.fromkeys(("working", "work", "business", "man", "person", "labor", "labour"), False),
    **dict.fromkeys(("calendar", "cal", "elapsed", "e"), True),
}
_SHORT_UNITS = {"wd": Unit("day", False), "bd": Unit("day", False), "cd": Unit("day", True)}
_FOREIGN_UNITS = {
    word: Unit(name, elapsed or None)
    for language in LANGUAGES
    for word, (name, elapsed) in units_of(language, letters=False).items()
}

_CODES = "USD EUR GBP CAD AUD NZD CHF SEK NOK DKK PLN CZK JPY CNY INR ILS NIS SGD ZAR BRL AED KRW"
CURRENCY = re.compile(
    rf"(?:US|CA|AU|NZ|[ACRS])?\$|[€£¥₹₪₩₽₺]|(?<![a-z])(?:{'|'.join(_CODES.split())}"
    r"|euros?|dollars?|kr\.?|zł|kč)(?![a-z])",
    re.IGNORECASE,
)
_ERROR_CODE = re.compile(r"#(N/A|NV|[A-Z/0]{3,12}[!?]|#+)|Err:\d{3}")
_NOTHING = frozenset(
    ("-", "--", "–", "—", "n/a", "n.a.", "na", "none", "null", "nan", "nat", "\\n")
)
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff\ufffe\uffff\ud800-\udfff]")
_WIDE = re.compile("[\uff01-\uff5e]")
_DIGITS = r"(?:\d[\d.,']*(?: \d{3}(?!\d)[\d.,]*)*|[.,]\d+)(?:e[+-]?\d{1,3})?"
_TERM = re.compile(rf"({_DIGITS}) ?([^\W\d_][^\d+]*?)(?:,? and |,? |(?=\d)|$)(?=\d|$)")
_GROUPED = r"[1-9]\d{0,2}(?:(?:{0}\d{3})+|(?:{0}\d\d)+{0}\d{3})"
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def text(value: Any) -> str:
    """What the cell shows, without stray spaces: `12` for 12.0, and `007` if so formatted."""
    if isinstance(value, str):
        if value.isascii() and value.isalnum():
            return value
        cleaned = _INVISIBLE.sub("", value).replace("\xa0", " ").strip()
        if _ERROR_CODE.fullmatch(cleaned):
            return text(Broken(cleaned))
        return cleaned if cleaned.isascii() else unicodedata.normalize("NFC", cleaned)
    if isinstance(value, Broken):
        if value.code:
            raise Misread(f"holds the error {value.code}", "Mend the formula, or type the value.")
        remedy = "Open the file in Excel or LibreOffice, calculate and save it; or type the value."
        raise Misread("holds a formula with no stored value", remedy)
    if isinstance(value, Shown):
        return value.text
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)


def label(value: Any) -> str:
    """Like `text`, on one line, and never failing: for matching words and for messages."""
    try:
        return " ".join(text(value).split())
    except Misread:
        return str(value.code or "=" if isinstance(value, Broken) else value).strip()


def folded(value: Any) -> str:
    """A name as it is compared: in any case or width, with or without a full stop."""
    return _folded(value if isinstance(value, str) else label(value))


@lru_cache(maxsize=4096)
def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", label(name)).casefold().rstrip(".")


def quoted(value: Any) -> str:
    shown = label(value)
    return f"'{shown[:57]}...'" if len(shown) > 60 else f"'{shown}'"


def is_nothing(value: Any) -> bool:
    """Whether text such as `-` or `n/a` stands for an empty cell."""
    if not isinstance(value, str) or value[-1:].isdigit():
        return False
    return CURRENCY.sub("", label(value)).strip().lower() in _NOTHING


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@lru_cache(maxsize=1024)
def unit_of(words: str) -> Unit | None:
    """The unit that `wks`, `working days`, `edays` or `man-hours` names."""
    word = re.sub(r"[\s._()\-]", "", words.lower())
    if word in _UNITS:
        return Unit(_UNITS[word])
    if word.isalpha() and key(word) in _FOREIGN_UNITS:
        return _FOREIGN_UNITS[key(word)]
    for qualifier, calendar in _QUALIFIERS.items():
        for rest in (word.removeprefix(qualifier), word.removesuffix(qualifier)):
            if rest in _UNITS:
                return Unit(_UNITS[rest], calendar)
    return _SHORT_UNITS.get(word)


def decimal_marks(values: Iterable[Any]) -> set[str]:
    """The decimal marks that these values prove to be in use."""
    marks: set[str] = set()
    for value in values:
        if isinstance(value, str) and len(value) <= LONGEST and ("," in value or "." in value):
            for digits in re.findall(r"[\d.,]*\d", value):
                readable = [mark for mark in ".," if _plain_digits(digits, mark)]
                marks.update(readable if len(readable) == 1 else ())
    return marks


def number(value: Any, mark: str | None = None) -> float:
    """A finite number. `mark` is the decimal mark, and is needed only for the likes of `1,250`."""
    if is_number(value) and not (isinstance(value, Shown) and not value.text.isdigit()):
        return _finite(value)
    return _finite(_decimal(_typed(value), mark, value))


def percentage(value: Any, mark: str | None = None) -> float | None:
    """The share that `95%` stands for; None if the value carries no percent sign."""
    if isinstance(value, Shown) and value.text.endswith("%"):
        return _finite(value)
    if isinstance(value, str) and (found := re.fullmatch("(.*?) ?(%|percent)", _typed(value))):
        return _finite(_decimal(found[1], mark, value) / 100)
    return None


def money(value: Any, mark: str | None = None) -> float:
    """An amount with or without a currency sign. With one, `$1,250` and `€1.250` are thousands."""
    if not isinstance(value, str):
        return number(value)
    typed = _typed(value)
    digits = re.sub(r"[.,]-+$", "", CURRENCY.sub("", typed).strip())
    digits = re.sub(r"^\((.*)\)$", r"-\1", digits)
    if digits.endswith("k"):
        return _finite(_decimal(digits[:-1].strip(), mark, value) * 1000)
    doubt = _TWO_WAYS.fullmatch(digits)
    if doubt and CURRENCY.search(typed) and not (doubt[1] == "." and re.search("[$£]", typed)):
        mark = "." if doubt[1] == "," else ","
    return _finite(_decimal(digits, mark, value))


def duration(value: Any, mark: str | None = None) -> Duration:
    """The terms of `40`, `40 hrs`, `2 wks?`, `1d 4h`, `1:30` or a cell formatted as a time."""
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return [(value / timedelta(hours=1), HOUR)]
    if isinstance(value, date):
        remedy = "Format the cell as a number and type the duration again."
        raise Misread(f"is the date {label(value)}, not a duration", remedy)
    if isinstance(value, Shown) and (unit := unit_of(value.text.partition(" ")[2])):
        return [(_finite(value), unit)]
    if not isinstance(value, str):
        return [(number(value), None)]
    typed = _typed(value).rstrip("?* ").lstrip("~ ")
    sign, typed = (-1, typed[1:].lstrip()) if typed.startswith("-") else (1, typed.lstrip("+"))
    return [(sign * amount, unit) for amount, unit in _terms(typed, mark, value)]


def _terms(typed: str, mark: str | None, value: Any) -> Duration:
    if clock := re.fullmatch(r"(\d+)[:h]([0-5]\d)(?::([0-5]\d))? ?(?:h|hrs?|hours)?", typed):
        return [(int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, HOUR)]
    if re.fullmatch(_DIGITS, typed):
        return [(_finite(_decimal(typed, mark, value)), None)]
    terms: Duration = []
    position = 0
    while (term := _TERM.match(typed, position)) and (unit := unit_of(term[2])):
        terms.append((_finite(_decimal(term[1], mark, value)), unit))
        position = term.end()
    if not terms or position < len(typed) or len({unit for _, unit in terms}) < len(terms):
        remedy = "Type a number, or one with its unit such as 40 h, 3 d or 2 wks."
        raise Misread(f"is {quoted(value)}, which is not a duration", remedy)
    return terms


def _typed(value: Any) -> str:
    """Lower-case text with one kind of space, minus sign and apostrophe."""
    typed = text(value)
    if len(typed) > LONGEST:
        raise Misread(f"is {quoted(value)}, which is too long", "Type one value in the cell.")
    typed = unicodedata.normalize("NFKC", typed) if _WIDE.search(typed) else typed
    typed = typed.lower().translate(str.maketrans("−–’", "--'"))
    return " ".join(typed.split()).lstrip("'")


def _decimal(typed: str, mark: str | None, value: Any) -> Decimal:
    parts = re.fullmatch(r"([+-]?) ?([\d.,' ]+?)(e[+-]?\d{1,3})?(-?)", typed)
    readings = {m: _plain_digits(parts[2], m) for m in ".,"} if parts else {}
    distinct = {digits for digits in readings.values() if digits}
    if not parts or not distinct:
        raise Misread(f"is {quoted(value)}, which is not a number", "Type a number.")
    if len(distinct) > 1 and mark is None:
        low, high = sorted(map(float, distinct))
        raise Misread(
            f"is {quoted(value)}, which is ambiguous: it could be {low:g} or {high:g}",
            "Give the setting Decimal mark (point or comma), in Settings or as "
            '--set "Decimal mark=comma".',
            whole_column=True,
        )
    digits = readings[mark or "."] if len(distinct) > 1 else distinct.pop()
    return Decimal(f"{parts[4] or parts[1]}{digits}{parts[3] or ''}")


def _plain_digits(digits: str, mark: str) -> str | None:
    """`1250.5` for `1.250,5` with a comma for `mark`; None if that mark makes no sense of it."""
    whole, _, fraction = digits.partition(mark)
    if whole and not whole.isdecimal():
        separator = "[, ']" if mark == "." else "[. ']"
        if not re.fullmatch(_GROUPED.replace("{0}", separator), whole):
            return None
        whole = re.sub(separator, "", whole)
    if not (whole + fraction).isdecimal():
        return None
    return f"{whole or 0}.{fraction or 0}"


def _finite(amount: float | Decimal) -> float:
    if not -1e100 < amount < 1e100:
        raise Misread("is too large, or not a number", "Type an ordinary number.")
    return float(amount)


def tidy(amount: float) -> float:
    """Drop the noise that a change of unit leaves, so that equal inputs give equal packages."""
    return float(f"{amount:.13g}")
