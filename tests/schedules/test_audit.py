"""The benchmarks' checker of schedules finds each kind of fault."""

import pytest

from benchmarks.audit import Task, violations

TASKS = {"A": Task(4, (), {"R": 2}), "B": Task(2, ("A",), {"R": 1}), "C": Task(3, (), {"R": 1})}
GOOD = {"A": (0, 4), "B": (4, 6), "C": (4, 7)}


@pytest.mark.parametrize(
    ("times", "faults"),
    [
        (GOOD, []),
        (GOOD | {"C": (3, 6)}, ["R has 3 in use at 3"]),
        (GOOD | {"A": (7, 11)}, ["B starts before A ends"]),
        (GOOD | {"B": (4, 5)}, ["B runs from 4 to 5, and should last 2"]),
        ({"A": (0, 4)}, ["B is not scheduled"]),
    ],
)
def test_violations(times, faults):
    assert list(violations(TASKS, lambda *_: 2, times)) == faults
