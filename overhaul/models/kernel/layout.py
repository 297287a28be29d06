"""The kernel's arrays. Each record has a fixed part, and a part that a run changes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
index_of: Any = np.int64
"""Widens an index, so that the function that takes it is compiled only once."""

FIXED, EXPONENTIAL, GAMMA, BETA, TABLE = range(5)
BLOCKED, READY, STARTED, AWAY, DONE = range(5)
IN_HOUSE = -1
EMERGENCY, ARRIVAL, CREW, NOTHING = -1, -2, -3, -4

TRACED = ("start", "end", "ready", "calm", "hours", "cause")
STRETCH = 1.06
"""Interruptions lengthen a long job by about this much."""

_LINE = 128  # bytes

TABLE_KNOTS = 513
TABLE_REACH = 5.0
"""Knot i of a table is the value exceeded with probability exp(-x²), x = i / 512 * reach."""


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# A draw is low + scale * (a standard variate of this kind). `key` picks its random numbers.
LAW = _record(
    key="u8", kind="i8", low="f8", scale="f8", shape="f8", other="f8", reach="f8", elapsed="?"
)

# Job j's hours follow law j. `tracked`: if it goes out, its return is simulated too.
JOB = _record(
    hours="f8",
    left="f8",
    start="f8",
    end="f8",
    ready="f8",
    calm="f8",
    leave="f8",
    chance="f8",
    key="u8",
    shop="i4",
    overhaul="i4",
    column="i4",
    away_column="i4",
    first_quote="i4",
    first_link="i4",
    last_link="i4",
    predecessors="i4",
    waits_for="i4",
    cause="i4",
    quote="i4",
    rank="i4",
    tier="i4",
    state="i1",
    under_way="?",
    tracked="?",
    parked="?",
)

# A shop's alarms are one for each worker's bench from `first_bench`, then the next emergency, then
# the next change of crew. `free` and `paused` are stacks from `first_bench`; `interrupted` and the
# shop's part of `queue` start at `first_rank`. `waiting` has a bit for each place in `queue`.
SHOP = _record(
    calm="f8",
    gap="f8",
    key="u8",
    arrivals="u8",
    services="u8",
    law="i8",
    usual_workers="i8",
    emergencies_now="i8",
    first_bench="i8",
    last_bench="i8",
    first_rank="i8",
    last_rank="i8",
    first_change="i8",
    last_change="i8",
    next_change="i8",
    workers="i8",
    busy="i8",
    serving="i8",
    queued="i8",
    paused="i8",
    interrupted="i8",
    head="i8",
    unsettled="?",
)

# `what` is a job or one of the kinds above. `shield` is all ones unless a planned job is at the
# bench, and `key` is then that job's. The alarm with no shop is for the first of the timers.
ALARM = _record(time="f8", key="u8", shield="i8", what="i4", shop="i4")
TIMER = _record(time="f8", job="i8")
"""The end of a job's lag, or its return."""
LINK = _record(lag="f8", job="i8")
CHANGE = _record(time="f8", workers="i8", item="i8")
"""A step in a shop's crew. `item` is the hire that it depends on, or -1."""

RUN = _record(
    now="f8",
    hours_per_day="f8",
    worked_today="f8",
    stream="u8",
    unfinished="i8",
    timer_alarm="i8",
    timers="i8",
    unsettled="i8",
    period="i8",
    first_growth="i8",
    overhauls="i8",
    shuffle="?",
    least_work_left="?",
    simultaneous="?",
)


class Yard(NamedTuple):
    """A model and the scratch space for one run at a time. Each thread needs its own.

    `drawn` lists the jobs in any order. `keys`, `shapes` and `reaches` repeat their laws in that
    order, so that several can be drawn at a time; the shape is 0 where that cannot be done.
    """

    run: Array
    jobs: Array
    shops: Array
    alarms: Array
    tree: Array
    timers: Array
    waiting: Array
    free: Array
    unsettled: Array
    queue: Array
    interrupted: Array
    paused: Array
    growth: Array
    choice: Array
    finish: Array
    idle: Array
    laws: Array
    drawn: Array
    keys: Array
    shapes: Array
    reaches: Array
    tries: Array
    tables: Array
    links: Array
    changes: Array
    openings: Array
    idle_edges: Array

    def draw_in_order(self, order: Array) -> "Yard":
        """Rearrange `drawn`, which changes no job's hours."""
        laws = self.laws[order]
        self.drawn[:], self.keys[:], self.reaches[:] = order, laws["key"], laws["reach"]
        self.shapes[:] = laws["shape"] * ((laws["kind"] == GAMMA) & (laws["shape"] >= 1))
        return self

    def copy(self) -> "Yard":
        """In one block with a margin, so that no cache line is shared with another thread's."""
        block = np.empty(sum(array.nbytes + _LINE for array in self) + 3 * _LINE, np.uint8)
        start, arrays = _LINE + -block.ctypes.data % _LINE, []
        for array in self:
            part = block[start : start + array.nbytes]
            part[:] = array.view(np.uint8)
            arrays.append(part.view(array.dtype))
            start += array.nbytes + -array.nbytes % 64
        return Yard(*arrays)

    def line_up(self, order: list[int]) -> None:
        """Put the jobs in their queues in this order."""
        self.queue[: len(order)] = order
        self.jobs["rank"][order] = np.arange(len(order))
