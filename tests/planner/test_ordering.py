"""The work order, overtime and orders are decided together, and the chance is that of the order."""

import itertools
from dataclasses import replace
from datetime import datetime

import pytest

import overhaul
from benchmarks.linked import linked_yard
from overhaul import Clock, Crew, Quote, Settings, Shop
from overhaul.models.forecast import Forecaster
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.problem import Market
from overhaul.planner.solve import solve
from tests.peers import simpy_yard
from tests.yards import job, ship

pytestmark = pytest.mark.slow


def two_workers(due, cost=None, sd=0, **more):
    """Longest first takes 70 hours. With both long jobs on one worker it takes 60."""
    hours = {"A": 30, "B": 30, "C": 20, "D": 20, "E": 20}
    return ship([job(n, h, cost, sd=sd) for n, h in hours.items()], due, 2, **more)


def flow_shop(due, cost=None, sd=0, **more):
    """Two jobs that go through Hull and then Paint. Johnson's rule gives 55 hours, and not 90."""
    jobs = [
        job("cut A", 40, cost, sd=sd),
        job("coat A", 10, sd=sd, shop="Paint", after=["cut A"]),
        job("cut B", 5, sd=sd),
        job("coat B", 40, sd=sd, shop="Paint", after=["cut B"]),
    ]
    return ship(jobs, due, shops=(Shop("Hull", 1), Shop("Paint", 1)), **more)


def crowded(gangs=False):
    """Short chains in two busy shops, due when it is done in four cases of five."""
    yard = linked_yard(20, 2, 1, gangs)
    jobs = [replace(one, after=one.after * (n % 3 > 0)) for n, one in enumerate(yard.jobs)]
    jobs = [replace(one, quotes=(Quote(round(90 * one.hours), 20),)) for one in jobs]
    shops = tuple(replace(s, workers=3 if gangs else 2, emergency_rate=0.02) for s in yard.shops)
    yard = yard.replace(jobs=tuple(jobs), shops=shops)
    due = overhaul.evaluate(yard, rough=True).overhauls[0].finish.p80
    return yard.replace(overhauls=(replace(yard.overhauls[0], due=round(due)),))


def test_a_better_order_comes_before_paying_a_vendor():
    plan = overhaul.plan(two_workers(60, cost=100))
    assert (plan.status, plan.cost, plan.overhauls[0].probability_before) == ("met", 0, 0)
    assert simpy_yard.chances_of(plan, 1) == [1]
    steps = [(lever.label, lever.probabilities) for lever in plan.levers]
    assert steps == [("As things stand", (0,)), ("A better work order", (1,))]


@pytest.mark.parametrize(("due", "status"), [(500, "met"), (20, "unreachable")])
def test_the_earliest_finish_is_given_where_nothing_needs_to_go_out_or_can(due, status):
    plan = overhaul.plan(flow_shop(due))
    assert (plan.status, plan.overhauls[0].finish.p95) == (status, 55)


def test_an_order_that_cannot_be_bettered_stays():
    package = ship([job("A", 30), job("B", 20), job("C", 10, after=["B"])], 50, 2)
    plan = overhaul.plan(package)
    assert (plan.sequence, plan.levers) == (overhaul.evaluate(package).sequence, ())


@pytest.mark.parametrize("seed", range(2))
def test_the_order_is_as_good_as_the_best_of_all(seed):
    yard = linked_yard(6, 1, seed, gangs=True)
    jobs = tuple(replace(one, sd=0, quotes=()) for one in yard.jobs)
    package = yard.replace(jobs=jobs, shops=(Shop("S0", 3),))
    orders = itertools.permutations(one.id for one in jobs)
    best = min(simpy_yard.finish_times(package, 1, order=order).max() for order in orders)
    assert overhaul.plan(package).overhauls[0].finish.p95 <= best + 1e-3


def test_a_gang_reserves_where_it_would_else_be_passed_over():
    jobs = [
        job("rig", 2),
        job("lift", 20, workers=2, after=["rig"]),
        job("cure", 40, workers=0, after=["lift"]),
        job("weld 1", 5),
        *(job(f"weld {n}", 10) for n in range(2, 8)),
    ]
    plan = overhaul.plan(ship(jobs, 55, 2))
    assert (plan.status, plan.reserve) == ("met", ("lift",))
    assert simpy_yard.chances_of(plan, 1) == [1]


@pytest.mark.parametrize(("price", "hired", "cost"), [(300, 1, 300), (900, 0, 500)])
def test_overtime_is_worked_where_it_is_cheaper_than_a_vendor(price, hired, cost):
    overtime = Crew("Hull", 0, 40, 1, price, hours_per_day=12)
    jobs, clock = [job("A", 30, sd=1), job("B", 20, 500, sd=1)], Clock(datetime(2027, 3, 1, 8))
    plan = overhaul.plan(ship(jobs, 45, crews=(overtime,), clock=clock))
    assert (plan.status, len(plan.hires), plan.cost) == ("met", hired, cost)
    assert [lever.cost for lever in plan.levers] == [0, cost]
    assert plan.levers[-1].label == ("Overtime" if hired else "Sending jobs out")


def test_a_fixed_sequence_is_kept_and_its_price_is_told():
    fixed = Settings(sequence="longest first")
    plan = overhaul.plan(flow_shop(60, cost=700, sd=1, settings=fixed))
    assert (plan.cost, plan.sequence[-1]) == (700, "cut B")
    assert any("'planned'" in said and "700 (100%)" in said for said in plan.warnings)


def test_nothing_is_said_of_a_fixed_sequence_that_costs_nothing():
    fixed = Settings(sequence="longest first")
    plan = overhaul.plan(ship([job("A", 50, 9), job("B", 9, after=["A"])], 20, settings=fixed))
    assert plan.cost == 9
    assert not any("'planned'" in said for said in plan.warnings)


@pytest.mark.parametrize("gangs", [False, True], ids=["links", "gangs"])
def test_the_stated_chance_is_that_of_the_plans_own_order(gangs):
    package, runs = crowded(gangs), 2000
    steps = []
    plan = overhaul.plan(package, progress=lambda progress: steps.append(progress))
    assert plan.status == "met"
    assert plan.sequence != overhaul.evaluate(package, [o.job for o in plan.orders]).sequence
    assert simpy_yard.chances_of(plan, runs)[0] == pytest.approx(plan.probability, abs=0.015)
    shares = [step.done for step in steps if step.step == "Searching"]
    assert len(shares) > 20
    assert shares == sorted(shares)


@pytest.mark.parametrize(("rival", "sent"), [(98, "A"), (90, "B")])
def test_earlier_advice_stands_unless_the_gain_is_real(rival, sent):
    model = Model(ship([job("A", 30, 100, sd=2), job("B", 30, rival, sd=2)], 40))
    with Sampler() as sampler:
        forecaster, start = Forecaster(model, sampler, "auto"), Selection({"A": 0}, {"A": 0.0})
        assert list(solve(forecaster, Market(model), start=start).selection.quotes) == [sent]
