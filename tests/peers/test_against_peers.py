"""The engine against Ciw and SimPy, and the peers against what is known exactly."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import overhaul
from overhaul import Clock, Crew, Job, Link, Overhaul, Package, Quote, Settings, Shop
from overhaul.models.forecast import finish_times
from tests.peers import ciw_shop, simpy_yard

RUNS = 1000
SIGMAS = 4  # with seeds fixed, this leaves room for a change of random numbers


def job(id, hours, sd=None, shop="Hull", ship="A", **more):
    return Job(id, shop, ship, hours, sd, **more)


def one_shop(jobs, shop, due=100):
    return Package((Overhaul("A", due),), (shop,), tuple(jobs))


def assert_same_law(ours, theirs):
    """The means agree, and so do the chances of ending by three of the peer's percentiles."""
    error = np.hypot(*(sample.std() / np.sqrt(len(sample)) for sample in (ours, theirs)))
    assert ours.mean() == pytest.approx(theirs.mean(), abs=SIGMAS * error + 1e-4)
    for time in np.quantile(theirs, [0.1, 0.5, 0.9]) + 1e-4:
        assert_same_chance((ours <= time).mean(), (theirs <= time).mean(), len(theirs))


def assert_same_chance(ours, theirs, runs):
    assert ours == pytest.approx(theirs, abs=SIGMAS * np.sqrt(ours * (1 - ours) / runs) + 0.002)


@pytest.mark.slow
@pytest.mark.parametrize("peer", [ciw_shop, simpy_yard])
def test_peers_give_the_papers_overhaul_4(peer):
    package = one_shop([job(str(n), 1, 1) for n in range(10)], Shop("Hull", 4, 1, 1))
    mean, sd = 4.03519, 1.595091  # from the Markov chain
    times = peer.finish_times(package, RUNS)
    assert times.mean() == pytest.approx(mean, abs=SIGMAS * sd / np.sqrt(RUNS))
    assert times.std() == pytest.approx(sd, rel=0.1)


UNLIKE = [job("a", 12, 3), job("b", 7, 7), job("c", 4, 0), job("d", 2)]
ALIKE = [job(str(n), 3, 3) for n in range(12)]
SHOPS = {
    "exponential": (UNLIKE, Shop("Hull", 1, 0.1, 3, emergencies_now=1)),
    "fixed emergencies": (UNLIKE, Shop("Hull", 1, 0.1, 3, emergency_sd=0)),
    "erratic emergencies": (ALIKE, Shop("Hull", 3, 0.3, 3, emergency_sd=6)),
    "steady emergencies, more than workers": (ALIKE, Shop("Hull", 3, 0.3, 4, 1, emergencies_now=4)),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", SHOPS)
def test_engine_agrees_with_ciw(case):
    package = one_shop(*SHOPS[case])
    assert_same_law(finish_times(package, 40_000)[:, 0], ciw_shop.finish_times(package, RUNS))


BASE = Package(
    (Overhaul("A", 45),),
    (Shop("Hull", 3, 0.15, 4), Shop("Pipes", 2, 0.1, 4)),
    (
        *(job(f"h{n}", h, 0.3 * h) for n, h in enumerate([5, 9, 24, 3, 14, 11, 7, 6])),
        *(job(f"p{n}", h, shop="Pipes") for n, h in enumerate([4, 16, 8, 10, 6])),
    ),
    settings=Settings(learn=False),
)


def edited(package, **changes):
    return package.replace(jobs=tuple(replace(j, **changes.get(j.id, {})) for j in package.jobs))


def with_settings(**changes):
    return lambda p: p.replace(settings=replace(p.settings, **changes))


def other_emergencies(package):
    hull, pipes = package.shops
    return package.replace(
        shops=(replace(hull, emergency_sd=8), replace(pipes, emergency_sd=1, emergencies_now=3))
    )


def three_points(package):
    return edited(package, h2={"three_points": (10, 18, 62), "sd": None})


def progress(package):
    return edited(
        package,
        h0={"status": "done"},
        h1={"status": "in progress", "hours_done": 12},
        h3={"status": "in progress", "hours_done": 1, "hours_left": 25},
        p0={"status": "cancelled"},
        p3={"status": "ordered", "expected_back": 30, "quotes": (Quote(1, 30),)},
    )


def second_ship(package):
    """It starts later and is due sooner, so it overtakes the first."""
    ship = Overhaul("B", due=38, start=10)
    jobs = [job("b0", 12, 4, ship="B"), job("b1", 6, ship="B"), job("b2", 9, 0, "Pipes", "B")]
    return package.replace(overhauls=(*package.overhauls, ship), jobs=(*package.jobs, *jobs))


def predecessors(package):
    return edited(
        package,
        h4={"after": (Link("p2"),)},
        p4={"after": (Link("h5", lag=6), Link("p3"))},
        h7={"after": (Link("h4", lag=2),)},
    )


def growth(package):
    grown = (replace(o, growth=0.15, growth_sd=0.25) for o in package.overhauls)
    return package.replace(overhauls=tuple(grown))


def findings(package):
    return edited(package, h2={"chance": 0.5}, h4={"chance": 0.7}, p2={"chance": 0.3})


def crews(package):
    rota = Crew("Hull", 8, 20, 1), Crew("Hull", 20, 40, 5), Crew("Pipes", 12, 18, 0)
    return package.replace(crews=rota)


FEATURES = [
    other_emergencies,
    three_points,
    progress,
    second_ship,
    predecessors,
    growth,
    findings,
    crews,
]
RULES = {
    "as listed": with_settings(sequence="as listed"),
    "random order": with_settings(sequence="random"),
    "least work left": with_settings(interruption="least work left"),
}


def everything(package):
    for feature in FEATURES:
        package = feature(package)
    return package


VARIANTS = {"plain": lambda p: p, **RULES, **{f.__name__: f for f in [*FEATURES, everything]}}


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_engine_agrees_with_simpy(variant):
    package = VARIANTS[variant](BASE)
    ours, theirs = finish_times(package, 40_000), simpy_yard.finish_times(package, RUNS)
    for column in range(len(package.overhauls)):
        assert_same_law(ours[:, column], theirs[:, column])


def for_sale(package, **terms):
    """Each waiting job gets a quote, at a price that rises with its hours."""
    quotes = {
        j.id: {"quotes": (Quote(100 + 10 * j.hours, **terms),)}
        for j in package.jobs
        if j.status == "waiting"
    }
    return edited(package, **quotes)


def with_dues(package, *dues):
    pairs = zip(package.overhauls, dues, strict=True)
    return package.replace(overhauls=tuple(replace(o, due=due) for o, due in pairs))


def true_chances(plan, runs):
    return simpy_yard.chances_of(plan, runs)


HANDS = Crew("Pipes", 0, 30, 3, cost=150)
WHAT_IFS = {
    "uncertain lead times": (for_sale(BASE, lead_time=25, lead_sd=8), ["h2", "p1"], ()),
    "calendar lead times": (
        for_sale(BASE, lead_time=96, lead_sd=40, elapsed=True).replace(
            clock=Clock(datetime(2027, 3, 3, 8))
        ),
        ["h2", "p1"],
        (),
    ),
    "out between predecessors": (for_sale(predecessors(BASE), lead_time=8), ["h4", "p3"], ()),
    "hired hands": (crews(BASE).replace(crews=(*crews(BASE).crews, HANDS)), [], (HANDS,)),
    "everything": (
        with_dues(for_sale(everything(BASE), lead_time=12, lead_sd=4), 70, 50),
        ["h4", "p1", "b0"],
        (),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", WHAT_IFS)
def test_stated_chance_holds_with_orders_placed_at_their_last_moment(case):
    package, sent, hired = WHAT_IFS[case]
    plan = overhaul.evaluate(package, sent, hire=hired)
    for outlook, chance in zip(plan.overhauls, true_chances(plan, RUNS), strict=True):
        assert_same_chance(outlook.probability, chance, RUNS)


@pytest.mark.slow
@pytest.mark.parametrize(
    "package",
    [
        with_dues(for_sale(BASE, lead_time=15, lead_sd=4), 36),
        with_dues(for_sale(everything(BASE), lead_time=10, lead_sd=2), 62, 44).replace(
            settings=Settings(default_spread=0.3, learn=False)
        ),
    ],
    ids=["plain", "everything"],
)
def test_plan_truly_reaches_its_target(package):
    runs, target = 3000, 0.9
    plan = overhaul.plan(package, target=target)
    assert plan.status == "met"
    assert min(outlook.probability_before for outlook in plan.overhauls) < target - 0.05
    for outlook, chance in zip(plan.overhauls, true_chances(plan, runs), strict=True):
        assert chance >= target - 3 * np.sqrt(target * (1 - target) / runs)
        assert_same_chance(outlook.probability, chance, runs)
