import math

import numpy as np
import pytest
from scipy import integrate, stats

import overhaul
from overhaul import Shop
from overhaul.models import markov, paper
from overhaul.models.fitting import fit
from tests.yards import PAPER, job, paper_overhaul, paper_shop, ship, unlike_overhaul

rows = pytest.mark.parametrize("row", PAPER, ids=lambda row: f"overhaul {row['overhaul']:.0f}")

# The (A) columns of Tables 6 and 8: mean and SD.
APPROXIMATED = {
    6: ((40.7, 4.8), (60.7, 5.8), (41.0, 5.3), (61.5, 7.4), (68.1, 7.6), (67.5, 6.5)),
    8: ((538.3, 21.9), (148.1, 11.2), (602.4, 26.8), (406.5, 33.5), (278.9, 32.5), (87.5, 17.8)),
}


def close(value):
    return pytest.approx(value, abs=1e-5)


@rows
def test_moments_fit_and_n_star(row):
    makespan, n = paper.Makespan(paper_shop(row), row["mu_p"]), int(row["n"])
    mean, second = makespan.moments(n)
    assert (mean, math.sqrt(second - mean**2)) == close((row["mean"], row["sd"]))
    assert makespan.fitted(n).percentile(0.95) == close(row["fit_p95"])
    most = makespan.most_jobs(row["due"], 0.95)
    assert most == row["n_star_fit"]
    assert makespan.fitted(most).cdf(row["due"]) == close(row["fit_p_at_n_star"])
    slack = makespan.fitted(most).slack(row["due"])
    assert slack == pytest.approx(row["fit_slack_at_n_star"], abs=5.1e-5)  # given to four places


@rows
def test_exact_distribution(row):
    chain = markov.Chain(paper_shop(row), row["mu_p"], 80, row["due"])
    chances = chain.solve().cdf(row["due"])[0]
    assert chances[int(row["n"])] == close(row["exact_p_on_time"])
    assert chances[int(row["n_star_fit"])] == close(row["exact_p_at_n_star_fit"])
    assert np.flatnonzero(chances >= 0.95).max() == row["n_star_exact"]


@pytest.mark.slow
@rows
def test_plans_keep_n_star(row):
    package = paper_overhaul(int(row["overhaul"]), jobs=80)
    exact, printed = overhaul.plan(package), overhaul.plan(package, method="paper")
    assert (exact.method, exact.proven_cheapest) == ("exact", True)
    assert 80 - len(exact.orders) == row["n_star_exact"]
    assert (printed.method, printed.proven_cheapest) == ("paper", False)
    assert 80 - len(printed.orders) == row["n_star_fit"]
    assert printed.probability == close(row["fit_p_at_n_star"])
    shed = (80 - row["n_star_fit"]) / row["mu_p"]
    assert exact.shops[0].paper_hours_to_shed == pytest.approx(shed)


@pytest.mark.parametrize("table", [6, 8])
@pytest.mark.parametrize("number", range(1, 7))
def test_unlike_jobs(table, number):
    package = unlike_overhaul(table, number)
    totals = sum(j.hours for j in package.jobs), sum(j.sd**2 for j in package.jobs)
    mean, variance = paper.unlike_moments(package.shops[0], *totals)
    assert (mean, variance**0.5) == pytest.approx(APPROXIMATED[table][number - 1], abs=0.1)


@pytest.mark.parametrize("workers", [1, 3, 20])
def test_without_emergencies_it_is_a_sum_of_exponentials(workers):
    steps = [1 / (2 * min(n, workers)) for n in range(1, 11)]
    mean, second = paper.Makespan(Shop("Hull", workers), 2).moments(10)
    assert (mean, second - mean**2) == pytest.approx((sum(steps), sum(s * s for s in steps)))


@pytest.mark.parametrize("workers", [5, 60])
def test_the_recursion_has_the_moments_of_the_whole_chain(workers):
    shop, times = Shop("Hull", workers, workers / 4, 1, None, 2), np.linspace(0, 40, 801)
    left = 1 - markov.Chain(shop, 1, 2 * workers, 40).solve().cdf(times)[:, -1]
    expected = integrate.simpson(left, x=times), integrate.simpson(2 * times * left, x=times)
    assert paper.Makespan(shop, 1).moments(2 * workers) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("sd", [0, 1e-9, 1e-3])
def test_fixed_work_for_one_worker_takes_the_completion_time_of_a_busy_server(sd):
    mean, variance = paper.unlike_moments(Shop("Hull", 1, 0.01, 25), 1000, sd**2)
    assert mean == pytest.approx(1000 / 0.75)
    assert variance == pytest.approx(1000 * 0.01 * 2 * 25**2 / 0.75**3, rel=1e-3)


def test_fixed_work_without_emergencies_is_divided_among_the_workers():
    jobs = [job("A", 30), job("B", 10)]
    answer = overhaul.evaluate(ship(jobs, 20, 2))
    assert (answer.overhauls[0].paper_probability, answer.probability) == (1, 0)


@pytest.mark.parametrize("cv", [0.05, 0.6, 0.99, 1, 3])
def test_the_fit_has_the_moments_that_it_was_given(cv):
    fitted = fit(10, (10 * cv) ** 2)
    parts = [(part.weight, stats.gamma(part.phases, scale=1 / part.rate)) for part in fitted.parts]
    assert sum(w * law.mean() for w, law in parts) == pytest.approx(10)
    assert sum(w * law.moment(2) for w, law in parts) == pytest.approx(100 * (1 + cv**2))
    assert fitted.cdf(fitted.percentile(0.8)) == pytest.approx(0.8)
    assert fitted.slack(12) == pytest.approx(integrate.quad(fitted.cdf, 0, 12)[0])
