"""No shortcut may ignore a field of the data: each changes its answer, or rules it out."""

from dataclasses import fields, replace

import pytest

import overhaul
from overhaul import UNLIMITED, Crew, InputError, Job, Link, Need, Overhaul, Settings, Shop
from overhaul.models.features import ONE_RUN
from overhaul.models.forecast import Forecaster, finish_times
from overhaul.models.methods import paper_leaves_out
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from tests.yards import job, ship

SHOP = Shop("Hull", 3, 0.2, 3)
BASE = ship([job(f"J{n}", 4, 1, 8, sd=4) for n in range(45)], 82, shops=(SHOP, Shop("Crane", 1)))

# For every field, a value that bears on the finish if the field can.
ON_JOBS = {
    "hours": {"hours": 6, "sd": 6},
    "sd": {"sd": 0.5},
    "three_points": {"three_points": (3, 4, 5)},
    "status": {"status": "cancelled"},
    "hours_done": {"status": "in progress", "hours_done": 3, "sd": 0.5},
    "hours_left": {"status": "in progress", "hours_left": 9},
    "expected_back": {"status": "ordered", "expected_back": 90},
    "ordered_on": {"status": "ordered", "ordered_on": 80},
    "after": {"after": (Link("J0", 60),)},
    "chance": {"chance": 0.5},
    "workers": {"workers": 3},
    "needs": {"needs": (Need("Crane"),)},
    "not_before": {"not_before": 70},
    "due": {"due": 20},
    "calendar": {"calendar": "24/7"},
    "rank": {"rank": 1},
    "reserve": {"reserve": True},
}
ON_SHOP = {
    "workers": UNLIMITED,
    "emergency_rate": 0.3,
    "emergency_hours": 4,
    "emergency_sd": 9,
    "emergencies_now": 6,
    "hours_per_day": 10,
    "working_days": (0, 1, 2, 3),
    "burstiness": 9,
}
ON_OVERHAUL = {"due": 90, "start": 10, "growth": 0.2, "growth_sd": 0.3}
ON_SETTINGS = {"sequence": "random", "interruption": "least work left", "default_spread": 0.1}
CREWS = {"workers": Crew("Hull", 0, 40, 2), "hours_per_day": Crew("Hull", 0, 40, 3, None, 12)}
CREWS["working_days"] = Crew("Hull", 0, 40, 3, working_days=(0, 1, 2))

# Names, prices and timing of decisions, and what only a link or a vendor makes use of.
NO_BEARING = {
    Job: "id shop overhaul description quotes decision started_on finished_on",
    Shop: "name",
    Overhaul: "name target",
    Settings: "review_every review_on currency learn lead_time_spread",
    Crew: "shop start end cost",
}
TRIED = {Job: ON_JOBS, Shop: ON_SHOP, Overhaul: ON_OVERHAUL, Settings: ON_SETTINGS, Crew: CREWS}


def changed(kind, name):
    value = TRIED[kind][name]
    if kind is Job:
        return BASE.replace(
            jobs=[replace(j, **value) for j in BASE.jobs[-15:]] + [*BASE.jobs[:-15]]
        )
    if kind is Shop:
        return BASE.replace(shops=(replace(SHOP, **{name: value}), BASE.shops[1]))
    if kind is Overhaul:
        return BASE.replace(overhauls=(replace(BASE.overhauls[0], **{name: value}),))
    if kind is Crew:
        return BASE.replace(crews=(value,))
    return BASE.replace(settings=Settings(**{name: value}))


CASES = [pytest.param(k, name, id=f"{k.__name__}.{name}") for k in TRIED for name in TRIED[k]]


@pytest.mark.parametrize("kind", TRIED)
def test_every_field_is_tried_or_has_no_bearing(kind):
    assert {field.name for field in fields(kind)} == {*TRIED[kind], *NO_BEARING[kind].split()}


def test_the_base_is_open_to_every_shortcut():
    (cell, _), answer = Model(BASE).cells, overhaul.evaluate(BASE)
    assert (answer.method, paper_leaves_out([cell])) == ("exact", ())
    assert cell.outline is not None


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "name"), CASES)
def test_exact_and_guessed_answers_are_those_of_living_through_every_run(kind, name):
    def chance(method, thin):
        with Sampler(threads=1) as sampler:
            forecaster = Forecaster(Model(changed(kind, name)), sampler, method, thin)
            return forecaster.sample(Selection(), method + str(thin), 8192).chances.item()

    truth = chance("simulate", False)
    assert chance("auto", False) == pytest.approx(truth, abs=0.03)
    assert chance("simulate", True) == pytest.approx(truth, abs=0.03)


# The paper shares work evenly among the workers and takes emergencies as exponential, by design.
SMOOTHED = {"rank", "reserve", "sequence", "interruption", "emergency_sd", "default_spread"}


@pytest.mark.parametrize(("kind", "name"), [c for c in CASES if c.values[1] not in SMOOTHED])
def test_the_papers_figure_moves_or_says_what_it_leaves_out(kind, name):
    (base,) = overhaul.evaluate(BASE, rough=True).overhauls
    (outlook,) = overhaul.evaluate(changed(kind, name), rough=True).overhauls
    assert outlook.paper_ignores or abs(outlook.paper_probability - base.paper_probability) > 0.01


@pytest.mark.parametrize("name", ["workers", "needs", "not_before", "due", "calendar"])
def test_the_paper_may_not_decide_for_another_kind_of_yard(name):
    with pytest.raises(InputError, match="paper's approximation knows nothing of"):
        overhaul.evaluate(changed(Job, name), method="paper")


def test_a_field_that_no_shortcut_lists_rules_them_all_out():
    fixed = ship([job(str(n), 1) for n in range(45)], 50)
    for package in BASE, fixed:
        cell = Model(package).cells[0]
        cell.features |= {"Job.skill"}
        assert "Job.skill" not in ONE_RUN
        assert not (cell.plain or cell.certain or cell.outline)
        assert paper_leaves_out([cell], gravely=True) == ("Job.skill",)
    assert finish_times(fixed, 1).item() == 45
