from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import overhaul
from overhaul import Settings, Shop
from overhaul.models.forecast import finish_times
from tests.yards import PAPER, job, paper_overhaul, ship, unlike_overhaul

# The SR (random order) and SE (longest first) means of Tables 6 and 8.
SIMULATED = {
    6: ((41.3, 41.1), (61.7, 61.0), (41.6, 41.0), (62.2, 61.1), (68.9, 68.4), (68.5, 68.4)),
    8: ((550.8, 547.8), (161.6, 150.7), (614.1, 612.6), (413.5, 412.5), (282.5, 279.9), (92, 83.6)),
}
PERT = stats.beta(1 + 4 * 2 / 18, 1 + 4 * 16 / 18, loc=2, scale=18)


def alone(one, runs=200_000):
    return finish_times(ship([one], 100), runs)[:, 0]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 9))
def test_it_agrees_with_the_exact_distribution(number):
    row = PAPER[number - 1]
    finishes = finish_times(paper_overhaul(number), 40_000)[:, 0]
    chance = row["exact_p_on_time"]
    error = (chance * (1 - chance) / 40_000) ** 0.5
    assert np.mean(finishes <= row["due"]) == pytest.approx(chance, abs=4 * error)
    assert finishes.mean() == pytest.approx(row["mean"], abs=4 * row["sd"] / 200)


@pytest.mark.slow
@pytest.mark.parametrize("table", [6, 8])
@pytest.mark.parametrize("number", range(1, 7))
def test_it_agrees_with_the_papers_simulations(table, number):
    for rule, mean in zip(("random", "longest first"), SIMULATED[table][number - 1], strict=True):
        package = unlike_overhaul(table, number, settings=Settings(sequence=rule))
        assert finish_times(package, 4000).mean() == pytest.approx(mean, rel=0.01)


@pytest.mark.parametrize("sd", [0.1, 5, 10, 25])
def test_hours_are_gamma(sd):
    law = stats.gamma((10 / sd) ** 2, scale=sd**2 / 10)
    hours = alone(job("A", 10, sd=sd))
    for share in (0.2, 0.5, 0.9, 0.99, 0.9999):
        error = (share * (1 - share) / len(hours)) ** 0.5
        assert np.mean(hours <= law.ppf(share)) == pytest.approx(share, abs=4 * error)


def test_three_points_are_pert():
    hours = alone(job("A", PERT.mean(), sd=None, three_points=(2, 4, 20)))
    assert stats.kstest(hours, PERT.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("spread", "law", "done"),
    [
        ({"sd": 5}, stats.gamma(4, scale=2.5), 6),
        ({"sd": 5}, stats.gamma(4, scale=2.5), 40),
        ({"sd": None, "three_points": (2, 4, 20)}, PERT, 12),
    ],
)
def test_a_job_under_way_has_the_rest_of_its_distribution(spread, law, done):
    left = alone(job("A", law.mean(), status="in progress", hours_done=done, **spread), 50_000)
    assert stats.kstest(left, lambda x: 1 - law.sf(done + x) / law.sf(done)).pvalue > 0.001


def test_a_job_absurdly_far_past_its_estimate_still_has_a_finite_rest():
    left = alone(job("A", 10, sd=1, status="in progress", hours_done=5000), 2000)
    assert left.mean() == pytest.approx(0.1, rel=0.1)  # the tail is exponential with gamma's scale


def test_sequencing_rules():
    jobs = [job("A", 1), job("B", 1), job("C", 2)]
    means = {
        rule: finish_times(ship(jobs, 9, 2, settings=Settings(sequence=rule)), 30_000).mean()
        for rule in ("longest first", "as listed", "random")
    }
    assert means == pytest.approx({"longest first": 2, "as listed": 3, "random": 7 / 3}, abs=0.01)


def test_the_least_work_left_rule_spares_the_long_job():
    shop = Shop("Hull", 2, 0.01, 1, 0)
    package = ship([job("A", 100), job("B", 90)], 200, shops=(shop,))
    careful = package.replace(settings=Settings(interruption="least work left"))
    # One emergency hour falls in a hundred, and at random the long job bears half of the first 90%.
    assert finish_times(package, 20_000).mean() == pytest.approx(100.46, abs=0.03)
    assert finish_times(careful, 20_000).mean() == pytest.approx(100, abs=0.02)


def test_random_numbers_are_common_to_row_orders_and_threads():
    jobs = [job(f"J{i}", 5 + i, sd=3) for i in range(40)]
    package = ship(jobs, 400, shops=(Shop("Hull", 4, 0.1, 10),))
    one = finish_times(package, 5000, seed=3, threads=1)
    assert (one == finish_times(package.replace(jobs=tuple(jobs[::-1])), 5000, 3, 5)).all()
    assert (one != finish_times(package, 5000, seed=4)).any()


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_say():
    package, truth = paper_overhaul(5), PAPER[4]["exact_p_on_time"]
    looks = [overhaul.evaluate(package, method="simulate", rough=True, seed=s) for s in range(60)]
    intervals = np.array([look.overhauls[0].interval for look in looks])
    assert np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) >= 0.85
    width = 2 * 1.96 * (truth * (1 - truth) / looks[0].runs) ** 0.5
    assert np.diff(intervals).mean() == pytest.approx(width, rel=0.05)


@pytest.mark.slow
def test_a_what_if_is_the_same_whatever_was_asked_before():
    jobs = [job(f"{s}{i}", 9 + i, 1, sd=4, shop=s) for s in "AB" for i in range(6)]
    shops = (Shop("A", 2, 0.05, 10), Shop("B", 2, 0.05, 10))
    used, fresh = ship(jobs, 70, shops=shops), ship(jobs, 70, shops=shops)
    overhaul.evaluate(used, ["A1"])
    overhaul.evaluate(used.replace(overhauls=(replace(used.overhauls[0], due=75),)), ["A1", "B2"])
    assert overhaul.evaluate(used, ["A1", "B2"]) == overhaul.evaluate(fresh, ["A1", "B2"])
