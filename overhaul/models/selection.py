"""A decision: which jobs go out, to whom and when, which hands are hired, and the work order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Selection:
    """`quotes` maps a job to the index of its quote, and `times` to when it is ordered.

    `hires` are indices of the package's crews. Jobs that are ordered already are not listed.

    `order` lists jobs in work order; any that it leaves out follow in the package's own order, as
    all do without it. `reserve` holds the jobs that reserve, and None leaves that to the package.
    """

    quotes: Mapping[str, int] = field(default_factory=dict)
    times: Mapping[str, float] = field(default_factory=dict)
    hires: frozenset[int] = frozenset()
    order: tuple[str, ...] | None = None
    reserve: frozenset[str] | None = None

    def without(self, job: str) -> "Selection":
        quotes = {other: quote for other, quote in self.quotes.items() if other != job}
        return replace(self, quotes=quotes, times={other: self.times[other] for other in quotes})

    def at_once(self, now: float) -> "Selection":
        return self.at(dict.fromkeys(self.quotes, now))

    def at(self, times: Mapping[str, float]) -> "Selection":
        return replace(self, times={**self.times, **times})
