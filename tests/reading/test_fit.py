"""`fit` against histories that were simulated from known parameters."""

import io
import json
from datetime import date, timedelta

import numpy as np
import pytest
from openpyxl import Workbook
from rich.console import Console

from overhaul.io.history import fit, fit_to_json, show_fit, sources, write_fit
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.parametrize("options", [{}, {"emergency": "all"}, {"where": "Job=A"}])
def test_a_header_alone_is_refused(history, options):
    path = history("Job,Date,Estimate,Actual,Vendor,Promised,Returned", [])
    assert problem(fit, path, **options).remedy


def test_the_rates_interval_is_garwoods():
    assert estimates.arrival_rate(10, 1).interval == pytest.approx((4.795, 18.390), abs=1e-3)
    assert estimates.arrival_rate(0, 1).interval == pytest.approx((0, 3.689), abs=1e-3)


def test_a_tiny_overhaul_does_not_outweigh_the_rest(history):
    rows = [(f"{ship}{h}", ship, 50, h) for ship in "ABCD" for h in (47, 54, 52, 49)]
    result = fit(history("Job,Overhaul,Estimate,Actual", [*rows, ("E0", "E", 0.1, 7)]))
    assert (result.growth.value, result.growth_sd.value) == pytest.approx((0.01, 0))
    assert warned(result, "too small")


@pytest.mark.slow
def test_growth_follows_the_totals_among_small_wild_and_unbooked_overhauls(history):
    random, rows = np.random.default_rng(3), []
    for ship, factor in enumerate(random.gamma(1.46**2 / 0.04, 0.04 / 1.46, 40)):
        rows += [(f"S{ship}", job, 100, gamma(random, 100 * factor, 0.3)) for job in range(20)]
    rows += [(f"T{n}", 0, 0.5, random.lognormal(1, 1.5)) for n in range(300)]
    rows += [("Wild", job, 20, 200) for job in range(10)]
    rows += [("Unbooked", job, 500, 20 * (job == 0)) for job in range(40)]
    rows += [("Token", job, 500, 1) for job in range(40)]
    result = fit(history("Overhaul,Job,Estimate,Actual", rows))
    assert covers(result.growth, 0.46) and covers(result.growth_sd, 0.2)


def operations(random, orders=40):
    """Each order's number, and the estimates and actuals of its operations."""
    for order in range(orders):
        estimated = random.integers(2, 20, random.integers(1, 6))
        yield 4000 + order, estimated, gamma(random, 1.25 * estimated, 0.3).round(2)


@pytest.mark.slow
@pytest.mark.parametrize("operation", ["Activity", "Remark"])
@pytest.mark.parametrize("totals", [(), ("actual",), ("estimate",), ("actual", "estimate")])
def test_an_orders_total_on_each_operation_counts_once(history, operation, totals):
    orders, rows = list(operations(np.random.default_rng(4))), []
    for order, estimated, actual in orders:
        for n, hours in enumerate(zip(estimated, actual, strict=True)):
            estimate = estimated.sum() if "estimate" in totals else hours[0]
            worked = round(actual.sum(), 2) if "actual" in totals else hours[1]
            rows.append((order, f"00{n + 1}0", f"Shop {n % 2}", estimate, worked))
    result = fit(history(f"Order,{operation},Work center,Work,Actual work", rows))
    truth = sum(order[2].sum() for order in orders) / sum(order[1].sum() for order in orders)
    assert result.bias.value == pytest.approx(truth, rel=0.02)
    assert warned(result, "counts once") == bool(totals)


@pytest.mark.slow
def test_equal_rows_are_a_total_only_where_that_makes_sense(history, tmp_path):
    def rows(estimate, actual):
        return [(order, f"00{n}0", estimate, actual) for order in range(30) for n in (1, 2, 3)]

    columns = {"Total actual hours of order": "Actual"}
    header = "Order,Activity,Work,Total actual hours of order"
    assert fit(history(header, rows(4, 12)), columns=columns).bias.value == 1
    assert fit(history("Order,Activity,Work,Actual", rows(4, 5))).bias.value == 1.25
    assert fit(history("Order,Day,Work,Actual", rows(20, 8))).bias.value == 1.2
    path = history("Order,Step,Work,Actual", rows(4, 12))
    assert "repeats one value" in problem(fit, path).message
    assert fit(path, settings={"Repeated jobs": "add up"}).bias.value == 9


def test_copied_actuals_do_not_set_a_spread_of_nothing(history, tmp_path):
    result = fit(history("Job,Estimate,Actual", [(n, n + 1, n + 1) for n in range(9)]))
    write_fit(result, tmp_path / "fit.xlsx")
    assert from_csv("Job,Hours\nA,8\n", setup=tmp_path / "fit.xlsx").settings.default_spread == 0.5


@pytest.mark.slow
def test_it_recovers_burstiness(history, tmp_path):
    random, rows = np.random.default_rng(5), []
    for day in WORKING_DAYS:  # in pairs or fours, a week's variance is E[n * n] / E[n] = 10 / 3
        rows += [("Hull", day, 2)] * int(random.choice([2, 4], random.poisson(0.5)).sum())
        rows += [("Deck", day, 2)] * random.poisson(1.5)
    result = fit(history("Shop,Date,Hours", rows), emergency="all", workers=3)
    deck, hull = result.shops
    assert covers(hull.bursts, 10 / 3) and deck.bursts is None
    assert np.ptp(hull.emergency_rate.interval) > 1.5 * np.ptp(deck.emergency_rate.interval)
    write_fit(result, tmp_path / "fit.xlsx")
    package = from_csv("Job,Shop,Hours\nA,Hull,8\n", {"due": 99}, setup=tmp_path / "fit.xlsx")
    found = {shop.name: shop.burstiness for shop in package.shops}
    assert found == {"Deck": 1, "Hull": round(hull.burstiness, 2)}


@pytest.mark.slow
@pytest.mark.parametrize("promise", ["Promised", "Lead time (days)"])
def test_it_recovers_each_vendors_lateness(history, tmp_path, promise):
    random, rows = np.random.default_rng(6), []
    for day in WORKING_DAYS[:300]:
        for vendor, factor in (("Prompt", 1), ("Tardy", 1.3)):
            back = day + timedelta(round(gamma(random, 40 * factor, 0.1)))
            rows.append((vendor, day, day + timedelta(40) if promise == "Promised" else 40, back))
    rows.append((*rows[-1][:3], ""))
    result = fit(history(f"Vendor,Ordered on,{promise},Returned", rows))
    prompt, tardy = result.vendors
    assert covers(tardy.overrun, 0.3) and covers(tardy.days_late, 12) and tardy.late.value > 0.95
    assert abs(prompt.overrun.value) < 0.02 and covers(prompt.spread, 0.1)
    assert covers(result.lead_time_spread, np.sqrt((0.1**2 + 0.3**2 + 0.13**2) / 2))
    assert warned(result, "Tardy (+") and not warned(result, "Prompt") and warned(result, "row 602")
    write_fit(result, tmp_path / "fit.xlsx")
    settings = from_csv("Job,Hours\nA,8\n", setup=tmp_path / "fit.xlsx").settings
    assert settings.lead_time_spread == round(result.lead_time_spread.value, 3)


def test_work_sent_out_is_no_evidence_on_the_yard_and_an_order_returns_once(history):
    out = ("Acme", "2024-01-01", "2024-01-11", "2024-01-16")
    rows = [("A", 10, 12, "", "", "", ""), ("B", 90, 1, *out), ("B", 90, 2, *out)]
    result = fit(history("Job,Estimate,Actual,Vendor,Ordered,Promised,Returned", rows))
    (acme,) = result.vendors
    assert (result.bias.value, acme.overrun.value, acme.late.count) == (1.2, 0.5, 1)
    assert problem(fit, history("Promised,Returned", [("2024-01-01", 45300)])).cell == "B2"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_long_history_is_read_as_a_short_one_is(tmp_path, monkeypatch, kind):
    random, header = np.random.default_rng(7), ["Job", "Shop", "Kind", "Date", "Estimate", "Actual"]
    rows = [["Bookings"], [], header]
    for n in range(2600):
        day, hours = WORKING_DAYS[n // 10], round(gamma(random, 6, 0.5), 1)
        cells = (
            [f"{day:%d/%m/%Y}", 10, str(hours).replace(".", ",")]
            if kind == "csv"
            else [day, 10, hours]
        )
        rows.append([f"J{n // 2}", f"Shop {n // 2 % 3}", "PE"[n // 2 % 5 == 0], *cells])
    rows[2300:2300] = [header, [], ["Total", None, None, None, 999, 999]]
    path = tmp_path / f"log.{kind}"

    def save():
        if kind == "csv":
            path.write_text("\n".join(";".join(str(v or "") for v in row) for row in rows))
        else:
            book = Workbook()
            for row in rows:
                book.active.append([None, *row])
            book.save(path)

    def figures():
        result = fit(path, emergency="Kind=E", where="Shop!=Shop 2")
        return result.jobs, result.period, result.shops, result.growth, result.spread

    save()
    short = figures()
    monkeypatch.setattr(sources, "LONG_LINES", 0)
    monkeypatch.setattr(sources, "LONG_SHEET_BYTES", 0)
    monkeypatch.setattr("overhaul.io.reading.grid.MAX_ROWS", 2100)
    assert figures() == short and short[0] == 867
    rows[2500][5] = "lots"
    save()
    assert problem(fit, path).cell == {"csv": "F2501", "xlsx": "G2501"}[kind]


@pytest.mark.slow
@needs_public
def test_the_cincinnati_fleet_is_as_bursty_as_its_source_says():
    shops = fit(PUBLIC / "cincinnati_fleet_2021_22.csv", emergency="all").shops
    assert sum(shop.bursts is not None and shop.burstiness > 2.5 for shop in shops) >= 2


@pytest.mark.slow
@needs_public
def test_findings_in_the_aircraft_checks_are_as_their_source_says():
    columns = {"CSAT WO/TC": "Job", "Duration Full": "Actual"}
    result = fit(PUBLIC / "aircraft_checks.csv", columns=columns, findings="Type=M")
    assert sorted(round(growth, 2) for growth in result.overhauls.values())[::2] == [0.31, 0.53]
