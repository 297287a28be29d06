"""Measuring, around one basket, what each buy does to the risk of each shop and overhaul."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import special

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner.search.baskets import Basket, Buy, Counter, Group, Runs, without
from overhaul.planner.search.chains import Chains
from overhaul.planner.search.goal import Goal

_LEAST = 0.003  # of the limit: no column's risk is taken to be smaller
_NOISE = 3.0  # squared standard errors, up to which an effect is taken for luck
_FADING = 0.5  # the weight of a probe against the next of the same move

Move = tuple[int, int]
"""An item and its value in a candidate. Buys of one move are the same to the shops."""


@dataclass(frozen=True)
class Response:
    """A model of the risks near `basket`, without the vendors'.

    Each of `buys` adds a row of `effects` to the log of the columns' risks. An overhaul's risk is
    `risks` times its columns' mean factor, weighted by `shares`, to the power in `powers`: under 1
    where shops are late together.
    """

    basket: Basket
    risks: Floats
    shares: Floats
    powers: Floats
    buys: list[Buy]
    effects: Floats


@dataclass(frozen=True)
class _Base:
    """A basket on the runs that are probed. Being late is blurred over `widths` hours."""

    basket: Basket
    runs: Runs
    lateness: Array
    widths: Floats
    chains: Chains


class Prober:
    """Most jobs matter by their hours, at a rate that one probe gives for their whole group.

    Hires, long jobs and jobs that hold up others get probes of their own, a few at a time. What
    those show beyond the rate is remembered from basket to basket.
    """

    def __init__(self, counter: Counter, goal: Goal) -> None:
        self._counter, self._items, model = counter, counter.items, counter.cell.model
        self._least = _LEAST * np.minimum(goal.limits, 1.0)[counter.overhaul_of] + 1e-12
        self._variances = np.array([model.hours[job.id].moments[1] for job in self._items.jobs])
        self._rates: defaultdict[Group, list[Floats]] = defaultdict(list)
        self._probes: defaultdict[Move, list[tuple[Floats, Floats]]] = defaultdict(list)
        self._extras: dict[Move, Floats] = {}
        self._doubted: set[Move] = set()

    def doubt(self, basket: Basket, other: Basket) -> None:
        """Probe the differences next. The moves that look best are those that luck flattered."""
        self._doubted = {self._move(buy) for buy in {*basket.values()} ^ {*other.values()}}

    def respond(self, basket: Basket, lateness: Array, runs: Runs, probes: int) -> Response:
        """`lateness[run, column]` is the basket's on many runs, and `runs` are those to probe."""
        counter, late = self._counter, self._counter.by_overhaul(lateness)
        widths = counter.widths(late, Runs.first(len(late)))[counter.overhaul_of]
        smooth = special.expit(lateness / widths)
        slopes = (smooth * (1 - smooth)).mean(axis=0) / (smooth.mean(axis=0) + 1e-30) / widths
        tardiness = smooth[runs.numbers] * widths * (runs.weights / runs.weights.max())[:, None]
        chains = Chains(counter, basket, runs.numbers, tardiness)
        base = _Base(basket, runs, lateness[runs.numbers], widths, chains)
        groups = sorted(counter.groups, key=lambda group: len(self._rates[group]))
        groups = groups[: max(probes // 4, sum(not self._rates[group] for group in groups))]
        self._probe_groups(base, groups if probes else [])
        bulk = self._bulk(slopes)
        self._probe_singly(base, self._singles(base)[: max(probes - len(groups), 0)], bulk)
        known = chains.harmless | {*basket.values()}
        buys = [buy for buy in counter.buys if buy in known or self._move(buy) in self._extras]
        effects = [bulk[buy.item] + self._extras.get(self._move(buy), 0.0) for buy in buys]
        risks = counter.risks({}, late, Runs.first(len(late))) + 0.5 / len(late)
        shares, powers = self._shares(smooth)
        return Response(basket, risks, shares, powers, buys, np.reshape(effects, (-1, len(widths))))

    def _move(self, buy: Buy) -> Move:
        return buy.item, self._counter.value(buy)

    def _shares(self, smooth: Floats) -> tuple[Floats, Floats]:
        """By column, its part in its overhaul's risk; by overhaul, how nearly those add up."""
        shares = np.zeros((self._counter.overhauls, smooth.shape[1]))
        powers = np.ones(len(shares))
        for overhaul in self._counter.cell.overhauls:
            own = np.flatnonzero(self._counter.overhaul_of == overhaul)
            late = smooth[:, own].clip(max=1 - 1e-6)
            on_time = (1 - late).prod(axis=1, keepdims=True)
            alone = (late * on_time).sum(axis=0) / ((late * (1 - late)).sum(axis=0) + 1e-30)
            parts = alone * late.mean(axis=0) + self._least[own]
            shares[overhaul, own] = parts / parts.sum()
            risk = max(-np.log(on_time.mean() + 1e-9) * on_time.mean(), 1e-9)
            powers[overhaul] = np.clip(parts.sum() / risk, 0.3, 1.0)
        return shares, powers

    def _probe_groups(self, base: _Base, groups: list[Group]) -> None:
        """Find by how many hours each column's finish moves if an hour of each group goes out."""
        trials = {group: trial for group in groups if (trial := self._lump(base, group))}
        after = self._counter.lateness([basket for basket, _ in trials.values()], base.runs.numbers)
        for (group, (_, hours)), late in zip(trials.items(), after.swapaxes(0, 1), strict=True):
            near = special.expit((late + base.lateness) / (4 * base.widths))
            weights = base.runs.weights[:, None] * near * (1 - near) + 1e-30
            weights /= weights.sum(axis=0)
            shift = (weights * (late - base.lateness)).sum(axis=0)
            self._rates[group].append(shift / hours)

    def _lump(self, base: _Base, group: Group) -> tuple[Basket, float] | None:
        """The basket with a few ordinary jobs of the group more, or else fewer, and their hours."""
        counter, hours, basket = self._counter, self._items.hours, base.basket
        addable = {buy.item: buy for buy in counter.buys if buy in base.chains.harmless}
        members = [i for i in counter.groups[group] if i in basket or i in addable]
        members = [i for i in members if i not in self._items.pinned and hours[i] > 0]
        if not members:
            return None
        half = counter.lump(members[0]) / 2 + 1e-9
        members.sort(key=lambda i: (counter.awaited[i], i in basket, abs(np.log(hours[i] / half))))
        probed = counter.probe([i for i in members if (i in basket) == (members[0] in basket)])
        if probed[0] in basket:
            return without(basket, probed), -hours[probed].sum()
        return basket | {i: addable[i] for i in probed}, hours[probed].sum()

    def _bulk(self, slopes: Floats) -> Floats:
        """[item, column]: what going out does by its hours, and by their variance."""
        effects = np.zeros((len(self._items.places), len(slopes)))
        for group, members in self._counter.groups.items():
            if self._rates[group]:
                rate = np.minimum(np.mean(self._rates[group], axis=0), 0.0) * slopes
                hours = self._items.hours[members]
                weights = hours + np.minimum(-rate.min() * self._variances[members] / 2, hours)
                effects[members] = np.outer(weights, rate)
        return effects

    def _singles(self, base: _Base) -> list[Buy]:
        """A buy for each move that may do more than its hours, the most telling first."""
        counter, items, held = self._counter, self._items, {*map(self._move, base.basket.values())}
        delays, scores = base.chains.delays / (base.chains.delays.max(initial=0) + 1e-30), {}
        for move, buy in {self._move(buy): buy for buy in reversed(counter.buys)}.items():
            if buy.offer is None:
                scores[buy] = np.inf
            elif not (buy.item in items.pinned and move in held):
                lumps = items.hours[buy.item] / (counter.lump(buy.item) + 1e-9)
                score = max(lumps - 0.5, 0.0) / 8 + delays[buy.item]
                if counter.awaited[buy.item] and move in held:
                    score += 0.15 + abs(self._extras.get(move, np.zeros(1))).max() / 4
                score += 0.01 * (buy not in base.chains.harmless) + 0.001 * items.linked[buy.item]
                scores[buy] = score / (1 + 2 * len(self._probes[move]))
                if move in self._doubted and (score > 0.05 or items.linked[buy.item]):
                    scores[buy] += 1 + min(score, 1.0)
        return sorted(filter(scores.__getitem__, scores), key=lambda buy: -scores[buy])

    def _probe_singly(self, base: _Base, buys: list[Buy], bulk: Floats) -> None:
        basket, weights = base.basket, base.runs.weights
        held = {buy.item: self._move(buy) for buy in basket.values()}
        undone = [held.get(buy.item) == self._move(buy) for buy in buys]
        trials = [
            without(basket, [buy.item]) if undo else basket | {buy.item: buy}
            for buy, undo in zip(buys, undone, strict=True)
        ]
        before = special.expit(base.lateness / base.widths)
        after = special.expit(self._counter.lateness(trials, base.runs.numbers) / base.widths)
        risks = weights @ before + self._least
        for buy, undo, late in zip(buys, undone, after.swapaxes(0, 1), strict=True):
            changed = weights @ late + self._least
            effect = np.log(changed / risks)
            if buy.item in held and not undo:  # from one quote to another
                extra = self._extras.get(held[buy.item], 0.0) + effect
            else:
                extra = (-effect if undo else effect) - bulk[buy.item]
            noise = ((weights[:, None] * (late / changed - before / risks)) ** 2).sum(axis=0)
            self._remember(self._move(buy), extra, noise)

    def _remember(self, move: Move, extra: Floats, noise: Floats) -> None:
        self._probes[move].append((extra, noise))
        extras, noises = np.array(self._probes[move]).swapaxes(0, 1)
        weights = _FADING ** np.arange(len(extras))[::-1, None] / np.sqrt(noises + 1e-3)
        weights /= weights.sum(axis=0)
        mean, variance = (weights * extras).sum(axis=0), (weights**2 * noises).sum(axis=0)
        self._extras[move] = mean * np.maximum(1 - _NOISE * variance / (mean**2 + 1e-30), 0.0)
