"""Giving each part of the yard the search that suits it, and proposing plans from all of them.

| The work | Its candidates |
|---|---|
| Few jobs can go out | every subset |
| One worker and fixed hours | `packing` |
| A free shop: one overhaul, no links, no gangs | `knapsack` |
| Anything else, and wherever the work order matters | `local` |
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from overhaul.models.cell import Cell
from overhaul.models.forecast import Forecaster
from overhaul.models.hours import Floats
from overhaul.models.methods import Certain, Identical, formula
from overhaul.models.model import Model
from overhaul.models.selection import Selection
from overhaul.planner import params
from overhaul.planner.params import DRAFT, Effort
from overhaul.planner.problem import Market, risk_of
from overhaul.planner.search.candidates import STREAM, Pool
from overhaul.planner.search.knapsack import Shedding
from overhaul.planner.search.local import LocalSearch
from overhaul.planner.search.options import Options
from overhaul.planner.search.packing import pack
from overhaul.planner.search.ranking import Goal, choose, race
from overhaul.planner.stopping import Allowance, Stop


@dataclass(frozen=True)
class Proposal:
    """A selection and its `risks` as the search sees them. If `exact`, none is cheaper."""

    selection: Selection
    risks: Floats
    exact: bool = False


class Search:
    """Looks for plans near these `limits` on risk, and keeps what it has learnt between calls."""

    def __init__(
        self,
        forecaster: Forecaster,
        market: Market,
        limits: Floats,
        effort: Effort,
        start: Selection | None,
        solver: Any,
        stop: Stop,
    ) -> None:
        self._forecaster, self._market, self._limits = forecaster, market, limits
        self._effort, self._solver, self._stop = effort, solver, stop
        self._start = start or market.least()
        self._base = Selection(order=self._start.order, reserve=self._start.reserve)
        self._least = replace(market.least(), order=self._base.order, reserve=self._base.reserve)
        self._planned = market.model.package.settings.sequence == "planned"
        self._paper, self._raced = forecaster.asked == "paper", False
        self._most = int(max(params.RACED_RUNS * effort.share, effort.runs))

    def least(self) -> Selection:
        """The pinned jobs alone, in the best work order found."""
        if (local := self._local) and self._planned:
            local.reorder(Goal(self._limits, self._market.capacity), self._base.order is not None)
            self._least = local.pool.options.ordered(self._least, local.queue)
        return self._least

    def propose(self, limits: Floats, safest: bool = False, share: float = 1.0) -> Proposal | None:
        """The cheapest plan found within these limits; or the one that exceeds them least."""
        goal, seconds = (
            Goal(limits, self._market.capacity, safest),
            self._stop.left(params.CHECK_TIME),
        )
        if self._packable and (packed := pack(self._apart, goal, self._solver, seconds)):
            selection, risks = self._base, np.zeros(len(limits))
            for options, candidate in zip(self._apart, packed[0], strict=True):
                selection = options.added(selection, candidate)
                risks += options.uses[candidate, : len(limits)].sum(axis=0)
            return Proposal(selection, risks, packed[1] and self._provable)
        pools, local = self._pools, self._local
        if local:
            local.buy(goal)
            if self._listable(local.pool.options):
                local.pool.add_all(local.queue)
        events = sum(pool.options.cell.events for pool in pools) * params.SHEDDING_RUNS
        events = max(
            events, params.LISTED_EVENTS * any(p.complete and p.options.count for p in pools)
        )
        events = local.work.events * params.FINAL_RACE / 2 if local else events * self._effort.share
        work = Allowance(events * share * (params.LATER_RACES if self._raced else 1), self._stop)
        finished, self._raced = race(pools, goal, work, self._most), self._raced or share == 1
        quick = self._effort is DRAFT or share < 1 or self._stop.reason is not None
        if (picks := choose(pools, goal, self._solver, seconds, quick)) is None:
            return None
        selection, risks = self._base, np.zeros(len(limits))
        for pool, row in zip(pools, picks.options, strict=True):
            selection = pool.options.added(selection, pool.candidates[row])
            if local and self._planned:
                selection = pool.options.ordered(selection, pool.queues[row])
            risks += pool.uses()[row, : len(risks)]
        counted = not self._market.scarce  # of identical jobs, only the number matters
        whole = all(p.complete or (counted and isinstance(p.formula, Identical)) for p in pools)
        return Proposal(selection, risks, finished and picks.optimal and whole and self._provable)

    def overlap(self, proposal: Proposal | None = None) -> Floats:
        """The whole risk over the sum of the pools': under 1 if growth makes them late together."""
        ratio = np.ones(len(self._limits))
        if self._market.model.correlated and self._forecaster.blocks and len(self._pools) > 1:
            for _ in range(1 if proposal else 2):
                if found := proposal or self.propose(self._limits / ratio, share=params.GLANCE):
                    joint = self._forecaster.sample(found.selection, STREAM, self._effort.runs // 8)
                    ratio = ((risk_of(joint.chances) + 1e-3) / (found.risks + 1e-3)).clip(0.01, 1)
        return ratio

    @property
    def _provable(self) -> bool:
        exact = not (self._forecaster.blocks or self._paper or (self._local and self._planned))
        return exact and self._market.certain and self._start.quotes.keys() <= self._market.pinned

    @cached_property
    def _packable(self) -> bool:
        formulas = self._forecaster.formulas.items()
        return all(isinstance(found, Certain) and cell.single_file for cell, found in formulas)

    @cached_property
    def _apart(self) -> list[Options]:
        cells = _as_the_paper_sees(self._market.model) if self._paper else self._forecaster.cells
        return [Options(cell, self._market, self._start) for cell in cells]

    def _listable(self, *parts: Options) -> bool:
        events = sum(options.cell.events for options in parts) * (20 if self._paper else 1)
        most = int(
            params.LISTED * self._effort.share / len(self._apart) ** (len(parts) == 1) / events
        )
        return math.prod(options.combinations for options in parts) <= max(most, 1)

    @cached_property
    def _local(self) -> LocalSearch | None:
        cells = [] if self._paper else self._forecaster.cells
        tied = [cell for cell in cells if not _free(cell)]
        if self._planned:
            tied += [cell for cell in cells if cell.certain and not cell.single_file]
        elif tied and all(self._listable(o) for o in self._apart if o.cell in tied):
            return None
        if not tied:
            return None
        cell = cells[0] if len(cells) == 1 else self._market.model.joined()
        pool = self._seeded(
            Pool(Options(cell, self._market, self._start), None, self._forecaster.sampler)
        )
        events = min(
            params.RUNS_A_JOB * cell.nodes * cell.events,
            params.LOCAL_EVENTS * (cell.events / 250) ** 0.25,
        )
        work = Allowance(events * self._effort.share, self._stop)
        return LocalSearch(pool, pool.options.candidate(self._start), cell.queue(self._start), work)

    @cached_property
    def _pools(self) -> list[Pool]:
        if self._local:
            return [self._local.pool]
        forecaster, market, parts = self._forecaster, self._market, self._apart
        coupled = len(parts) > 1 and not self._paper and (market.model.correlated or market.scarce)
        if joined := coupled and self._listable(*parts):
            parts = [Options(market.model.joined(), market, self._start)]
        pools: list[Pool] = []
        for options in parts:
            cell, sampler = options.cell, forecaster.sampler
            found = forecaster.formulas.get(cell) or formula(cell, forecaster.asked, sampler)
            if (
                joined
                or not options.count
                or (self._listable(options) and not isinstance(found, Identical))
            ):
                pools.append(Pool(options, found, sampler))
                pools[-1].add_all()
            else:
                share = float(self._limits[cell.overhauls].min()) / len(parts)
                pools.append(Shedding(options, found, sampler, share))
        return list(map(self._seeded, pools))

    def _seeded(self, pool: Pool) -> Pool:
        """With the plans that are known without a search."""
        for seed in (self._least, self._start, self._everything):
            queue = pool.options.cell.queue(seed) if pool.options.cell.tracked.count(True) else None
            pool.measure(pool.add(pool.options.candidate(seed)[None], queue), params.SCREENED)
        return pool

    @cached_property
    def _everything(self) -> Selection:
        return replace(
            self._market.everything(), order=self._base.order, reserve=self._base.reserve
        )


def _free(cell: Cell) -> bool:
    alone = len(cell.shops) == len(cell.overhauls) == 1 and not any(cell.tracked)
    return alone and not cell.calendared and all(job.workers == 1 for job in cell.jobs)


def _as_the_paper_sees(model: Model) -> list[Cell]:
    """Each shop's part in each overhaul, with nothing to tie it to the others."""
    jobs = (replace(job, after=(), needs=()) for job in model.package.jobs)
    loose = Model(model.package.replace(jobs=tuple(jobs)))
    places = {(job.shop, job.overhaul, job.id): job for cell in loose.cells for job in cell.jobs}
    parts = groupby(sorted(places), key=lambda place: place[:2])
    return [Cell(loose, [shop], [places[place] for place in own]) for (shop, _), own in parts]
