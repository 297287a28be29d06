"""The cheapest basket by a model of the risks: thousands of swaps, and no simulation."""

import numpy as np

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner.search.baskets import Basket, Buy, Counter, cost_of
from overhaul.planner.search.probing import Response

_FORCED = 8  # dear buys, each of which is tried the other way round
_DEAR = 0.04  # of the cost
_TETHER = 5.0  # times the friction, on the square of the lumps that a group gains or loses
_TRIFLE = 1e-7  # of the cost


class Exchange:
    """A *state* gives each item one of its *options*: a buy, or staying in-house.

    The model is truest near its own basket. So each change from that is charged `friction` times
    its cost, and so is work that moves from one group to another. The limits on risks and on
    vendors' hours are met by the method of multipliers.
    """

    def __init__(
        self, counter: Counter, response: Response, limits: Floats, friction: float
    ) -> None:
        items, buys = counter.items, response.buys
        self._counter, self._response, self._limits = counter, response, np.maximum(limits, 1e-9)
        stays = np.setdiff1d(np.arange(len(items.places)), items.pinned).tolist()
        self._options: list[Buy | None] = [*buys, *[None] * len(stays)]
        self._item = np.array([buy.item for buy in buys] + stays, int)
        pairs = zip(self._item.tolist(), self._options, strict=True)
        chosen = np.array([response.basket.get(item) == option for item, option in pairs])
        self._home = np.flatnonzero(chosen)[np.argsort(self._item[chosen])]

        def padded(rows: Floats) -> Floats:
            return np.vstack([rows, np.zeros((len(stays), rows.shape[1]))])

        self._effects = padded(response.effects)
        self._sums = padded(counter.demands(buys))
        self._shed = padded(counter.lumps_shed[self._item[: len(buys)]])
        self._costs = np.array([option.cost if option else 0.0 for option in self._options])
        self._charged = self._costs + friction * self._sizes(self._home) * ~chosen
        rate = np.median([buy.cost / (items.hours[buy.item] + 1e-9) for buy in buys] or [0.0])
        self._tether = _TETHER * friction * rate * counter.lumps
        self._scale = max(cost_of(response.basket), float(self._costs.mean())) or 1.0
        self._multipliers = np.zeros(self._sums.shape[1])
        self._multipliers[: len(limits)] = 0.15 * self._scale / len(limits)
        self._state = self._home

    @property
    def prices(self) -> Floats:
        """After `best`: for each overhaul, the cost of lowering the log of its risk by one."""
        return self._multipliers[: len(self._limits)]

    def best(self) -> Basket:
        self._state, self._multipliers = self._settled(self._home, -1)
        states = [self._fitted(self._home), self._fitted(self._state)]
        dear = [o for o in self._ranked() if self._sizes(self._state)[o] > _DEAR * self._scale]
        states += map(self._forced, dear[:_FORCED])
        return self._basket(min(states, key=self._rank))

    def doubtful_hires(self) -> list[int]:
        """After `best`: the items that are hires, the closest call first."""
        jobs = len(self._counter.items.jobs)
        return [item for item in self._item[self._ranked()].tolist() if item >= jobs]

    def flipped(self, hire: int) -> Basket:
        """After `best`: the best basket that differs from the model's own in this hire."""
        other = np.setdiff1d(np.flatnonzero(self._item == hire), self._home)
        return self._basket(self._forced(other[0]))

    def nearby(self, looser: float, tighter: float) -> tuple[list[Basket], Floats]:
        """Baskets for limits that are from `tighter` to `looser` times these, and their risks.

        They differ from the model's own in ordinary jobs alone, for which it can be trusted.
        """
        count, states = len(self._limits), [self._home]
        frozen = np.array([*self._counter.awaited, *[True] * len(self._counter.items.hires)])
        frozen = frozen[self._item]
        for slack in np.linspace(0, np.log(looser), 5):
            states += self._trimmed(states[-1], np.full(count, slack), frozen)[1:]
        frozen = frozen | (self._costs <= self._costs[self._home][self._item])
        # A check may find any one overhaul short, or all of them.
        for pressed in np.unique(np.vstack([np.eye(count), np.ones(count)]), axis=0):
            states.append(self._home)
            for slack in np.linspace(0, np.log(tighter), 12):
                states += self._mended(states[-1], slack * pressed, frozen)[1:]
        risks = [np.exp(self._around(state)[0][:count]) * self._limits for state in states]
        return [self._basket(state) for state in states], np.array(risks)

    def _ranked(self) -> Array:
        """The options not taken, those first that lose least for their size."""
        state = self._state
        losses = self._extras(state) + self._around(state)[1] @ self._multipliers
        options = np.setdiff1d(np.arange(len(losses)), state)
        return options[np.argsort((losses / (self._sizes(state) + 1e-9))[options], kind="stable")]

    def _forced(self, option: int) -> Array:
        item, tether = int(self._item[option]), self._tether
        # Hired hands make up for the work that their shop takes back.
        self._tether = np.where(self._counter.staffed_by(item), tether / 10, tether)
        state = self._fitted(self._settled(self._with(self._state, option), item)[0], item)
        self._tether = tether
        return state

    def _settled(self, state: Array, fixed: int) -> tuple[Array, Floats]:
        """A state in which no one change pays, with item `fixed` as it is; and its multipliers."""
        multipliers = self._multipliers
        for stiffness in self._scale * np.geomspace(0.1, 1.0, 8) / len(self._limits):
            while True:
                over, changes = self._around(state)
                penalties = np.maximum(multipliers + stiffness * (over + changes), 0.0) ** 2
                totals = self._extras(state) + penalties.sum(axis=1) / (2 * stiffness)
                gains = (totals[state[0]] - totals) * (self._item != fixed)
                gains[gains <= _TRIFLE * self._scale] = 0.0
                if not gains.any():
                    break
                worth = gains / np.sqrt(self._sizes(state) + 1e-3 * self._scale)
                state = self._with(state, int(worth.argmax()))
            multipliers = np.clip(multipliers + stiffness * over, 0.0, 20 * self._scale)
        return state, multipliers

    def _fitted(self, state: Array, fixed: int = -1) -> Array:
        slack, frozen = np.zeros(len(self._limits)), self._item == fixed
        return self._trimmed(self._mended(state, slack, frozen)[-1], slack, frozen)[-1]

    def _mended(self, state: Array, slack: Floats, frozen: Array) -> list[Array]:
        """The steps by which the limits, times exp(`slack`), are met at the least cost."""
        states, count = [state], len(self._limits)
        weights = np.where(np.arange(len(self._multipliers)) < count, 1.0, 1e3)
        while True:
            over, changes = self._around(states[-1], slack)
            gains = (np.maximum(over, 0.0) - np.maximum(over + changes, 0.0)) @ weights
            if not (helping := (gains > 1e-4) & ~frozen).any():
                return states
            worth = gains / np.maximum(self._extras(states[-1]), _TRIFLE * self._scale)
            states.append(self._with(states[-1], int((worth * helping).argmax())))

    def _trimmed(self, state: Array, slack: Floats, frozen: Array) -> list[Array]:
        """The steps that save most for their risk, within the limits times exp(`slack`)."""
        states = [state]
        while True:
            (over, changes), saved = self._around(states[-1], slack), -self._extras(states[-1])
            fitting = (over + changes <= np.maximum(over, 0.0) + 1e-12).all(axis=1)
            fitting &= (saved > _TRIFLE * self._scale) & ~frozen
            if not fitting.any():
                return states
            harm = np.maximum(changes[:, : len(self._limits)], 0.0).sum(axis=1) + 1e-6
            states.append(self._with(states[-1], int((saved / harm * fitting).argmax())))

    def _around(self, state: Array, slack: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """By how much each limit is exceeded, as a log or a share, and each option's change."""
        response, count, current = self._response, len(self._limits), state[self._item]
        logs = self._effects[state].sum(axis=0) - self._effects[self._home].sum(axis=0)
        factors = np.exp((logs + self._effects - self._effects[current]).clip(max=30))
        sums = self._sums[state].sum(axis=0) + self._sums - self._sums[current]
        risks = response.risks * (factors @ response.shares.T) ** response.powers + sums[:, :count]
        over = np.hstack([np.log(risks / self._limits + 1e-12) - slack, sums[:, count:] - 1 - 1e-9])
        return over[state[0]], over - over[state[0]]

    def _extras(self, state: Array) -> Floats:
        """What each option adds to the cost, with the charges."""
        current = state[self._item]
        moved = self._shed[state].sum(axis=0) - self._shed[self._home].sum(axis=0)
        steps = self._shed - self._shed[current]
        tether = (steps * (2 * moved + steps)) @ self._tether
        return np.asarray(self._charged - self._charged[current] + tether)

    def _sizes(self, state: Array) -> Floats:
        return np.asarray(np.maximum(self._costs, self._costs[state][self._item]))

    def _rank(self, state: Array) -> tuple[float, float, float]:
        over, count = np.maximum(self._around(state)[0], 0.0), len(self._limits)
        return over[count:].sum(), round(over[:count].sum(), 2), self._charged[state].sum()

    def _with(self, state: Array, option: int) -> Array:
        changed = state.copy()
        changed[self._item[option]] = option
        return changed

    def _basket(self, state: Array) -> Basket:
        return {buy.item: buy for option in state if (buy := self._options[option])}
