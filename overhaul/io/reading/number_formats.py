"""What a cell's number format adds to its number: a date, a time, percent, zeros or a unit."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from openpyxl.utils.datetime import from_excel

from overhaul.io.reading.grid import Shown
from overhaul.io.reading.quantities import unit_of

Show = Callable[[float], Any]

_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


def shown_by(code: str, epoch: datetime) -> Show | None:
    """None if the format changes nothing that matters."""
    if "#" in _bare(code):  # the letters of `#,##0 USD` are no days or seconds
        return number_shown_by(code)
    if re.search("[dy]|mmm", _bare(code)):
        return partial(_date, epoch)
    if re.search(r"[hs]|\[m", _bare(code)):
        return _duration
    return number_shown_by(code)


def number_shown_by(code: str) -> Show | None:
    """Like `shown_by`, for a format that is no date or time."""
    code = code.split(";")[0]
    if "%" in _bare(code):
        return lambda share: Shown(share, f"{share * 100:.12g}%")
    if re.fullmatch("00+", code):
        return lambda n: Shown(n, f"{n:0{len(code)}.0f}") if n.is_integer() and n >= 0 else n
    words = "".join(part.strip('"\\') for part in _LITERAL.findall(code) if part[0] in '"\\')
    if words.strip() == "%":
        return lambda percent: Shown(percent / 100, f"{percent:.12g}%")
    if unit_of(words):
        return lambda amount: Shown(amount, f"{amount:.15g} {words.strip()}")
    return None


def _bare(code: str) -> str:
    return re.sub("general|standard", "", _LITERAL.sub("", code.split(";")[0]).lower())


def _duration(days: float) -> timedelta:
    return timedelta(seconds=round(days * 86400, 3))


def _date(epoch: datetime, serial: float) -> Any:
    return from_excel(max(serial, 1), epoch)
