"""Order-by times and review times, with links, dates, calendars and vendors who are late."""

from dataclasses import replace
from datetime import date, datetime, time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import overhaul
from overhaul import Clock, Crew, Link, Quote, Settings, Shop
from tests.yards import job, ship

MONDAY = Clock(datetime(2027, 3, 1, 8))
TWO = Shop("Hull", 1), Shop("Paint", 1)


def order_of(package):
    plan = overhaul.evaluate(package, ["Out"])
    assert plan.probability == 1
    return plan.orders[0]


@pytest.mark.parametrize(
    ("link", "order_by"),
    [
        (Link("Out", 5), 105),  # 200 - 60 - 5 - 30
        (Link("Out", -10), 120),
        (Link("Out", 8, "SS"), 132),  # it starts when it leaves
        (Link("Out", 12, "FF"), 158),
        (Link("Out", 50, "SF"), 150),
        (Link("Out", share=0.5), 90),  # half of its 40 hours
    ],
)
def test_an_order_waits_as_long_as_its_successor_lets_it(link, order_by):
    follower = replace(job("Next", 60, shop="Paint"), after=(link,))
    order = order_of(ship([job("Out", 40, 1, 30), follower], 200, shops=TWO))
    assert (order.order_by, order.back_on) == pytest.approx((order_by, order_by + 30), abs=0.01)


def test_a_gang_and_a_jobs_own_due_set_the_order_by_time():
    jobs = [job("Out", 40, 1, 30), job("Undock", 60, after=["Out"], workers=3, due=120)]
    assert order_of(ship(jobs, 200, 3)).order_by == pytest.approx(70, abs=0.01)
    assert order_of(ship([job("Out", 40, 1, 30, due=90)], 200)).order_by == pytest.approx(60)


def test_a_job_that_cannot_leave_yet_is_back_later_than_its_lead_time_says():
    order = overhaul.evaluate(ship([job("Out", 9, 1, 30, not_before=170)], 200), ["Out"]).orders[0]
    assert order.back_on == pytest.approx(200, abs=0.01)


def test_an_order_needed_at_the_weekend_is_due_in_office_hours():
    """The paint takes 30 hours round the clock, so the job has to be back on Thursday by 10:00."""
    cure = job("Cure", 30, after=["Out"], workers=0, calendar="24/7")
    package = ship([job("Out", 9, 1, 16), cure], 80, clock=MONDAY)
    order, clock = order_of(package), package.clock
    assert clock.moment(order.order_by) == datetime(2027, 3, 9, 10)
    saturday = clock.hours(datetime(2027, 3, 6, 12), opening=False)
    package = package.replace(jobs=(job("Out", 9, 1, 16, due=saturday), cure))
    assert clock.moment(order_of(package).order_by) == datetime(2027, 3, 3, 16)


@pytest.mark.slow
@pytest.mark.parametrize("after", [(), ["Out"]])
def test_lead_time_spread_moves_the_order_earlier_and_the_chance_is_true(after):
    jobs = [job("Out", 400, 1, 50), job("Next", 20, after=after)]
    plan = overhaul.plan(ship(jobs, 200, settings=Settings(lead_time_spread=0.2)))
    (order,), lead, needed = plan.orders, stats.gamma(25, scale=2), 200 - 20 * bool(after)
    assert lead.ppf(0.95) <= needed - order.order_by <= lead.ppf(0.99999)
    assert plan.probability == pytest.approx(lead.cdf(needed - order.order_by), abs=0.004)
    assert order.back_on == pytest.approx(order.order_by + lead.median(), abs=0.01)


def test_an_overhaul_that_needs_nothing_is_reviewed_before_its_options_expire():
    package = ship([job("A", 50, 1, 170, sd=5)], 200, settings=Settings(review_every=100))
    plan = overhaul.review(package)
    assert (plan.orders, plan.reviews[0].at, plan.reviews[0].reason) == ((), 30, "last chance")


@pytest.mark.parametrize(("gang", "hours_per_day"), [(1, 8), (2, 8), (1, 16)])
def test_a_held_job_is_reviewed_while_it_can_still_be_started(gang, hours_per_day):
    shop = Shop("Hull", gang, hours_per_day=None if hours_per_day == 8 else hours_per_day)
    jobs = [job("Long", 100, 1, 10, sd=20, workers=gang)]
    package = ship(jobs, 264, shops=(shop,), settings=Settings(review_every=500))
    first = overhaul.evaluate(package, ["Long"]).reviews[0]
    takes = stats.gamma(25, scale=4).ppf(0.975) / gang
    assert 264 - first.at == pytest.approx(takes * 8 / hours_per_day, abs=0.01 + hours_per_day - 8)
    assert (first.reason, first.jobs) == ("last chance", ("Long",))


@pytest.mark.slow
def test_reviews_fall_on_working_mornings_not_too_close_and_not_too_far_apart():
    jobs = [job(f"J{i}", 30, 1, 7 * i) for i in range(50)]
    clock = replace(MONDAY, holidays=(date(2027, 3, 15),))
    plan = overhaul.evaluate(ship(jobs, 400, clock=clock), [one.id for one in jobs[13:]])
    moments = [clock.moment(review.at) for review in plan.reviews]
    assert all(moment.hour == 8 and clock.works_on(moment.date()) for moment in moments)
    gaps = np.diff([0, *(review.at for review in plan.reviews)]).round(3)
    assert 16 <= gaps.min() <= gaps.max() <= 40
    held = [order for order in plan.orders if order.action == "hold"]
    assert len(held) > 30
    assert all(order.order_by - 48 < order.decide_on < order.order_by for order in held)


@pytest.mark.parametrize(("every", "days"), [(None, [4, 12, 18, 25]), (80, [12, 25])])
def test_routine_reviews_keep_their_weekday_or_take_the_next_working_day(every, days):
    clock = replace(MONDAY, holidays=(date(2027, 3, 11),))
    package = ship([job("A", 9)], 152, clock=clock, settings=Settings(every, review_on=3))
    times = [clock.moment(review.at) for review in overhaul.schedule(package).reviews]
    assert times == [datetime(2027, 3, day, 8) for day in days]


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    due=st.floats(90, 200),
    lead=st.floats(1, 60),
    elapsed=st.booleans(),
    hours=st.floats(1, 50),
    review_on=st.none() | st.integers(0, 6),
    spread=st.sampled_from([None, 0.1]),
)
def test_orders_and_reviews_keep_to_office_hours(due, lead, elapsed, hours, review_on, spread):
    jobs = [
        job("Out", 9, quotes=(Quote(1, lead, elapsed=elapsed),)),
        job("Cure", hours, after=["Out"], workers=0, calendar="24/7"),
    ]
    package = ship(
        jobs,
        due,
        shops=(Shop("Hull", 1, hours_per_day=16),),
        crews=(Crew("Hull", 40, 80, 1, 5, working_days=range(7)),),
        clock=MONDAY,
        settings=Settings(review_on=review_on, lead_time_spread=spread),
    )
    plan, clock = overhaul.evaluate(package, ["Out"]), package.clock
    (order,) = plan.orders
    assert order.decide_on <= order.order_by
    for moment in map(clock.moment, [order.order_by, *(review.at for review in plan.reviews)]):
        assert clock.works_on(moment.date())
        assert time(8) <= moment.time() <= time(16)
