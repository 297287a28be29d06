"""The stopping criterion: a time limit, or the caller's word."""

import math
import time
from collections.abc import Callable
from typing import Literal

from overhaul.planner import params


class Stop:
    """Calling it tells whether to stop. `reason` then says why work was cut short."""

    def __init__(
        self, time_limit: float | None = None, cancel: Callable[[], bool] | None = None
    ) -> None:
        self._began, self._cancel = time.monotonic(), cancel
        self.limit = math.inf if time_limit is None else float(time_limit)
        self.reason: Literal["time limit", "cancelled"] | None = None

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


class Allowance:
    """A search's work, in simulated events. Short of time, it runs out in step with the clock.

    A search that paces itself by `done` therefore winds up in good order at any time limit.
    """

    def __init__(self, events: float, stop: Stop) -> None:
        self.events, self.spent, self.stop = events, 0.0, stop
        self._seconds = stop.left(params.SEARCH_TIME)

    @property
    def done(self) -> float:
        """The share that is used up."""
        done = self.spent / self.events
        late = 1.0 if self.stop(params.SEARCH_TIME) else 0.0
        if self._seconds and not late:
            passed = 1 - (self.stop.left(params.SEARCH_TIME) or 0.0) / self._seconds
            late = (passed - params.HEAD_START) / (1 - params.HEAD_START)
            self.stop.reason = "time limit" if late > done else self.stop.reason
        return max(done, min(late, self.spent / params.LEAST_SEARCH))
