"""How much more a life may spend than the allowance for lateness, since others spend less.

The account keeps every life of the yard within the allowance, but the promise is about their
average. Where orders are few and large, most lives end with much of it unspent. A rehearsal lives
through the overhaul with a generous account and notes what each life spends. The *credit* is the
most that can be added to the allowance while the mean of those sums, each cut off at the new limit,
is still surely within the old one. A life that really meets the limit stops short of it, so the
cut-off errs on the safe side.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.life import Life
from overhaul.planner.holding import releasable
from overhaul.planner.living import Decision, follow
from overhaul.planner.market import Market

_LIVES, _ROUND = 32, 8
_SURE, _SURE_EARLY = 0.95, 0.995
_SHARES = np.linspace(0, 1, 21)  # of the allowance: the credits that are considered
_HOPELESS = 0.95  # of the allowance: with as much spent on average, there is no credit to find
_MOST_WORK, _OVERHEAD = 2000, 50  # events of a run times reviews; what any review costs, in events


def worth_rehearsing(forecaster: Forecaster, market: Market, first: Decision) -> bool:
    """Whether there is money to save, a rehearsal is quick, and its sums can be trusted.

    They are a life's risk only if the floor is the least risk there is, and if reviews forecast
    truly. With a Growth SD they do not, since they learn nothing about the growth.
    """
    model = market.model
    work = (sum(cell.events for cell in forecaster.cells) + _OVERHEAD) * len(first.reviews)
    return (
        any(releasable(market, name) for name in first.held)
        and bool((first.spent < _HOPELESS * (1 - model.targets)).any())
        and work <= _MOST_WORK
        and market.more_is_safer
        and not any(overhaul.growth_sd for overhaul in model.package.overhauls)
    )


def rehearse(forecaster: Forecaster, market: Market, first: Decision) -> Floats:
    """The credit of each overhaul, if reviews go on from the `first` decision."""
    allowance, cell = 1 - market.model.targets, market.model.joined(track_all=True)
    sampler, generous = forecaster.sampler.branch("rehearsal"), first.spent - allowance
    sums: list[Floats] = []
    for number in range(_LIVES):
        forecaster.sampler.report("Rehearsing the later reviews", number / _LIVES)
        sampler.check()
        life = Life(cell, sampler, number, first.now)
        spent = follow(life, replace(first, spent=generous), sampler, forecaster.asked, number)
        sums.append(spent / allowance + 1)
        if len(sums) % _ROUND == 0:
            if (np.minimum(sums, 1).mean(axis=0) > _HOPELESS).all():
                return np.zeros(len(allowance))
            if len(sums) > _ROUND and (affordable(np.array(sums), _SURE_EARLY) == 1).all():
                break
    return affordable(np.array(sums), _SURE) * allowance


def affordable(sums: Floats, sure: float) -> Floats:
    """The credit that `sums[life, overhaul]` support. Both are in shares of the allowance."""
    lives = len(sums)
    cut = np.minimum(sums[..., None], 1 + _SHARES[1:])
    doubt = special.stdtrit(lives - 1, sure) * cut.std(axis=0, ddof=1) / np.sqrt(lives)
    within = np.logical_and.accumulate(cut.mean(axis=0) + doubt <= 1, axis=-1)
    return np.asarray(_SHARES[within.sum(axis=-1)])
