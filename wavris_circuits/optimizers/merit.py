"""What the biases are worth to the receivers, in dB, without corners and with its derivative."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Real
from ..compiled import PASTED, compiled
from ..field import Link
from ..field.multiport import Kernel, Multiport, linearised, slopes_by_bias, weak_reflections
from ..field.strong import excursions
from ..field.strong_cell import StrongCarrier
from ..field.swing import rows_through_swing, settle_rows

# An image lobe less than 13 dB down costs up to 0.05 dB of gain per dB.
_IMAGE_DOWN = 13.0
_IMAGE_PRICE = 0.05
_UNSETTLED = 1.0  # dB for each volt by which the swings miss a steady state
_DB = 10 / math.log(10)


class MeritData(NamedTuple):
    """First the beams, then the nulls, and then any that listen to a beam's image lobe."""

    kernel: Kernel
    beams: int
    nulls: int
    noise: float
    prices: Real  # if given, the merit is −Σ price·|field|² instead of the SLNR
    weight: float  # of the SLNR
    strong: StrongCarrier | None
    # (frequencies, taps) where the last evaluation left a strong carrier's swings, and the next
    # begins. That takes a third of the time. Without it, each begins at rest.
    last_swing: Real = np.empty((0, 0))


class SwingLimits(NamedTuple):
    """Where the carrier may take each varactor, and the price of more, in dB/V²."""

    lowest: Real
    highest: Real
    price: float


NO_SWING_LIMITS = SwingLimits(np.empty(0), np.empty(0), 0.0)  # for a weak carrier


def receivers(link: Link, prices: Real | None = None) -> MeritData:
    # A row moves the surface's gain little, so it counts as many times as there are rows. Its
    # nulls are then as many times softer, which keeps them as stiff as those of a row alone.
    prices = np.array([] if prices is None else prices, float)
    among = float(link.among)
    noise = link.noise * among
    return MeritData(link.kernel, link.beams, link.nulls, noise, prices, among, link.strong)


@compiled(**PASTED)
def merit(
    goal: MeritData, bias: Real, blur: float, floor: float, allowed: SwingLimits
) -> tuple[float, Real]:
    """The SLNR less the price of any swing past what is `allowed`, and its derivative by each bias.

    Beams, nulls and frequencies within about `blur` dB of the worst all count. `floor`, added to
    the noise, keeps deep nulls from dominating an early search.
    """
    multiport = goal.kernel.multiport
    gamma, by_volt = weak_reflections(goal.kernel.cubics, goal.kernel.span, bias)
    swing, miss = _swings(goal.strong, multiport, bias, gamma, by_volt, goal.last_swing)
    fields, by_gamma = linearised(multiport, gamma)
    slopes = slopes_by_bias(by_gamma, by_volt)
    bands, count = fields.shape
    power = np.empty((bands, count))
    for f in range(bands):
        for r in range(count):
            power[f, r] = fields[f, r].real ** 2 + fields[f, r].imag ** 2 + 1e-30

    value = 0.0
    by_power = np.zeros((bands, count))
    by_bias = np.zeros(len(bias))
    if len(goal.prices):
        for r in range(count):
            value -= goal.prices[r] * power[0, r]
            by_power[0, r] = -goal.prices[r]
    else:
        value = _slnr(
            power, goal.beams, goal.nulls, goal.noise + floor, blur / goal.weight, by_power
        )
        value -= _image_lobe(power[bands // 2], goal.beams + goal.nulls, by_power[bands // 2])
    by_fields = np.empty_like(fields)
    for f in range(bands):
        for r in range(count):
            by_field = 2 * goal.weight * by_power[f, r] * fields[f, r].conjugate()
            by_fields[f, r] = by_field
            for m in range(len(bias)):
                by_bias[m] += (by_field * slopes[f, r, m]).real
    price = _swing_price(
        goal.strong, multiport, bias, gamma, swing, by_fields, by_gamma, allowed, by_bias
    )
    return goal.weight * value - price - _UNSETTLED * miss, by_bias


# Numba drops the code of a strong carrier where `strong` is None, but only in a function that has
# it as an argument and is not pasted.
@compiled()
def _swings(
    strong: StrongCarrier | None,
    multiport: Multiport,
    bias: Real,
    gamma: Complex,
    by_volt: Complex,
    last_swing: Real,
) -> tuple[Real, float]:
    """As `settle_rows` leaves them, and its miss."""
    if strong is None:
        return np.empty((0, 0)), 0.0
    swing = last_swing.copy() if last_swing.size else np.zeros(gamma.shape)
    miss = settle_rows(strong, multiport, bias, gamma, by_volt, swing)
    for f, m in np.ndindex(last_swing.shape):
        last_swing[f, m] = 0.0 if miss else swing[f, m]
    return swing, miss


@compiled()
def _swing_price(
    strong: StrongCarrier | None,
    multiport: Multiport,
    bias: Real,
    gamma: Complex,
    swing: Real,
    by_fields: Complex,
    field_slopes: Complex,
    allowed: SwingLimits,
    by_bias: Real,
) -> float:
    """It adds to `by_bias` all of the merit's derivative that comes by way of the swings.

    `by_fields` is the merit's derivative by each field, and `field_slopes` theirs by each Γ.
    """
    if strong is None:
        return 0.0
    total = 0.0
    price = allowed.price / len(swing)
    by_gamma = np.zeros_like(gamma)
    by_excursion = np.empty_like(gamma)
    for f in range(len(swing)):
        for r in range(by_fields.shape[1]):
            for m in range(len(bias)):
                by_gamma[f, m] += by_fields[f, r] * field_slopes[f, r, m]
        reach = excursions(strong, f, bias, swing[f])
        for m in range(len(bias)):
            under = max(allowed.lowest[m] - bias[m] + reach[m].real, 0.0)
            over = max(bias[m] + reach[m].imag - allowed.highest[m], 0.0)
            total += price * (under**2 + over**2)
            by_bias[m] -= 2 * price * (over - under)
            by_excursion[f, m] = -2 * price * complex(under, -over)
    through = rows_through_swing(strong, multiport, bias, gamma, swing, by_gamma, by_excursion)
    for m in range(len(bias)):
        by_bias[m] += through[m]
    return total


@compiled()
def _slnr(power: Real, beams: int, nulls: int, noise: float, blur: float, by_power: Real) -> float:
    """A soft minimum over every beam against every null, at every frequency."""
    levels = np.empty((len(power), beams, max(nulls, 1)))
    weakest = math.inf
    total = 0.0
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
