import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import overhaul
from overhaul import Quote, Shop, Vendor
from overhaul.planner import params
from tests.planner import brute
from tests.yards import DATA, job, paper_overhaul, ship, table

pytestmark = pytest.mark.slow
CASES = {
    row["file"]: float(row["cost_at_alpha_plus_0.003"])
    for row in table(DATA / "cases" / "expected.csv")
}
NOISE = 0.002  # four standard errors of the oracle


def keeps_its_promise(plan):
    truth = brute.chances_of(plan)
    assert (truth >= [o.target - NOISE for o in plan.overhauls]).all()
    assert [o.probability for o in plan.overhauls] == pytest.approx(truth, abs=0.005)


@pytest.mark.parametrize("row", table(DATA / "cases" / "expected.csv"), ids=lambda row: row["file"])
def test_the_generated_cases(row):
    plan = overhaul.plan(overhaul.read(DATA / "cases" / row["file"]))
    room = 1 if row["proven"] == "yes" else 1.01
    assert plan.status == "met"
    assert plan.cost <= room * float(row["cost_at_alpha_plus_0.003"])
    assert not plan.proven_cheapest
    before = plan.overhauls[0].probability_before
    assert before == pytest.approx(float(row["p_all_in_house"]), abs=0.007)
    assert all(order.chance_if_kept < 0.956 for order in plan.orders)
    keeps_its_promise(plan)
    for rule in plan.rules_of_thumb if row["largest_first"] else ():
        expected = float(row[rule.label.lower().replace(" ", "_")])
        assert rule.cost == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("kind", [{}, {"quotes": True}, {"yard": True}], ids=str)
@pytest.mark.parametrize("seed", [0, 2])
def test_small_packages_against_brute_force(kind, seed):
    package = brute.generated(seed, **kind)
    plan = overhaul.plan(package)
    assert plan.status == "met"
    assert plan.cost <= brute.cheapest(package)
    keeps_its_promise(plan)


@pytest.mark.parametrize("kind", [{}, {"quotes": True}, {"yard": True}], ids=str)
def test_the_search_for_large_packages_comes_near_brute_force(kind, monkeypatch):
    monkeypatch.setattr(params, "LISTED", 0)
    package = brute.generated(5, jobs=8, **kind)
    plan = overhaul.plan(package)
    assert plan.cost <= 1.05 * brute.cheapest(package)
    keeps_its_promise(plan)


def test_a_budget_buys_the_highest_chance():
    package = brute.generated(1, quotes=True)
    budget = 0.7 * overhaul.plan(package).cost
    affordable = [sent for cost, sent, _ in brute.options(package) if cost <= budget]
    best = max(brute.chances(package, sent)[0] for sent in affordable)
    plan = overhaul.plan(package, budget=budget)
    assert plan.cost <= budget
    assert brute.chances_of(plan)[0] >= best - 0.005


def test_row_order_does_not_change_the_cost():
    package = brute.generated(2, jobs=10, quotes=True)
    jobs = random.Random(0).sample(package.jobs, 10)
    shuffled = package.replace(jobs=tuple(jobs), shops=package.shops[::-1])
    assert overhaul.plan(shuffled).cost == overhaul.plan(package).cost


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    st.lists(st.tuples(*[st.integers(1, 30)] * 3), min_size=1, max_size=6),
    st.integers(1, 60),
    st.integers(0, 60),
)
def test_fixed_hours_with_a_limited_vendor_are_solved_exactly(rows, due, limit):
    jobs = [
        job(f"J{i}", hours, quotes=(Quote(dear), Quote(cheap, vendor="Small")))
        for i, (hours, dear, cheap) in enumerate(rows)
    ]
    hours, costs = np.array(rows)[:, 0], np.array(rows) * [0, 1, 1]
    best = min(
        costs[np.arange(len(rows)), picks].sum()
        for picks in map(np.array, itertools.product(range(3), repeat=len(rows)))
        if hours[picks == 0].sum() <= due and hours[picks == 2].sum() <= limit
    )
    plan = overhaul.plan(ship(jobs, due, vendors=(Vendor("Small", limit),)))
    assert (plan.cost, plan.probability, plan.proven_cheapest) == (best, 1, True)


@pytest.mark.skipif(not brute.KNAPSACKS.is_dir(), reason="the public instances are not here")
def test_public_knapsacks():
    for _, package, least in brute.knapsacks():
        plan = overhaul.plan(package)
        assert plan.cost == pytest.approx(least, abs=1e-4)
        assert plan.proven_cheapest


def test_risk_goes_to_the_shop_where_it_saves_most():
    one = paper_overhaul(6)
    jobs = [job(f"{s}{i}", 1, c, sd=1, shop=s) for s, c in (("A", 1), ("B", 20)) for i in range(50)]
    shops = tuple(Shop(name, 2, 1, 1) for name in "AB")
    plan = overhaul.plan(ship(jobs, 55, shops=shops))
    chance = [overhaul.evaluate(one, [f"J{i}" for i in range(k)]).probability for k in range(40)]
    pairs = itertools.product(range(40), repeat=2)
    assert plan.cost == min(a + 20 * b for a, b in pairs if chance[a] * chance[b] >= 0.95)
    assert plan.shops[0].probability > 0.99 > 0.96 > plan.shops[1].probability


def test_equal_costs_go_to_the_higher_chance_and_then_to_the_later_order():
    jobs = [job("A", 10, 5, sd=2), job("B", 14, 5, sd=2), job("C", 10, sd=2)]
    assert [order.job for order in overhaul.plan(ship(jobs, 30)).orders] == ["B"]
    for leads, later in (((3, 9), "A"), ((9, 3), "B")):
        jobs = [job(name, 10, 5, lead) for name, lead in zip("AB", leads, strict=True)]
        assert [order.job for order in overhaul.plan(ship(jobs, 15)).orders] == [later]


def test_a_search_with_little_effort_still_ends_near_the_cheapest(monkeypatch):
    monkeypatch.setattr(params, "LISTED_EVENTS", 5e6)
    plan = overhaul.plan(overhaul.read(DATA / "cases" / "three-shops.xlsx"))
    assert plan.cost <= 1.1 * CASES["three-shops.xlsx"]
    keeps_its_promise(plan)


def test_a_race_that_is_cancelled_at_once_does_not_send_everything_out():
    steps = []
    plan = overhaul.plan(
        overhaul.read(DATA / "cases" / "three-shops.xlsx"),
        progress=lambda progress: steps.append(progress.step),
        cancel=lambda: "Comparing plans" in steps,
    )
    assert (plan.stopped, plan.status) == ("cancelled", "met")
    assert plan.cost <= 1.5 * CASES["three-shops.xlsx"]  # everything costs over twice as much
    assert brute.chances_of(plan)[0] >= 0.95
