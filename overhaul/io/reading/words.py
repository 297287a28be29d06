"""Comparing words however they are spelt, and looking them up in the tables of `languages`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from overhaul.io.reading.languages import LANGUAGES, OTHER_NO, OTHER_YES, Language


@lru_cache(maxsize=4096)
def key(words: str) -> str:
    """Words reduced to what matters in comparing them: no case, accents, spaces or punctuation."""
    plain = unicodedata.normalize("NFKD", words).casefold().replace("%", "pct")
    return re.sub(r"[\W_]+", "", plain)


def keys(listed: str) -> frozenset[str]:
    """The keys of words that are parted by commas."""
    return frozenset(filter(None, map(key, listed.split(","))))


def by_key(*tables: Mapping[str, str]) -> dict[str, str]:
    """Tables of words turned round: what the key of each word means."""
    return {word: means for table in tables for means in table for word in keys(table[means])}


YES = keys(
    ",".join(("yes, y, true, 1, x, on", OTHER_YES, *(language.yes for language in LANGUAGES)))
)
NO = keys(",".join(("no, n, false, 0, off", OTHER_NO, *(language.no for language in LANGUAGES))))


@cache
def headers_of(language: Language) -> dict[str, str]:
    """The English header for the key of each of this language's."""
    return by_key(language.headers)


def units_of(language: Language, *, letters: bool) -> dict[str, tuple[str, bool]]:
    """For the key of each word, its unit and whether that is elapsed time."""
    plain = by_key(language.letters if letters else language.units)
    marked = {
        key(form.format(word)): (unit, True)
        for form in language.elapsed.split(",")
        for word, unit in plain.items()
    }
    return marked | {word: (unit, False) for word, unit in plain.items()}


def place_among(word: str, lists: Iterable[str], least: int) -> int | None:
    """The place of the month or weekday that begins with `word`, in the first list that has one."""
    start = key(word)
    for names in lists if len(start) >= least else ():
        for place, spellings in enumerate(names.split(",")):
            if any(key(name).startswith(start) for name in spellings.split()):
                return place
    return None
