"""The inner loops of the envelope board's time stepper: one period by the trapezoidal rule, and
the exact transpose of that period.

The time step divides a cell's delay, so each lossless line is two exact delay rings, and within a
step no node sees another. A ladder's cell has rings of one step: see `wiring.py`.
What remains implicit is one junction per tap, and that is a table.
The loops are many and short because that is the form that the compiler vectorises. Do not use
Numba's own inlining here: its dead-code pass drops writes through array views.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Index, Real
from ...compiled import compiled
from ..clamp import clamped

PICO = 1e-12  # a junction's charge is kept as the voltage that it would put on 1 pF
SHALLOWEST = 2.0  # volts


class State(NamedTuple):
    """What one step hands to the next, all scaled to volts."""

    rings: Real  # (2, delay, cells) waves under way: towards the generator, and away from it
    skin: Real  # (stages, cells) the series inductors' history
    dielectric: Real  # (stages, cells) the shunt capacitors' history
    tanks: Real  # (2, cells or 0) a ladder's inductors: the history of each one's L and C
    traps: Real  # (2, nodes or 0) its capacitors, likewise
    hold: Real  # (taps,) the hold capacitor's, above W0
    junction: Real  # (taps,) the junction's charge
    inductor: Real  # (taps,) the diode package's
    branch: Real  # (2, taps) a whole varactor's junction and inductor, likewise
    ends: Real  # (2, 3) the history of each end branch's capacitor and inductor


class Wiring(NamedTuple):
    """The line over one step."""

    series: Real  # (2, stages) each R∥L stage's share of the impedance, and its update rate
    shunt: Real  # (2, stages) each R-C stage's conductance, and its update rate
    tanks: Real  # (3, cells or 0) each R∥L∥C's share of the impedance, and its two update rates
    traps: Real  # (3, nodes or 0) each R-L-C's conductance, and its two update rates
    thevenin: Real  # (nodes,) the resistance that each node shows its tap
    branches: Real  # (3, 5) the feed, the choke and the far end: see `wiring.branch`
    g_in: Real  # (cells,) each cell's conductance, seen from its input
    impedance: float
    first: int  # the node of tap 0


class Taps(NamedTuple):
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
    stride: int  # steps between two looks at it
    clamp: Real  # a `Clamp`'s curves, which then stand for the varactor
    package: tuple[float, float, float, float]  # its R, its L's ohms and update rate, and 2 / step


@compiled(fastmath=True)
def _varactors(
    state: State,
    taps: Taps,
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
    (resistance, lead, lead_rate, per_step), history = holds.package, state.branch
    table, curves = taps.table, holds.clamp
    for m in range(len(opened)):
        shared = 0.5 / (holds.fixed[m] + holds.leak[m] / 2)
        loop, past = shared + resistance + lead, per_step * PICO * history[0, m]
        free = (state.hold[m] + w0) * (1 - shared * holds.leak[m]) + loop * past
        free += lead * history[1, m] / impedance
        offset, charge, slope = taps.scale[m] * state.junction[m] - taps.origin, 0.0, 0.0
        for _ in range(100):
            left = opened[m] - shared * taken[m]
            at = (left + offset) * taps.density
            below = np.int64(min(max(at, 0.0), taps.last))
            row = np.int64(taps.table_row[m]) + below
            across = table[row, 0] + (at - below) * (table[row + 1, 0] - table[row, 0])
            driving = free - shared * (left - across) * taps.conductance[m]
            flow, charge, slope, pieces[m] = clamped(curves, driving, loop, per_step, pieces[m])
            change, taken[m] = flow - past - taken[m], flow - past
            if abs(change) * shared < 1e-7:
                break
        history[0, m] = 2 * charge / PICO - history[0, m]
        history[1, m] += lead_rate * (impedance * taken[m] - history[1, m])
        opened[m] -= shared * taken[m]
        kept[m] /= 1 + 2 * shared * slope / (1 + resistance * slope)


@compiled(fastmath=True)
def _recall(history: Real, parts: Real, sign: float, total: Real) -> None:
    """Add what the past leaves on each tank, or in each trap, to its `total`."""
    for n in range(len(total)):
        total[n] += sign * parts[0, n] * (history[0, n] + history[1, n])


@compiled(fastmath=True)
def _recall_adjoint(history: Real, parts: Real, sign: float, total: Real) -> None:
    for n in range(len(total)):
        share = sign * parts[0, n] * total[n]
        history[0, n] += share
        history[1, n] += share


@compiled(fastmath=True)
def _advance(history: Real, parts: Real, applied: Real) -> None:
    """Step each tank under its current, or each trap under its voltage."""
    for n in range(len(applied)):
        gap = applied[n] - history[0, n] - history[1, n]
        history[0, n] += parts[1, n] * gap
        history[1, n] = -history[1, n] - parts[2, n] * gap


@compiled(fastmath=True)
def _advance_adjoint(history: Real, parts: Real, applied: Real) -> None:
    for n in range(len(applied)):
        gap = parts[1, n] * history[0, n] - parts[2, n] * history[1, n]
        applied[n] += gap
        history[0, n] -= gap
        history[1, n] = -history[1, n] - gap


@compiled(fastmath=True)
def integrate(
    source: Real,
    w0: float,
    state: State,
    line: Wiring,
    taps: Taps,
    holds: Holds,
    figures: Real,
    record: Real,
) -> None:
    """Advance `state` through the generator's AC samples `source`.

    `figures`, (5, taps), gets the mean and lowest hold voltage, the highest and lowest junction
    voltage, and how much of an error in the hold voltage the varactor's conduction leaves.

    A `record` of two planes, each (samples, taps), gets the hold and line voltages. One of three
    gets what `integrate_adjoint` needs: the slopes of the two tables, and the hold node's rate.
    """
    rings, skin, dielectric, tanks, traps, hold, junction, inductor, _, ends = state
    series, shunt, tank, trap, thevenin, branches, g_in, impedance, first = line
    lumped, entering = tanks.size > 0, g_in * impedance
    conductance, lead, lead_rate, scale, table, table_row, origin, density, last = taps
    delay, cells, count = rings.shape[1], rings.shape[2], len(hold)
    node, behind, flow = np.empty(cells + 1), np.empty(cells), np.empty(cells)
    opened, driving, current, held = (
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    across, charge = np.empty(count), np.empty(count)
    mean, low, most, least = figures[0], figures[1], figures[2], figures[3]
    mean[:], low[:], most[:], least[:] = 0.0, 1e30, -1e30, 1e30
    taken, kept, pieces = np.zeros(count), figures[4], np.zeros(count, np.int64)
    kept[:] = 1.0
    tapped, seen, onward = node[first : first + count], thevenin[first : first + count], node[1:]
    leak, fixed, varactor, per_volt, stride, clamp, _ = holds
    rate, deepest = 1 / (fixed + varactor[-1]), len(varactor) - 1.001  # volts per ampere
    if clamp.size:
        rate = 1 / (fixed + leak / 2)
    g_out, one, emf = 1 / impedance, np.uint64(1), np.empty(3)

    for step in range(len(source)):
        slot = np.uint64(step % delay)

        # Each node's voltage as if its tap drew nothing.
        for c in range(cells):
            behind[c] = rings[0, slot, c]
        for s in range(len(skin)):
            weight = series[0, s]
            for c in range(cells):
                behind[c] -= weight * skin[s, c]
        node[0] = 0.0
        for c in range(cells):
            onward[c] = g_out * rings[1, slot, c]
        for s in range(len(dielectric)):
            weight = shunt[0, s]
            for c in range(cells):
                onward[c] += weight * dielectric[s, c]
        if lumped:
            _recall(tanks, tank, -1.0, behind)
            _recall(traps, trap, 1.0, node)
        for b in range(3):
            emf[b] = (
                (b == 0) * source[step] + branches[b, 1] * ends[0, b] - branches[b, 2] * ends[1, b]
            )
            node[(b == 2) * cells] += branches[b, 0] * emf[b]
        for c in range(cells):
            node[c] = (node[c] + g_in[c] * behind[c]) * thevenin[c]
        node[cells] *= thevenin[cells]

        # The diodes, whose current runs from the hold capacitor into the line.
        for m in range(count):
            opened[m] = hold[m] - tapped[m] + lead[m] * inductor[m]
        if clamp.size:
            _varactors(state, taps, holds, impedance, w0, opened, taken, kept, pieces)
        for m in range(count):
            driving[m] = (opened[m] + scale[m] * junction[m] - origin) * density
        for m in range(count):
            at = np.int64(min(max(driving[m], 0.0), last))
            part, row = driving[m] - at, table_row[m] + np.uint64(at)
            across[m] = table[row, 0] + part * (table[row + one, 0] - table[row, 0])
            charge[m] = table[row, 1] + part * (table[row + one, 1] - table[row, 1])
        for m in range(count):
            current[m] = (opened[m] - across[m]) * conductance[m]
            junction[m] = 2 * charge[m] - junction[m]
        for m in range(count):
            tapped[m] += seen[m] * current[m]
            inductor[m] += lead_rate * (impedance * current[m] - inductor[m])
        for m in range(count):
            current[m] += leak[m] * (hold[m] + w0)
        if clamp.size:
            for m in range(count):
                current[m] += taken[m]
        elif step % stride == 0:
            for m in range(count):
                held[m] = hold[m] + w0 - rate[m] * current[m] / 2  # near enough for the varactor
            for m in range(count):
                position = min(max((SHALLOWEST - held[m]) * per_volt, 0.0), deepest)
                at = np.int64(position)
                below, above = varactor[np.uint64(at)], varactor[np.uint64(at + 1)]
                rate[m] = below + (position - at) * (above - below)
            for m in range(count):
                rate[m] = 1 / (fixed[m] + rate[m] + leak[m] / 2)
        for m in range(count):
            change = rate[m] * current[m]
            held[m] = hold[m] - change / 2
            hold[m] -= change
        for m in range(count):
            mean[m] += held[m]
            low[m] = min(low[m], held[m])
        for m in range(count):
            most[m], least[m] = max(most[m], across[m]), min(least[m], across[m])
        if len(record) == 2:
            for m in range(count):
                record[0, step, m], record[1, step, m] = held[m] + w0, tapped[m] + w0
        elif len(record) == 3:
            for m in range(count):
                row = table_row[m] + np.uint64(min(max(driving[m], 0.0), last))
                record[0, step, m] = (table[row + one, 0] - table[row, 0]) * density
                record[1, step, m] = (table[row + one, 1] - table[row, 1]) * density
                record[2, step, m] = rate[m]

        # The waves that leave, and the stages' histories.
        for b in range(3):
            drawn = branches[b, 0] * (node[(b == 2) * cells] - emf[b])
            ends[0, b] = branches[b, 1] * ends[0, b] + branches[b, 3] * drawn
            ends[1, b] += branches[b, 4] * (impedance * drawn - ends[1, b])
        for c in range(cells):
            flow[c] = (node[c] - behind[c]) * entering[c]
        for c in range(cells):
            behind[c] = rings[0, slot, c] + 2 * flow[c]
        for c in range(cells):
            rings[0, slot, c] = 2 * onward[c] - rings[1, slot, c]
        for c in range(cells):
            rings[1, slot, c] = behind[c]
        for s in range(len(skin)):
            weight = series[1, s]
            for c in range(cells):
                skin[s, c] += weight * (flow[c] - skin[s, c])
        for s in range(len(dielectric)):
            weight = shunt[1, s]
            for c in range(cells):
                dielectric[s, c] += weight * (onward[c] - dielectric[s, c])
        if lumped:
            _advance(tanks, tank, flow)
            _advance(traps, trap, node)
    mean /= len(source)


@compiled(fastmath=True)
def integrate_adjoint(
    by_mean: Real, state: State, line: Wiring, taps: Taps, leak: Real, record: Real, by_source: Real
) -> float:
    """`integrate` transposed: every name is the derivative of some cost by its namesake there.

    Given the derivative by each mean bias and by the final state, it leaves the derivative by
    the first state in `state`, fills `by_source`, and returns the derivative by W0. The varactor's
    capacitance is taken as it was recorded: its own derivative is a thousandth of the rest.
    """
    rings, skin, dielectric, tanks, traps, hold, junction, inductor, _, ends = state
    series, shunt, tank, trap, thevenin, branches, g_in, impedance, first = line
    lumped, entering = tanks.size > 0, g_in * impedance
    conductance, lead, lead_rate, scale = taps[:4]
    delay, cells, count = rings.shape[1], rings.shape[2], len(hold)
    node, behind, flow = np.empty(cells + 1), np.empty(cells), np.empty(cells)
    current, opened, by_w0 = np.empty(count), np.empty(count), by_mean.copy()
    held, drawn = by_mean / len(by_source), np.empty(3)
    tapped, seen, onward = node[first : first + count], thevenin[first : first + count], node[1:]

    for step in range(len(by_source) - 1, -1, -1):
        slot = np.uint64(step % delay)
        node[0] = 0.0
        for c in range(cells):
            flow[c] = 2 * rings[1, slot, c]
        for c in range(cells):
            onward[c] = 2 * rings[0, slot, c]
        for s in range(len(skin)):
            weight = series[1, s]
            for c in range(cells):
                flow[c] += weight * skin[s, c]
        for s in range(len(dielectric)):
            weight = shunt[1, s]
            for c in range(cells):
                onward[c] += weight * dielectric[s, c]
        if lumped:
            _advance_adjoint(tanks, tank, flow)
            _advance_adjoint(traps, trap, node)
        for c in range(cells):
            node[c] += entering[c] * flow[c]
        for b in range(3):
            drawn[b] = branches[b, 3] * ends[0, b] + branches[b, 4] * impedance * ends[1, b]
            node[(b == 2) * cells] += branches[b, 0] * drawn[b]

        for m in range(count):
            current[m] = record[2, step, m] * (-held[m] / 2 - hold[m])
            opened[m] = leak[m] * current[m]
        for m in range(count):
            hold[m] += held[m] + opened[m]
            by_w0[m] += opened[m]
        for m in range(count):
            current[m] += seen[m] * tapped[m] + lead_rate * impedance * inductor[m]
        for m in range(count):
            current[m] *= conductance[m]
        for m in range(count):
            opened[m] = 2 * record[1, step, m] * junction[m] - record[0, step, m] * current[m]
        for m in range(count):
            junction[m] = scale[m] * opened[m] - junction[m]
            opened[m] += current[m]
        for m in range(count):
            hold[m] += opened[m]
            tapped[m] -= opened[m]
        for m in range(count):
            inductor[m] = (1 - lead_rate) * inductor[m] + lead[m] * opened[m]

        for c in range(cells + 1):
            node[c] *= thevenin[c]
        for b in range(2, -1, -1):
            emf = branches[b, 0] * (node[(b == 2) * cells] - drawn[b])
            ends[0, b] = branches[b, 1] * (ends[0, b] + emf)
            ends[1, b] = (1 - branches[b, 4]) * ends[1, b] - branches[b, 2] * emf
        by_source[step] = emf
        for c in range(cells):
            behind[c] = g_in[c] * (node[c] - impedance * flow[c])
        for c in range(cells):
            flow[c] = onward[c] / impedance - rings[0, slot, c]
        for c in range(cells):
            rings[0, slot, c] = rings[1, slot, c] + behind[c]
        for c in range(cells):
            rings[1, slot, c] = flow[c]
        for s in range(len(skin)):
            kept, weight = 1 - series[1, s], series[0, s]
            for c in range(cells):
                skin[s, c] = kept * skin[s, c] - weight * behind[c]
        for s in range(len(dielectric)):
            kept, weight = 1 - shunt[1, s], shunt[0, s]
            for c in range(cells):
                dielectric[s, c] = kept * dielectric[s, c] + weight * onward[c]
        if lumped:
            _recall_adjoint(tanks, tank, -1.0, behind)
            _recall_adjoint(traps, trap, 1.0, node)
    return by_w0.sum()
