"""Following the reviews through one simulated life of the yard."""

import math
from dataclasses import dataclass

from overhaul.models.clock import OPENING
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.life import Life
from overhaul.models.model import Model
from overhaul.models.package import Package
from overhaul.models.results import ReviewTime
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from overhaul.planner.holding import Holding
from overhaul.planner.market import Market
from overhaul.planner.policy import Account, Policy
from overhaul.planner.search.goal import QUICK
from overhaul.planner.solving import Solver
from overhaul.planner.timing import time_linked, time_uncertain

RUNS = QUICK.stages[-1][0]
"""For each estimate of a review inside a life."""


@dataclass(frozen=True)
class Decision:
    """A review's outcome. Times count from that review, and quotes index the job's own.

    `spent` is the account as the next review will find it; after the last, all the risk taken.
    """

    now: Selection
    held: dict[str, int]
    may_start: set[str]
    reviews: tuple[ReviewTime, ...]
    spent: Floats


def decide(market: Market, policy: Policy, selection: Selection, spent: Floats | None) -> Decision:
    return decided(market, policy, selection, *policy.advise(selection, spent))


def decided(
    market: Market, policy: Policy, selection: Selection, advice: Holding, account: Account
) -> Decision:
    """The decision that advice already given amounts to."""
    crews = market.model.package.crews
    horizon = advice.reviews[0].at - 2 * OPENING if advice.reviews else math.inf
    now = {name: quote for name, quote in selection.quotes.items() if name not in advice.decide_on}
    held = {name: selection.quotes[name] for name in advice.decide_on}
    hires = frozenset(i for i in selection.hires if crews[i].start < horizon)
    placed = Selection(now, dict.fromkeys(now, 0.0), hires)
    ahead = account.ahead if advice.reviews else policy.accepted(selection)
    return Decision(placed, held, advice.may_start, advice.reviews, account.spent + ahead)


def follow(life: Life, decision: Decision, sampler: Sampler, method: str, number: int) -> Floats:
    """Take `life` from a first decision through all its reviews. Returns the account at the end."""
    step = 0
    while decision.reviews:
        life.hold(decision.held, decision.may_start)
        life.run_until(life.now + decision.reviews[0].at)
        if life.over:
            break
        step += 1
        # Fresh numbers for each review, so that their errors do not lean the same way in all lives.
        decision = _review(life.seen(), decision, sampler.branch(number, step), method)
        offered = life.offered()
        hires = frozenset(offered[i] for i in decision.now.hires)
        life.buy(Selection(decision.now.quotes, {}, hires))
    return decision.spent


def _review(package: Package, last: Decision, sampler: Sampler, method: str) -> Decision:
    market = Market(Model(package), 0.0, patient=True)
    if not market.offers and not market.hires:
        return Decision(Selection(), {}, set(), (), last.spent)
    forecaster = Forecaster(market.model, sampler, method)
    policy, standing = Policy(forecaster, market, RUNS), market.standing(last.held)
    aims = policy.aims(last.spent)
    selection = Solver(forecaster, market, aims, QUICK, known=(standing,)).draft()
    selection = policy.restrain(selection, standing, last.spent)
    selection = time_linked(forecaster, market, selection, aims, runs=RUNS // 2)
    if selection.quotes and not market.certain:
        forecast = forecaster.sample(selection, "timing", RUNS)
        selection, _ = time_uncertain(market, selection, forecast, aims, z=0.5)
    return decide(market, policy, selection, last.spent)
