"""Overlapping overhauls, predecessors, growth and crews, in cases worked out on paper."""

from dataclasses import replace
from datetime import datetime

import pytest
from scipy import stats

import overhaul
from overhaul import Clock, Crew, Overhaul, Package, Quote, Shop
from overhaul.models.forecast import finish_times
from tests.yards import job, ship

TWO_SHOPS = (Shop("Hull", 1), Shop("Paint", 1))


def finish(package):
    return finish_times(package, 1)[0].tolist()


def test_a_free_worker_takes_the_overhaul_that_is_due_first_but_is_not_interrupted():
    ships = (Overhaul("Ship", 100), Overhaul("Tug", 40, start=15))
    jobs = (job("A", 20), job("B", 10), job("T", 5, overhaul="Tug"))
    assert finish(Package(ships, (Shop("Hull", 1),), jobs)) == [35, 25]


def test_the_finish_is_the_last_return_of_several():
    jobs = [job("A", 5, 1, 30), job("B", 5, 1, 45), job("C", 5, 1, 20), job("D", 10)]
    placed = [replace(one, status="ordered") for one in jobs[:3]]
    answer = overhaul.evaluate(ship([*placed, jobs[3]], 50))
    assert (answer.probability, answer.overhauls[0].finish.p95) == (1, 45)


def test_successors_wait_across_shops_and_for_their_lag():
    jobs = [job("A", 10), job("B", 4), job("P", 3, shop="Paint", after=[("A", 2), "B"])]
    assert finish(ship(jobs, 50, shops=TWO_SHOPS)) == [17]


def test_a_worker_chooses_after_all_that_ends_at_that_instant():
    jobs = [job("A", 5), job("P", 5, shop="Paint"), job("B", 1), job("C", 4, after=["P"])]
    jobs.append(job("Q", 10, shop="Paint", after=["C"]))
    assert finish(ship(jobs, 50, shops=TWO_SHOPS)) == [19]


@pytest.mark.slow
def test_a_job_that_goes_out_leaves_after_its_predecessor_and_before_its_successor():
    jobs = [job("A", 10), job("B", 50, 7, 20, after=["A"]), job("C", 5, after=["B"])]
    answer = overhaul.plan(ship(jobs, 40))
    assert [(order.job, order.order_by) for order in answer.orders] == [("B", 15)]
    assert (answer.probability, answer.overhauls[0].finish.p50) == (1, 15 + 20 + 5)
    assert overhaul.plan(ship(jobs, 34)).status == "unreachable"


def test_a_lead_time_in_calendar_days_runs_through_the_weekend_in_a_chain_too():
    quotes = (Quote(1, 72, elapsed=True),)
    jobs = [job("A", 36), job("B", 99, quotes=quotes, after=["A"]), job("C", 4, after=["B"])]
    clock = Clock(datetime(2027, 3, 1, 8))
    # It leaves on Friday at noon and is back on Monday at noon, working hour 44.
    assert overhaul.evaluate(ship(jobs, 48, clock=clock), ["B"]).probability == 1
    assert overhaul.evaluate(ship(jobs, 47.9, clock=clock), ["B"]).probability == 0


def test_the_path_that_ends_last():
    jobs = [job("A", 10, sd=10), job("B", 0.001, after=["A"]), job("P", 30, sd=30, shop="Paint")]
    work = overhaul.evaluate(ship(jobs, 50, shops=TWO_SHOPS)).work
    shares = {row.job: row.on_last_path for row in work}
    assert shares == pytest.approx({"A": 0.25, "B": 0.25, "P": 0.75}, abs=0.04)


def test_growth_is_one_factor_for_all_shops():
    jobs = [job("A", 100), job("P", 100, shop="Paint")]
    answer = overhaul.evaluate(ship(jobs, 140, shops=TWO_SHOPS, growth=0.3, growth_sd=0.15))
    factor = stats.gamma((1.3 / 0.15) ** 2, scale=0.15**2 / 1.3)
    assert answer.probability == pytest.approx(factor.cdf(1.4), abs=0.005)
    assert "growth" in answer.overhauls[0].paper_ignores


def test_a_job_that_may_not_be_needed_costs_in_full():
    answer = overhaul.plan(ship([job("A", 10), job("B", 10, 500, chance=0.3)], 15))
    assert answer.overhauls[0].probability_before == pytest.approx(0.7, abs=0.005)
    assert (answer.cost, answer.probability) == (500, 1)


def test_nobody_works_in_a_shutdown_and_emergencies_wait_too():
    shop, shut = Shop("Hull", 1, 0, 6, 0, emergencies_now=1), Crew("Hull", 4, 14, 0)
    assert finish(ship([job("A", 10)], 50, shops=(shop,), crews=(shut,))) == pytest.approx([26])


def test_a_job_that_ends_as_the_crew_leaves_is_done():
    assert finish(ship([job("A", 10)], 50, crews=(Crew("Hull", 10, 20, 0),))) == [10]


@pytest.mark.slow
@pytest.mark.parametrize(("price", "cost", "hired"), [(300, 300, 1), (600, 500, 0)])
def test_hired_hands_are_weighed_against_subcontracting(price, cost, hired):
    crews = (Crew("Hull", 0, 40, 2, price),)
    answer = overhaul.plan(ship([job("A", 30), job("B", 30, 500)], 40, crews=crews))
    assert (answer.status, answer.cost, len(answer.hires)) == ("met", cost, hired)


@pytest.mark.slow
def test_one_ships_work_goes_out_to_save_another():
    ships = (Overhaul("Ship", 30), Overhaul("Tug", 40))
    jobs = (job("A", 25, 100), job("T", 25, 900, overhaul="Tug"))
    answer = overhaul.plan(Package(ships, (Shop("Hull", 1),), jobs))
    assert ([order.job for order in answer.orders], answer.probability) == (["A"], 1)


def test_idle_hours_by_week():
    answer = overhaul.evaluate(ship([job("A", 50), job("B", 10)], 100, 2))
    assert [(week.start, week.hours) for week in answer.idle] == [(0, 30), (40, 70), (80, 40)]
    assert answer.shops[0].idle_hours == 140
    assert answer.shops[0].load == pytest.approx(0.3)
