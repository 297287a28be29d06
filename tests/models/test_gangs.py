"""Gangs, other trades, waits and the work order, in cases worked out on paper."""

import math

import numpy as np
import pytest

import overhaul
from overhaul import UNLIMITED, Crew, InputError, Need, Settings, Shop
from overhaul.models.forecast import finish_times
from tests.yards import finish, job, ship, times

DOCK = (Shop("Hull", 3), Shop("Riggers", 2), Shop("Crane", 1))


def test_hours_are_labour_hours():
    assert finish(ship([job("A", 24, workers=3)], 50, 3)) == 8


def test_a_gang_that_does_not_fit_is_passed_over():
    jobs = [job("A", 10, rank=1), job("Gang", 12, workers=3, rank=2), job("B", 15, rank=3)]
    assert times(ship(jobs, 50, 3)) == {"A": (0, 10), "Gang": (15, 19), "B": (0, 15)}


def test_a_gang_that_reserves_keeps_later_jobs_out_of_its_shops_only():
    jobs = [
        job("A", 10, rank=1),
        job("Gang", 12, workers=3, rank=2, reserve=True, needs=[Need("Crane")]),
        job("B", 15, rank=3),
        job("Lift", 2, shop="Crane", rank=4),
        job("Rig", 5, shop="Riggers", rank=5),
    ]
    assert times(ship(jobs, 50, shops=DOCK)) == {
        "A": (0, 10),
        "Gang": (10, 14),
        "B": (14, 29),
        "Lift": (14, 16),
        "Rig": (0, 5),
    }


def test_needs_are_held_for_the_whole_length():
    lifts = [job(name, 8, needs=[Need("Riggers", 2)]) for name in "AB"]
    assert finish(ship(lifts, 50, shops=DOCK)) == 16


def test_waits_and_milestones_take_nobody():
    jobs = [job("A", 10), job("Cure", 7, workers=0), job("Mark", 0, after=["Cure"])]
    assert times(ship(jobs, 50)) == {"A": (0, 10), "Cure": (0, 7), "Mark": (7, 7)}


def test_nobody_waits_in_an_unlimited_shop_not_even_for_emergencies():
    shop = Shop("Hull", UNLIMITED, 5, 10, emergencies_now=4)
    jobs = [job(str(n), 600 + n, workers=600) for n in range(0, 601, 100)]
    answer = overhaul.evaluate(ship(jobs, 2, shops=(shop,)))
    assert (answer.method, answer.probability, answer.overhauls[0].finish.p95) == ("exact", 1, 2)


def test_a_gang_goes_on_at_the_pace_of_its_scarcest_shop():
    """For six hours one of three welders and one of two riggers are called away."""
    shops = (Shop("Hull", 3, 0, 6, 0, 1), Shop("Riggers", 2, 0, 6, 0, 1))
    welding = job("A", 30, workers=3, status="in progress")
    assert finish_times(ship([welding], 50, shops=shops), 1).item() == pytest.approx(6 + 6)
    lift = job("A", 30, workers=3, status="in progress", needs=[Need("Riggers", 2)])
    assert finish_times(ship([lift], 50, shops=shops), 1).item() == pytest.approx(6 + 7)


def test_each_worker_is_as_likely_to_be_borrowed():
    """One of four leaves for good at hour 1: from the gang, three times in four."""
    jobs = [job("Gang", 30, workers=3), job("Lone", 10)]
    ends = finish_times(ship(jobs, 50, 4, crews=[Crew("Hull", 1, 99, 3)]), 4000)[:, 0]
    assert set(ends.round(6)) == {13, 19}
    assert (ends < 14).mean() == pytest.approx(0.75, abs=0.025)


def test_planned_puts_ranks_first_and_then_the_longest_way_to_the_end():
    jobs = [job("Long", 9), job("Head", 2), job("Tail", 8, after=["Head"]), job("Z", 1, rank=7)]
    assert overhaul.evaluate(ship(jobs, 50)).sequence == ("Z", "Head", "Long", "Tail")
    older = ship(jobs, 50, settings=Settings(sequence="longest first"))
    assert overhaul.evaluate(older).sequence == ("Long", "Tail", "Head", "Z")


def test_the_way_to_the_end_counts_the_lead_time_of_work_sent_out():
    jobs = [job("Long", 9), job("Strip", 2), job("Pump", 1, 5, 30, after=["Strip"])]
    assert overhaul.evaluate(ship(jobs, 33)).sequence[0] == "Long"
    answer = overhaul.evaluate(ship(jobs, 33), ["Pump"])
    assert (answer.sequence, answer.probability) == (("Strip", "Long"), 1)


def test_idle_and_busy_hours_count_the_whole_gang():
    answer = overhaul.evaluate(ship([job("A", 24, workers=2)], 40, 3))
    assert [(week.busy, week.hours) for week in answer.idle] == [(24, 96)]


@pytest.mark.parametrize("burstiness", [1, 4])
def test_burstiness_is_the_variance_of_the_count_over_its_mean(burstiness):
    """Each emergency is a hundredth of an hour, so a lone job's delay counts them."""
    shop = Shop("Hull", 1, 0.5, 0.01, 0, burstiness=burstiness)
    counts = (finish_times(ship([job("A", 40)], 50, shops=(shop,)), 20_000)[:, 0] - 40) / 0.01
    assert counts.mean() == pytest.approx(20 / (1 - 0.005), rel=0.015)
    assert np.var(counts) / counts.mean() == pytest.approx(burstiness, rel=0.05)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"workers": 4}, "takes 4 of shop 'Hull' at once, but the shop has 3"),
        ({"workers": 2, "needs": [Need("Hull", 2)]}, "takes 4 of shop 'Hull'"),
        ({"needs": [Need("Crane", 2)]}, "takes 2 of shop 'Crane'"),
        ({"needs": [Need("Cranes")]}, "Did you mean 'Crane'"),
        ({"workers": 1.5}, "Workers of job 'A' is 1.5"),
        ({"rank": math.nan}, "Rank of job 'A'"),
        ({"calendar": "Nights"}, "Calendar 'Nights' of job 'A' is unknown"),
    ],
)
def test_a_job_that_could_never_start_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        ship([job("A", 8, **more)], 50, shops=DOCK)
