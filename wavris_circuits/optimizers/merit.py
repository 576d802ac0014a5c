"""What the biases are worth to the receivers, in dB, without corners and with its derivative."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Real
from ..compiled import PASTED, compiled
from ..field import Link
from ..field.multiport import Kernel, fields_and_slopes

# An image lobe less than 13 dB down costs up to 0.05 dB of gain per dB.
_IMAGE_DOWN, _IMAGE_PRICE = 13.0, 0.05
_DB = 10 / math.log(10)


class Receivers(NamedTuple):
    """First the beams, then the nulls, and then any that listen to a beam's image lobe."""

    kernel: Kernel
    beams: int
    nulls: int
    noise: float
    prices: Real  # if given, the merit is −Σ price·|field|² instead of the SLNR
    weight: float  # of the SLNR


def receivers(link: Link, prices: Real | None = None) -> Receivers:
    # A row moves the surface's gain little, so it counts as many times as there are rows. Its
    # nulls are then as many times softer, which keeps them as stiff as those of a row alone.
    prices, among = np.array([] if prices is None else prices, float), float(link.among)
    return Receivers(link.kernel, link.beams, link.nulls, link.noise * among, prices, among)


@compiled(**PASTED)
def merit(goal: Receivers, bias: Real, blur: float, floor: float) -> tuple[float, Real]:
    """The SLNR, and its derivative by each bias.

    Beams, nulls and frequencies within about `blur` dB of the worst all count. `floor`, added to
    the noise, keeps deep nulls from dominating an early search.
    """
    fields, slopes = fields_and_slopes(goal.kernel, bias)
    bands, count = fields.shape
    power = np.empty((bands, count))
    for f in range(bands):
        for r in range(count):
            power[f, r] = fields[f, r].real ** 2 + fields[f, r].imag ** 2 + 1e-30

    value, by_power, by_bias = 0.0, np.zeros((bands, count)), np.zeros(len(bias))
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
            for m in range(len(bias)):
                by_bias[m] += (by_field * slopes[f, r, m]).real
    return goal.weight * value, by_bias


@compiled()
def _slnr(power: Real, beams: int, nulls: int, noise: float, blur: float, by_power: Real) -> float:
    """A soft minimum over every beam against every null, at every frequency."""
    levels, weakest, total = np.empty((len(power), beams, max(nulls, 1))), math.inf, 0.0
    for f, r, n in np.ndindex(levels.shape):
        leak = noise + (power[f, beams + n] if nulls else 0.0)
        levels[f, r, n] = level = _DB * math.log(power[f, r] / leak)
        weakest = min(weakest, level)
    for level in levels.flat:
        total += math.exp((weakest - level) / blur)
    for f, r, n in np.ndindex(levels.shape):
        share = _DB * math.exp((weakest - levels[f, r, n]) / blur) / total
        by_power[f, r] += share / power[f, r]
        if nulls:
            by_power[f, beams + n] -= share / (noise + power[f, beams + n])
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
