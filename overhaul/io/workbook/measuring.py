"""How much room text takes in Calibri, in Excel's unit of column width: one digit."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from unicodedata import east_asian_width

_KINDS = {" .,:;'!|Iijl": 0.52, '"()-/frstcJz': 0.82, "0123456789": 1.06, "mwMW%@&": 1.7}
_LETTERS = {letter: width for letters, width in _KINDS.items() for letter in letters}
_SMALL, _CAPITAL, _IDEOGRAPH = 1.08, 1.28, 2.1


@lru_cache(maxsize=2**14)
def width_of(text: str) -> float:
    """On one line. It errs on the wide side, since fonts differ between systems."""
    return sum(_LETTERS.get(letter) or _other(letter) for letter in text)


def _other(letter: str) -> float:
    if east_asian_width(letter) in "WF":
        return _IDEOGRAPH
    return _CAPITAL if letter.isupper() else _SMALL


def lines_of(text: str, room: float) -> int:
    """The lines that it wraps to, at spaces, and within a word that is longer than a line."""
    lines = 0
    for paragraph in text.splitlines() or [""]:
        used, lines = 0.0, lines + 1
        for word in paragraph.split():
            if used and used + width_of(word) > room:
                used, lines = 0.0, lines + 1
            more, used = divmod(used + width_of(word), room + 1e-9)
            used, lines = used + width_of(" "), lines + int(more)
    return lines


@dataclass
class Column:
    """Its width, the `least` that will do, and what each of its texts that can wrap would take."""

    width: float = 0.0
    least: float = 0.0
    texts: list[float] = field(default_factory=list)


def squeeze(columns: Sequence[Column], room: float) -> None:
    """Narrow the columns to fit in `room` if they can, each time the one that wraps least."""

    def wrapping(column: Column) -> int:
        return len(column.texts) - bisect(column.texts, column.width - 1)

    for column in columns:
        column.texts.sort()
    while sum(column.width for column in columns) > room:
        if not (slack := [column for column in columns if column.width > column.least]):
            return
        column = min(slack, key=wrapping)
        column.width = max(column.width - 1, column.least)
