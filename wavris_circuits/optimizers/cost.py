"""The smooth cost that `gradient` descends: −SLNR plus penalties, with its exact derivative.

A point x is W0, then the active weights' real parts, then their imaginary parts if they are free.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Real
from ..compiled import ADDRESSED, VECTORISED, compiled
from ..detectors.laws import LawArrays, apply_law
from ..signals.synthesis import by_weights
from .limits import Limits, penalty
from .merit import Receivers, merit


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
    goal: Receivers
    active: Index
    scale: Real  # each active weight per unit of x
    bounds: Real  # (3, taps) each bias's low and high end, and a correction that is added to it
    slack: float
    perfect: float  # a perfect beam's power


@compiled()
def weights_at(data: CostData, x: Real) -> Complex:
    count, weights = len(data.active), np.zeros(data.law.shapes.shape[2], np.complex128)
    for n in range(count):
        free = x[1 + count + n] if len(x) > 1 + count else 0.0
        weights[data.active[n]] = complex(x[1 + n], free) * data.scale[n]
    return weights


@compiled()
def by_point(data: CostData, size: int, by_w0: float, by_weight: Complex) -> Real:
    """Derivatives by W0 and by the weights, as one by a point of that `size`."""
    count, slope = len(data.active), np.empty(size)
    slope[0] = by_w0
    for n in range(size - 1):
        both = by_weight[data.active[n % count]] * data.scale[n % count]
        slope[1 + n] = both.real if n < count else both.imag
    return slope


@compiled(**VECTORISED)
def terms(
    data: CostData, w0: float, weights: Complex, bias: Real, stage: Stage
) -> tuple[float, float, Complex, Real]:
    """The cost given the bias, and its derivatives by W0, the weights and the bias."""
    worth, by_worth = merit(data.goal, bias, stage.blur, stage.floor * data.perfect)
    excess, by_w0, by_weight, by_bias = penalty(data.limits, w0, weights, bias, data.slack)
    hard, firm = 100 * stage.stiffness, 300 * stage.stiffness / len(bias)
    value = hard * excess - worth
    for m in range(len(bias)):
        outside = min(bias[m] - data.bounds[0, m], 0.0) + max(bias[m] - data.bounds[1, m], 0.0)
        value += firm * outside**2
        by_bias[m] = hard * by_bias[m] + 2 * firm * outside - by_worth[m]
    for n in range(len(weights)):
        by_weight[n] *= hard
    return value, hard * by_w0, by_weight, by_bias


@compiled(**ADDRESSED)
def cost(data: CostData, x: Real, stage: Stage) -> tuple[float, Real]:
    """In dB, with its gradient."""
    weights = weights_at(data, x)
    bias, through_w0, by_real, by_imag = apply_law(data.law, x[0], weights, stage.softness)
    for m in range(len(bias)):
        bias[m] += data.bounds[2, m]
    value, by_w0, by_weight, by_bias = terms(data, x[0], weights, bias, stage)
    through = by_weights(data.law.shapes, np.arange(len(bias)), by_bias, by_real, by_imag)
    for n in range(len(weights)):
        by_weight[n] += through[n]
    return value, by_point(data, len(x), by_w0 + by_bias @ through_w0, by_weight)
