"""Learning from progress, against numerical integration and bookings drawn from a known factor."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import overhaul
from overhaul.models.learning import Belief, hours_to_go, learn
from overhaul.models.package import Job, Overhaul, Package, Settings, Shop

WAITING = Job("next", "Hull", "Ship", 100)


def done(ratios, shop="Hull", status="done", hours=10.0, **more):
    job = Job("", shop, "Ship", hours, status=status, **more)
    return [
        replace(job, id=f"{shop} {status} {hours} {i}", hours_done=hours * ratio)
        for i, ratio in enumerate(ratios)
    ]


def yard(jobs, growth=0.0, sd=0.0, due=1000, **settings):
    shops = [Shop(name, 1) for name in sorted({"Hull", *(job.shop for job in jobs)})]
    ship = Overhaul("Ship", due, growth=growth, growth_sd=sd)
    return Package([ship], shops, [*jobs, WAITING], settings=Settings(**settings))


def belief(jobs, growth=0.0, sd=0.0, **settings):
    return learn(yard(jobs, growth, sd, **settings))[0]


def drawn(seed, count, factor=1.0, spread=0.5):
    return np.random.default_rng(seed).gamma(spread**-2, factor * spread**2, count)


def integrated(jobs, growth, sd):
    """The posterior's mean and SD, straight from the densities."""
    factors = np.geomspace(0.02, 30, 4001)
    logs = stats.gamma.logpdf(factors, ((1 + growth) / sd) ** 2, scale=sd**2 / (1 + growth))
    for job in jobs:
        shape = 4 if job.sd is None else (job.hours / job.sd) ** 2
        law = stats.gamma.logpdf if job.status == "done" else stats.gamma.logsf
        logs += law(job.hours_done, shape, scale=factors * job.hours / shape)
    density = np.exp(logs - logs.max())
    mass, first, second = (integrate.simpson(density * factors**n, x=factors) for n in range(3))
    return first / mass - 1, np.sqrt(second / mass - (first / mass) ** 2)


@pytest.mark.parametrize(("growth", "sd"), [(0, 0.15), (0.3, 0.3), (-0.1, 0.05), (0, 0.8)])
@pytest.mark.parametrize(
    "jobs",
    [
        done([1.8]),
        done([1.3] * 40),
        done([0.8, 1.0, 1.2, 1.5, 1.6]),
        done(drawn(1, 200, 0.8)),
        done(drawn(2, 12, 1.2, 0.1), sd=1) + done(drawn(3, 9, 1.2, 1), "Deck", hours=80, sd=80),
        done(drawn(4, 10, 1.1)) + done([0.1, 0.9, 1.4, 2.0], status="in progress"),
        done([1.2, 1.5, 0.7], status="in progress"),
        done([1.2, 1.25], status="in progress", sd=1),
    ],
)
def test_the_belief_is_the_posterior(jobs, growth, sd):
    found = belief(jobs, growth, sd)
    assert (found.growth, found.growth_sd) == pytest.approx(integrated(jobs, growth, sd), abs=1e-3)


def seen_early(seed, factor, count=60):
    """Jobs that all began together, seen when those under 0.9 of the estimate are done."""
    ratios = drawn(seed, count, factor)
    running = [0.9] * int((ratios >= 0.9).sum())
    return done(ratios[ratios < 0.9]) + done(running, status="in progress")


@pytest.mark.slow
def test_the_posterior_is_calibrated_though_short_jobs_finish_first():
    scores = []
    for seed, factor in enumerate(drawn(0, 300, 1, 0.15)):
        found = belief(seen_early(seed + 1, factor), sd=0.15)
        scores.append((factor - 1 - found.growth) / found.growth_sd)
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1), abs=0.15)


def test_without_a_growth_sd_strong_evidence_moves_the_forecast():
    found = belief(done([1.3] * 40))
    assert 0.2 < found.growth < 0.3 and 0.05 < found.growth_sd < 0.12
    planned = f"The rest is planned at {found.growth:+.0%}."
    assert found.said == (f"Work is taking 30% longer than estimated (40 jobs). {planned}",)
    assert belief(done([2.0] * 8, status="in progress")).growth > 0.4
    assert belief(done([1.5] * 3)).growth == 0


@pytest.mark.slow
def test_work_that_runs_to_estimate_is_left_alone():
    def disturbed(jobs, growth=0.0):
        found = belief(jobs, growth)
        return (found.growth, found.growth_sd, found.shops) != (growth, 0, {})

    shops = (
        [job for n in range(4) for job in done(drawn([seed, n], 12, 1.2), f"Shop {n}")]
        for seed in range(200)
    )
    assert sum(disturbed(jobs, 0.2) for jobs in shops) <= 8
    assert sum(disturbed(seen_early(seed, 1)) for seed in range(200)) <= 6
    assert sum(disturbed(done(drawn(seed, 12), sd=0)) for seed in range(200)) <= 8


def test_an_exact_answer_stays_exact():
    jobs = done([0.9, 1.1, 1, 1, 1.2, 0.8], sd=0)
    answer = overhaul.evaluate(yard(jobs, due=100, default_spread=0), seed=1)
    assert (answer.probability, answer.overhauls[0].interval) == (1, (1, 1))


@pytest.mark.parametrize("sd", [0, 0.2])
@pytest.mark.parametrize(
    ("noise", "words"),
    [
        (done([1] * 60, hours=8), "60 jobs booked at exactly the estimate"),
        (done([0] * 60, hours=8), "60 jobs done with no hours booked"),
        (done([30], hours=8), "1 job far out of line with the rest (Hull done 8 0)"),
        (done([0.001], hours=8), "1 job far out of line"),
        (done([12], hours=8, status="in progress"), "1 job far out of line"),
        (done([0.2] * 9, hours=8, ordered_on=-50), "Work is taking"),
    ],
)
def test_bad_bookings_change_nothing(noise, words, sd):
    clean = done(drawn(5, 30, 1.5))
    found, expected = belief(clean + noise, sd=sd), belief(clean, sd=sd)
    assert found.growth == pytest.approx(expected.growth, abs=0.005)
    assert found.growth_sd == pytest.approx(expected.growth_sd, abs=0.005)
    assert words in found.said[-1]


def test_copies_alone_give_no_confidence_and_one_wild_job_no_trend():
    for jobs in (done([1] * 50), done([10])):
        found = belief(jobs, 0.1, 0.2)
        assert (found.growth, found.growth_sd) == (0.1, 0.2)


def test_bookings_that_scatter_more_than_stated_count_for_less():
    ratios = drawn(6, 50, 1, 0.4)
    assert belief(done(ratios, sd=0.5), sd=0.3).growth_sd == pytest.approx(0.4 / 50**0.5, rel=0.4)


def test_in_rough_bookings_small_jobs_do_not_speak_for_large_ones():
    jobs = done(drawn(6, 30, 1.1, 0.3), hours=200) + done(drawn(7, 40, 20, 1), hours=1)
    totals = sum(job.hours_done for job in jobs) / sum(job.hours for job in jobs)
    assert 0 < belief(jobs, sd=0.3).growth < totals - 1


@pytest.mark.parametrize("sd", [0, 0.15])
@pytest.mark.parametrize("others", [["Deck"], ["Deck", "Pipe", "Paint"]])
@pytest.mark.parametrize("spread", [0.05, 0.3])
def test_a_shop_that_alone_runs_over_shows_as_that(sd, others, spread):
    jobs = done(drawn(7, 25, 1.6, spread), sd=10 * spread)
    for seed, shop in enumerate(others):
        jobs += done(drawn(seed, 25, 1, spread), shop, sd=10 * spread)
    found = belief(jobs, sd=sd)
    assert list(found.shops) == ["Hull"] and abs(found.growth) < 0.08
    planned = hours_to_go(WAITING, found, 0.5).mean * (1 + found.growth)
    assert planned == pytest.approx(160, rel=0.12)
    assert found.said[1].startswith("Work in Hull is taking")


def test_learning_can_be_turned_off_and_each_overhaul_learns_alone():
    jobs = done([1.5] * 40)
    assert belief(jobs, 0.1, 0.2, learn=False) == Belief(0.1, 0.2)
    package = yard(jobs, sd=0.2)
    first, second = learn(package.replace(overhauls=(*package.overhauls, Overhaul("Other", 9))))
    assert first.said[0].startswith("Ship: Work is taking 50%") and second == Belief(0, 0)


def test_typed_hours_left_are_evidence_and_are_not_grown_again():
    typed = replace(WAITING, id="typed", status="in progress", hours_done=120, hours_left=40)
    derived = replace(typed, hours_done=60)
    assert belief([typed], sd=0.3).growth > 0.1
    found = belief(done([1.5] * 40), sd=0.3)
    assert hours_to_go(typed, found, 0.5).mean * (1 + found.growth) == pytest.approx(40)
    assert hours_to_go(derived, found, 0.5).mean == 40


@pytest.mark.parametrize("worked", [30, 70, 95])
def test_a_job_under_way_keeps_the_doubt_about_the_factor(worked):
    job = replace(WAITING, id="begun", sd=5, status="in progress", hours_done=worked)
    totals = 100 * drawn(8, 200_000, 1, 0.2) * drawn(9, 200_000, 1, 0.05)
    found = belief([job], sd=0.2)
    rest = hours_to_go(job, found, 0.5).left(np.random.default_rng(1).random(10_000))
    rest *= drawn(10, len(rest), 1 + found.growth, found.growth_sd / (1 + found.growth))
    expected = np.quantile(totals[totals > worked] - worked, [0.5, 0.95])
    assert np.quantile(rest, [0.5, 0.95]) == pytest.approx(expected, abs=5)


def test_the_forecast_follows_what_was_learnt():
    jobs = done([1.3] * 40)
    growth, sd = integrated(jobs, 0, 0.15)
    factors = stats.gamma.ppf(
        np.linspace(0.0005, 0.9995, 1000), ((1 + growth) / sd) ** 2, scale=sd**2 / (1 + growth)
    )
    expected = stats.gamma.cdf(150, 4, scale=25 * factors).mean()
    answer = overhaul.evaluate(yard(jobs, sd=0.15, due=150), seed=1)
    assert answer.probability == pytest.approx(expected, abs=0.015)


amounts = st.one_of(st.sampled_from([0.0, 8.0]), st.floats(1e-6, 1e5))
bookings = st.tuples(
    st.sampled_from("AB"),
    st.sampled_from(["done", "in progress"]),
    amounts,
    amounts,
    st.none() | amounts,
    st.none() | st.sampled_from([0.0, 0.01, 0.5, 3.0]),
    st.integers(1, 7),
)


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(bookings, max_size=8), st.sampled_from([0, 1e-9, 0.01, 0.3, 20]))
@pytest.mark.filterwarnings("error")
def test_any_bookings_give_a_usable_belief(rows, sd):
    jobs = [
        Job(f"{i}-{n}", shop, "Ship", hours, None if spread is None else spread * hours,
            status=status, hours_done=worked, hours_left=left)
        for i, (shop, status, hours, worked, left, spread, count) in enumerate(rows)
        for n in range(count)
    ]  # fmt: skip
    found = belief(jobs, sd=sd)
    assert -1 < found.growth < np.inf and 0 <= found.growth_sd < np.inf
    assert all(0 <= hours_to_go(job, found, 0.5).moments[0] < np.inf for job in jobs)
