"""The figures beside the chance: finishes, loads, vendors, what was learnt, the stressed chance."""

from dataclasses import replace
from datetime import datetime

import pytest
from scipy import stats

import overhaul
from overhaul import UNLIMITED, Clock, Crew, Need, Settings, Shop
from overhaul.models import realistic
from tests.yards import job, later, ship

MONDAY = Clock(datetime(2027, 3, 1, 8))
TWO = Shop("Hull", 1), Shop("Paint", 1)


def gamma(mean, spread):
    return stats.gamma(spread**-2, scale=mean * spread**2)


def test_the_finish_is_that_of_following_the_plan():
    plan = overhaul.plan(ship([job("A", 20, sd=2), job("Out", 300, 1, 40)], 100))
    (outlook,), (order,) = plan.overhauls, plan.orders
    assert (order.order_by, order.back_on, outlook.finish.p50) == pytest.approx((60, 100, 100))
    curve = dict(zip(outlook.curve.times, outlook.curve.after, strict=True))
    assert max(chance for time, chance in curve.items() if time < 99.9) == 0
    assert curve[100] == outlook.probability


def test_the_sequence_has_the_open_jobs_that_stay_in_work_order():
    jobs = [
        job("A", 10, rank=3),
        job("B", 5, rank=1, reserve=True),
        job("Out", 5, 1, rank=2, reserve=True),
        job("Done", 5, status="done"),
        job("Away", 5, 1, status="ordered", expected_back=9),
        job("P", 1, rank=2.5, shop="Paint"),
    ]
    plan = overhaul.evaluate(ship(jobs, 100, shops=TWO), ["Out"])
    assert (plan.sequence, plan.reserve) == (("B", "P", "A"), ("B",))
    assert plan.ranking[:3] == ("B", "Out", "P")


def test_loads_count_gangs_needs_shifts_and_overtime():
    shops = Shop("Hull", 2, hours_per_day=16), Shop("Crane", 1), Shop("Vendors", UNLIMITED)
    jobs = [
        job("Lift", 40, workers=2, needs=(Need("Crane"),)),
        job("Cure", 30, workers=0),
        job("Survey", 9, shop="Vendors"),
    ]
    offer = Crew("Crane", 0, 40, 1, 5, hours_per_day=12)
    package = ship(jobs, 80, shops=shops, crews=(offer,), clock=MONDAY)
    rows = {row.shop: row for row in overhaul.evaluate(package, hire=[offer]).shops}
    assert [rows[shop.name].load for shop in shops] == pytest.approx(
        [40 / (2 * (9 * 16 + 8)), 20 / 100, 0]
    )
    assert (rows["Crane"].hours_kept, rows["Crane"].load_before) == pytest.approx((20, 20 / 80))


def test_work_at_vendors_is_listed_with_when_it_is_needed():
    jobs = [
        job("M1", 9, 70, status="ordered", expected_back=30),
        job("M2", 9, 80, 50, status="ordered", ordered_on=-10),
        job("Fit", 60, after=["M1"]),
    ]
    rows = overhaul.evaluate(ship(jobs, 100)).at_vendors
    assert [(r.job, r.cost, r.back_on, r.needed_by, r.advice) for r in rows] == [
        ("M1", 70, 30, 40, ""),
        ("M2", 80, 40, 100, ""),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("spread", [None, 0.2])
@pytest.mark.parametrize("call", [overhaul.evaluate, overhaul.plan, overhaul.review])
def test_a_vendor_expected_after_the_due_date_is_to_be_chased_or_taken_back(call, spread):
    jobs = [
        job("M8", 70, 1, 20, sd=14, status="ordered", expected_back=120),
        job("Fit", 8, after=["M8"], shop="Paint"),
    ]
    settings = Settings(lead_time_spread=spread)
    plan = call(ship(jobs, 80, shops=TWO, clock=MONDAY, settings=settings))
    (away,) = plan.at_vendors
    assert away.chance_if_taken_back == pytest.approx(gamma(70, 0.2).cdf(72), abs=0.015)
    assert away.chance_if_chased == 1
    assert away.advice.startswith("Chase M8 for Thu 11 Mar 2027 (>99.9%), or take it back (5")
    assert away.advice in plan.warnings


def test_held_jobs_are_not_released_because_a_vendor_has_made_the_chance_nil():
    away = job("M8", 9, 1, status="ordered", expected_back=90)
    package = ship([job("A", 90), job("B", 30, 5, 20), away], 100)
    history = overhaul.review(package).review.history
    slipped = later(package, 8, M8={"expected_back": 99})
    plan = overhaul.review(slipped, history=history)
    assert (plan.review.released, plan.at_vendors[0].chance_if_chased) == ((), 1)


@pytest.mark.parametrize(
    ("growth_sd", "spread"), [(0, None), (0.1, None), (0, 0.0), (0.1, 0.0), (0.1, 0.3)]
)
def test_the_stressed_chance_adds_the_spreads_that_the_package_lacks(growth_sd, spread):
    settings = Settings(lead_time_spread=spread)
    package = ship(
        [job("A", 80), job("Out", 9, 1, 40)], 100, growth_sd=growth_sd, settings=settings
    )
    plan = overhaul.evaluate(package, ["Out"])
    own = gamma(80, growth_sd or realistic.GROWTH_SD).cdf(100)
    back = gamma(40, realistic.LEAD_TIME_SPREAD).cdf(100 - plan.orders[0].order_by)
    chance = pytest.approx(own * (back if spread is None else 1), abs=0.012)
    lacking = spread is None or not growth_sd
    assert plan.overhauls[0].stressed_probability == (chance if lacking else None)


def test_what_was_learnt_is_in_the_answer():
    done = [job(f"J{i}", 10, sd=2, status="done", hours_done=12.5 + i % 3 / 2) for i in range(40)]
    package = ship([*done, job("Rest", 50, sd=5)], 100, growth_sd=0.15)
    plan = overhaul.evaluate(package)
    # Forty jobs with an SD of a fifth tell the factor, 1.3, to about 0.04.
    assert plan.overhauls[0].growth == pytest.approx(0.28, abs=0.03)
    assert plan.overhauls[0].growth_sd == pytest.approx(0.04, abs=0.01)
    assert "30% longer" in plan.learnt[0]
    deaf = overhaul.evaluate(package.replace(settings=Settings(learn=False)))
    assert (deaf.overhauls[0].growth, deaf.overhauls[0].growth_sd, deaf.learnt) == (0, 0.15, ())


def test_the_assumptions_name_the_features_in_use_and_how_the_file_was_read():
    plain = ship([job("A", 10)], 100, 2)
    rich = plain.replace(
        jobs=(replace(plain.jobs[0], workers=2, due=50),), notes=("Due was read from column K.",)
    )
    for words in ("whole gang", "Due of its own", "column K"):
        said = [" ".join(overhaul.evaluate(one).assumptions) for one in (plain, rich)]
        assert [words in text for text in said] == [False, True]
