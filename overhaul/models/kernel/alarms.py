"""The calendar of coming events: a tournament tree in which every alarm has a fixed place.

A node holds the earliest time below it, as the bits of the float with the alarm's number in the
lowest of them. Times that are not negative compare as those integers do, so setting an alarm is a
few `min`s with no branch for the processor to guess wrong.
"""

import math

import numpy as np

from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.layout import Yard

NEVER = np.iinfo(np.int64).max


@inner
def clear_alarms(yard: Yard) -> None:
    for node in range(len(yard.tree)):
        yard.tree[node] = NEVER
    yard.alarms[len(yard.alarms) - 1].time = math.inf  # the spare alarm, to which NEVER points


@hot
def set_alarm(yard: Yard, alarm: int, time: float) -> None:
    leaves = len(yard.alarms)
    yard.alarms[alarm].time = time
    node, best = leaves + alarm, np.float64(time).view(np.int64) & -leaves | alarm
    while node > 1:
        yard.tree[node] = best
        best = min(best, yard.tree[node ^ 1])
        node >>= 1
    yard.tree[1] = best


@hot
def next_alarm(yard: Yard) -> int:
    return yard.tree[1] & (len(yard.alarms) - 1)
