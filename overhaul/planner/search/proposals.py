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
from overhaul.models.kernel.layout import Array
from overhaul.models.methods import Certain, Identical, formula
from overhaul.models.model import Model
from overhaul.models.selection import Selection
from overhaul.planner import params
from overhaul.planner.params import DRAFT, Effort
from overhaul.planner.problem import Market, risk_of
from overhaul.planner.search.candidates import STREAM, Pool
from overhaul.planner.search.goal import Goal
from overhaul.planner.search.knapsack import Shedding
from overhaul.planner.search.local import LocalSearch
from overhaul.planner.search.options import Options
from overhaul.planner.search.packing import pack
from overhaul.planner.search.ranking import choose, race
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
        self._least = self._in_order(market.least())
        self._planned = market.model.package.settings.sequence == "planned"
        self._affordable = stop.affords(stop.left(params.SEARCH_TIME))
        self._paper, self._raced = forecaster.asked == "paper", False

    def least(self) -> Selection:
        """The pinned jobs alone, in the best work order found."""
        if (local := self._local) and self._planned:
            local.reorder(loyal=self._start.order is not None)
            self._least = local.pool.options.ordered(self._least, local.queue)
        return self._least

    def propose(self, limits: Floats, safest: bool = False, share: float = 1.0) -> Proposal | None:
        """The cheapest plan found within these limits, with this share of the usual work."""
        goal = Goal(limits, self._market.capacity, safest)
        return self._packed(goal) or self._ranked(goal, share)

    def overlap(self, proposal: Proposal | None = None) -> Floats:
        """The whole risk over the sum of the pools': under 1 if growth makes them late together."""
        ratio = np.ones(len(self._limits))
        if self._market.model.correlated and self._forecaster.blocks and self._in_parts:
            for _ in range(1 if proposal else 2):
                if found := proposal or self.propose(self._limits / ratio, share=params.GLANCE):
                    joint = self._forecaster.sample(found.selection, STREAM, self._effort.runs // 8)
                    ratio = ((risk_of(joint.chances) + 1e-3) / (found.risks + 1e-3)).clip(0.01, 1)
        return ratio

    def _packed(self, goal: Goal) -> Proposal | None:
        formulas, seconds = self._forecaster.formulas.items(), self._stop.left(params.CHECK_TIME)
        if not all(isinstance(found, Certain) and cell.single_file for cell, found in formulas):
            return None
        if not (packed := pack(self._apart, goal, self._solver, seconds)):
            return None
        selection, risks = self._in_order(Selection()), np.zeros(len(goal.limits))
        for options, candidate in zip(self._apart, packed[0], strict=True):
            selection = options.added(selection, candidate)
            risks += options.uses[candidate, : len(risks)].sum(axis=0)
        return Proposal(selection, risks, packed[1] and self._provable)

    def _ranked(self, goal: Goal, share: float) -> Proposal | None:
        local = self._local
        if local and not local.pool.options.count:
            return None
        pools = self._pools(goal)
        work = Allowance(self._race_events(pools) * share, self._stop)
        most = int(max(params.RACED_RUNS * self._effort.share, self._effort.runs))
        finished, self._raced = race(pools, goal, work, most), self._raced or share == 1
        quick = self._effort is DRAFT or share < 1 or self._stop.reason is not None
        picks = choose(pools, goal, self._solver, self._stop.left(params.CHECK_TIME), quick)
        if picks is None:
            return None
        selection, risks = self._in_order(Selection()), np.zeros(len(goal.limits))
        for pool, row in zip(pools, picks.options, strict=True):
            selection = pool.options.added(selection, pool.candidates[row])
            if local and self._planned:
                selection = pool.options.ordered(selection, pool.queues[row])
            risks += pool.uses()[row, : len(risks)]
        counted = not self._market.scarce  # of identical jobs, only the number matters
        whole = all(p.complete or (counted and isinstance(p.formula, Identical)) for p in pools)
        return Proposal(selection, risks, finished and picks.optimal and whole and self._provable)

    def _race_events(self, pools: list[Pool]) -> float:
        events = params.SHEDDING_RUNS * sum(pool.options.cell.events for pool in pools)
        if any(pool.complete and pool.options.count for pool in pools):
            events = max(events, params.LISTED_EVENTS)
        return events * self._effort.share * (params.LATER_RACES if self._raced else 1)

    @property
    def _in_parts(self) -> bool:
        return not self._local and len(self._free_pools) > 1

    @property
    def _provable(self) -> bool:
        exact = not (self._forecaster.blocks or self._paper or (self._local and self._planned))
        return exact and self._market.certain and self._start.quotes.keys() <= self._market.pinned

    @cached_property
    def _apart(self) -> list[Options]:
        cells = _as_the_paper_sees(self._market.model) if self._paper else self._forecaster.cells
        return [Options(cell, self._market, self._start) for cell in cells]

    def _listable(self, *parts: Options) -> bool:
        """Whether there is room to try every subset of these parts together."""
        events = sum(o.cell.events for o in parts) * (params.PAPER_RUNS if self._paper else 1)
        room = min(params.LISTED_EVENTS * self._effort.share, self._affordable) * params.LISTED
        most = int(room / events / (len(self._apart) if len(parts) == 1 else 1))
        return math.prod(options.combinations for options in parts) <= max(most, 1)

    @cached_property
    def _local(self) -> LocalSearch | None:
        """One search of the whole yard, if any cell needs it."""
        if self._paper or not any(map(self._needs_local, self._apart)):
            return None
        options, model = self._apart[0], self._market.model
        if len(self._apart) > 1:
            options = Options(model.joined(), self._market, self._start)
        cell, pool = options.cell, Pool(options, None, self._forecaster.sampler)
        work = Allowance(_local_events(cell) * self._effort.share, self._stop)
        candidate, queue = options.candidate(self._start), cell.queue(self._start)
        return LocalSearch(pool, candidate, queue, self._limits, work)

    def _needs_local(self, options: Options) -> bool:
        cell = options.cell
        if self._planned:
            return not _free(cell) or (cell.certain and not cell.single_file)
        return not (_free(cell) or self._listable(options))

    def _pools(self, goal: Goal) -> list[Pool]:
        """The local search runs for the first goal. Later ones choose among its finalists."""
        if not (local := self._local):
            return self._free_pools
        if not local.pool.queues:
            local.buy(goal, self._known(local.pool.options))
            if self._listable(local.pool.options):
                local.pool.add_all(local.queue)
        return [local.pool]

    @cached_property
    def _free_pools(self) -> list[Pool]:
        market, parts = self._market, self._apart
        coupled = len(parts) > 1 and not self._paper and (market.model.correlated or market.scarce)
        if coupled and self._listable(*parts):
            return [self._pool(Options(market.model.joined(), market, self._start), whole=True)]
        return [self._pool(options) for options in parts]

    def _pool(self, options: Options, whole: bool = False) -> Pool:
        cell, forecaster = options.cell, self._forecaster
        found = forecaster.formulas.get(cell) or formula(cell, forecaster.asked, forecaster.sampler)
        few = self._listable(options) and not isinstance(found, Identical)
        if whole or few or not options.count:
            pool = Pool(options, found, forecaster.sampler)
            pool.add_all()
            pool.measure(pool.add(options.by_price_per_hour()), params.SCREENED)
        else:
            share = float(self._limits[cell.overhauls].min()) / len(self._apart)
            pool = Shedding(options, found, forecaster.sampler, share)
        pool.measure(pool.add(self._known(options)), params.SCREENED)
        return pool

    def _known(self, options: Options) -> Array:
        """The candidates that need no search: the least, the start, and all that is safe."""
        return np.array(
            [options.candidate(s) for s in (self._least, self._start, self._everything)]
        )

    @cached_property
    def _everything(self) -> Selection:
        return self._in_order(self._market.everything())

    def _in_order(self, selection: Selection) -> Selection:
        return replace(selection, order=self._start.order, reserve=self._start.reserve)


def _local_events(cell: Cell) -> float:
    runs = params.RUNS_A_JOB * cell.nodes
    if cell.certain:
        runs = min(params.FIXED_RUNS_A_PAIR * cell.nodes**2, params.FIXED_RUNS)
    return float(min(runs * cell.events, params.LOCAL_EVENTS * cell.events**params.LOCAL_GROWTH))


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
