import re
from dataclasses import replace

import pytest

from overhaul import Clock, Link
from overhaul.io.report import charts, tables, what_if
from overhaul.io.report.html import page_parts, report
from overhaul.models.results import Curve, IdleWeek
from tests.output import plans


@pytest.mark.parametrize("kind", plans.EVERY_KIND)
def test_it_stands_alone_and_speaks_plainly(kind):
    html = report(plans.EVERY_KIND[kind]())
    assert re.findall(r"<script|@import|url\(|https?:|\bsrc=", html) == []
    assert re.findall(r"(?i)\b(?:inf|nan|poisson|erlang|pre-?empt\w*|utili[sz]ation)\b", html) == []


def test_the_decision_comes_first_and_the_rest_in_order():
    html = report(plans.full())
    parts = [
        *(
            "Order 1 job now",
            "Order now: H-1",
            "chance of being done",
            "Order-by dates and reviews",
        ),
        *("Load and chance per shop", "Cost against chance", "Jobs that drive lateness"),
        *("How fragile the plan is", "Alternatives to buying", "Idle hours by week", "Seed"),
    ]
    places = [html.index(part) for part in parts]
    assert places == sorted(places)


def test_a_users_text_is_escaped_in_words_and_in_attributes():
    plan = plans.full(ships=('"><b>Frigate', "Tanker"))
    for html in (report(plan), *page_parts(plan).values()):
        assert "<b>" not in html
        assert "&#34;&gt;&lt;b&gt;Frigate" in html


def test_the_curve_marks_the_due_date_and_the_target():
    plan = plans.plan(Clock())
    outlook = replace(plan.overhauls[0], curve=Curve((100, 200, 500), (0, 0.53, 1), (0, 0.9532, 1)))
    plot = charts.chance_against_date(plan, outlook)
    assert plot.uprights == [(25, "Due hour 200")]
    assert plot.levels == [(5, "Target 95%")]
    assert [line.marks for line in plot.lines] == [[(25, 4.68)], [(25, 47)]]
    assert plot.across == [(0, "100"), (25, "200"), (50, "300"), (75, "400"), (100, "500")]


def test_a_timeline_of_many_orders_is_bundled_and_loses_none():
    plan = plans.plan()
    orders = tuple(
        replace(plan.orders[0], job=f"Long name {n}", order_by=n / 3) for n in range(500)
    )
    lanes = charts.timeline(replace(plan, orders=orders)).lanes
    assert len(lanes) <= 14
    assert sum(int(lane.label.split()[0]) if " jobs" in lane.label else 1 for lane in lanes) == 500


def test_what_drives_lateness_is_ranked():
    plan = plans.plan()
    work = tuple(replace(w, overrun=hours) for w, hours in zip(plan.work, (3, 12, 0), strict=True))
    jobs = what_if.late_jobs(replace(plan, work=work)).column("Job")
    assert [cell.text for cell in jobs] == ["E-1", "007"]
    assert [cell.text for cell in what_if.late_shops(plan).cells[0]] == ["1", "Hull", "4.0%"]


def test_idle_hours_of_many_shops_go_down_the_page():
    weeks = tuple(IdleWeek(f"S{n}", 40.0 * week, n + week) for n in range(30) for week in (0, 1))
    table = tables.idle(plans.plan(idle=weeks))
    assert table.columns == ("Shop", "From Mon 4 Jan 2027", "From Mon 11 Jan 2027")
    assert [cell.text for cell in table.cells[29]] == ["S29", "29", "30"]
    assert [[cell.text for cell in part.cells[29]] for part in table.split(1)] == [
        *(["S29", "29"], ["S29", "30"])
    ]


def test_the_last_path_is_reported_where_there_are_predecessors():
    plan = plans.plan()
    assert "most often set the finish" not in report(plan)
    *others, last = plan.package.jobs
    linked = plan.package.replace(jobs=(*others, replace(last, after=(Link("007"),))))
    plan = replace(plan, package=linked, work=plan.work[::-1])
    assert [cell.text for cell in what_if.last_path(plan).column("Sets the finish")] == [
        "69%",
        "31%",
    ]
    assert "most often set the finish" in report(plan)
