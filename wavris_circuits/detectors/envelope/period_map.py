"""One period of the envelope board on a flat state, and where its hold voltages seem headed."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Real
from ...compiled import compiled
from ..line_kernel import ENDS, Wiring, line_size, line_views, roll
from .companions import JunctionCurves
from .feed_kernel import CELLS, COLUMN
from .kernel import (
    ERROR_KEPT,
    FIGURES,
    JUNCTION_MAX,
    JUNCTION_MIN,
    LOWEST,
    MEAN,
    NODE_RATE,
    PICO,
    SHALLOWEST,
    DiodeTaps,
    Holds,
    State,
    integrate,
    integrate_adjoint,
)

# The numbers that a `State` has for each tap, without a feed and with one.
PER_TAP = 5
PER_FED_TAP = 7
# These shape only the extrapolation, so they change the number of periods and not the answer.
_BLOCKING = -0.5  # volts at which a diode carries its reverse current
_MAY_BREAK_DOWN = -1  # volts on a junction under which its breakdown counts
_BREAKDOWN_DUTY = 0.1  # of a period, for which it is taken to last
_OFF = 0.05  # volts by which a junction stayed under its knee, if it did not conduct
_NO_CONDUCTION = 0.999  # of an error that a period keeps, if the varactor did not conduct


class EnvelopeCircuit(NamedTuple):
    """The board at one time step."""

    line: Wiring
    taps: DiodeTaps
    holds: Holds
    junction: JunctionCurves
    diodes: Real  # (2, taps) each one's area, and the resistance in its loop
    step: float


@compiled()
def views(circuit: EnvelopeCircuit, state: Real) -> State:
    taps = state[line_size(circuit.line) : -ENDS].reshape(-1, circuit.diodes.shape[1])
    return State(line_views(circuit.line, state), taps[0], taps[1], taps[2], taps[3:])


@compiled()
def forward(
    circuit: EnvelopeCircuit, source: Real, w0: float, state: Real, record: Real
) -> tuple[Real, Real, Real, Real, Real]:
    """The four parts of a `PeriodResult`, and how much of each tap's gap a period closes.

    The extrapolation is a Newton step on each tap's charge balance, with the diode's stiffness
    estimated from its crest: an exponential near the knee, a parabolic pulse through the resistance
    above.
    """
    after = state.copy()
    figures = np.empty((FIGURES, circuit.diodes.shape[1]))
    start = views(circuit, state)
    end = views(circuit, after)
    holds = circuit.holds
    integrate(source, w0, end, circuit.line, circuit.taps, holds, figures, record)
    roll(end.line.rings, len(source))

    voltage, current, _, conductance = circuit.junction
    period = circuit.step * len(source)
    reverse = -_interp(_BLOCKING, voltage, current)
    extrapolated = after.copy()
    target = views(circuit, extrapolated).hold
    stored = views(circuit, extrapolated).branch
    closed = np.empty(len(end.hold))
    for m in range(len(target)):
        size = circuit.diodes[0, m]
        loop = circuit.diodes[1, m]
        leak = holds.leak[m]
        mean = figures[MEAN, m] + w0
        junction_max = figures[JUNCTION_MAX, m]
        junction_min = figures[JUNCTION_MIN, m]
        floor = size * reverse

        # The drift is the charge that the tap gained in this period, as volts on its capacitance.
        position = int((SHALLOWEST - start.hold[m] - w0) * holds.density)
        depth = max(min(position, len(holds.varactor) - 1), 0)
        farads = (holds.fixed[m] + holds.varactor[depth]) * circuit.step
        drift = end.hold[m] - start.hold[m]
        drift += (end.junction[m] - start.junction[m]) * PICO * size / farads
        if holds.clamp.size:
            charge = (end.branch[0, m] - start.branch[0, m]) * PICO / circuit.step
            drift += (
                (charge - holds.varactor[depth] * (end.hold[m] - start.hold[m]))
                * circuit.step
                / farads
            )
        elif holds.fed:
            farads += circuit.step / (2 * holds.feed.column)
            drift = (_charge(holds, end, m, depth) - _charge(holds, start, m, depth)) * circuit.step
            drift = (drift + (end.junction[m] - start.junction[m]) * PICO * size) / farads

        # The stiffness is the derivative of the tap's mean current by its hold voltage.
        needed = max(floor - mean * leak, 1e-3 * floor)  # the diode's mean current when settled
        # The logarithmic mean of that and what the diode did carry makes it a step in log(current).
        growth = math.log(max(1 - drift * farads / period / needed, 1e-2))
        carried = needed * (math.expm1(growth) / growth if growth else 1.0)
        knee = _interp((needed - floor) / size, current, voltage)
        crest = max(junction_max, knee)
        peak = max(size * _interp(crest, voltage, current) + floor, carried)
        # The mean current over its slope. A parabolic pulse's charge goes with its height^1.5.
        reach = peak / (size * _interp(crest, voltage, conductance)) + loop * peak / 1.5
        breakdown = _BREAKDOWN_DUTY / (
            1 / (size * _interp(junction_min, voltage, conductance)) + loop
        )
        stiffness = carried / reach + leak + (breakdown if junction_min < _MAY_BREAK_DOWN else 0.0)

        closed[m] = -math.expm1(math.log(figures[ERROR_KEPT, m]) - stiffness * period / farads)
        target[m] = start.hold[m] + drift / closed[m]
        # A diode that stayed off gives no slope, but must at least reach its knee.
        if junction_max < knee - _OFF and figures[ERROR_KEPT, m] > _NO_CONDUCTION:
            target[m] = max(target[m], min(end.hold[m] + knee - junction_max, -w0))
        if holds.clamp.size:
            moved = target[m] - end.hold[m]
            stored[0, m] += moved * holds.varactor[depth] * circuit.step / PICO
        elif holds.fed:
            stored[CELLS, m] += target[m] - end.hold[m]
            stored[COLUMN, m] += target[m] - end.hold[m]
        figures[MEAN, m] = mean
        figures[LOWEST, m] += w0
    return after, extrapolated, figures[MEAN], figures[LOWEST], closed


@compiled()
def _charge(holds: Holds, state: State, m: int, depth: int) -> float:
    """The charge on a tap's hold capacitor and in its feed, divided by the step."""
    cells = holds.varactor[depth] * state.branch[CELLS, m]
    return (
        holds.fixed[m] * state.hold[m] + state.branch[COLUMN, m] / (2 * holds.feed.column) + cells
    )


@compiled()
def backward(
    circuit: EnvelopeCircuit, by_bias: Real, later: Real, record: Real, closed: Real
) -> tuple[Real, Real, Real]:
    """`forward` transposed: the earlier state, extrapolated too, and the slope by the drive."""
    earlier = later.copy()
    by_drive = np.empty(1 + record.shape[1])
    parts = views(circuit, earlier)
    hold = views(circuit, later).hold
    roll(parts.line.rings, -record.shape[1])
    by_drive[0] = integrate_adjoint(
        by_bias, parts, circuit.line, circuit.taps, circuit.holds, record, by_drive[1:]
    )
    extrapolated = earlier.copy()
    target = views(circuit, extrapolated)
    holds = circuit.holds
    branch = views(circuit, later).branch
    for m in range(len(hold)):
        if holds.fed:
            # The three capacitors drift as one, each by its share of the capacitance.
            drift = parts.hold[m] - hold[m]
            for row in (CELLS, COLUMN):
                drift += parts.branch[row, m] - branch[row, m]
            cells = 1 / record[NODE_RATE, 0, m]
            column = 1 / (2 * holds.feed.column)
            further = drift * (1 / closed[m] - 1) / (holds.fixed[m] + cells + column)
            target.hold[m] += holds.fixed[m] * further
            target.branch[CELLS, m] += cells * further
            target.branch[COLUMN, m] += column * further
        else:
            target.hold[m] = hold[m] + (parts.hold[m] - hold[m]) / closed[m]
    return earlier, extrapolated, by_drive


@compiled()
def _interp(x: float, xs: Real, ys: Real) -> float:
    """`np.interp` of one value, which Numba's own version takes seconds to compile."""
    left = 0
    right = len(xs) - 1
    if not xs[left] < x < xs[right]:
        return ys[left] if x <= xs[left] else ys[right]
    while right - left > 1:
        middle = (left + right) // 2
        if xs[middle] <= x:
            left = middle
        else:
            right = middle
    return ys[left] + (x - xs[left]) / (xs[right] - xs[left]) * (ys[right] - ys[left])
