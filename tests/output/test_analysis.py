"""The tables that defend a plan never contradict it."""

from dataclasses import replace

import overhaul
from overhaul.models.selection import Selection
from overhaul.planner import analysis, params
from tests.web.yard import yard


def test_a_brief_search_that_fails_does_not_make_help_look_dear(monkeypatch):
    solve = analysis.solve
    plan = overhaul.plan(yard())
    monkeypatch.setattr(analysis, "solve", lambda *a, **k: replace(solve(*a, **k), met=False))
    found = overhaul.analyse(plan).analysis
    assert [(s.cost, s.probabilities) for s in found.alternatives] == [(300, (1,))] * 2
    assert [s.cost for _, s in found.tradeoff] == [300, 300, 300, None]


def test_a_worse_world_that_changes_nothing_has_the_plans_own_chance():
    calm = yard()
    calm = calm.replace(
        overhauls=(replace(calm.overhauls[0], due=125),),
        jobs=tuple(replace(job, sd=5.0) for job in calm.jobs),
    )
    plan = overhaul.analyse(overhaul.evaluate(calm, method="simulate"))
    chances = {s.label: s.probabilities[0] for s in plan.analysis.fragility}
    assert chances["Emergencies are 25% more frequent"] == plan.probability
    assert chances["Vendors are a week late"] == plan.probability
    assert chances["All estimates are 10% low"] < plan.probability - 0.02


def test_a_brief_search_that_buys_everything_is_followed_by_a_longer_one(monkeypatch):
    solve, everything = analysis.solve, Selection(dict.fromkeys("ABCD", 0))

    def hasty(*arguments, effort, **options):
        found = solve(*arguments, effort=effort, **options)
        return replace(found, selection=everything) if effort is params.ROUGH else found

    plan = overhaul.plan(yard())
    monkeypatch.setattr(analysis, "solve", hasty)
    assert dict(overhaul.analyse(plan).analysis.tradeoff)[0.99].cost == 300
