"""The stopping criterion: a time limit, or the caller's word."""

import math
import time
from collections.abc import Callable
from typing import Literal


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
