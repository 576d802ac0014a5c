"""The bias that one tap's wave leaves on a rectifier, three ways. Each also fills `slope` with
the derivative by every sample."""

import numpy as np

from ..arrays import Real
from ..compiled import compiled

OFF, STEP, POINTS = -0.3, 1e-3, 4000  # a diode's table of forward voltages


@compiled(fastmath=False)  # else it takes after whichever caller is compiled first
def vertex(before: float, here: float, after: float) -> tuple[float, float]:
    """Value and position (−½ to ½ samples) of the parabola's vertex through three samples."""
    bend = before - 2 * here + after
    shift = 0.5 * (before - after) / bend if bend != 0 else 0.0
    return here - 0.25 * (before - after) * shift, shift


@compiled(fastmath=False)
def add_vertex_slope(slope: Real, at: int, shift: float, weight: float) -> None:
    """Add `weight` times the vertex value's derivative by its three samples to a periodic row."""
    slope[at - 1] += weight * 0.5 * shift * (shift - 1)
    slope[at] += weight * (1 - shift * shift)
    slope[(at + 1) % len(slope)] += weight * 0.5 * shift * (shift + 1)


@compiled(fastmath=True)
def lowest(wave: Real) -> float:
    """The minimum, in four independent runs that the processor overlaps."""
    a = b = c = d = wave[-1]
    for at in range(0, len(wave) - 3, 4):
        a, b = min(a, wave[at]), min(b, wave[at + 1])
        c, d = min(c, wave[at + 2]), min(d, wave[at + 3])
    return min(a, b, c, d, wave[-2], wave[-3])


@compiled()
def crest(wave: Real, slope: Real) -> float:
    """The minimum, found between the samples by a parabola."""
    near = 0.9 * lowest(wave) + 1e-9  # a crest between samples is never 10 % lower
    best, best_at, best_shift = np.inf, 0, 0.0
    for at in range(len(wave)):
        slope[at] = 0
        if wave[at] <= near:
            before, after = wave[at - 1], wave[(at + 1) % len(wave)]
            if wave[at] <= before and wave[at] <= after:
                value, shift = vertex(before, wave[at], after)
                if value < best:
                    best, best_at, best_shift = value, at, shift
    add_vertex_slope(slope, best_at, best_shift, 1.0)
    return best


@compiled(fastmath=True)
def soft_crest(wave: Real, softness: float, slope: Real) -> float:
    """A mean of the samples near the minimum, with weights (1 − height/(8·softness))⁸.

    That is close to exp(−height/softness), but cheap, and reaches zero.
    """
    number = wave.dtype.type  # so that single precision stays single
    zero, one, floor = number(0), number(1), lowest(wave)
    reach, sharpness = number(1 / (8 * softness)), number(1 / softness)
    total = moment = bend = bend_moment = ties = zero
    for at in range(len(wave)):
        height = wave[at] - floor
        x = max(one - height * reach, zero)
        slope[at] = x7 = (x * x * x) * (x * x * x) * x
        total += x7 * x
        moment += x7 * x * height
        bend += x7
        bend_moment += x7 * height
        ties += one if height == zero else zero
    mean, share = moment / total, one / total
    through_floor = (bend_moment - mean * bend) * sharpness * share / ties
    for at in range(len(wave)):
        height = wave[at] - floor
        own = slope[at] * (one - height * reach - (height - mean) * sharpness) * share
        slope[at] = own + (through_floor if height == zero else zero)
    return floor + mean


@compiled()
def _forward(table: Real, voltage: float) -> tuple[float, float]:
    """Current above the reverse floor, and conductance. The table's last piece runs on."""
    position = (voltage - OFF) / STEP
    if position <= 0:
        return 0.0, 0.0
    at = min(int(position), len(table) - 2)
    rise = table[at + 1] - table[at]
    return table[at] - table[0] + rise * (position - at), rise / STEP


@compiled()
def balance(
    w0: float, wave: Real, table: Real, resistance: float, slope: Real
) -> tuple[float, float]:
    """The bias at which the diode `table` carries the resistor's charge, and its slope by W0."""
    samples, floor = len(wave), w0 + lowest(wave)
    # Start where the crest alone would carry the charge. From that side, Newton's steps on a
    # convex current never overshoot.
    most = samples * max(-floor / resistance - table[0], 0.0)
    above = len(table) - 1
    for stride in (512, 64, 8, 1):
        while above >= stride and table[above - stride] >= table[0] + most:
            above -= stride
    here = floor + OFF + STEP * above
    if table[0] + most > table[-1] or most == 0:
        here = -table[0] * resistance
    near, count, stiffness = np.empty(samples, np.int64), 0, samples / resistance
    for at in range(samples):
        slope[at] = 0
        if here - w0 - wave[at] > OFF:
            near[count] = at
            count += 1
    for _ in range(200):
        charge, stiffness = samples * (table[0] + here / resistance), samples / resistance
        for at in near[:count]:
            current, conductance = _forward(table, here - w0 - wave[at])
            charge, stiffness, slope[at] = charge + current, stiffness + conductance, conductance
        here -= charge / stiffness
        if abs(charge) < 1e-9 * stiffness:
            break
    for at in near[:count]:
        slope[at] /= stiffness
    return here, 1 - samples / resistance / stiffness
