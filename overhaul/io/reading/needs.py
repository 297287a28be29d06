"""The cell Needs, and a scheduling program's list of resources: shops, and how many of each."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from overhaul.io.reading.quantities import LONGEST, number

Known = Callable[[str], bool]
"""Whether a shop of this name is listed."""

_COUNT = r"(?P<count>-?\d+(?:[.,]\d+)?)"
_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<shop>.+?) *[\[(] *{_COUNT} *(?P<percent>%)? *(?:#\d+)?[\])]",
        rf"(?P<shop>.+?)(?: +x| *[×*:=]) *{_COUNT}",
        rf"{_COUNT} *(?:x +|[×*] *)(?P<shop>.+)",
        rf"{_COUNT} +(?P<shop>\D.*)",
    )
)
_ONLY_IF_KNOWN = re.compile(rf"(?P<shop>.+?) *x?{_COUNT}", re.IGNORECASE)
_SEPARATORS = (r"[\r\n]+", r";(?![^\[(]*[\])])", r",(?![^\[(]*[\])])")


class Share(NamedTuple):
    """So many of a shop, which may be a fraction. `units` is None where none was typed."""

    shop: str
    units: float | None = None


def shares(typed: str, known: Known) -> list[Share]:
    """The parts of `Riggers x2; Crane`, `2 riggers, crane` or `Welder[300%],Fitter`."""
    return list(_split(typed, known, _SEPARATORS))


def _split(typed: str, known: Known, separators: tuple[str, ...]) -> Iterator[Share]:
    """Split no further than needed, since a shop's name may hold a comma or a number."""
    if not (typed := typed.strip()):
        return
    share = _share(" ".join(typed.split()), known)
    if not separators or (known(share.shop) and "\n" not in typed):
        yield share
    else:
        for piece in re.split(separators[0], typed):
            yield from _split(piece, known, separators[1:])


def _share(typed: str, known: Known) -> Share:
    if known(typed) or len(typed) > 2 * LONGEST:
        return Share(typed)
    matches = [found for form in _FORMS if (found := form.fullmatch(typed))]
    last = _ONLY_IF_KNOWN.fullmatch(typed)
    listed = [found for found in (*matches, last) if found and known(found["shop"])]
    for found in listed or matches:
        count = number(found["count"], "," if "," in found["count"] else ".")
        return Share(found["shop"], count / 100 if found.groupdict().get("percent") else count)
    return Share(typed)
