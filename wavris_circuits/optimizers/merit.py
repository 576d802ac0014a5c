"""What the biases are worth to the receivers, in dB, without corners and with its derivative."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Real
from ..compiled import VECTORISED, compiled

# An image lobe less than 13 dB down costs up to 0.05 dB of gain per dB.
_IMAGE_DOWN, _IMAGE_PRICE = 13.0, 0.05
_DB = 10 / math.log(10)


class Receivers(NamedTuple):
    """At each frequency: first the beams, then the nulls, and then any paths into a beam's image
    lobe."""

    paths: Complex  # (frequencies, receivers, taps)
    rest: Complex  # (frequencies, receivers) the field that is there without this row
    beams: int
    nulls: int
    noise: float
    prices: Real  # if given, the merit is −Σ price·|field|² instead of the SLNR
    cubics: Complex  # (frequencies, pieces, 4) Γ on equal pieces of `span`
    span: tuple[float, float]
    weight: float  # of the SLNR


@compiled(**VECTORISED)
def merit(goal: Receivers, bias: Real, blur: float, floor: float) -> tuple[float, Real]:
    """The SLNR, and its derivative by each bias.

    Beams and frequencies within about `blur` dB of the weakest all count. `floor`, added to the
    noise, keeps deep nulls from dominating an early search.
    """
    bands, count, taps = goal.paths.shape
    gamma, by_volt = _reflections(goal.cubics, goal.span, bias)
    fields, power = goal.rest.copy(), np.empty((bands, count))
    for f in range(bands):
        for r in range(count):
            for m in range(taps):
                fields[f, r] += goal.paths[f, r, m] * gamma[f, m]
            power[f, r] = fields[f, r].real ** 2 + fields[f, r].imag ** 2 + 1e-30

    value, by_power, by_bias = 0.0, np.zeros((bands, count)), np.zeros(taps)
    if len(goal.prices):
        for r in range(count):
            value, by_power[0, r] = value - goal.prices[r] * power[0, r], -goal.prices[r]
    else:
        value = _slnr(
            power, goal.beams, goal.nulls, goal.noise + floor, blur / goal.weight, by_power
        )
        value -= _image_lobe(power[bands // 2], goal.beams + goal.nulls, by_power[bands // 2])
    for f in range(bands):
        for r in range(count):
            by_field = 2 * goal.weight * by_power[f, r] * fields[f, r].conjugate()
            for m in range(taps):
                by_bias[m] += (by_field * goal.paths[f, r, m] * by_volt[f, m]).real
    return goal.weight * value, by_bias


@compiled()
def _reflections(cubics: Complex, span: tuple[float, float], bias: Real) -> tuple[Complex, Complex]:
    """Γ and dΓ/dV, (frequencies, taps). Outside `span`, Γ keeps its end value."""
    (low, high), (bands, pieces, _) = span, cubics.shape
    gamma = np.empty((bands, len(bias)), np.complex128)
    slope, width = np.empty_like(gamma), (high - low) / pieces
    for m in range(len(bias)):
        inside = min(max(bias[m], low), high)
        at = max(min(int((inside - low) / width), pieces - 1), 0)
        x = inside - low - at * width
        for f in range(bands):
            a, b, c, d = cubics[f, at, 0], cubics[f, at, 1], cubics[f, at, 2], cubics[f, at, 3]
            gamma[f, m] = ((a * x + b) * x + c) * x + d
            slope[f, m] = (3 * x * a + 2 * b) * x + c if inside == bias[m] else 0j
    return gamma, slope


@compiled()
def _slnr(power: Real, beams: int, nulls: int, noise: float, blur: float, by_power: Real) -> float:
    """A soft minimum over the beams and frequencies."""
    leak, levels = np.full(len(power), noise), np.empty((len(power), beams))
    weakest, total = math.inf, 0.0
    for f in range(len(power)):
        for r in range(beams, beams + nulls):
            leak[f] += power[f, r]
        for r in range(beams):
            levels[f, r] = _DB * math.log(power[f, r] / leak[f])
            weakest = min(weakest, levels[f, r])
    for level in levels.flat:
        total += math.exp((weakest - level) / blur)
    for f in range(len(power)):
        for r in range(beams):
            share = _DB * math.exp((weakest - levels[f, r]) / blur) / total
            by_power[f, r] += share / power[f, r]
            for null in range(beams, beams + nulls):
                by_power[f, null] -= share / leak[f]
    return weakest - blur * math.log(total)


@compiled()
def _image_lobe(power: Real, first: int, by_power: Real) -> float:
    """What the first beam's image lobe costs, which the receivers from `first` on hear."""
    leak = 1e-9
    for r in range(first, len(power)):
        leak += power[r]
    excess = max(_IMAGE_DOWN - _DB * math.log(power[0] / leak), 0.0) if first < len(power) else 0.0
    root = math.hypot(excess, 1)
    by_power[0] += _IMAGE_PRICE * excess / root * _DB / power[0]
    for r in range(first, len(power)):
        by_power[r] -= _IMAGE_PRICE * excess / root * _DB / leak
    return _IMAGE_PRICE * (root - 1)
