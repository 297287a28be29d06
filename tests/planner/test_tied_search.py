"""The search for tied shops that have too many subsets to try."""

from itertools import product

import numpy as np
import pytest

import overhaul
from overhaul import Shop, Vendor
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.planner.market import Market
from overhaul.planner.search.baskets import Counter, cost_of
from overhaul.planner.search.exchange import Exchange
from overhaul.planner.search.items import Items
from overhaul.planner.search.pool import Pool
from overhaul.planner.search.probing import Response
from tests.planner import brute
from tests.yards import job, ship


def test_a_short_job_that_holds_up_a_long_one_goes_out_in_place_of_many_others():
    # The pin is last in its queue, and the shaft then has no time left. Sent out, it is back early.
    hull = [job(f"H{i}", 10, 1000, sd=3) for i in range(24)]
    pin, shaft = job("Pin", 2, 1500, 10, sd=1), job("Shaft", 60, sd=6, shop="Lathe", after=["Pin"])
    package = ship([*hull, pin, shaft], 150, shops=(Shop("Hull", 2), Shop("Lathe", 1)))
    plan = overhaul.plan(package)
    assert [order.job for order in plan.orders] == ["Pin"]
    assert brute.chances_of(plan)[0] >= 0.95


def test_remembered_runs_are_those_that_a_fresh_simulation_gives():
    jobs = [job(f"J{i}", 10 + i, 100, 5, sd=4, after=["J0"] * (i > 3)) for i in range(8)]
    model = Model(ship(jobs, 50, 2))

    def counter():
        return Counter(Pool(Items(model.cells[0], Market(model, 0.0)), None, Sampler()))

    used = counter()
    one, other = ({buy.item: buy} for buy in used.buys[:2])
    for baskets, numbers, until in [
        ([one], [3, 9, 4], None),
        ([other, one], [9, 5, 40], 45.0),
        ([one], [5, 9, 70], None),
        ([other], [9, 3], None),
        ([one, other], [3, 70], None),
    ]:
        asked = baskets, np.array(numbers), until
        assert used.lateness(*asked) == pytest.approx(counter().lateness(*asked))


@pytest.mark.parametrize("seed", range(6))
def test_exchange_comes_near_the_best_basket_of_its_own_model(seed):
    rng = np.random.default_rng(seed)
    hours, costs = rng.uniform(5, 30, 12), rng.uniform(500, 3000, 12)
    jobs = [
        job(f"J{i}", hours[i], quotes=(overhaul.Quote(costs[i], 0, vendor="AB"[i % 2]),))
        for i in range(12)
    ]
    model = Model(ship(jobs, 100, vendors=(Vendor("A", 40),)))
    counter = Counter(Pool(Items(model.cells[0], Market(model, 0.0)), None, Sampler()))
    effects = -0.04 * np.outer(hours, [1, 1]) * (np.arange(12)[:, None] // 6 == [0, 1])
    response = Response(
        {}, np.array([0.2]), np.array([[0.5, 0.5]]), np.ones(1), counter.buys, effects
    )

    def allowed(taken):
        risk = 0.2 * np.exp(taken @ effects).mean()
        return risk <= 0.05 * 1.01 and taken[::2] @ hours[::2] <= 40

    subsets = np.array(list(product((0, 1), repeat=12)))
    least = min(taken @ costs for taken in subsets if allowed(taken))
    basket = Exchange(counter, response, np.array([0.05]), friction=0.0).best()
    assert allowed(np.isin(np.arange(12), list(basket)).astype(int))
    assert cost_of(basket) <= 1.1 * least
