"""Progress that cannot be true releases nothing, and changed advice comes with its causes."""

from dataclasses import replace
from datetime import date, datetime

import pytest
from scipy import stats

import overhaul
from overhaul import Clock, Crew, Shop
from tests.yards import job, later, ship

MONDAY = Clock(datetime(2027, 3, 1, 8))
DONE = {"status": "done"}


@pytest.fixture(scope="module")
def package():
    return ship([job("A", 40), job("B", 100), job("C", 50, 7, 20)], 160, clock=MONDAY)


@pytest.fixture(scope="module")
def history(package):
    return overhaul.review(package).review.history


def test_stale_progress_is_said_and_nobody_is_taken_to_have_stopped_working():
    plan = overhaul.review(ship([job("A", 70, sd=8)], 80, clock=MONDAY), as_of=date(2027, 3, 8))
    chance = stats.gamma.cdf(80, (70 / 8) ** 2, scale=64 / 70)
    assert plan.probability == pytest.approx(chance, abs=0.005)
    assert plan.review.stale_hours == pytest.approx(40, abs=1e-4)
    assert any("morning of Mon 1 Mar 2027" in w and "5 working days" in w for w in plan.warnings)


@pytest.mark.parametrize("as_of", [None, date(2027, 3, 8)])
def test_progress_under_last_weeks_status_date_releases_nothing(package, history, as_of):
    for _ in range(2):  # asking again does not make it true
        plan = overhaul.review(later(package, 0, A=DONE), as_of=as_of, history=history)
        history = plan.review.history
        assert ([order.job for order in plan.orders], plan.review.released) == (["C"], ())
        assert "for A, but the Status date is still the morning of Mon 1 Mar" in plan.warnings[0]
        assert plan.review.corrections == plan.warnings[:1]
    corrected = overhaul.review(later(package, 8, A=DONE), history=history).review
    assert (corrected.corrections, corrected.released) == ((), ("C",))


def test_progress_may_be_corrected_on_the_status_date_itself(package, history):
    noon = datetime(2027, 3, 1, 12)
    review = overhaul.review(later(package, 0, A=DONE), as_of=noon, history=history).review
    assert (review.corrections, review.released) == ((), ("C",))


def booked(package, hours):
    under_way = {"status": "in progress", "hours_done": hours - 40}
    return later(package, 40, A=DONE | {"hours_done": 40}, B=under_way)


def test_more_hours_than_the_crew_could_work_release_nothing(package, history):
    plan = overhaul.review(booked(package, 100), history=history)
    assert ([order.job for order in plan.orders], plan.review.released) == (["C"], ())
    assert (
        "Hull has booked 100 hours since the last review, but could work only 40"
        in (plan.review.corrections[0])
    )
    assert "since the start" in overhaul.review(booked(package, 100)).review.corrections[0]


@pytest.mark.parametrize(
    "more",
    [
        {"crews": (Crew("Hull", -40, 0, 3),)},
        {"crews": (Crew("Hull", -40, 0, 1, hours_per_day=20),)},
        {"shops": (Shop("Hull", 1, hours_per_day=16, working_days=range(7)),)},
        {"shops": (Shop("Hull", overhaul.UNLIMITED),)},
    ],
)
def test_hands_overtime_and_shifts_make_room_for_bookings(package, history, more):
    review = overhaul.review(booked(package, 100).replace(**more), history=history).review
    assert (review.corrections, review.released) == ((), ("C",))


def two_troubles(overrun, back):
    """Hull has 10 hours to spare. Paint cannot begin until M is back, and has 10 to spare too."""
    jobs = [
        job("A", 100),
        job("B", 50, 7, 20),
        job("M", 9, 1, status="ordered", expected_back=50, shop="Paint"),
        job("P", 100, after=["M"], shop="Paint"),
        job("Idle", 60, shop="Stores"),
    ]
    package = ship(jobs, 160, shops=tuple(Shop(name, 1) for name in ("Hull", "Paint", "Stores")))
    progress = {
        "A": {"status": "in progress", "hours_done": 20, "hours_left": 80 + overrun},
        "Idle": {"status": "in progress", "hours_done": 20, "hours_left": 130},
        "M": {"expected_back": back - 20},
    }
    history = overhaul.review(package).review.history
    return overhaul.review(later(package, 20, **progress), history=history).review.changes


@pytest.mark.slow
@pytest.mark.parametrize(("overrun", "back", "names"), [(40, 65, "A M"), (15, 90, "M A")])
def test_causes_are_named_in_order_of_effect_not_of_size(overrun, back, names):
    said = {"A": f"A is taking {overrun} hours more", "M": "The vendor slipped with M"}
    first, second, third, *_ = two_troubles(overrun, back)
    assert first.startswith(f"Main cause: {said[names[0]]}")
    assert second.startswith(f"Also: {said[names[2]]}")
    assert third.startswith("Also: Idle is taking 90 hours more")


def test_a_new_due_date_and_a_new_job_are_causes(package, history):
    (due,) = package.overhauls
    moved = package.replace(overhauls=(replace(due, due=200),))
    (first, *_) = overhaul.review(moved, history=history).review.changes
    assert first == "Main cause: Ship is now due on Fri 2 Apr 2027, not Fri 26 Mar 2027."
    more = package.replace(jobs=(*package.jobs, job("New", 15)))
    (first, *_) = overhaul.review(more, history=history).review.changes
    assert first == "Main cause: New is new in-house work: 15 hours."


def test_work_that_runs_to_plan_has_no_cause_and_changes_nothing(package, history):
    week = later(package, 40, B={"status": "in progress", "hours_done": 40})
    assert overhaul.review(week, history=history).review.changes == ()


def test_a_job_that_runs_over_by_the_growth_that_was_planned_is_no_cause():
    package = ship([job("A", 40), job("B", 100)], 200, growth=0.25, clock=MONDAY)
    history = overhaul.review(package).review.history
    done = later(package, 50, A=DONE | {"hours_done": 50})
    assert overhaul.review(done, history=history).review.changes == ()


def test_a_cause_that_works_against_the_change_is_not_the_main_one():
    """A runs 30 hours over, but two cancelled jobs save 45. The ship is late either way."""
    package = ship([job("A", 60), job("B", 25), job("D", 20), job("E", 140)], 100)
    history = overhaul.review(package).review.history
    gone, over = {"status": "cancelled"}, {"status": "in progress", "hours_left": 85}
    week = later(package, 5, A=over | {"hours_done": 5}, B=gone, D=gone)
    main, *others = overhaul.review(week, history=history).review.changes
    assert main.startswith("Main cause: B was cancelled")
    assert "Against that: A is taking 30 hours more than expected." in others


@pytest.mark.slow
def test_work_that_runs_to_estimate_releases_cover_against_growth_and_says_so():
    small = [job(f"J{i}", 4, sd=1) for i in range(20)]
    package = ship([*small, job("Rest", 80, sd=4), job("C", 50, 7, 20)], 240, growth_sd=0.2)
    done = {f"J{i}": DONE | {"hours_done": 3 + 2 * (i % 2)} for i in range(20)}
    history = overhaul.review(package).review.history
    review = overhaul.review(later(package, 80, **done), history=history).review
    assert review.released == ("C",)
    # Twenty jobs with an SD of a quarter: 1 / sqrt(20 * 16 + 25) is 5%.
    assert review.changes[0].startswith("Main cause: The pace of Ship is better known")
    assert review.changes[0].endswith("by 5%, not 20%.")


def test_overtime_that_is_no_longer_needed_is_named():
    package = ship([job("A", 60), job("B", 50)], 100, crews=(Crew("Hull", 40, 80, 1, 5, 12),))
    first = overhaul.review(package)
    assert len(first.hires) == 1
    eased = overhaul.review(later(package, 0, B={"hours": 30}), history=first.review.history)
    assert "Overtime or hands are no longer advised for: Hull." in eased.review.changes
