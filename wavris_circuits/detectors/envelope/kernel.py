"""The inner loops of the envelope board's time stepper: one period by the trapezoidal rule, and
the exact transpose of that period.

All that is implicit within a step is one junction per tap, and that is a table.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Index, Real
from ...compiled import compiled
from ..clamp import clamped
from ..extremes import BEYOND, keep_highest, keep_lowest
from ..line_kernel import (
    IN_PLACE,
    LineState,
    Wiring,
    advance,
    advance_adjoint,
    open_circuit,
    open_circuit_adjoint,
    workspace,
)
from .feed_kernel import (
    CELLS,
    FeedStep,
    begin_feed,
    begin_feed_adjoint,
    finish_feed,
    finish_feed_adjoint,
)

PICO = 1e-12  # a junction's charge is kept as the voltage that it would put on 1 pF
SHALLOWEST = 2.0  # volts of bias at which the varactor's table begins
_RELAXATIONS = 100  # the most rounds in which a diode and a whole varactor are solved in turn
_AGREED = 1e-7  # volts on the hold capacitor within which those two agree

# The rows of the `figures` that `integrate` fills: the hold voltage's mean and minimum, the diode
# junction's extremes, and the share of an error in the hold voltage that the varactor's conduction
# leaves after the period.
MEAN, LOWEST, JUNCTION_MAX, JUNCTION_MIN, ERROR_KEPT = range(5)
FIGURES = 5
# The planes of a `record` of waves, and those of a record for `integrate_adjoint`.
HOLD_WAVE, LINE_WAVE = range(2)
WAVE_PLANES = 2
VOLTAGE_SLOPE, CHARGE_SLOPE, NODE_RATE = range(3)
ADJOINT_PLANES = 3


class State(NamedTuple):
    """What one step hands to the next, all scaled to volts."""

    line: LineState
    hold: Real  # (taps,) the hold capacitor's, above W0
    junction: Real  # (taps,) the junction's charge
    inductor: Real  # (taps,) the diode package's
    branch: Real  # (2, taps) a whole varactor's junction and inductor; or the feed's, (4, taps)


class DiodeTaps(NamedTuple):
    """The detectors over one step. Arrays are (taps,) unless noted."""

    conductance: Real  # of the loop around the junction
    lead: Real  # the package inductance's share of the impedance
    lead_rate: float
    scale: Real  # driving voltage per volt of junction history
    table: Real  # (rows, 2) junction voltage and charge against the driving voltage
    table_row: Index  # where each tap's table begins
    origin: float  # a table's lowest driving voltage
    density: float  # its points per volt
    last: float  # its last usable index


class Holds(NamedTuple):
    """What hangs on each bias node. Capacitances are divided by the step, so they are siemens."""

    leak: Real  # (taps,) the resistor's conductance
    fixed: Real  # (taps,) the hold capacitor
    varactor: Real  # against reverse voltage, from `SHALLOWEST` on
    density: float  # its points per volt
    stride: int  # steps between two look-ups in `varactor`
    clamp: Real  # a `Clamp`'s curves, which then stand for the varactor
    package: tuple[float, float, float, float]  # its R, its L's ohms and update rate, and 2 / step
    fed: bool  # whether `varactor` lies behind the `feed`, and not on the hold capacitor
    feed: FeedStep


@compiled(fastmath=True)
def _varactors(
    state: State,
    taps: DiodeTaps,
    holds: Holds,
    impedance: float,
    w0: float,
    opened: Real,
    taken: Real,
    kept: Real,
    pieces: Index,
) -> None:
    """Step each whole varactor: fill in the current that it has `taken`, take its effect out of
    what drives the diode, `opened`, and scale `kept` by what its conduction leaves of an error.

    The two junctions share the hold capacitor, so they are solved in turn until they agree.
    """
    resistance, lead, lead_rate, per_step = holds.package
    history = state.branch
    table = taps.table
    curves = holds.clamp
    for m in range(len(opened)):
        shared = 0.5 / (holds.fixed[m] + holds.leak[m] / 2)
        loop = shared + resistance + lead
        past = per_step * PICO * history[0, m]
        free = (state.hold[m] + w0) * (1 - shared * holds.leak[m]) + loop * past
        free += lead * history[1, m] / impedance
        offset = taps.scale[m] * state.junction[m] - taps.origin
        charge = 0.0
        slope = 0.0
        for _ in range(_RELAXATIONS):
            left = opened[m] - shared * taken[m]
            at = (left + offset) * taps.density
            below = np.int64(min(max(at, 0.0), taps.last))
            row = np.int64(taps.table_row[m]) + below
            across = table[row, 0] + (at - below) * (table[row + 1, 0] - table[row, 0])
            driving = free - shared * (left - across) * taps.conductance[m]
            flow, charge, slope, pieces[m] = clamped(curves, driving, loop, per_step, pieces[m])
            change = flow - past - taken[m]
            taken[m] = flow - past
            if abs(change) * shared < _AGREED:
                break
        history[0, m] = 2 * charge / PICO - history[0, m]
        history[1, m] += lead_rate * (impedance * taken[m] - history[1, m])
        opened[m] -= shared * taken[m]
        kept[m] /= 1 + 2 * shared * slope / (1 + resistance * slope)


@compiled(fastmath=True)
def _look_up(varactor: Real, per_volt: float, bias: float) -> float:
    """The varactor's siemens at that bias."""
    position = min(max((SHALLOWEST - bias) * per_volt, 0.0), len(varactor) - 1.001)
    at = np.int64(position)
    below = varactor[np.uint64(at)]
    above = varactor[np.uint64(at + 1)]
    return below + (position - at) * (above - below)


@compiled(**IN_PLACE)
def _junctions(taps: DiodeTaps, driving: Real, entries: Index, across: Real, charge: Real) -> None:
    """Interpolate the voltage `across` each junction, and its `charge`, at the position `driving`
    in its table. That leaves the row in `entries`, and the way on to the next one in `driving`.

    The first loop vectorises, which it would not together with the look-up.
    """
    table = taps.table
    for m in range(len(driving)):
        below = np.int32(min(max(driving[m], 0.0), taps.last))
        driving[m] -= below
        entries[m] = taps.table_row[m] + np.uint32(below)
    for m in range(len(driving)):
        row = np.int64(entries[m])
        part = driving[m]
        voltage = table[row, 0] + part * (table[row + 1, 0] - table[row, 0])
        charge[m] = table[row, 1] + part * (table[row + 1, 1] - table[row, 1])
        across[m] = voltage


@compiled(**IN_PLACE)
def _slopes(taps: DiodeTaps, entries: Index, of_voltage: Real, of_charge: Real) -> None:
    """Those of each junction's table by the driving voltage, at the `entries` of `_junctions`."""
    table = taps.table
    for m in range(len(entries)):
        row = np.int64(entries[m])
        voltage = table[row + 1, 0] - table[row, 0]
        of_charge[m] = (table[row + 1, 1] - table[row, 1]) * taps.density
        of_voltage[m] = voltage * taps.density


@compiled(fastmath=True)
def integrate(
    source: Real,
    w0: float,
    state: State,
    line: Wiring,
    taps: DiodeTaps,
    holds: Holds,
    figures: Real,
    record: Real,
) -> None:
    """Advance `state` through the generator's AC samples `source`.

    `figures`, (`FIGURES`, taps), is filled on the way. So is a `record`, whose planes are each
    (samples, taps). With `WAVE_PLANES` of them, it gets the hold and line voltages. With
    `ADJOINT_PLANES`, it gets what `integrate_adjoint` needs: the slopes of the two tables, and the
    rate of the node that has the varactor.
    """
    waves, hold, junction, inductor, branch = state
    impedance = line.impedance
    first = line.first
    work = workspace(line)
    conductance, lead, lead_rate, scale, _, _, origin, density, _ = taps
    count = len(hold)
    opened = np.empty(count)  # the voltage on each diode if it drew no current
    driving = np.empty(count)  # that with the junction's history, as a position in its table
    entries = np.empty(count, np.uint32)
    current = np.empty(count)
    held = np.empty(count)  # the hold voltage in the middle of the step
    across = np.empty(count)  # the junction's voltage
    charge = np.empty(count)
    taken = np.zeros(count)  # the current into the varactors, if they are stepped
    pieces = np.zeros(count, np.int64)
    mean = figures[MEAN]
    low = figures[LOWEST]
    junction_max = figures[JUNCTION_MAX]
    junction_min = figures[JUNCTION_MIN]
    kept = figures[ERROR_KEPT]
    mean[:] = 0.0
    low[:] = BEYOND
    junction_max[:] = -BEYOND
    junction_min[:] = BEYOND
    kept[:] = 1.0
    tapped = work.node[first : first + count]
    thevenin = line.thevenin[first : first + count]
    leak, fixed, varactor, per_volt, stride, clamp, _, fed, feed = holds
    rate = 1 / (fixed + varactor[-1])  # volts per ampere
    if clamp.size or fed:
        rate = 1 / (fixed + leak / 2)
    cell_rate = np.empty(count)

    for step in range(len(source)):
        open_circuit(source[step], step, waves, line, work)

        # The diodes, whose current runs from the hold capacitor into the line.
        for m in range(count):
            opened[m] = hold[m] - tapped[m] + lead[m] * inductor[m]
        if clamp.size:
            _varactors(state, taps, holds, impedance, w0, opened, taken, kept, pieces)
        elif fed:
            for m in range(count):
                cell_rate[m] = 1 / _look_up(varactor, per_volt, branch[CELLS, m] + w0)
            begin_feed(feed, branch, hold, (rate, cell_rate), opened, taken)
        for m in range(count):
            driving[m] = (opened[m] + scale[m] * junction[m] - origin) * density
        _junctions(taps, driving, entries, across, charge)
        for m in range(count):
            current[m] = (opened[m] - across[m]) * conductance[m]
            junction[m] = 2 * charge[m] - junction[m]
        for m in range(count):
            tapped[m] += thevenin[m] * current[m]
            inductor[m] += lead_rate * (impedance * current[m] - inductor[m])
        for m in range(count):
            current[m] += leak[m] * (hold[m] + w0)
        if clamp.size:
            for m in range(count):
                current[m] += taken[m]
        elif fed:
            finish_feed(feed, branch, (rate, cell_rate), taken, current)
        elif step % stride == 0:
            for m in range(count):
                held[m] = hold[m] + w0 - rate[m] * current[m] / 2  # near enough for the varactor
            for m in range(count):
                rate[m] = _look_up(varactor, per_volt, held[m])
            for m in range(count):
                rate[m] = 1 / (fixed[m] + rate[m] + leak[m] / 2)
        for m in range(count):
            change = rate[m] * current[m]
            held[m] = hold[m] - change / 2
            hold[m] -= change
        for m in range(count):
            mean[m] += held[m]
        keep_lowest(low, held)
        keep_lowest(junction_min, across)
        keep_highest(junction_max, across)
        if len(record) == WAVE_PLANES:
            for m in range(count):
                record[HOLD_WAVE, step, m] = held[m] + w0
                record[LINE_WAVE, step, m] = tapped[m] + w0
        elif len(record) == ADJOINT_PLANES:
            _slopes(taps, entries, record[VOLTAGE_SLOPE, step], record[CHARGE_SLOPE, step])
            for m in range(count):
                record[NODE_RATE, step, m] = cell_rate[m] if fed else rate[m]
        advance(step, waves, line, work)
    mean /= len(source)


@compiled(fastmath=True)
def integrate_adjoint(
    by_mean: Real,
    state: State,
    line: Wiring,
    taps: DiodeTaps,
    holds: Holds,
    record: Real,
    by_source: Real,
) -> float:
    """`integrate` transposed: every name is the derivative of some cost by its namesake there.

    Given the derivative by each mean bias and by the final state, it leaves the derivative by
    the first state in `state`, fills `by_source`, and returns the derivative by W0. The varactor's
    capacitance is taken as it was recorded: its own derivative is a thousandth of the rest.
    """
    waves, hold, junction, inductor, branch = state
    impedance = line.impedance
    first = line.first
    work = workspace(line)
    conductance = taps.conductance
    lead = taps.lead
    lead_rate = taps.lead_rate
    scale = taps.scale
    count = len(hold)
    leak = holds.leak
    fed = holds.fed
    feed = holds.feed
    fixed_rate = 1 / (holds.fixed + leak / 2)
    taken = np.empty(count)
    current = np.empty(count)
    opened = np.empty(count)
    by_w0 = by_mean.copy()
    held = by_mean / len(by_source)
    tapped = work.node[first : first + count]
    thevenin = line.thevenin[first : first + count]

    for step in range(len(by_source) - 1, -1, -1):
        advance_adjoint(step, waves, line, work)
        rate = fixed_rate if fed else record[NODE_RATE, step]
        for m in range(count):
            current[m] = rate[m] * (-held[m] / 2 - hold[m])
        if fed:
            finish_feed_adjoint(feed, branch, (rate, record[NODE_RATE, step]), taken, current)
        for m in range(count):
            opened[m] = leak[m] * current[m]
        for m in range(count):
            hold[m] += held[m] + opened[m]
            by_w0[m] += opened[m]
        for m in range(count):
            current[m] += thevenin[m] * tapped[m] + lead_rate * impedance * inductor[m]
        for m in range(count):
            current[m] *= conductance[m]
        for m in range(count):
            opened[m] = (
                2 * record[CHARGE_SLOPE, step, m] * junction[m]
                - record[VOLTAGE_SLOPE, step, m] * current[m]
            )
        for m in range(count):
            junction[m] = scale[m] * opened[m] - junction[m]
            opened[m] += current[m]
        if fed:
            begin_feed_adjoint(feed, branch, hold, (rate, record[NODE_RATE, step]), opened, taken)
        for m in range(count):
            hold[m] += opened[m]
            tapped[m] -= opened[m]
        for m in range(count):
            inductor[m] = (1 - lead_rate) * inductor[m] + lead[m] * opened[m]
        by_source[step] = open_circuit_adjoint(step, waves, line, work)
    return by_w0.sum()
