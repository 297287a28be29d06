"""The kernel's arrays. Each record has a fixed part, and a part that a run changes.

Time is in the yard's working hours, or in elapsed hours if the run is `calendared`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any

FIXED, EXPONENTIAL, GAMMA, BETA, TABLE = range(5)
BLOCKED, READY, STARTED, AWAY, HELD, DONE = range(6)
"""The states of a job. One that is HELD has done its work, and a link holds back its finish."""
IN_HOUSE = -1
EMERGENCY, ARRIVAL, CREW, NOTHING, TIMERS, WAKE = range(-1, -7, -1)
NO_RANK = 2**30

TRACED = ("start", "end", "ready", "hours", "cause")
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
    key="u8",
    kind="i8",
    low="f8",
    scale="f8",
    shape="f8",
    other="f8",
    reach="f8",
    mean="f8",
    elapsed="?",
)

# Job j lasts `hours` with its whole gang, by law j. While it is at a standstill, `left` of that is
# to go before its next stop. A `tracked` job has ties, and its return is simulated if it goes out.
JOB = _record(
    hours="f8",
    left="f8",
    pace="f8",
    start="f8",
    end="f8",
    not_before="f8",
    chance="f8",
    key="u8",
    overhaul="i4",
    column="i4",
    calendar="i4",
    first_need="i4",
    last_need="i4",
    quote="i4",
    rank="i4",
    lane="i4",
    tier="i4",
    state="i1",
    under_way="?",
    tracked="?",
    parked="?",
    reserve="?",
    takes_anybody="?",
)

# A job's ties to others and to dates. Its links out run from `first_link`: those from its start,
# from `first_lead` those with a negative lag (the longest first), and from `first_lag` the rest.
# Its work stops at each lead, with `beyond` still to go. It may start at `ready` once it
# `waits_for` no link, and finish at `hold` once it is `held_by` none.
TIES = _record(
    ready="f8",
    hold="f8",
    beyond="f8",
    leave="f8",
    expected="f8",
    not_done_before="f8",
    due="f8",
    away_column="i4",
    due_column="i4",
    first_quote="i4",
    first_link="i4",
    first_lead="i4",
    first_lag="i4",
    last_link="i4",
    next_lead="i4",
    start_links="i4",
    finish_links="i4",
    waits_for="i4",
    held_by="i4",
    cause="i4",
    holder="i4",
)
LINK = _record(lag="f8", job="i4", calendar="i4", holds_finish="?")

NEED = _record(job="i4", shop="i4", count="i4", bench="i4", lane="i4")
"""What a job takes of one shop. Those who are present stand at `bench`; -1 if nobody is."""

# Ready jobs that wait for `count` workers of `shop`. From `first_word`, `waiting` has a bit for the
# rank of each; `ready` counts them, and none is below `head`. A shop's lane for one worker has the
# shop's own number, and `wider` leads to that for the next larger gang, or is -1.
LANE = _record(shop="i4", count="i4", wider="i4", first_word="i4", ready="i8", head="i8")

# A shop's alarms are one for each bench from `first_bench`, then the next emergency, then the next
# change of crew. `free` and `paused` are stacks from `first_bench`, and `borrowed` from
# `first_loan`. The lane `reserving` lists the ready jobs that reserve it. The first of their ranks
# is `barrier`, and no job of a later one may start.
SHOP = _record(
    gap="f8",
    again="f8",
    counted="f8",
    key="u8",
    arrivals="u8",
    services="u8",
    law="i8",
    calendar="i8",
    usual_workers="i8",
    emergencies_now="i8",
    first_bench="i8",
    last_bench="i8",
    first_loan="i8",
    reserving="i8",
    first_change="i8",
    last_change="i8",
    next_change="i8",
    workers="i8",
    busy="i8",
    benches="i8",
    serving="i8",
    queued="i8",
    paused="i8",
    loans="i8",
    barrier="i8",
    period="i8",
    gangs="?",
    unsettled="?",
    asleep="?",
)

# At a bench, `present` workers are on one emergency or one need, which is `what`. The alarm at the
# bench of a job's first need rings for its next stop. `shield` is all ones unless the work is
# planned, and `key` is then that job's. The last two in use have no shop: TIMERS and WAKE.
ALARM = _record(time="f8", key="u8", shield="i8", what="i4", shop="i2", present="i2")
TIMER = _record(time="f8", job="i8")
"""When a job may start, is back, or may finish."""
CHANGE = _record(time="f8", workers="i8", item="i8")
"""A step in a shop's crew. `item` is the hire that it depends on, or -1."""

# A calendar is the `shifts` from `first` to `last`, both included; `before` is the hours worked
# before each. With overtime on offer they are made from `patterns`, of which those with an `item`
# count only if it is hired. Calendar 0 is the yard's.
CALENDAR = _record(
    shifts_per_hour="f8",
    shifts_per_hour_worked="f8",
    first="i8",
    last="i8",
    cursor="i8",
    first_pattern="i8",
    last_pattern="i8",
)
SHIFT = _record(opens="f8", closes="f8", before="f8")
PATTERN = _record(opens="f8", closes="f8", item="i8")

RUN = _record(
    now="f8",
    stream="u8",
    unfinished="i8",
    timer_alarm="i8",
    timers="i8",
    unsettled="i8",
    words="i8",
    first_growth="i8",
    overhauls="i8",
    first_due_column="i8",
    shuffle="?",
    least_work_left="?",
    simultaneous="?",
    calendared="?",
    counting="?",
    under_way="?",
)


class Yard(NamedTuple):
    """A model and the scratch space for one run at a time. Each thread needs its own.

    `drawn` lists the jobs in any order. `keys`, `shapes` and `reaches` repeat their laws in that
    order, so that several can be drawn at a time; the shape is 0 where that cannot be done.
    `tally` holds worker-hours as [shop, period between `edges`, idle or busy].
    """

    run: Array
    jobs: Array
    needs: Array
    shops: Array
    alarms: Array
    tree: Array
    lanes: Array
    waiting: Array
    free: Array
    unsettled: Array
    queue: Array
    borrowed: Array
    paused: Array
    growth: Array
    choice: Array
    finish: Array
    laws: Array
    drawn: Array
    keys: Array
    shapes: Array
    reaches: Array
    tries: Array
    tables: Array
    ties: Array
    links: Array
    timers: Array
    changes: Array
    calendars: Array
    shifts: Array
    patterns: Array
    tally: Array
    edges: Array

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
