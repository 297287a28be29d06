"""The cell Needs, and a scheduling program's list of resources: shops, and how many of each."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from overhaul.io.reading.quantities import LONGEST

Known = Callable[[str], bool]
"""Whether a shop of this name is listed."""

_COUNT = r"(?P<count>-?\d{1,9}(?:[.,]\d+)?)"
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


def resource_shares(
    typed: str, known: Known, *, commas: bool, percent: bool
) -> tuple[list[Share], list[str]]:
    """The shops of a list such as `Welder[300%],Fitter,Paint[20 l]`, and its materials and costs.

    Unless `commas` part the list they belong to a name. Where units are in `percent`, a bare number
    is a quantity of material.
    """
    whole = known(typed.partition("[")[0].strip()) and typed.count("[") == typed.endswith("]")
    pieces = [typed] if whole else re.split("|".join(_SEPARATORS[: 2 + commas]), typed)
    shops, materials = [], []
    for piece in filter(None, map(str.strip, pieces)):
        name, _, inside = piece.rpartition("[")
        found = _FORMS[0].fullmatch(piece) if len(piece) < 2 * LONGEST else None
        if known(piece) or not (name and piece.endswith("]") and re.search(r"\d", inside)):
            shops.append(Share(piece))
        elif found and (found["percent"] or not percent or known(name.strip())):
            shops.append(_counted(found))
        else:
            materials.append(name.strip())
    return shops, materials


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
    return _counted((listed or matches)[0]) if listed or matches else Share(typed)


def _counted(found: re.Match[str]) -> Share:
    count = float(found["count"].replace(",", "."))
    if found.groupdict().get("percent"):
        count = float(re.sub(r"[.,](?=000)", "", found["count"]).replace(",", ".")) / 100
    return Share(found["shop"], count)
