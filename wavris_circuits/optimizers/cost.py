"""The smooth cost that `gradient` descends: −SLNR plus penalties, with its exact derivative.

A point x is W0, then the active weights' real parts, then their imaginary parts if they are free.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Real
from ..compiled import VECTORISED, compiled
from ..detectors.laws import LawArrays, apply_law
from ..signals.synthesis import by_weights
from .limits import Limits, penalty
from .merit import MeritData, SwingLimits, merit

# The rows of `CostData.bounds`: each bias's low and high end, a correction that is added to it, and
# the lowest and the highest voltage to which a strong carrier may swing it.
LOW, HIGH, OFFSET, TROUGH, CREST = range(5)
# The penalties at a stiffness of 1. Stiffer ones keep the limits better, and shorten the steps.
LIMIT_PRICE = 100  # dB for the square of a wave's excess over its limit, in units of that limit
_RANGE_PRICE = 300  # dB/V² for the mean square of the biases' distance from their range


class Stage(NamedTuple):
    """How blurred the cost is, and how long to descend it."""

    iterations: int
    softness: float = 0.0  # of the detector's law, volts
    blur: float = 0.02  # of the weakest beam, dB
    floor: float = 0.0  # added to the noise, as a fraction of a perfect beam's power
    stiffness: float = 1.0  # of the penalties


class CostData(NamedTuple):
    """All that the cost depends on."""

    law: LawArrays
    limits: Limits
    goal: MeritData
    active: Index
    scale: Real  # each active weight per unit of x
    bounds: Real  # (5, taps)
    slack: float
    perfect: float  # a perfect beam's power


@compiled(fastmath=False)
def weights_at(active: Index, scale: Real, modes: int, x: Real) -> Complex:
    count = len(active)
    weights = np.zeros(modes, np.complex128)
    for n in range(count):
        free = x[1 + count + n] if len(x) > 1 + count else 0.0
        weights[active[n]] = complex(x[1 + n], free) * scale[n]
    return weights


@compiled(fastmath=False)
def by_point(active: Index, scale: Real, size: int, by_w0: float, by_weight: Complex) -> Real:
    """Derivatives by W0 and by the weights, as one by a point of that `size`."""
    count = len(active)
    slope = np.empty(size)
    slope[0] = by_w0
    for n in range(size - 1):  # the real parts, and then any imaginary ones
        both = by_weight[active[n % count]] * scale[n % count]
        slope[1 + n] = both.real if n < count else both.imag
    return slope


@compiled(**VECTORISED)
def cost(data: CostData, x: Real, stage: Stage) -> tuple[float, Real, Real]:
    """In dB, with its gradient, and its derivative by each bias."""
    law, limits, goal, active, scale, bounds, slack, perfect = data
    weights = weights_at(active, scale, law.shapes.shape[2], x)
    bias, through_w0, by_real, by_imag = apply_law(law, x[0], weights, stage.softness)
    for m in range(len(bias)):
        bias[m] += bounds[OFFSET, m]
    limit_price = LIMIT_PRICE * stage.stiffness
    range_price = _RANGE_PRICE * stage.stiffness / len(bias)
    allowed = SwingLimits(bounds[TROUGH], bounds[CREST], range_price)
    worth, by_worth = merit(goal, bias, stage.blur, stage.floor * perfect, allowed)
    excess, by_w0, by_weight, by_bias = penalty(limits, x[0], weights, bias, slack)
    value = limit_price * excess - worth
    for m in range(len(bias)):
        outside = min(bias[m] - bounds[LOW, m], 0.0) + max(bias[m] - bounds[HIGH, m], 0.0)
        value += range_price * outside**2
        by_bias[m] = limit_price * by_bias[m] + 2 * range_price * outside - by_worth[m]
    through = by_weights(law.shapes, np.arange(len(bias)), by_bias, by_real, by_imag)
    for n in range(len(weights)):
        by_weight[n] = limit_price * by_weight[n] + through[n]
    by_w0 = limit_price * by_w0 + by_bias @ through_w0
    return value, by_point(active, scale, len(x), by_w0, by_weight), by_bias
