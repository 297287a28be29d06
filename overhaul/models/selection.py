"""A decision: which jobs go out, to whom and when, and which hands are hired."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Selection:
    """`quotes` maps a job to the index of its quote, and `times` to when it is ordered.

    `hires` are indices of the package's crews. Jobs that are ordered already are not listed.
    """

    quotes: Mapping[str, int] = field(default_factory=dict)
    times: Mapping[str, float] = field(default_factory=dict)
    hires: frozenset[int] = frozenset()

    def without(self, job: str) -> "Selection":
        quotes = {other: quote for other, quote in self.quotes.items() if other != job}
        return Selection(quotes, {other: self.times[other] for other in quotes}, self.hires)

    def at_once(self, now: float) -> "Selection":
        return self.at(dict.fromkeys(self.quotes, now))

    def at(self, times: Mapping[str, float]) -> "Selection":
        return Selection(self.quotes, {**self.times, **times}, self.hires)
