"""Checking what callers pass to `evaluate`, `plan` and their kin."""

import math
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import get_args

from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Crew, Job, Quote
from overhaul.models.results import Method
from overhaul.models.selection import Selection
from overhaul.models.wording import listing
from overhaul.planner.problem import Market, Offer

Named = Iterable[str] | Mapping[str, str | Quote | None]


def check_options(
    method: str,
    seed: int,
    threads: int | None,
    budget: float | None = None,
    time_limit: float | None = None,
) -> None:
    """Raises `InputError` with every option that makes no sense."""
    faults = {
        (
            f"There is no method {method!r}.",
            f"Use {listing(get_args(Method))}.".replace(" and ", " or "),
        ): (method not in get_args(Method)),
        (f"The seed is {seed!r}.", "Give a whole number."): not isinstance(seed, Integral),
        (f"The number of threads is {threads!r}.", "Give 1 or more."): (
            threads is not None and not (isinstance(threads, Integral) and threads >= 1)
        ),
        (f"The budget is {budget!r}.", "Give an amount of zero or more."): (
            budget is not None and not (isinstance(budget, Real) and 0 <= budget < math.inf)
        ),
        (f"The time limit is {time_limit!r}.", "Give a number of seconds above zero."): (
            time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0)
        ),
    }
    if problems := [Problem(*words) for words, wrong in faults.items() if wrong]:
        raise InputError(problems)


def named_selection(
    market: Market, subcontract: Named, keep: Iterable[str], hire: Iterable[Crew]
) -> Selection:
    """The jobs that the caller names, with those pinned in the package and not named to keep."""
    package = market.model.package
    jobs = {job.id: job for job in package.jobs}
    wanted = (
        dict(subcontract) if isinstance(subcontract, Mapping) else dict.fromkeys(_ids(subcontract))
    )
    kept, problems, taken = _ids(keep), list[Problem](), dict[str, list[Offer]]()
    for name in dict.fromkeys([*wanted, *kept]):
        if name not in jobs:
            near = get_close_matches(str(name), jobs, 3)
            remedy = (
                f"Did you mean {' or '.join(near)}?" if near else "Use an id from the Job column."
            )
            problems.append(Problem(f"There is no job {name!r}.", remedy))
        elif name in wanted and name in kept:
            problems.append(Problem(f"Job {name} is both to go out and to stay.", "Name it once."))
        elif name in kept and jobs[name].status == "ordered":
            problems.append(
                Problem(f"Job {name} is ordered already.", "Change its Status to keep it.")
            )
    wanted |= dict.fromkeys(sorted(market.pinned - {*kept, *wanted}))
    for name, vendor in wanted.items():
        if name in jobs and jobs[name].status != "ordered":
            options = _offers(market, jobs[name], vendor)
            if isinstance(options, Problem):
                problems.append(options)
            else:
                taken[name] = options
    hires: set[int] = set()
    for crew in hire:  # of like offers, each that is named takes another
        if like := [i for i in market.hires if package.crews[i] == crew and i not in hires]:
            hires.add(like[0])
        else:
            remedy = "Name a priced row of Crews that is still to come, and each row once."
            problems.append(Problem(f"No such hands are on offer for shop {crew.shop}.", remedy))
    offers = market.assign(taken) or {name: options[0] for name, options in taken.items()}
    problems += [
        Problem(f"Vendor {vendor} gets more than its Max hours.", "Send it less, or raise them.")
        for vendor in market.overbooked(market.select(offers))
    ]
    if problems:
        raise InputError(problems)
    return market.select(offers, hires)


def _ids(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names]


def _offers(market: Market, job: Job, vendor: str | Quote | None) -> list[Offer] | Problem:
    """The offers that the caller may mean, the cheapest that is likely to be on time first."""
    if job.status != "waiting":
        return Problem(f"Job {job.id} is {job.status}, so it cannot go out.", "Leave it out.")
    if not job.quotes:
        return Problem(f"Job {job.id} has no cost or quote.", "Give it a Cost and a Lead time.")
    meant = [i for i, quote in enumerate(job.quotes) if vendor in (None, quote, quote.vendor)]
    if not meant:
        return Problem(f"Job {job.id} has no quote from {vendor}.", "Name one of its vendors.")
    offers = [offer for i in meant if (offer := market.offer(job, i))]
    if not offers:
        return Problem(
            f"Job {job.id} cannot go out: its lead time no longer fits before the due date.",
            "Leave it out, or get a faster quote.",
        )
    allowance = 1 - market.model.package.overhauls[market.model.overhauls[job.overhaul]].target
    return sorted(offers, key=lambda offer: (offer.risk > allowance, offer.cost, offer.risk))
