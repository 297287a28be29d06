"""Lives of the yard: what a review sees of one, and how the two policies fare over many."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy import stats

import overhaul
from overhaul import Clock, Crew, Link, Settings, Shop
from overhaul.models.clock import OPENING
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.rolling import params
from tests.peers.random_yards import random_yard
from tests.yards import job, paper_overhaul, ship

MONDAY = Clock(datetime(2027, 3, 1, 8))


def life_of(package, first=None, number=0):
    return Life(Model(package).joined(track_all=True), Sampler(), number, first or Selection())


def test_a_review_in_a_replay_sees_the_past_alone():
    jobs = [job("A", 4), job("B", 20, sd=1), job("C", 3, 1, 30, sd=1), job("D", 2, sd=1)]
    life = life_of(ship(jobs, 50, settings=Settings(sequence="as listed")), Selection({"C": 0}))
    life.run_for(10)
    a, b, c, d = life.seen().jobs
    assert a == replace(jobs[0], status="done", hours_done=4)
    assert b == replace(jobs[1], status="in progress", hours_done=6)
    assert (c.status, c.ordered_on, c.expected_back) == ("ordered", -10, None)
    assert d == jobs[3]


def test_reviews_in_a_life_learn_its_growth():
    package = ship([job(f"J{i}", 10, sd=1) for i in range(60)], 900, growth_sd=0.2)
    for number in range(5):
        life = life_of(package, number=number)
        life.run_for(300)
        (belief,) = Model(life.seen()).beliefs
        life.run_for(2000)
        truth = sum(one.hours_done for one in life.seen().jobs) / 600
        assert belief.growth_sd < 0.04
        assert 1 + belief.growth == pytest.approx(truth, abs=3 * belief.growth_sd)


def finish(package):
    return overhaul.evaluate(package, rough=True).overhauls[0].finish.p50


@pytest.mark.slow
def test_what_is_seen_of_a_fixed_life_leads_to_the_same_finish():
    """Lags that have begun, a finish that is held, dates, a gang, a weekend and overtime taken."""
    jobs = [
        job("Strip", 30, workers=2),
        job("Cure", 70, after=["Strip"], workers=0, calendar="24/7"),
        replace(job("Watch", 4, shop="Paint"), after=(Link("Cure", 12, "FF"),)),
        replace(job("Fit", 150, workers=2, not_before=30), after=(Link("Watch", 20),)),
        replace(job("Trial", 60, shop="Paint"), after=(Link("Fit", kind="SS", share=0.5),)),
    ]
    shops, offer = (Shop("Hull", 2), Shop("Paint", 1)), Crew("Hull", 40, 120, 2, 5, 12)
    package = ship(jobs, 400, shops=shops, crews=(offer,), clock=MONDAY)
    whole = finish(package.replace(crews=(replace(offer, cost=None),)))
    life = life_of(package, Selection(hires=frozenset({0})))
    for day in range(1, 16):
        life.run_for(8 + OPENING)
        assert 8 * day + finish(life.seen()) == pytest.approx(whole, abs=0.02), day


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_lives_are_as_often_on_time_as_the_forecast_says(seed):
    package = random_yard(seed, calendars=seed > 0)
    cell, sampler = Model(package).joined(track_all=True), Sampler()
    shares = np.mean([Life(cell, sampler, n, Selection()).outcome() for n in range(1000)], axis=0)
    for share, outlook in zip(shares, overhaul.evaluate(package).overhauls, strict=True):
        assert stats.binomtest(round(1000 * share), 1000, outlook.probability).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_replay_lives_through_yards_that_use_every_rule(seed):
    package = random_yard(seed, calendars=seed % 2 == 1, fixed=True)
    plan, result = overhaul.plan(package), overhaul.replay(package, runs=2)
    assert result.order_at_start.mean_cost == plan.cost
    for outlook in plan.overhauls:
        if outlook.probability == 1:
            assert result.wait.on_time_by_overhaul[outlook.name] == 1
            assert result.order_at_start.on_time_by_overhaul[outlook.name] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "lead", "jobs_out"), [(5, 10, 9), (5, 5, 5.05), (6, 27.5, 9.37), (6, 13.75, 6.51)]
)
def test_replay_agrees_with_the_exact_worth_of_waiting(number, lead, jobs_out):
    package = paper_overhaul(number, lead).replace(settings=Settings(learn=False))
    wait = overhaul.replay(package, runs=150).wait
    low, high = wait.mean_cost_interval
    assert wait.mean_jobs_out == pytest.approx(jobs_out, abs=0.75 * (high - low) + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("account", [True, False])
def test_waiting_keeps_the_target_and_does_not_without_the_account(account, monkeypatch):
    """A takes nearly all of a wide allowance. Spent twice, only about half would be on time."""
    small = [job(f"J{i}", 6, 1, 20, sd=6, shop="Paint") for i in range(30)]
    package = ship(
        [job("A", 100, sd=20, chance=0.3), *small],
        60,
        shops=(Shop("Hull", 1), Shop("Paint", 3)),
        target=0.68,
        settings=Settings(review_every=40, learn=False),
    )
    if not account:
        monkeypatch.setattr(params, "TRIFLE", 2.0)
        monkeypatch.setattr(params, "MOST_SPENT", 2.0)
    lives = round(300 * overhaul.replay(package, runs=300).wait.on_time)
    assert (stats.binomtest(lives, 300, 0.68, alternative="less").pvalue > 0.02) == account
