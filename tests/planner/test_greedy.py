"""Large linked yards, in which the search begins greedily."""

from dataclasses import replace

import pytest

import overhaul
from overhaul import Quote, Shop, Vendor
from overhaul.planner import params
from tests.yards import job, ship

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def greedy_alone(monkeypatch):
    monkeypatch.setattr(params, "MANY_ITEMS", 0)
    monkeypatch.setattr(params, "TOO_MANY_ITEMS", 0)
    monkeypatch.setattr(params, "RUNS_A_JOB", 500)


def yard():
    """Hull has 300 hours for one worker in 245, so six of its jobs must go. Paint has room.

    Every third Hull job is cheap. Paint's are cheaper still, and its Mast is too long to stay.
    """
    hull = [job(f"H{n}", 10, 10 if n % 3 == 0 else 100, 5, sd=0.1) for n in range(30)]
    paint = [job(f"P{n}", 1, 1, 1, sd=0.01, shop="Paint", after=[f"H{n}"]) for n in range(30)]
    mast = job("Mast", 400, 5000, 20, sd=10, shop="Paint")
    return ship([*hull, *paint, mast], 245, shops=(Shop("Hull", 1), Shop("Paint", 4)))


def assert_nearly_cheapest(plan, least):
    """Being greedy, it may add a few of Paint's trifles, but not one job of Hull's too many."""
    assert plan.status == "met"
    assert least <= plan.cost < least + 10


def test_it_sheds_the_cheapest_work_of_the_shop_that_is_late_and_what_is_too_long():
    plan = overhaul.plan(yard())
    assert_nearly_cheapest(plan, 5000 + 6 * 10)


def test_it_keeps_to_a_vendors_room():
    package = yard()
    cheap = (Quote(10, 5, vendor="Cheap"),)
    jobs = [replace(j, quotes=cheap) if j.quotes[0].cost == 10 else j for j in package.jobs]
    plan = overhaul.plan(package.replace(jobs=jobs, vendors=(Vendor("Cheap", 40),)))
    assert_nearly_cheapest(plan, 5000 + 4 * 10 + 2 * 100)


def test_it_keeps_to_a_budget():
    assert overhaul.plan(yard(), budget=5040).cost <= 5040
    assert overhaul.plan(yard(), budget=5070).probability > 0.99
