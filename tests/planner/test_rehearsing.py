from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy import stats

import overhaul
from overhaul import Clock, Crew, Quote, Shop
from overhaul.models.forecast import Forecaster
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.ledger import Credit, premises
from overhaul.planner.living import decide, follow
from overhaul.planner.market import Market
from overhaul.planner.policy import Policy
from overhaul.planner.rehearsing import affordable
from tests.yards import job, later, paper_overhaul, roomy, ship


@pytest.fixture(scope="module")
def first():
    return overhaul.review(roomy()).review.history[0]


@pytest.mark.parametrize(
    ("sums", "credit"),
    [
        ([0.5] * 32, 1.0),
        ([1.01] * 32, 0.0),
        ([0.48, 3.0] * 50_000, 0.5),  # (0.48 + 1 + credit) / 2 is at most 1
        ([0.48, 3.0] * 16, 0.25),  # 0.74 + c/2 + 1.696 (0.26 + c/2) / √31 is 1 at c = 0.277
    ],
)
def test_the_credit_keeps_the_mean_of_the_lives_within_the_allowance(sums, credit):
    assert affordable(np.array(sums)[:, None], 0.95) == pytest.approx([credit])


def test_each_overhaul_has_its_own_credit():
    assert affordable(np.array([[0.2, 1.5]] * 8), 0.95).tolist() == [1.0, 0.0]


def test_the_risks_that_reviews_take_add_up_to_the_exact_chance_of_being_late():
    market = Market(Model(paper_overhaul(6, 27.5)), 0.0, patient=True)
    with Sampler() as sampler:
        policy = Policy(Forecaster(market.model, sampler, "auto"), market)
        held = market.standing({f"J{i}": 0 for i in range(15)})
        start, cell = decide(market, policy, held, None), market.model.joined(track_all=True)
        lives = (Life(cell, sampler, n, Selection()) for n in range(200))
        sums = [follow(life, start, sampler, "auto", n) for n, life in enumerate(lives)]
    assert np.mean(sums) == pytest.approx(1 - 0.9637, abs=0.003)


def test_a_yard_whose_lives_leave_allowance_gets_a_credit(first):
    assert 0 < first.risk_credit["Ship"] <= 0.05 + 1e-12


def behind(package, hours_left):
    """`Second` needs a fixed time, so the chance with `Last` kept follows from its gamma law."""
    second = {"status": "in progress", "hours_done": 10, "hours_left": hours_left}
    return later(package, 79, First={"status": "done"}, Second=second)


def test_the_credit_releases_an_order_that_the_account_alone_would_keep(first):
    package = behind(roomy(), 81 - stats.gamma(25, scale=2).ppf(0.97))
    record = replace(first, risk_spent={"Ship": 0.04}, risk_ahead={}, risk_credit={"Ship": 0.04})
    assert overhaul.review(package, history=[replace(record, risk_credit={})]).cost == 500
    advice = overhaul.review(package, history=[record])
    assert advice.review.released == ("Last",)
    assert advice.probability >= 0.95
    kept = advice.review.history[-1]
    assert kept.risk_spent == pytest.approx(record.risk_spent)
    assert (kept.risk_credit, kept.rehearsed) == (record.risk_credit, record.rehearsed)


def test_no_credit_lets_a_review_fall_below_the_target(first):
    package = behind(roomy(), 81 - stats.gamma(25, scale=2).ppf(0.93))
    record = replace(first, risk_spent={"Ship": 0.0}, risk_ahead={}, risk_credit={"Ship": 0.05})
    assert overhaul.review(package, history=[record]).cost == 500


def test_the_credit_is_not_used_for_work_that_was_never_rehearsed(first):
    package = behind(roomy(), 81 - stats.gamma(25, scale=2).ppf(0.97))
    package = package.replace(jobs=(*package.jobs, job("New", 0.1)))
    record = replace(first, risk_spent={"Ship": 0.04}, risk_ahead={}, risk_credit={"Ship": 0.04})
    advice = overhaul.review(package, history=[record])
    assert advice.cost == 500
    assert advice.review.history[-1].rehearsed == record.rehearsed


def test_an_edit_before_any_progress_is_rehearsed_afresh(first):
    package = roomy()
    edited = package.replace(jobs=(*package.jobs, job("New", 1)))
    record = overhaul.review(edited, history=[first]).review.history[-1]
    assert Credit(record.risk_credit, record.rehearsed).holds(edited)
    assert not Credit(first.risk_credit, first.rehearsed).holds(edited)


@pytest.mark.parametrize("clock", [Clock(), Clock(datetime(2027, 3, 1, 8))])
def test_progress_leaves_the_premises_and_edits_do_not(clock):
    package = roomy(clock=clock)
    credit, (overhaul_,) = Credit({"Ship": 0.02}, premises(package)), package.overhauls
    moved = later(package, 33 + 1 / 3, First={"status": "done"}, Last={"description": "Winch"})
    assert credit.of(moved) == [0.02]
    for edited in (
        package.with_target(0.99),
        package.replace(overhauls=(replace(overhaul_, due=150),)),
        package.replace(shops=(Shop("Hull", 2),)),
        package.replace(crews=(Crew("Hull", 10, 20, 0),)),
        later(package, 8, Last={"hours": 60}),
        later(package, 8, Last={"quotes": (Quote(500, 100),)}),
    ):
        assert credit.of(edited) == [0]


def test_no_rehearsal_where_its_sums_would_not_be_the_risk():
    assert overhaul.review(roomy(growth_sd=0.05)).review.history[0].rehearsed == ()


def test_a_cancelled_rehearsal_leaves_the_advice_and_no_credit():
    steps = []
    advice = overhaul.review(
        roomy(),
        progress=lambda report: steps.append(report.step),
        cancel=lambda: "Rehearsing the later reviews" in steps,
    )
    assert "Rehearsing the later reviews" in steps
    assert (advice.status, advice.cost) == ("met", 500)
    assert (advice.review.history[0].risk_credit, advice.review.history[0].rehearsed) == ({}, ())


def test_a_yard_that_spends_its_allowance_in_every_life_gets_none():
    due = stats.gamma(25, scale=4).ppf(0.955)
    small = [job(f"J{i}", 6, 1, 20 + i % 3 * 20, sd=6, shop="Paint") for i in range(20)]
    package = ship([job("A", 100, sd=20), *small], due, shops=(Shop("Hull", 1), Shop("Paint", 1)))
    assert overhaul.review(package).review.history[0].risk_credit == {"Ship": 0}
