"""Durations, translated into the records from which the kernel draws."""

import hashlib
import math

import numpy as np

from overhaul.models.hours import Duration, Floats
from overhaul.models.kernel import layout
from overhaul.models.kernel.layout import Array

_TAILS = np.exp(-(np.linspace(0, layout.TABLE_REACH, layout.TABLE_KNOTS) ** 2))


def key(*names: object) -> int:
    """64 bits that stand for these names on every machine and in every row order."""
    text = "\0".join(map(str, names)).encode(errors="backslashreplace")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


class Laws:
    """A growing list of laws, with the tables for those that have no formula to draw from."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, int, float, float, float, float, float, float, bool]] = []
        self._tables: list[Floats] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, duration: Duration, stream: int, elapsed: bool = False) -> int:
        kind, low, scale, shape, other = self._parameters(duration)
        reach = 1 / math.sqrt(9 * shape - 3) if shape >= 1 else 0.0
        self._rows.append(
            (stream, kind, low, scale, shape, other, reach, duration.moments[0], elapsed)
        )
        return len(self._rows) - 1

    def arrays(self) -> tuple[Array, Array]:
        laws = np.zeros(len(self._rows), layout.LAW)
        laws[:] = self._rows
        return laws, np.concatenate([np.zeros(0), *self._tables])

    def _parameters(self, duration: Duration) -> tuple[int, float, float, float, float]:
        if duration.fixed:
            return layout.FIXED, duration.moments[0], 0.0, 0.0, 0.0
        if duration.exponential:
            return layout.EXPONENTIAL, 0.0, duration.mean, 0.0, 0.0
        if duration.spent:
            self._tables.append(duration.left(_TAILS))
            return layout.TABLE, 0.0, 1.0, 0.0, (len(self._tables) - 1) * layout.TABLE_KNOTS
        a, b = duration.shapes
        if duration.three_points:
            low, _, high = duration.three_points
            return layout.BETA, low, high - low, a, b
        return layout.GAMMA, 0.0, b, a, 0.0
