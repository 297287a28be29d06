"""Links of every kind, and dates on jobs: on paper, and against the critical path method."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import overhaul
from overhaul import UNLIMITED, Crew, Link, Settings
from overhaul.models.critical_path import plain_schedule
from overhaul.models.forecast import finish_times
from overhaul.models.network import Network
from tests.yards import finish, job, ship, times


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        (("A", 2, "FS"), (12, 16)),
        (("A", -3, "FS"), (7, 11)),
        (("A", 0, "FS", 0.5), (15, 19)),
        (("A", 0, "FS", -0.2), (8, 12)),
        (("A", 3, "SS"), (3, 7)),
        (("A", 1, "FF"), (0, 11)),
        (("A", -2, "FF"), (0, 8)),
        (("A", 6, "SF"), (0, 6)),
    ],
)
def test_each_kind_of_link(link, expected):
    assert times(ship([job("A", 10), job("B", 4, after=[link])], 50, 2))["B"] == expected


def test_a_job_whose_finish_is_held_lets_its_gang_go():
    jobs = [job("Cure", 10, workers=0), job("B", 4, after=[("Cure", 0, "FF")], rank=1), job("C", 5)]
    assert times(ship(jobs, 50)) == {"Cure": (0, 10), "B": (0, 10), "C": (4, 9)}


def test_a_lead_cannot_see_the_future():
    """B is released after 7 hours of A, or when A ends, however long A turns out to be."""
    package = ship([job("A", 10, sd=10), job("B", 1000, after=[("A", -3)])], 2000, 2)
    starts = finish_times(package, 20_000)[:, 0] - 1000
    assert starts.max() == pytest.approx(7)
    assert (starts < 7 - 1e-6).mean() == pytest.approx(stats.expon(scale=10).cdf(7), abs=0.012)


def test_a_lead_waits_while_the_predecessor_stands_still():
    jobs = [job("A", 10), job("B", 20, workers=0, after=[("A", -3)])]
    package = ship(jobs, 50, crews=[Crew("Hull", 2, 6, 0)])
    assert finish_times(package, 1).item() == pytest.approx(7 + 4 + 20)


def test_work_sent_out_takes_nobody_and_keeps_its_links():
    out = job("Pump", 90, 5, 20, workers=2, not_before=3, decision="subcontract")
    jobs = [out, job("Seat", 6, after=[("Pump", 1, "SS")]), job("Fit", 4, after=[("Pump", -2)])]
    assert overhaul.evaluate(ship(jobs, 25, 2)).probability == 1
    assert overhaul.evaluate(ship(jobs, 24.9, 2)).probability == 0


def test_not_before_holds_back_a_start():
    assert times(ship([job("A", 9, not_before=5), job("B", 2)], 50)) == {"A": (5, 14), "B": (0, 2)}


def test_a_jobs_own_due_is_part_of_on_time_but_not_of_the_finish():
    jobs = [job("Undock", 10, sd=10, due=12), job("Trials", 900)]
    (outlook,) = overhaul.evaluate(ship(jobs, 1000, 2)).overhauls
    assert outlook.probability == pytest.approx(stats.expon(scale=10).cdf(12), abs=0.005)
    assert outlook.finish.p95 == 900


def test_a_jobs_own_due_holds_for_its_vendor_too():
    package = ship([job("A", 50, 1, 20, due=30)], 100)
    (order,) = overhaul.plan(package).orders
    assert order.order_by == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize(
    ("before", "kind", "expected"),
    [
        ({"status": "done", "finished_on": -5}, "FS", 16 - 5 + 4),
        ({"status": "done", "finished_on": -30}, "FS", 4),
        ({"status": "done"}, "FS", 4),
        ({"status": "done", "finished_on": -5}, "FF", 16 - 5),
        ({"status": "in progress", "hours_done": 9, "started_on": -12}, "SS", 16 - 12 + 4),
        ({"status": "in progress", "hours_done": 9}, "SS", 16 - 9 + 4),
    ],
)
def test_what_is_left_of_a_lag_is_kept(before, kind, expected):
    jobs = [job("A", 10, **before), job("B", 4, after=[("A", 16, kind)])]
    assert finish(ship(jobs, 50, 2, settings=Settings(learn=False))) == expected


def test_lead_time_spread_reaches_quotes_and_what_is_left_of_an_order():
    spread = Settings(lead_time_spread=0.25)
    placed = job("A", 5, 1, 100, status="ordered", ordered_on=-60, expected_back=40)
    chance = stats.gamma(16, scale=40 / 16).cdf(50)
    assert overhaul.evaluate(ship([placed], 50, settings=spread)).probability == pytest.approx(
        chance
    )
    quoted = ship([job("A", 500, 1, 40)], 50, settings=spread)
    assert overhaul.evaluate(quoted, ["A"]).probability == pytest.approx(chance)


@st.composite
def networks(draw):
    jobs = []
    for number in range(draw(st.integers(1, 9))):
        link = st.tuples(
            st.sampled_from([other.id for other in jobs] or [""]),
            st.integers(-12, 8),
            st.sampled_from(["FS", "SS", "FF", "SF"]),
        )
        after = draw(st.lists(link, max_size=3)) if jobs else []
        not_before = draw(st.sampled_from([None, None, 15]))
        jobs.append(job(f"J{number}", draw(st.integers(0, 10)), after=after, not_before=not_before))
    return ship(jobs, 500, UNLIMITED)


def textbook(package):
    """Each job as early as it can be done in one stretch."""
    ends = {}
    for one in package.jobs:
        starts = [
            ends[link.job][link.kind[0] == "F"] + link.lag - one.hours * (link.kind[1] == "F")
            for link in one.after
        ]
        start = max([one.not_before or 0, *starts])
        ends[one.id] = start, start + one.hours
    return ends


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(networks())
def test_fixed_hours_and_unlimited_shops_give_the_critical_path_methods_finishes(package):
    expected = textbook(package)
    assert plain_schedule(package) == expected
    ours = {name: end for name, (_, end) in times(package).items()}
    assert ours == pytest.approx({name: end for name, (_, end) in expected.items()})


def test_the_backward_pass_gives_each_jobs_float():
    network = Network({"A": [], "B": [Link("A", 2, "SS")], "C": [Link("A"), Link("B", 1, "FF")]})
    lengths = {"A": 5, "B": 9, "C": 3}
    assert network.earliest(lengths, dict.fromkeys("ABC", 0))[1] == {"A": 5, "B": 11, "C": 12}
    assert network.latest(lengths, dict.fromkeys("ABC", 12))[0] == {"A": 0, "B": 2, "C": 9}
    assert network.tails(lengths) == {"A": 12, "B": 10, "C": 3}
