"""Samples that live through only some of their runs must still tell the truth."""

import numpy as np
import pytest

import overhaul
from overhaul import Quote, Shop
from overhaul.models.forecast import Forecaster, finish_times
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.samples import screened
from overhaul.models.selection import Selection
from tests.yards import PAPER, job, paper_overhaul, ship, unlike_overhaul

TRUTH = PAPER[4]["exact_p_on_time"]


def forecasts(package, seeds, runs):
    model = Model(package)
    for seed in range(seeds):
        with Sampler(seed) as sampler:
            yield Forecaster(model, sampler, "simulate").sample(Selection(), "test", runs)


def covered(found, truth):
    return np.mean([f.bound(-1.96)[0] <= truth <= f.bound(1.96)[0] for f in found])


def crowded_shop(due=420):
    hours = np.random.default_rng(0).lognormal(2.6, 1.0, 80).round() + 1
    jobs = [job(f"J{i}", h, 100 * h, sd=h / 2) for i, h in enumerate(hours)]
    return ship(jobs, due, shops=(Shop("Hull", 7, 0.07, 24),))


@pytest.mark.slow
def test_the_chance_and_its_interval_agree_with_the_exact_distribution():
    found = list(forecasts(paper_overhaul(5), 80, 8192))
    assert max(len(f.sampled[0].sample.lateness) for f in found) < 8192
    error = np.mean([f.error[0] for f in found]) / len(found) ** 0.5
    assert np.mean([f.chances[0] for f in found]) == pytest.approx(TRUTH, abs=3.5 * error)
    assert covered(found, TRUTH) >= 0.88


@pytest.mark.slow
def test_a_guess_that_is_wrong_in_a_way_that_the_pilot_misses_widens_the_interval(monkeypatch):
    honest = Sampler.guesses

    def blind(self, cell, choices, stream, numbers):
        guesses = honest(self, cell, choices, stream, numbers)
        guesses[guesses > 1.5] = -100  # the latest runs look the safest
        return guesses

    monkeypatch.setattr(Sampler, "guesses", blind)
    found = list(forecasts(paper_overhaul(5), 80, 16384))
    chances, binomial = [f.chances[0] for f in found], (TRUTH * (1 - TRUTH) / 16384) ** 0.5
    assert np.std(chances) > 1.5 * binomial
    assert np.mean(chances) == pytest.approx(TRUTH, abs=3.5 * np.std(chances) / len(found) ** 0.5)
    assert covered(found, TRUTH) >= 0.85


@pytest.mark.slow
@pytest.mark.parametrize("package", [crowded_shop(), unlike_overhaul(8, 1)], ids=["own", "paper"])
def test_finishes_far_from_the_due_date_are_those_of_all_runs(package):
    shares = np.array([0.1, 0.5, 0.9])
    times = np.quantile(finish_times(package, 20_000), shares)
    (forecast,) = forecasts(package, 1, 131_072)
    assert forecast.cdf(0, times) == pytest.approx(shares, abs=0.03)


def test_screening_calls_nearly_every_run_as_living_through_it_does():
    (cell,) = Model(crowded_shop()).cells
    picks = [Selection(), Selection({"J3": 0, "J7": 0}, {"J3": 0.0, "J7": 0.0})]
    what = cell, np.array([cell.choice(pick) for pick in picks]), cell.departures(picks[0])
    with Sampler() as sampler:
        lived = sampler.lateness(*what, "test", np.arange(4000))
        called = screened(sampler, *what, "test", np.arange(4000))
    assert 0.02 < np.mean(lived > 0) < 0.5
    assert np.mean(called != lived) > 0.5
    assert np.mean((called > 0) != (lived > 0)) < 0.003


@pytest.mark.slow
def test_the_answer_depends_neither_on_earlier_what_ifs_nor_on_the_threads():
    used = crowded_shop()
    overhaul.evaluate(used, ["J1", "J2"])
    answers = (
        overhaul.evaluate(package, ["J3"], threads=threads)
        for package, threads in ((used, 3), (crowded_shop(), 1))
    )
    assert overhaul.to_json(next(answers)) == overhaul.to_json(next(answers))


@pytest.mark.filterwarnings("error")
def test_an_order_that_cannot_be_back_leaves_no_chance_whatever_the_shop_does():
    package = crowded_shop()
    lost = job("Lost", 5, status="ordered", expected_back=999, quotes=(Quote(1, 10),))
    outlook = overhaul.evaluate(package.replace(jobs=(*package.jobs, lost))).overhauls[0]
    assert (outlook.probability, outlook.interval) == (0, (0, 0))
