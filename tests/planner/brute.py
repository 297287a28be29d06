"""Generated small packages, and the cheapest plan of each by trying everything."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import stats

from overhaul import Crew, Link, Overhaul, Package, Quote, Shop, Vendor
from overhaul.models.forecast import finish_times
from tests.yards import job, ship, table

ROOM = 0.003
KNAPSACKS = Path(__file__).parents[3] / "shared" / "public" / "knapsack"


def knapsacks():
    """The public instances as (name, package, least cost); none where they are absent."""
    for row in table(KNAPSACKS / "optima.csv") if KNAPSACKS.is_dir() else ():
        lines = (KNAPSACKS / row["instance"]).read_text().splitlines()[1 : int(row["n"]) + 1]
        pairs = [map(float, line.split()) for line in lines]
        jobs = [job(f"J{i}", hours, cost) for i, (cost, hours) in enumerate(pairs)]
        package = ship(jobs, float(row["capacity"]))
        yield row["instance"], package, float(row["min_subcontract_cost"])


def generated(seed, jobs=6, quotes=False, yard=False):
    """`quotes` adds limited vendors and uncertain lead times, `yard` what ties shops together."""
    rng = random.Random(seed)
    shops = [Shop(name, c, 0.25 * c / 6, 6) for name in "AB" for c in [rng.randint(1, 2)]]
    hours = [round(rng.lognormvariate(3, 0.6)) + 1 for _ in range(jobs)]
    due = round(max(sum(hours[k::2]) / shops[k].workers for k in (0, 1)) * rng.uniform(1.1, 1.5))
    ships = [Overhaul("Ship", due, target=rng.choice([0.9, 0.95]))]
    work = []
    for i, mean in enumerate(hours):
        cost, lead = mean * rng.randint(60, 160), due * rng.uniform(0.1, 0.3)
        offers = [Quote(cost, lead)]
        if quotes:
            offers.append(Quote(round(cost * 0.7), due * 0.6, due * rng.uniform(0.05, 0.2), "Slow"))
        work.append(job(f"J{i}", mean, sd=0.4 * mean, shop="AB"[i % 2], quotes=tuple(offers)))
    vendors = (Vendor("Slow", sum(hours) * rng.uniform(0.15, 0.4)),) if quotes else ()
    crews = ()
    if yard:
        ships = [
            replace(ships[0], due=round(due * 1.2), growth=0.05, growth_sd=0.1),
            Overhaul("Tug", round(due * 1.5), start=round(due * 0.4), target=0.9),
        ]
        work[-2:] = [replace(one, overhaul="Tug") for one in work[-2:]]
        work[1] = replace(work[1], after=(Link("J0", 2),))
        work[2] = replace(work[2], chance=0.6)
        hands = Crew("A", 0, due, shops[0].workers + 1, rng.randint(1000, 3000))
        crews = (Crew("B", due * 0.3, due * 0.4, 0), hands)
    return Package(tuple(ships), tuple(shops), tuple(work), vendors, crews)


def chances(package, sent, hired=False, runs=100_000):
    """The true chances when `sent` maps jobs to (quote, order time), on the oracle's own seed."""
    linked = {link.job for j in package.jobs for link in j.after}
    linked |= {j.id for j in package.jobs if j.after}
    names, jobs = [o.name for o in package.overhauls], []
    back = np.ones(len(names))
    for one in package.jobs:
        if one.id not in sent:
            jobs.append(one)
        elif one.id in linked:
            quote, time = sent[one.id]
            jobs.append(replace(one, status="ordered", quotes=(quote,), ordered_on=time))
        else:
            o = names.index(one.overhaul)
            back[o] *= _back_in_time(*sent[one.id], package.overhauls[o])
    crews = tuple(replace(c, cost=None) for c in package.crews if c.cost is None or hired)
    key = (tuple(jobs), crews, runs)
    shops = package._memo.get(key, lambda: _on_time(package, *key))
    return shops * back


def _on_time(package, jobs, crews, runs):
    if not jobs:
        return np.ones(len(package.overhauls))
    finishes = finish_times(package.replace(jobs=jobs, crews=crews), runs, seed=987)
    return np.mean(finishes <= np.array([o.due for o in package.overhauls]) + 1e-4, axis=0)


def _back_in_time(quote, time, own):
    left = own.due - max(time, own.start)
    if not quote.lead_sd:
        return quote.lead_time <= left + 1e-9
    shape = (quote.lead_time / quote.lead_sd) ** 2
    return stats.gamma.cdf(left, shape, scale=quote.lead_time / shape)


def chances_of(plan):
    jobs = {one.id: one for one in plan.package.jobs}
    sent = {o.job: (jobs[o.job].quotes[o.quote], o.order_by) for o in plan.orders}
    return chances(plan.package, sent, bool(plan.hires), 300_000)


def options(package):
    """Every (cost, sent, hired) within the vendors' limits, cheapest first."""
    limits = {vendor.name: vendor.max_hours for vendor in package.vendors}
    hands = [crew.cost for crew in package.crews if crew.cost is not None]
    found = []
    for picks in itertools.product(*([None, *one.quotes] for one in package.jobs)):
        taken = [(one, quote) for one, quote in zip(package.jobs, picks, strict=True) if quote]
        hours = sum((Counter({quote.vendor: one.hours}) for one, quote in taken), Counter())
        if all(hours[vendor] <= most for vendor, most in limits.items()):
            sent = {one.id: (quote, 0.0) for one, quote in taken}
            cost = sum(quote.cost for _, quote in taken)
            found += [(cost, sent, False), *((cost + price, sent, True) for price in hands)]
    return sorted(found, key=lambda option: option[0])


def cheapest(package):
    """The least cost at which every overhaul has its target and the room for sampling error."""
    aims = np.array([own.target for own in package.overhauls]) + ROOM
    for cost, sent, hired in options(package):
        plausible = (chances(package, sent, hired, 3000) >= aims - 0.03).all()
        if plausible and (chances(package, sent, hired, 300_000) >= aims).all():
            return cost
    return math.inf
