from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overhaul import Clock

MONDAY = datetime(2027, 3, 1, 8)


def test_a_deadline_is_the_end_of_a_day_and_a_start_the_beginning_of_the_next():
    clock = Clock(MONDAY)
    assert clock.moment(40) == datetime(2027, 3, 5, 16)
    assert clock.moment(40, opening=True) == datetime(2027, 3, 8, 8)
    assert clock.hours(datetime(2027, 3, 6, 12)) == 40


def test_calendar_time_runs_through_the_weekend():
    clock = Clock(MONDAY)
    assert clock.after(36, 72) == 44
    assert clock.elapsed(36, 44) == 72


@settings(derandomize=True, database=None)
@given(
    st.sets(st.integers(0, 6), min_size=1),
    st.sets(st.integers(0, 60), max_size=30),
    st.integers(1, 400),
)
def test_working_days_agree_with_numpy(weekdays, off, days):
    holidays = tuple(MONDAY.date() + timedelta(n) for n in off)
    clock = Clock(MONDAY, 7.5, tuple(sorted(weekdays)), holidays)
    mask = [day in weekdays for day in range(7)]
    expected = np.busday_offset(MONDAY.date(), days - 1, "forward", mask, list(holidays))
    moment = clock.moment(7.5 * days)
    assert moment == clock.closing(expected.astype(date))
    assert clock.hours(moment) == pytest.approx(7.5 * days)
