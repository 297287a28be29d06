"""Shops and jobs that keep other hours than the yard, followed on a wall calendar."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import overhaul
from overhaul import Calendar, Clock, Crew, InputError, Quote, Shop
from tests.yards import job, ship

CLOCK = Clock(datetime(2027, 3, 1, 8), holidays=(date(2027, 3, 8),), off_hours=True)  # a Monday


def march(day, hour, minute=0):
    return datetime(2027, 3, day, hour, minute)


def ends(jobs, hire=(), **more):
    answer = overhaul.evaluate(ship(jobs, 200, clock=CLOCK, **more), hire=hire)
    return CLOCK.moment(answer.overhauls[0].finish.p50)


def test_two_shifts():
    dock = (Shop("Hull", 1, hours_per_day=16),)
    assert ends([job("A", 43.5)], shops=dock) == march(3, 19, 30)


def test_a_shop_that_works_saturdays_keeps_the_yards_holidays():
    dock = (Shop("Hull", 1, working_days=(0, 1, 2, 3, 4, 5)),)
    assert ends([job("A", 45)], shops=dock) == march(6, 13)
    assert ends([job("A", 49)], shops=dock) == march(9, 9)


def test_paint_cures_at_the_weekend():
    jobs = [job("Paint", 40), job("Cure", 48, workers=0, calendar="24/7", after=["Paint"])]
    assert ends(jobs) == march(7, 16)
    assert ends([*jobs, job("Flood", 2, after=["Cure"])]) == march(9, 10)


def test_an_elapsed_lag_runs_through_the_night():
    jobs = [job("A", 8), job("B", 1, after=[("A", 20, "FS", 0, "24/7")])]
    assert ends(jobs) == march(2, 13)


def test_a_job_does_not_take_its_workers_while_it_cannot_start():
    """Rush is ready on Saturday, and goes first on the next working day."""
    jobs = [
        job("A", 40, rank=1),
        job("Cure", 24, workers=0, calendar="24/7", after=["A"]),
        job("Rush", 1, after=["Cure"], rank=2, due=CLOCK.hours(march(9, 9))),
        job("Filler", 5, rank=3),
    ]
    assert overhaul.evaluate(ship(jobs, 200, clock=CLOCK)).probability == 1


def test_a_named_calendar_has_breaks_and_exceptions():
    week = (((8, 12), (13, 17)),) * 5 + ((), ())
    office = Calendar("Office", week, ((date(2027, 3, 2), ()), (date(2027, 3, 3), ((6, 9),))))
    assert ends([job("A", 8 + 3 + 5, calendar="Office")], calendars=[office]) == march(4, 14)


def test_overtime_counts_for_its_period_and_an_offer_only_if_taken():
    first_two_days = {"start": 0, "end": 16, "workers": 1, "hours_per_day": 12}
    assert ends([job("A", 30)], crews=[Crew("Hull", **first_two_days)]) == march(3, 14)
    offer = Crew("Hull", cost=500, **first_two_days)
    assert ends([job("A", 30)], crews=[offer]) == march(4, 14)
    assert ends([job("A", 30)], crews=[offer], hire=[offer]) == march(3, 14)


@pytest.mark.slow
@pytest.mark.parametrize("due", [march(6, 20), march(5, 16), march(9, 8), march(9, 8, 1)])
def test_a_due_date_may_fall_while_the_yard_is_closed(due):
    cure = job("Cure", 150, sd=50, workers=0, calendar="24/7")
    answer = overhaul.evaluate(ship([cure], CLOCK.hours(due, opening=False), clock=CLOCK))
    elapsed = (due - CLOCK.origin) / timedelta(hours=1)
    assert answer.probability == pytest.approx(
        stats.gamma(9, scale=150 / 9).cdf(elapsed), abs=0.005
    )


def test_without_dates_a_week_begins_at_hour_zero():
    package = ship([job("A", 160)], 80, shops=(Shop("Hull", 1, hours_per_day=16),))
    assert overhaul.evaluate(package).overhauls[0].finish.p50 == pytest.approx(80, abs=0.01)


def test_a_linked_job_that_is_back_on_saturday_misses_friday():
    def chance(days):
        pump = job("Pump", 99, quotes=(Quote(1, 24 * days, elapsed=True),), after=["Strip"])
        jobs = [job("Strip", 10), pump, job("Handover", 0, after=["Pump"])]
        return overhaul.evaluate(ship(jobs, 40, clock=Clock(CLOCK.origin)), ["Pump"]).probability

    assert (chance(3), chance(4)) == (1, 0)


@pytest.mark.slow
@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 30_000), st.integers(1, 30_000))
def test_every_minute_keeps_its_place_on_the_clock(first, later):
    one, other = (CLOCK.origin + timedelta(minutes=m) for m in (first, first + later))
    assert CLOCK.moment(CLOCK.hours(one, opening=False)) == one
    assert CLOCK.moment(CLOCK.hours(one, opening=True), opening=True) == one
    assert CLOCK.hours(one, opening=False) < CLOCK.hours(other, opening=False)


def test_a_calendar_with_no_hours_is_refused():
    with pytest.raises(InputError, match="Calendar 'Never' has no working hours"):
        ship([job("A", 1, calendar="Never")], 9, calendars=[Calendar("Never", ((),) * 7)])
