from dataclasses import replace
from io import StringIO

import pytest
from rich.console import Console

from overhaul.io.terminal import show_plan, show_replay, show_schedule
from overhaul.models.results import ReviewTime
from tests.output import plans


def shown(show, answer, width=80):
    console = Console(file=StringIO(), width=width)
    show(answer, console)
    return console.file.getvalue()


@pytest.mark.parametrize("width", [60, 80, 200])
def test_an_order_keeps_its_id_cost_and_date_on_one_line(width):
    lines = shown(show_plan, plans.full(), width).splitlines()
    line = next(line for line in lines if line.startswith("H-1"))
    assert "€9,000" in line and "Thu 7 Jan 14:59" in line


def test_an_order_for_another_year_names_it():
    plan = plans.docking()
    text = shown(show_plan, replace(plan, orders=(replace(plan.orders[0], order_by=2096),)))
    assert "Tue 4 Jan 2028" in next(line for line in text.splitlines() if line.startswith("S-1"))


def test_a_long_work_order_keeps_the_name_of_its_shop():
    plan = plans.large(jobs=300, orders=0)
    text = shown(show_plan, replace(plan, reserve=plan.sequence))
    assert any(line.startswith("Shop 2") and "J-1 (reserve)" in line for line in text.splitlines())


def test_a_plan_that_changes_nothing_has_no_before_and_after():
    assert "before" in shown(show_plan, plans.plan()).partition("Shops, tightest first")[2]
    assert "before" not in shown(show_plan, plans.nothing_to_order())


def test_a_users_text_is_neither_markup_nor_control_codes():
    text = shown(show_plan, plans.plan(ships=("[/red]\x1b[2J:smile:",)), 200)
    assert plans.MARKUP in text
    assert "[/red]" in text and ":smile:" in text
    assert "\x1b" not in text


@pytest.mark.parametrize("kind", plans.EVERY_KIND)
def test_our_own_words_need_no_special_characters(kind):
    assert set(shown(show_plan, plans.EVERY_KIND[kind]())) - set(map(chr, range(128))) <= {"€", "─"}


def test_the_schedule_lists_each_review_with_its_jobs():
    lines = [line.split() for line in shown(show_schedule, plans.plan()).splitlines()]
    assert ["Mon", "25", "Jan", "2027", "Orders", "fall", "due", "H-2"] in lines
    assert "No review is needed" in shown(show_schedule, plans.nothing_to_order())


@pytest.mark.parametrize("width", [60, 80])
def test_a_long_list_of_jobs_wraps_and_leaves_the_date_whole(width):
    jobs = tuple(f"Pipework-{n:04}" for n in range(12))
    plan = replace(plans.full(), reviews=(ReviewTime(8.5, "order", jobs),))
    text = shown(show_schedule, plan, width)
    assert "Tue 5 Jan 2027" in text
    assert all(job in text for job in jobs)


def test_a_replay_says_what_waiting_saves():
    text = shown(show_replay, plans.replay())
    assert "250 (25%) less" in text
    assert "95.0%-99.0%" in text


def test_at_80_columns_a_long_name_wraps_and_the_reason_for_an_order_stays():
    plan = plans.docking()
    order = replace(plan.orders[0], vendor="Northern Marine Engineering Works", order_by=23.5)
    lines = shown(show_plan, replace(plan, orders=(order,))).splitlines()
    line = next(line for line in lines if line.startswith("S-1"))
    assert line.split()[1] == "Northern" and len(line) <= 80
    assert " ".join(line.split()).endswith("EUR 9,000 Wed 6 Jan 15:30 Wed 20 Jan 60.0%")
