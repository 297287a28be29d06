"""Choosing jobs and vendors together, against trying every combination."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.planner.market import Market
from overhaul.planner.search import proposing
from overhaul.planner.search.floors import Floors
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.items import Items
from overhaul.planner.search.menus import Menu
from overhaul.planner.search.pool import Pool
from tests.planner import brute

GOAL = Goal(np.array([0.1]))


@pytest.fixture(params=range(4))
def shops(request):
    """The market, each shop's pool with made-up risks, and each plan's rows, cost and risk."""
    market = Market(Model(brute.generated(request.param, jobs=8, quotes=True)), 0.0)
    rng, pools, choices = np.random.default_rng(request.param), [], []
    for cell in market.model.cells:
        pool = Pool(items := Items(cell, market), None, Sampler())
        pool.add(items.every_candidate())
        pool.lates[:, 0] = 0.4 * np.exp(-5 * pool.shed / pool.shed.max())
        pool.lates *= rng.uniform(0.7, 1.3, pool.lates.shape)
        pool.final[:] = True
        pools.append(pool)
        choices.append(list(ways(pool)))
    plans = [
        ((a[0], b[0]), a[1] + b[1], a[2] + b[2])
        for a, b in itertools.product(*choices)
        if a[3] + b[3] <= market.room["Slow"]
    ]
    return market, pools, plans


def ways(pool):
    for row, candidate in enumerate(pool.candidates):
        out = np.flatnonzero(candidate >= 0)
        for offers in itertools.product(*(pool.items.offers[i] for i in out)):
            risk = sum(offer.risk for offer in offers) - np.log(1 - pool.lates[row, 0])
            slow = pool.items.hours[out] @ [offer.vendor == "Slow" for offer in offers]
            yield row, sum(offer.cost for offer in offers), risk, slow


def floors_of(market, pools, goal):
    menus = [Menu(pool, np.arange(len(pool.costs)), pool.risks()) for pool in pools]
    return Floors(market, menus, goal, safest=goal.budget is not None).of(menus)


def test_no_plan_costs_less_than_the_floors_of_its_rows(shops):
    market, pools, plans = shops
    one, other = floors_of(market, pools, GOAL)
    allowed = [(rows, cost) for rows, cost, risk in plans if risk <= GOAL.limits[0]]
    assert all(cost >= max(one[a], other[b]) - 1e-6 for (a, b), cost in allowed)


def test_the_least_floor_is_nearly_that_of_the_linear_program(shops):
    market, pools, _ = shops
    rows = [(k == 0, k == 1, *way[1:]) for k, pool in enumerate(pools) for way in ways(pool)]
    *picks, costs, risks, hours = np.array(rows).T
    best = optimize.linprog(costs, [risks, hours], [0.1, market.room["Slow"]], picks, [1, 1]).fun
    assert 0.97 * best <= floors_of(market, pools, GOAL)[0].min() <= best + 1e-6


def test_no_plan_within_a_budget_has_less_strain_than_the_floors_of_its_rows(shops):
    market, pools, plans = shops
    goal = replace(GOAL, budget=float(np.median([cost for _, cost, _ in plans])))
    one, other = floors_of(market, pools, goal)
    allowed = [(rows, risk) for rows, cost, risk in plans if cost <= goal.budget]
    assert all(goal.strain(np.array([r])) >= max(one[a], other[b]) - 1e-9 for (a, b), r in allowed)


@pytest.mark.parametrize("shortlist", [1, 3])
def test_what_is_left_off_the_shortlist_can_still_win(shops, shortlist, monkeypatch):
    monkeypatch.setattr(proposing, "_SHORTLIST", shortlist)
    market, pools, plans = shops
    proposer = proposing.Proposer(market, pools, None, lambda: None)
    least = min(cost for _, cost, risk in plans if risk <= GOAL.limits[0])
    assert proposer.propose(GOAL, 0.0).cost == least
    for budget in (0.7 * least, 1.2 * least):
        safest = min(risk for _, cost, risk in plans if cost <= budget)
        found = proposer.propose(replace(GOAL, budget=budget), 0.0)
        assert found.risks[0] == pytest.approx(safest)
