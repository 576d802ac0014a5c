"""The bias that one tap's wave leaves on a rectifier: by `crest`, `soft_crest` or `balance`.

Each of the three also fills `slope` with the bias's derivative by every sample of the wave.
"""

import numpy as np

from ..arrays import Real
from ..compiled import compiled

# A diode's table of currents: its first forward voltage, its step in volts, and its length.
OFF = -0.3
STEP = 1e-3
POINTS = 4000
_NEWTON_STEPS = 200  # far more than it takes; it only bounds the loop


@compiled(fastmath=False)  # or it would take the options of whichever caller is compiled first
def vertex(before: float, here: float, after: float) -> tuple[float, float]:
    """Value and position (−½ to ½ samples) of the parabola's vertex through three samples."""
    curvature = before - 2 * here + after
    shift = 0.5 * (before - after) / curvature if curvature != 0 else 0.0
    return here - 0.25 * (before - after) * shift, shift


@compiled(fastmath=False)
def add_vertex_slope(slope: Real, at: int, shift: float, weight: float) -> None:
    """Add `weight` times the vertex value's derivative by its three samples to a periodic row."""
    slope[at - 1] += weight * 0.5 * shift * (shift - 1)
    slope[at] += weight * (1 - shift * shift)
    slope[(at + 1) % len(slope)] += weight * 0.5 * shift * (shift + 1)


@compiled(fastmath=True)
def lowest(wave: Real) -> float:
    """The minimum. Unlike `wave.min()`, this loop vectorises."""
    least = wave[0]
    for at in range(len(wave)):
        least = min(least, wave[at])
    return least


@compiled()
def crest(wave: Real, slope: Real) -> float:
    """The minimum, found between the samples by a parabola."""
    near = 0.9 * lowest(wave) + 1e-9  # a crest between samples is never 10 % lower
    best = np.inf
    best_at = 0
    best_shift = 0.0
    for at in range(len(wave)):
        slope[at] = 0
        if wave[at] <= near:
            before = wave[at - 1]
            after = wave[(at + 1) % len(wave)]
            if wave[at] <= before and wave[at] <= after:
                value, shift = vertex(before, wave[at], after)
                if value < best:
                    best = value
                    best_at = at
                    best_shift = shift
    add_vertex_slope(slope, best_at, best_shift, 1.0)
    return best


@compiled(fastmath=True)
def soft_crest(wave: Real, softness: float, slope: Real) -> float:
    """A mean of the samples near the minimum, with weights (1 − height/(8·softness))⁸.

    That is close to exp(−height/softness), but cheap, and reaches zero.
    """
    number = wave.dtype.type  # so that single precision stays single
    zero = number(0)
    unity = number(1)
    floor = lowest(wave)
    reach = number(1 / (8 * softness))
    sharpness = number(1 / softness)
    total = moment = slope_sum = slope_moment = ties = zero
    for at in range(len(wave)):
        height = wave[at] - floor
        x = max(unity - height * reach, zero)
        slope[at] = x7 = (x * x * x) * (x * x * x) * x
        total += x7 * x
        moment += x7 * x * height
        slope_sum += x7
        slope_moment += x7 * height
        ties += unity if height == zero else zero
    mean = moment / total
    normaliser = unity / total
    # The weights hang on the minimum too, and the samples that tie for it share that derivative.
    through_floor = (slope_moment - mean * slope_sum) * sharpness * normaliser / ties
    for at in range(len(wave)):
        height = wave[at] - floor
        direct = slope[at] * (unity - height * reach - (height - mean) * sharpness) * normaliser
        slope[at] = direct + (through_floor if height == zero else zero)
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
    samples = len(wave)
    floor = w0 + lowest(wave)
    # Start where the crest alone would carry the charge. From that side, Newton's steps on a
    # convex current never overshoot.
    largest_current = samples * max(-floor / resistance - table[0], 0.0)
    above = len(table) - 1
    for stride in (512, 64, 8, 1):
        while above >= stride and table[above - stride] >= table[0] + largest_current:
            above -= stride
    bias = floor + OFF + STEP * above
    if table[0] + largest_current > table[-1] or largest_current == 0:
        bias = -table[0] * resistance
    # Only the samples at which the diode may conduct take part.
    near = np.empty(samples, np.int64)
    count = 0
    stiffness = samples / resistance  # the derivative of the charge by the bias
    for at in range(samples):
        slope[at] = 0
        if bias - w0 - wave[at] > OFF:
            near[count] = at
            count += 1
    for _ in range(_NEWTON_STEPS):
        charge = samples * (table[0] + bias / resistance)
        stiffness = samples / resistance
        for at in near[:count]:
            current, conductance = _forward(table, bias - w0 - wave[at])
            charge += current
            stiffness += conductance
            slope[at] = conductance
        bias -= charge / stiffness
        if abs(charge) < 1e-9 * stiffness:
            break
    for at in near[:count]:
        slope[at] /= stiffness
    return bias, 1 - samples / resistance / stiffness
