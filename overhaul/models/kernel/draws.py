"""Random numbers that depend only on the run and on what they are for.

A job takes the same hours in run 17 whichever other jobs went out, on whichever thread, in
whichever row it stands. That makes plans comparable on common random numbers with nothing stored.
"""

import math

import numpy as np

from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.layout import (
    BETA,
    EXPONENTIAL,
    FIXED,
    GAMMA,
    TABLE_KNOTS,
    TABLE_REACH,
    Array,
    Record,
)

Bits = np.uint64
STEP = Bits(0x9E3779B97F4A7C15)
_SECOND, _THIRD = Bits(0xD1B54A32D192ED03), Bits(0x8CB92BA72F3D8DD7)
_TAIL = 3.6541528853610088  # where the lowest of 256 equal layers under the normal curve ends


def _ziggurat() -> Array:
    """The half-widths of Marsaglia and Tsang's layers, from the base up."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    for _ in range(254):
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTH = _ziggurat()
_HEIGHT = np.exp(-(_WIDTH**2) / 2)


@hot
def mix(x: Bits) -> Bits:
    """The SplitMix64 finaliser: 64 bits that look random for any 64 bits given."""
    x = (x ^ (x >> Bits(30))) * Bits(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> Bits(27))) * Bits(0x94D049BB133111EB)
    return x ^ (x >> Bits(31))


@hot
def uniform(source: Bits) -> float:
    return (float(np.int64(mix(source) >> Bits(12))) + 0.5) * 2.0**-52


@hot
def exponential(source: Bits) -> float:
    return -math.log(uniform(source))


@inner
def _normal_tail(source: Bits) -> float:
    while True:
        source = mix(source + STEP)
        beyond = exponential(source) / _TAIL
        if 2 * exponential(source ^ _SECOND) > beyond * beyond:
            return _TAIL + beyond


@hot
def _normal(source: Bits) -> float:
    while True:
        source = mix(source + STEP)
        layer = np.int64(source & Bits(255))
        x = float(np.int64(source) >> 11) * 2.0**-52 * _WIDTH[layer]
        if abs(x) < _WIDTH[layer + 1]:
            return x
        if layer == 0:
            return math.copysign(_normal_tail(source ^ _THIRD), x)
        rise = uniform(source ^ _SECOND) * (_HEIGHT[layer + 1] - _HEIGHT[layer])
        if _HEIGHT[layer] + rise < math.exp(-x * x / 2):
            return x


@hot
def _gamma_from_one(shape: float, reach: float, source: Bits) -> float:
    """Marsaglia and Tsang's method for shape >= 1; `reach` is 1 / sqrt(9 * shape - 3)."""
    d = shape - 1 / 3
    while True:
        z = _normal(source)
        v = (1 + reach * z) ** 3
        u = uniform(source ^ _THIRD)
        if v > 0 and (u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - v + math.log(v))):
            return d * v
        source = mix(source ^ _SECOND)


@inner
def _gamma(shape: float, source: Bits) -> float:
    raised = shape + 1 if shape < 1 else shape
    value = _gamma_from_one(raised, 1 / math.sqrt(9 * raised - 3), source)
    return value * uniform(source + _SECOND) ** (1 / shape) if shape < 1 else value


@inner
def _uncommon(law: Record, tables: Array, source: Bits) -> float:
    if law.kind == GAMMA:
        return _gamma(law.shape, source)
    if law.kind == BETA:
        first = _gamma(law.shape, source)
        return first / (first + _gamma(law.other, mix(source + _THIRD)))
    place = min(math.sqrt(exponential(source)) / TABLE_REACH, 0.999999) * (TABLE_KNOTS - 1)
    knot = int(law.other) + int(place)
    return tables[knot] + (place - int(place)) * (tables[knot + 1] - tables[knot])


@hot
def draw(law: Record, tables: Array, stream: Bits) -> float:
    source = stream + law.key
    if law.kind == GAMMA and law.shape >= 1:
        return law.scale * _gamma_from_one(law.shape, law.reach, source)
    if law.kind == EXPONENTIAL:
        return law.scale * exponential(source)
    if law.kind == FIXED:
        return law.low
    return law.low + law.scale * _uncommon(law, tables, source)
