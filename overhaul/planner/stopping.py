"""The stopping criterion: a time limit, or the caller's word."""

import math
import time
from collections.abc import Callable
from typing import Literal

from overhaul.planner import params


class Stop:
    """Calling it tells whether to stop. `reason` then says why work was cut short.

    `speed` is in simulated events a second, once somebody has measured it.
    """

    def __init__(
        self, time_limit: float | None = None, cancel: Callable[[], bool] | None = None
    ) -> None:
        self._began, self._cancel = time.monotonic(), cancel
        self.limit = math.inf if time_limit is None else float(time_limit)
        self.reason: Literal["time limit", "cancelled"] | None = None
        self.speed: float | None = None

    def __call__(self, share: float = 1.0) -> bool:
        """Whether the caller has cancelled, or this share of the time is over."""
        if self.reason == "cancelled" or (self._cancel and self._cancel()):
            self.reason = "cancelled"
        elif self.left(share) == 0:
            self.reason = "time limit"
        else:
            return False
        return True

    def left(self, share: float = 1.0) -> float | None:
        """The seconds until this share of the time is over; None without a limit."""
        if math.isinf(self.limit):
            return None
        return max(self._began + share * self.limit - time.monotonic(), 0.0)

    @property
    def moment(self) -> float:
        """The events that a step gets even when time is up."""
        return self.speed * params.GRACE if self.speed else params.MOMENT

    def affords(self, seconds: float | None) -> float:
        """The events that fit into so many seconds, as far as is known."""
        if self.reason == "cancelled":
            return self.moment
        if seconds is None or self.speed is None:
            return math.inf
        return max(self.speed * seconds, self.moment)


class Allowance:
    """A search's work, in simulated events. Short of time, it runs out in step with the clock.

    A search that paces itself by `done` therefore winds up in good order at any time limit.
    """

    def __init__(self, events: float, stop: Stop) -> None:
        self._stop, self._seconds = stop, stop.left(params.SEARCH_TIME)
        self.events, self.spent = min(events, stop.affords(self._seconds)), 0.0
        self.cut = self.events < events

    @property
    def done(self) -> float:
        """The share that is used up."""
        stop, done = self._stop, self.spent / self.events
        late = 1.0 if stop(params.SEARCH_TIME) else 0.0
        if self._seconds and not late:
            passed = 1 - (stop.left(params.SEARCH_TIME) or 0.0) / self._seconds
            late = (passed - params.HEAD_START) / (1 - params.HEAD_START)
            stop.reason = "time limit" if late > done or self.cut else stop.reason
        return max(done, min(late, self.spent / stop.moment))
