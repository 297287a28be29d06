"""What a review advises, and that it neither spends risk twice nor reshuffles for nothing."""

from dataclasses import replace
from datetime import date, datetime

import pytest
from scipy import stats

import overhaul
from overhaul import Clock, Crew, InputError, Quote, Settings, Shop
from overhaul.planner.rolling import deciding
from overhaul.planner.verify import verify
from tests.yards import job, later, ship

MONDAY = Clock(datetime(2027, 3, 1, 8))


@pytest.fixture
def crowded():
    jobs = [job("A", 150), job("B", 30, 5, 190), job("C", 40, 7, 50), job("D", 40, 9, 20)]
    return ship(jobs, 200)


def after(first, package, **options):
    return overhaul.review(package, history=first.review.history, **options)


def sent(plan):
    return sorted(order.job for order in plan.orders)


def test_order_now_or_hold(crowded):
    plan = overhaul.review(crowded)
    assert [(o.job, o.action, o.order_by) for o in plan.orders] == [
        ("B", "order now", 10),
        ("C", "hold", 150),
    ]
    assert 110 < plan.orders[1].decide_on <= 150
    assert [row.job for row in plan.work] == ["A", "D", "C"]


def test_a_shop_that_is_ahead_releases_its_held_jobs(crowded):
    ahead = later(crowded, 80, A={"status": "done"}, B={"status": "ordered", "expected_back": 110})
    second = after(overhaul.review(crowded), ahead)
    assert (second.review.released, second.review.missed, second.cost) == (("C",), (), 0)
    assert "Ordered since: B." in second.review.changes
    third = after(second, later(crowded, 190, **dict.fromkeys("ABCD", {"status": "done"})))
    assert [record.committed for record in third.review.history] == [0, 5, 5]


def test_an_order_that_was_not_placed_is_too_late_and_the_next_best_is_given(crowded):
    second = after(overhaul.review(crowded), crowded, as_of=11)
    assert (second.review.missed, second.cost) == (("B",), 16)
    assert second.warnings[0].startswith("TOO LATE: B")


@pytest.mark.parametrize(("hours", "released", "missed"), [(72, ("B",), ()), (80, (), ("B",))])
def test_an_order_due_last_night_was_missed_not_released(hours, released, missed):
    package = ship([job("A", 150), job("B", 30, 5, 80)], 160, clock=MONDAY)
    first = overhaul.review(package)
    assert first.review.history[0].advice[0].order_by == datetime(2027, 3, 12, 16)
    review = after(first, later(package, hours, A={"status": "done"})).review
    assert (review.released, review.missed) == (released, missed)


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


def either_of_two(now, then):
    """One of two like jobs has to go, at these prices. The second can wait far longer."""
    jobs = [job("Now", 40, now, 170, sd=3), job("Later", 40, then, 60, sd=3)]
    return ship([job("Rest", 120, sd=15), *jobs], 195)


@pytest.mark.slow
@pytest.mark.parametrize("as_of", [None, 2.0])
def test_a_first_review_chooses_what_plan_chooses(as_of):
    package = either_of_two(100, 110)
    plan, review = overhaul.plan(package), overhaul.review(package, as_of=as_of)
    assert sent(plan) == sent(review) == ["Now"]
    assert (review.probability, review.sequence) == (plan.probability, plan.sequence)


@pytest.mark.slow
@pytest.mark.parametrize(("price", "advised"), [(99, "Now"), (80, "Later")])
def test_advice_changes_only_for_a_real_gain(price, advised):
    first = overhaul.review(either_of_two(100, 110))
    assert sent(after(first, either_of_two(100, price))) == [advised]


@pytest.mark.slow
@pytest.mark.parametrize("found", [(), ("Now", "Later")])
def test_advice_that_still_holds_outlasts_a_search_that_fails_or_finds_dearer(found, monkeypatch):
    package = either_of_two(100, 110)
    first = overhaul.review(package)

    def poor_search(forecaster, market, aims, **_):
        return verify(
            forecaster, market, market.select({n: market.offers[n][0] for n in found}), aims
        )

    monkeypatch.setattr(deciding, "solve", poor_search)
    second = after(first, package)
    assert (sent(second), second.status) == (["Now"], "met")


def two_chains(due):
    """Paint waits for A and is done at 70 if A goes first, or else at 90."""
    jobs = [job("A", 10), job("B", 20), job("C", 5), job("P", 60, 9, 5, after=["A"], shop="Paint")]
    return ship(jobs, due, shops=(Shop("Hull", 1), Shop("Paint", 1)))


@pytest.mark.slow
@pytest.mark.parametrize(("due", "first", "new"), [(100, "B", False), (72, "A", True)])
def test_the_last_work_order_stays_unless_a_new_one_pays(due, first, new):
    (record,) = overhaul.review(two_chains(100)).review.history
    history = [replace(record, sequence=("B", "C", "A", "P"))]
    plan = overhaul.review(two_chains(due), history=history)
    assert (plan.cost, next(name for name in plan.sequence if name != "P")) == (0, first)
    assert any("work order is new" in line for line in plan.review.changes) == new


@pytest.mark.slow
def test_an_offer_of_hands_that_was_advised_stays_against_one_barely_cheaper():
    def offered(price):
        crews = Crew("Hull", 40, 80, 2, 100), Crew("Hull", 48, 88, 2, price)
        return ship([job(f"J{i}", 10) for i in range(13)], 100, crews=crews)

    first = overhaul.review(offered(110))
    assert [crew.start for crew in after(first, offered(99)).hires] == [40]


@pytest.mark.slow
@pytest.mark.parametrize("painted", [4, 16])
def test_risk_that_a_started_job_took_is_not_spent_again(painted):
    """A is late in 4 cases of 100. In the others, Paint may take only what is left of the 5."""
    due = stats.gamma(25, scale=4).ppf(0.96)
    small = [job(f"J{i}", 4, 1, 20, sd=4, shop="Paint") for i in range(40)]
    package = ship([job("A", 100, sd=20), *small], due, shops=(Shop("Hull", 1), Shop("Paint", 1)))
    first = overhaul.review(package)
    done = ["A", *[row.job for row in first.work if row.shop == "Paint"][:painted]]
    lucky = later(package, 40, **dict.fromkeys(done, {"status": "done"}))
    assert 0.96 * overhaul.review(lucky).probability < 0.94
    second = after(first, lucky)
    assert 0.96 * second.probability >= 0.95
    assert "instead of 95%" in second.review.aim
    assert first.review.aim == ""


def lone_jobs(risks):
    """Each has a shop to itself, and is late with its risk if started at once."""
    jobs = [
        job(f"J{i}", 4 * scale, 10 + i, 20, sd=2 * scale, shop=f"S{i}")
        for i, scale in enumerate(200 / stats.gamma(4).isf(risks))
    ]
    shops = tuple(Shop(one.shop, 1) for one in jobs)
    return ship(jobs, 200, shops=shops, settings=Settings(review_every=2))


@pytest.mark.slow
@pytest.mark.parametrize("call", [overhaul.plan, overhaul.review])
def test_held_jobs_that_may_each_be_started_do_not_together_break_the_promise(call):
    plan = call(lone_jobs([0.009] * 8))
    assert [order.action for order in plan.orders] == ["hold"] * 3
    started = 5 + sum(order.may_start for order in plan.orders)
    assert 0.991**started >= 0.95


def test_the_risk_of_starting_a_held_job_goes_into_the_account():
    """The account has room for the start, and J0 stays in the plan only because it was in it."""
    package = lone_jobs([0.008])
    (record,) = overhaul.review(lone_jobs([0.5])).review.history
    late = job("Late", 1, status="ordered", expected_back=300, shop="S0", overhaul="Other")
    other = replace(package.overhauls[0], name="Other")
    package = package.replace(jobs=(*package.jobs, late), overhauls=(*package.overhauls, other))
    plan = overhaul.review(package, history=[record])
    assert [order.may_start for order in plan.orders] == [True]
    assert plan.review.history[-1].risk_ahead["Ship"] == pytest.approx(0.008, abs=0.0015)


@pytest.mark.slow
def test_with_the_allowance_spent_only_an_order_that_guards_nothing_is_released():
    first = overhaul.review(lone_jobs([0.06, 0.06])).review.history[0]
    eased = lone_jobs([0.003, 1e-9])
    assert overhaul.review(eased).orders == ()
    advice = overhaul.review(eased, history=[replace(first, risk_spent={"Ship": 0.05})])
    assert (sent(advice), advice.review.released) == (["J0"], ("J1",))
    assert "keeps orders" in advice.review.aim


def test_a_held_job_is_not_started_where_it_would_block_a_chain():
    """Hull is idle until hour 10, and then has to start B at once."""
    jobs = [
        job("A", 10, shop="Paint"),
        job("B", 185, after=["A"]),
        job("Held", 30, 5, 20),
    ]
    plan = overhaul.evaluate(ship(jobs, 200, shops=(Shop("Hull", 1), Shop("Paint", 1))), ["Held"])
    assert [(o.action, o.may_start) for o in plan.orders] == [("hold", False)]
    alone = overhaul.evaluate(ship(jobs[2:], 200), ["Held"])
    assert [(o.action, o.may_start) for o in alone.orders] == [("hold", True)]
