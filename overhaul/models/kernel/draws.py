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
# Where the lowest of 256 layers of equal area ends, under the normal and the exponential curve.
_TAIL, _EXP_TAIL = 3.6541528853610088, 7.6971174701310497


def _ziggurat(tail: float, beyond: float, power: int) -> tuple[Array, Array]:
    """Widths and heights of Marsaglia and Tsang's layers under exp(-x^power / power)."""
    height = math.exp(-(tail**power) / power)
    area = tail * height + beyond
    widths = [area / height, tail]
    for _ in range(254):
        height += area / widths[-1]
        widths.append((-power * math.log(height)) ** (1 / power))
    result = np.array([*widths, 0.0])
    return result, np.exp(-(result**power) / power)


_WIDTH, _HEIGHT = _ziggurat(_TAIL, math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2)), 2)
_EXP_WIDTH, _EXP_HEIGHT = _ziggurat(_EXP_TAIL, math.exp(-_EXP_TAIL), 1)


@hot
def mix(x: Bits) -> Bits:
    """The SplitMix64 finaliser: 64 bits that look random for any 64 bits given."""
    x = (x ^ (x >> Bits(30))) * Bits(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> Bits(27))) * Bits(0x94D049BB133111EB)
    return x ^ (x >> Bits(31))


@hot
def uniform(source: Bits) -> float:
    return (float(np.int64(mix(source) >> Bits(12))) + 0.5) * 2.0**-52


@inner
def _exponential_edge(layer: np.int64, x: float, bits: Bits) -> float:
    """A point near the curve. If it lies above it, a draw by inversion takes its place."""
    low, high = _EXP_HEIGHT[layer], _EXP_HEIGHT[layer + 1]
    if layer and low + uniform(bits ^ _SECOND) * (high - low) < math.exp(-x):
        return x
    return (0.0 if layer else _EXP_TAIL) - math.log(uniform(bits ^ _THIRD))


@hot
def exponential(source: Bits) -> float:
    bits = mix(source)
    layer = np.int64(bits & Bits(255))
    x = float(np.int64(bits >> Bits(11))) * 2.0**-53 * _EXP_WIDTH[layer]
    return x if x < _EXP_WIDTH[layer + 1] else _exponential_edge(layer, x, bits)


@inner
def _normal_tail(source: Bits) -> float:
    while True:
        source = mix(source + STEP)
        beyond = exponential(source) / _TAIL
        if 2 * exponential(source ^ _SECOND) > beyond * beyond:
            return _TAIL + beyond


@hot
def _normal_try(bits: Bits) -> tuple[np.int64, float]:
    """A layer, and a point on it. One that lies under the layer above is a draw."""
    layer = np.int64(bits & Bits(255))
    return layer, float(np.int64(bits) >> 11) * 2.0**-52 * _WIDTH[layer]


@hot
def _normal(source: Bits) -> float:
    while True:
        source = mix(source + STEP)
        layer, x = _normal_try(source)
        if abs(x) < _WIDTH[layer + 1]:
            return x
        if layer == 0:
            return math.copysign(_normal_tail(source ^ _THIRD), x)
        rise = uniform(source ^ _SECOND) * (_HEIGHT[layer + 1] - _HEIGHT[layer])
        if _HEIGHT[layer] + rise < math.exp(-x * x / 2):
            return x


@hot
def _squeezed(d: float, t: float, u: float) -> bool:
    """A closer squeeze than Marsaglia and Tsang's.

    The log of the chance to accept is 3d times the error of the cubic for log(1 + t), and that
    error is at most t⁴ / (4 min(1, 1 + t)).
    """
    return (1 - u) * min(1.0, 1 + t) > 0.75 * d * t**4


@hot
def _gamma_from_one(shape: float, reach: float, source: Bits) -> float:
    """Marsaglia and Tsang's method for shape >= 1; `reach` is 1 / sqrt(9 * shape - 3)."""
    d = shape - 1 / 3
    while True:
        z = _normal(source)
        t, u = reach * z, uniform(source ^ _THIRD)
        v = (1 + t) ** 3
        if _squeezed(d, t, u):
            return d * v
        if v > 0 and math.log(u) < z * z / 2 + d * (1 - v + math.log(v)):
            return d * v
        source = mix(source ^ _SECOND)


@hot
def gamma_at_once(shape: float, reach: float, source: Bits) -> float:
    """`_gamma_from_one` if its first try plainly succeeds, as 97 in 100 do. Otherwise, at most 0.

    It has no branch, so the processor can work on several at a time.
    """
    layer, z = _normal_try(mix(source + STEP))
    d, t = shape - 1 / 3, reach * z
    plain = (abs(z) < _WIDTH[layer + 1]) & _squeezed(d, t, uniform(source ^ _THIRD))
    return d * (1 + t) ** 3 if plain else 0.0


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


@inner
def draw(law: Record, tables: Array, stream: Bits) -> float:
    source = stream + law.key
    if law.kind == GAMMA and law.shape >= 1:
        return law.scale * _gamma_from_one(law.shape, law.reach, source)
    if law.kind == EXPONENTIAL:
        return law.scale * exponential(source)
    if law.kind == FIXED:
        return law.low
    return law.low + law.scale * _uncommon(law, tables, source)
