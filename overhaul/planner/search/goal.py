"""What a search is after: the least price within limits on risk, or the least risk."""

from dataclasses import dataclass

import numpy as np

from overhaul.models.hours import Floats
from overhaul.planner import params


@dataclass(frozen=True)
class Goal:
    """The least price within each overhaul's `limits` on risk; or else the `safest` there is.

    The *resources* are each overhaul's risk, and then the market's `capacity`.
    """

    limits: Floats
    capacity: Floats
    safest: bool = False

    @property
    def bounds(self) -> Floats:
        """The most that a plan may use of each resource."""
        return np.append(np.where(self.safest, np.inf, self.limits), self.capacity)

    def values(self, prices: Floats, uses: Floats, whole: bool = True) -> Floats:
        """What to minimise. Of equal prices the lower risk wins, and of equal risks the price.

        Among `whole` plans, the safest first brings each overhaul within its limit if it can.
        """
        shares = uses[..., : len(self.limits)] / self._units
        if not self.safest:
            return np.asarray(prices * (1 + params.RISK_TIE * shares.clip(max=1).sum(axis=-1)))
        excess = np.maximum(shares - 1, 0) * params.EXCESS * whole
        tie = params.PRICE_TIE * prices / (prices.max(initial=0) or 1)
        return np.asarray((shares + excess).sum(axis=-1) + tie)

    def in_money(self, prices: Floats) -> Floats:
        """Prices of the resources in money, from their prices in what is minimised."""
        if not self.safest:
            return prices
        in_risk = np.concatenate([1 / self._units, prices[len(self.limits) : -1], [0.0]])
        return np.asarray(in_risk / max(prices[-1], 1e-9))

    @property
    def _units(self) -> Floats:
        return np.clip(self.limits, 1e-3, 1e3)
