"""How much room text takes in Calibri, in Excel's unit of column width: one digit."""

from collections.abc import Sequence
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


def squeezed(wanted: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """Column widths that fit in `room` if they can. The widest give way first, down to `least`."""
    widths, most = list(wanted), max(wanted, default=0.0)
    while sum(widths) > room and most > 0:
        most -= 1
        widths = [max(min(width, most), low) for width, low in zip(wanted, least, strict=True)]
    return widths
