"""The engine against SimPy on generated yards with gangs, links, dates and calendars."""

import random
from dataclasses import replace

import numpy as np
import pytest

from overhaul.models.forecast import Forecaster
from overhaul.models.model import Model
from overhaul.models.sampler import Sampler
from overhaul.models.selection import Selection
from tests.peers import simpy_yard
from tests.peers.random_yards import random_yard
from tests.peers.test_against_peers import assert_same_chance, assert_same_law


def decided(package, seed):
    """Two jobs out and some offers taken: as a selection, and as the peer takes them."""
    rng = random.Random(seed)
    plain = [job for job in package.jobs if not (package.clock.off_hours and job.hours)]
    out = {job.id: job for job in rng.sample(plain, min(2, len(plain)))}
    times = {name: rng.choice((0.0, 5.0)) for name in out}
    hires = {i for i, crew in enumerate(package.crews) if crew.cost and rng.random() < 0.5}
    sent = {name: (job.quotes[0], times[name]) for name, job in out.items()}
    selection = Selection(dict.fromkeys(out, 0), times, frozenset(hires))
    return selection, (sent, [package.crews[i] for i in hires])


def finishes(package, selection, runs):
    cell = Model(package).joined(track_all=True).under(selection)
    with Sampler(threads=1) as sampler:
        what = cell.choice(selection)[None], cell.departures(selection), "", np.arange(runs)
        return sampler.lateness(cell, *what, dues=0 * cell.dues)[:, 0].max(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("calendars", [False, True])
def test_fixed_hours_end_at_the_same_moment(calendars):
    ours, theirs = {}, {}
    for seed in range(120):
        package = random_yard(seed, calendars=calendars, fixed=True).replace(crews=())
        if calendars:
            overtime = [c for c in random_yard(seed, calendars=True).crews if c.overtime]
            package = package.replace(crews=overtime)
        selection, peers = decided(package, seed)
        ours[seed] = finishes(package, selection, 1).item()
        theirs[seed] = simpy_yard.finish_times(package, 1, *peers).item()
    assert ours == pytest.approx(theirs, abs=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("calendars", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_finish_has_the_same_law(seed, calendars):
    package = random_yard(seed, calendars=calendars)
    selection, peers = decided(package, seed)
    theirs = simpy_yard.finish_times(package, 600, *peers)[:, 0]
    assert_same_law(finishes(package, selection, 20_000), theirs)


@pytest.mark.slow
@pytest.mark.parametrize("calendars", [False, True])
def test_a_jobs_own_due_and_late_vendors_count_in_the_chance(calendars):
    package = random_yard(7, calendars=calendars)
    selection, peers = decided(package, 7)
    first = package.replace(jobs=package.jobs[:8])
    due = float(np.quantile(finishes(package, selection, 2000), 0.9).round())
    own = float(np.median(finishes(first, Selection(), 2000)).round()) + 10
    package = package.replace(
        overhauls=(replace(package.overhauls[0], due=due),),
        jobs=[replace(job, due=own) for job in package.jobs[:8]] + [*package.jobs[8:]],
        settings=replace(package.settings, lead_time_spread=0.5),
    )
    with Sampler(threads=1) as sampler:
        (ours,) = Forecaster(Model(package), sampler, "auto").sample(selection, "", 20_000).chances
    assert 0.05 < ours < 0.85
    assert_same_chance(ours, simpy_yard.chances(package, 800, *peers).item(), 800)
