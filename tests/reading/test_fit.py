"""`fit` against histories that were simulated from known parameters."""

import io
import json
from datetime import date, timedelta

import numpy as np
import pytest
from rich.console import Console

from overhaul.io.history import fit, fit_to_json, show_fit, write_fit
from overhaul.models import estimates
from tests.reading.sheets import PUBLIC, from_csv, needs_public, problem, warned

WORKING_DAYS = [d for n in range(728) if (d := date(2024, 1, 1) + timedelta(n)).weekday() < 5]


@pytest.fixture
def history(tmp_path):
    def write(header, rows):
        lines = (",".join(map(str, row)) for row in rows)
        (tmp_path / "history.csv").write_text("\n".join([header, *lines]))
        return tmp_path / "history.csv"

    return write


def gamma(random, mean, spread):
    return random.gamma(spread**-2, mean * spread**2)


def covers(estimate, truth):
    low, high = estimate.interval
    return low < truth < high and estimate.value == pytest.approx(truth, rel=0.25)


def test_it_recovers_emergencies_from_bookings(history, tmp_path):
    random, rows = np.random.default_rng(1), []
    for day in WORKING_DAYS:
        rows.append((f"P{day}", "Hull", "PM", day, 50))
        for shop, rate, mean in (("Hull", 0.1, 12), ("Deck", 0.05, 6)):
            for number in range(random.poisson(8 * rate)):
                hours = gamma(random, mean, 0.5)
                rows += [(f"{shop}{day}-{number}", shop, "BRK", day, hours / 2)] * 2
    result = fit(history("Job,Shop,Type,Date,Hours", rows), emergency="Type=BRK", workers=3)
    deck, hull = result.shops
    assert covers(hull.emergency_rate, 0.1) and covers(deck.emergency_rate, 0.05)
    assert covers(hull.emergency_hours, 12) and covers(deck.emergency_hours, 6)
    assert covers(hull.emergency_sd, 6) and covers(deck.emergency_sd, 3)
    assert (result.period.hours, result.warnings) == (520 * 8, ())

    write_fit(result, tmp_path / "fit.xlsx")
    package = from_csv("Job,Shop,Hours\nA,Hull,8\n", {"due": 99}, setup=tmp_path / "fit.xlsx")
    assert package.shops[1].emergency_rate == pytest.approx(hull.emergency_rate.value, rel=1e-3)
    assert (package.shops[1].workers, package.warnings) == (3, ())


def test_it_recovers_spread_and_growth(history, tmp_path):
    random, rows = np.random.default_rng(2), []
    for ship in range(60):
        factor = gamma(random, 1.3, 0.15 / 1.3)
        for job, estimate in enumerate(random.lognormal(2.5, 0.8, 30)):
            rows.append((f"S{ship}", job, estimate, gamma(random, estimate * factor, 0.4)))
    result = fit(history("Overhaul,Job,Estimate,Actual", rows))
    assert covers(result.spread, 0.4) and covers(result.growth, 0.3)
    assert covers(result.growth_sd, 0.15)

    write_fit(result, tmp_path / "fit.xlsx")
    package = from_csv("Job,Hours\nA,8\n", setup=tmp_path / "fit.xlsx")
    assert package.overhauls[0].growth == round(result.growth.value, 3)
    assert package.settings.default_spread == round(result.spread.value, 3)


def test_bias_is_a_ratio_of_totals_and_a_repeated_estimate_counts_once(history):
    result = fit(history("Job,Hours,Actual hours", [("A", 1, 10), ("B", 99, 40), ("B", 99, 60)]))
    assert (result.bias.value, result.bias.count) == (1.1, 2)
    assert warned(result, "too few")
    assert json.loads(json.dumps(fit_to_json(result)))["bias"]["value"] == 1.1


def test_findings_are_growth(history):
    rows = [
        ("[b]A", 1, "plan", 100),
        ("[b]A", 2, "find", 20),
        ("B", 3, "plan", 50),
        ("B", 4, "find", 20),
    ]
    result = fit(history("Ship,Job,Type,Hours", rows), findings={"Type": "find"})
    assert result.overhauls == pytest.approx({"[b]A": 0.2, "B": 0.4})
    assert (result.growth.value, result.growth_sd.value) == pytest.approx((40 / 150, 0.02**0.5))
    console = Console(file=io.StringIO())
    show_fit(result, console)
    assert "[b]A: +20%" in console.file.getvalue()


def test_it_warns_of_bursts_zeros_and_copied_estimates(history):
    rows = [
        (f"E{day}-{n}", "EM", day, "", int(n == 0)) for day in WORKING_DAYS[::25] for n in range(9)
    ]
    rows += [(f"P{n}", "PM", WORKING_DAYS[0], 8, 8 if n else 9) for n in range(40)]
    result = fit(history("WONUM,WORKTYPE,REPORTDATE,ESTLABHRS,ACTLABHRS", rows))
    for words in ("bursts", "mostly zero", "merely repeat"):
        assert warned(result, words)
    assert result.shops[0].emergency_hours.value == 1


def test_dates_that_lost_their_format_are_not_taken_for_hours(history):
    rows = [(45700, 2), (45710, 2)]
    assert problem(fit, history("Date,Hours", rows), emergency="all").cell == "A2"
    assert fit(history("Date (h),Hours", rows), emergency="all").period.hours == 10


def test_the_period_can_be_given(history):
    path = history("Date,Hours", [(day, 2) for day in WORKING_DAYS[:50]])
    result = fit(path, emergency="all", since="2024-01-08", until="2024-01-19")
    assert (result.period.hours, result.shops[0].emergency_rate.count) == (80, 10)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to fit"),
        ({"emergency": "Kind=EM"}, "no column"),
        ({"emergency": "Type=X"}, "No row"),
    ],
)
def test_it_says_what_it_needs(history, options, words):
    path = history("Job,Type,Date,Hours", [("A", "PM", "2024-01-01", 8)])
    assert words in problem(fit, path, **options).message


def test_the_rates_interval_is_garwoods():
    assert estimates.arrival_rate(10, 1).interval == pytest.approx((4.795, 18.390), abs=1e-3)
    assert estimates.arrival_rate(0, 1).interval == pytest.approx((0, 3.689), abs=1e-3)


@needs_public
def test_findings_in_the_aircraft_checks_are_as_their_source_says():
    columns = {"CSAT WO/TC": "Job", "Duration Full": "Actual"}
    result = fit(PUBLIC / "aircraft_checks.csv", columns=columns, findings="Type=M")
    assert sorted(round(growth, 2) for growth in result.overhauls.values())[::2] == [0.31, 0.53]
