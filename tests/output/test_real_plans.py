"""Whatever the planner answers, at the edges too, can be said in every form."""

from dataclasses import replace
from io import StringIO

import pytest
from rich.console import Console

import overhaul
from overhaul import Clock, Crew, Job, Link
from overhaul.io.reading import read_bytes
from overhaul.io.terminal import show_plan
from overhaul.io.writing import render
from tests.output.schemas import faults
from tests.peers.random_yards import random_yard
from tests.web.yard import HANDS, yard

TUG = yard()


def with_jobs(**changes):
    return TUG.replace(jobs=tuple(replace(job, **changes) for job in TUG.jobs))


def due(hours):
    return TUG.replace(overhauls=(replace(TUG.overhauls[0], start=-40, due=hours),))


def two_reviews():
    first = overhaul.review(TUG, as_of=None)
    return overhaul.review(TUG, as_of=TUG.clock.moment(48), history=first.review.history)


def two_ships():
    ships = (*TUG.overhauls, replace(TUG.overhauls[0], name="Barge", due=120, growth_sd=0.1))
    hull = Job("F", "Hull", "Barge", 20, 5, after=(Link("E"),))
    return TUG.replace(overhauls=ships, jobs=(*TUG.jobs, hull))


ANSWERS = {
    "analysed": lambda: overhaul.analyse(overhaul.plan(TUG)),
    "uncertain": lambda: overhaul.evaluate(with_jobs(sd=5).replace(clock=Clock(1e4)), ["A"]),
    "rough": lambda: overhaul.evaluate(with_jobs(sd=5), ["A"], rough=True),
    "paper": lambda: overhaul.plan(with_jobs(sd=5), method="paper"),
    "all done": lambda: overhaul.analyse(overhaul.plan(with_jobs(status="done"))),
    "no jobs": lambda: overhaul.plan(TUG.replace(jobs=())),
    "no quotes": lambda: overhaul.analyse(overhaul.plan(with_jobs(quotes=()))),
    "no money": lambda: overhaul.plan(TUG, budget=0),
    "overdue": lambda: overhaul.plan(due(-8)),
    "due now": lambda: overhaul.plan(due(0)),
    "shut": lambda: overhaul.evaluate(TUG.replace(crews=(Crew("Hull", 0, 400, 0),))),
    "hires": lambda: overhaul.plan(yard(crews=(HANDS,))),
    "reviewed": two_reviews,
    "two ships": lambda: overhaul.evaluate(two_ships(), ["B"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", ANSWERS)
def test_an_answer_in_every_form(case):
    plan, console = ANSWERS[case](), Console(file=StringIO())
    assert faults(overhaul.to_json(plan), "answer") == []
    show_plan(plan, console)
    headline = console.file.getvalue().splitlines()[0]
    assert headline in render(plan, ".html").decode()
    assert headline in plan._repr_html_()
    assert render(plan, ".xlsx").startswith(b"PK")


def test_a_real_replay_fits_the_schema():
    assert faults(overhaul.to_json(overhaul.replay(TUG, runs=4)), "replay") == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 5])
def test_a_plan_workbook_reads_back_with_the_chance_that_it_states(seed):
    plan = overhaul.evaluate(random_yard(seed, calendars=seed == 5))
    assert faults(overhaul.to_json(plan), "answer") == []
    again = overhaul.evaluate(read_bytes(render(plan, ".xlsx"), "plan.xlsx"))
    assert (again.sequence, again.reserve) == (plan.sequence, plan.reserve)
    assert again.probability == pytest.approx(plan.probability, abs=0.01)
