from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from scipy import stats

import overhaul
from overhaul import Clock, InputError, Quote, Settings, Shop
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from tests.planner import brute
from tests.yards import job, later, paper_overhaul, ship

MONDAY = Clock(datetime(2027, 3, 1, 8))


@pytest.fixture
def crowded():
    return ship(
        [job("A", 150), job("B", 30, 5, 190), job("C", 40, 7, 50), job("D", 40, 9, 20)], 200
    )


def test_order_now_or_hold(crowded):
    plan = overhaul.review(crowded)
    assert [(o.job, o.action, o.order_by) for o in plan.orders] == [
        ("B", "order now", 10),
        ("C", "hold", 150),
    ]
    assert 110 < plan.orders[1].decide_on <= 150
    assert [row.job for row in plan.work] == ["A", "D", "C"]


def test_a_shop_that_is_ahead_releases_its_held_jobs(crowded):
    first = overhaul.review(crowded)
    ahead = later(crowded, 80, A={"status": "done"}, B={"status": "ordered", "expected_back": 110})
    second = overhaul.review(ahead, history=first.review.history)
    assert (second.review.released, second.review.missed, second.cost) == (("C",), (), 0)
    assert "Ordered since: B." in second.review.changes
    back = later(crowded, 190, **dict.fromkeys("ABCD", {"status": "done"}))
    third = overhaul.review(back, history=second.review.history)
    assert [record.committed for record in third.review.history] == [0, 5, 5]


def test_an_order_that_was_not_placed_is_too_late_and_the_next_best_is_given(crowded):
    first = overhaul.review(crowded)
    second = overhaul.review(crowded, as_of=11, history=first.review.history)
    assert (second.review.missed, second.cost) == (("B",), 16)
    assert second.warnings[0].startswith("TOO LATE: B")


def test_stale_progress_is_said_and_nobody_is_taken_to_have_stopped_working():
    package = ship([job("A", 70, sd=8)], 80, clock=MONDAY)
    plan = overhaul.review(package, as_of=date(2027, 3, 8))
    assert plan.probability == pytest.approx(
        stats.gamma.cdf(80, (70 / 8) ** 2, scale=64 / 70), abs=0.005
    )
    assert plan.review.stale_hours == pytest.approx(40, abs=1e-4)
    assert any("5 working days" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("as_of", "status"),
    [
        (datetime(2027, 3, 5, 16), "met"),
        (datetime(2027, 3, 5, 16, 1), "unreachable"),
        (date(2027, 3, 8), "unreachable"),
    ],
)
def test_options_expire_by_the_real_clock(as_of, status):
    package = ship([job("A", 200, quotes=(Quote(1, 7 * 24, elapsed=True),))], 80, clock=MONDAY)
    assert overhaul.review(package, as_of=as_of).status == status


def test_the_time_of_a_review_must_be_on_the_packages_clock(crowded):
    with pytest.raises(InputError, match="working hours"):
        overhaul.review(crowded, as_of=date(2027, 3, 8))


def test_an_overhaul_that_needs_nothing_is_reviewed_before_its_options_expire():
    package = ship([job("A", 50, 1, 170, sd=5)], 200, settings=Settings(review_every=100))
    plan = overhaul.review(package)
    assert (plan.orders, plan.reviews[0].at, plan.reviews[0].reason) == ((), 30, "last chance")


def test_reviews_fall_on_working_mornings_not_too_close_and_not_too_far_apart():
    jobs = [job(f"J{i}", 30, 1, 7 * i) for i in range(50)]
    clock = replace(MONDAY, holidays=(date(2027, 3, 15),))
    plan = overhaul.schedule(ship(jobs, 400, clock=clock))
    moments = [clock.moment(review.at) for review in plan.reviews]
    assert all(moment.hour == 8 and clock.works_on(moment.date()) for moment in moments)
    gaps = np.diff([0, *(review.at for review in plan.reviews)]).round(3)
    assert 16 <= gaps.min() <= gaps.max() <= 40
    held = [order for order in plan.orders if order.action == "hold"]
    assert held
    assert all(order.order_by - 48 < order.decide_on < order.order_by for order in held)


def test_risk_that_a_started_job_took_is_not_spent_again():
    long = stats.gamma(25, scale=4)  # late in 4 cases of 100
    due = long.ppf(0.96)
    small = [job(f"J{i}", 4, 1, 20, sd=4, shop="Paint") for i in range(40)]
    package = ship([job("A", 100, sd=20), *small], due, shops=(Shop("Hull", 1), Shop("Paint", 1)))
    first = overhaul.review(package)
    kept = [row.job for row in first.work if row.shop == "Paint"]
    lucky = later(package, 40, **dict.fromkeys(["A", *kept[:16]], {"status": "done"}))
    assert overhaul.review(lucky).probability < 0.97
    assert overhaul.review(lucky, history=first.review.history).probability > 0.985


def test_a_later_review_buys_back_what_a_started_job_took():
    due = stats.gamma(25, scale=4).ppf(0.96)
    small = [job(f"J{i}", 4, 1, 20, sd=4, shop="Paint") for i in range(40)]
    package = ship([job("A", 100, sd=20), *small], due, shops=(Shop("Hull", 1), Shop("Paint", 1)))
    first = overhaul.review(package)
    kept = [row.job for row in first.work if row.shop == "Paint"]
    behind = later(package, 40, **dict.fromkeys(["A", *kept[:4]], {"status": "done"}))
    assert 0.95 < overhaul.evaluate(behind, [o.job for o in first.orders]).probability < 0.985
    assert overhaul.review(behind, history=first.review.history).probability > 0.985


def lone_jobs(risks):
    """Each has a shop to itself, and is late with its risk if started at once."""
    jobs = [
        job(f"J{i}", 4 * scale, 10 + i, 20, sd=2 * scale, shop=f"S{i}")
        for i, scale in enumerate(200 / stats.gamma(4).isf(risks))
    ]
    shops = tuple(Shop(one.shop, 1) for one in jobs)
    return ship(jobs, 200, shops=shops, settings=Settings(review_every=2))


@pytest.mark.parametrize("call", [overhaul.plan, overhaul.review])
def test_held_jobs_that_may_each_be_started_do_not_together_break_the_promise(call):
    plan = call(lone_jobs([0.009] * 8))
    assert [order.action for order in plan.orders] == ["hold"] * 3
    started = 5 + sum(order.may_start for order in plan.orders)
    assert 0.991**started >= 0.95


def test_with_the_allowance_spent_only_an_order_that_guards_nothing_is_released():
    package = lone_jobs([0.06, 0.06])
    first = overhaul.review(package).review.history[0]
    history = [replace(first, risk_spent={"Ship": 0.05})]
    eased = lone_jobs([0.003, 1e-9])
    assert overhaul.review(eased).orders == ()
    advice = overhaul.review(eased, history=history)
    assert ([order.job for order in advice.orders], advice.review.released) == (["J0"], ("J1",))
    assert "keeps orders" in advice.review.aim


def either_of_two(spread):
    """One of two like jobs has to go. The one that can wait costs a tenth more."""
    jobs = [job("Now", 40, 100, 195, sd=spread), job("Later", 40, 110, 60, sd=spread)]
    return ship([job("Rest", 120, sd=5 * spread), *jobs], 195)


def test_a_held_job_is_reviewed_while_it_can_still_be_started():
    jobs = [job("Rest", 150, sd=30), job("Long", 100, 1, 10, sd=20)]
    plan = overhaul.plan(ship(jobs, 260, settings=Settings(review_every=500)))
    last_start = 260 - stats.gamma(25, scale=4).ppf(0.975)
    assert plan.orders[0].order_by == 250
    assert plan.reviews[0].at == pytest.approx(last_start, abs=0.01)
    assert (plan.reviews[0].reason, plan.reviews[0].jobs) == ("last chance", ("Long",))


@pytest.mark.parametrize(
    ("number", "lead", "jobs_out", "on_time"),
    [(5, 10, 9, 0.9511), (5, 5, 5.05, 0.9646), (6, 27.5, 9.37, 0.9637), (6, 13.75, 6.51, 0.9756)],
)
def test_replay_agrees_with_the_exact_worth_of_waiting(number, lead, jobs_out, on_time):
    wait = overhaul.replay(paper_overhaul(number, lead), runs=300).wait
    low, high = wait.mean_cost_interval
    assert wait.mean_jobs_out == pytest.approx(jobs_out, abs=high - low + 1e-9)
    assert wait.on_time == pytest.approx(on_time, abs=0.04)


def test_ordering_at_the_start_is_as_often_on_time_as_the_plan_says():
    package = brute.generated(1, yard=True)
    plan, result = overhaul.plan(package), overhaul.replay(package, runs=40)
    assert result.order_at_start.mean_cost == plan.cost
    assert min(result.order_at_start.on_time_by_overhaul.values()) >= 0.8
    assert min(result.wait.on_time_by_overhaul.values()) >= 0.8
    assert "less precision" in result.warnings[-1]


def test_a_review_in_a_replay_sees_the_past_alone():
    jobs = [job("A", 4), job("B", 20, sd=1), job("C", 3, 1, 30, sd=1), job("D", 2, sd=1)]
    package = ship(jobs, 50, settings=Settings(sequence="as listed"))
    life = Life(Model(package).joined(track_all=True), Sampler(), 0, Selection({"C": 0}))
    life.run_until(10)
    b, c, d = life.seen().jobs
    assert (b.status, b.hours_done, b.hours_left, b.hours) == (
        "in progress",
        pytest.approx(6),
        None,
        20,
    )
    assert (c.status, c.ordered_on, c.expected_back) == ("ordered", -10, None)
    assert d == jobs[3]
