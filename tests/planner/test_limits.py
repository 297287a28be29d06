"""Whatever the input, the seed or the moment of stopping, a plan keeps every limit."""

import itertools
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import overhaul
from overhaul import Crew, InputError, Quote, Shop, Vendor
from overhaul.models.forecast import Forecaster
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.problem import Market
from overhaul.planner.verify import verify
from tests.yards import job, ship


def pinned_pair():
    cheap = Quote(10, vendor="X")
    jobs = [
        job("A", 40, quotes=(cheap, Quote(20, vendor="Y")), decision="subcontract"),
        job("B", 40, quotes=(cheap,), decision="subcontract"),
    ]
    return ship(jobs, 100, vendors=(Vendor("X", 40),))


@pytest.mark.parametrize("ask", [overhaul.plan, overhaul.evaluate])
def test_pinned_jobs_share_out_a_vendors_room(ask):
    plan = ask(pinned_pair())
    assert {order.job: order.vendor for order in plan.orders} == {"A": "Y", "B": "X"}
    assert (plan.status, plan.cost) == ("met", 30)


@pytest.mark.parametrize(
    ("quotes", "budget", "said"),
    [
        ({"A": 0, "B": 0}, None, "vendor X has no room"),
        ({"A": 1}, None, "job B is pinned"),
        ({"A": 1, "B": 0}, 29, "over the budget"),
    ],
)
def test_the_gate_lets_no_breach_through(quotes, budget, said):
    model = Model(pinned_pair())
    selection = Selection(quotes, dict.fromkeys(quotes, 0.0))
    with Sampler() as sampler, pytest.raises(RuntimeError, match=said):
        forecaster = Forecaster(model, sampler, "auto")
        verify(forecaster, Market(model, budget=budget), selection, model.targets)


@pytest.mark.slow
@pytest.mark.parametrize("sd", [0, 2])
@pytest.mark.parametrize("after", [(), ("A",)], ids=["free", "linked"])
def test_a_due_date_at_the_start_is_out_of_reach(sd, after):
    jobs = [job("A", 10, 5, 1, sd=sd), job("B", 10, 5, 1, sd=sd, after=after)]
    plan = overhaul.plan(ship(jobs, 0))
    assert (plan.status, plan.probability, plan.orders) == ("unreachable", 0, ())


def test_two_identical_offers_of_hands_are_two():
    hand = Crew("Hull", 0, 10, 2, cost=100)
    package = ship([job(name, 10) for name in "ABC"], 10, crews=(hand, hand))
    plan = overhaul.plan(package)
    assert (plan.status, plan.hires, plan.cost) == ("met", (hand, hand), 200)
    assert overhaul.evaluate(package, hire=[hand]).probability == 0
    assert overhaul.evaluate(package, hire=[hand, hand]).probability == 1


@pytest.mark.parametrize(
    "option", [{"budget": "5"}, {"budget": float("nan")}, {"time_limit": "5"}, {"seed": "5"}]
)
def test_an_option_of_the_wrong_kind_is_an_input_error(option):
    with pytest.raises(InputError, match="Give"):
        overhaul.plan(pinned_pair(), **option)


@st.composite
def packages(draw):
    """Up to seven jobs with any mix of links, gangs, pins, scarce vendors and hands for hire."""
    spread, tied = draw(st.sampled_from([0, 0.3])), draw(st.booleans())
    quotes = st.builds(
        Quote, st.integers(0, 50), st.integers(0, 45), vendor=st.sampled_from(["X", "Y", None])
    )
    jobs = []
    for number in range(draw(st.integers(3, 7))):
        hours, own = draw(st.integers(5, 30)), draw(st.lists(quotes, max_size=2))
        pins = [None] * 4 + ["keep"] + ["subcontract"] * bool(own)
        one = job(f"J{number}", hours, sd=spread * hours, quotes=tuple(own))
        one = replace(one, shop=draw(st.sampled_from("AAB")), decision=draw(st.sampled_from(pins)))
        if tied and jobs and draw(st.booleans()):
            one = replace(one, after=(overhaul.Link(draw(st.sampled_from(jobs)).id),))
        gang = draw(st.integers(1, 2)) if tied and one.shop == "A" else 1
        jobs.append(replace(one, workers=gang))
    return ship(
        jobs,
        draw(st.integers(20, 50)),
        shops=(Shop("A", 2 if tied else 1), Shop("B", 1)),
        vendors=tuple(Vendor(name, draw(st.integers(1, 40))) for name in "XY"),
        crews=(Crew("B", 0, 20, 2, cost=25),) * draw(st.integers(0, 2)),
    )


def broken(package, budget, sent, hires=()):
    """The limits that sending each of these jobs on its quote breaks."""
    hours, due = Counter(), package.overhauls[0].due
    for one in package.jobs:
        if one.id in sent:
            hours[sent[one.id].vendor] += one.hours
            if one.decision == "keep" or sent[one.id].lead_time > due:
                yield f"{one.id} cannot go"
        elif one.decision == "subcontract" and any(open_quotes(package, one)):
            yield f"{one.id} must go"
    yield from (vendor.name for vendor in package.vendors if hours[vendor.name] > vendor.max_hours)
    if budget is not None and sum(x.cost for x in (*sent.values(), *hires)) > budget:
        yield "budget"


def open_quotes(package, one):
    room = {vendor.name: vendor.max_hours for vendor in package.vendors}
    timely = (quote for quote in one.quotes if quote.lead_time <= package.overhauls[0].due)
    return [quote for quote in timely if one.hours <= room.get(quote.vendor, one.hours)]


def pins_can_be_had(package, budget):
    pins = {j.id: open_quotes(package, j) for j in package.jobs if j.decision == "subcontract"}
    pins = {name: quotes for name, quotes in pins.items() if quotes}
    ways = (dict(zip(pins, way, strict=True)) for way in itertools.product(*pins.values()))
    return any(not list(broken(package, budget, way)) for way in ways)


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    packages(),
    st.none() | st.integers(0, 90),
    st.integers(0, 99),
    st.integers(0, 40) | st.sampled_from([1e-6, 0.05]),
)
def test_a_plan_keeps_every_limit(package, budget, seed, moment):
    answers = iter([False] * int(moment))
    by_clock = isinstance(moment, float)
    stop = {"time_limit": moment} if by_clock else {"cancel": lambda: next(answers, True)}
    if not pins_can_be_had(package, budget):
        with pytest.raises(InputError, match="subcontract"):
            overhaul.plan(package, budget=budget, seed=seed, **stop)
        return
    plan, jobs = overhaul.plan(package, budget=budget, seed=seed, **stop), package.jobs
    sent = {o.job: j.quotes[o.quote] for o in plan.orders for j in jobs if j.id == o.job}
    assert not list(broken(package, budget, sent, plan.hires))
    assert len(plan.hires) <= len(package.crews)
    assert plan.cost == sum(bought.cost for bought in (*sent.values(), *plan.hires))
    assert sorted([*plan.sequence, *sent]) == [one.id for one in jobs]
    assert plan.status != "met" or plan.probability >= package.overhauls[0].target
