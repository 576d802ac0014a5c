"""The inner loops for a user's circuit: a run of time steps, and its exact transpose.

The linear part is reduced beforehand to one matrix, from a tap's inputs to its outputs:

    inputs:   each port's reflected wave, each linear store's history, the line's voltage, 1, clocks
    outputs:  each port's incident wave, each linear store's charge, the line's voltage, the bias

Newton's method then acts on the ports alone, junctions first. Each junction is a table of straight
pieces, and each switch a reflection that is known for every step. Every loop runs over the taps
innermost, because that is the form that the compiler vectorises.

Charges follow a two-step rule between Gear's and the trapezoidal one. It is second order like both,
nearly as accurate as the latter, and a time constant far shorter than a step does not ring.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Index, Real
from ...compiled import compiled
from ..extremes import BEYOND, keep_lowest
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
from .lu import factorise, solve, solve_transposed

# What a step leaves of a mode that is too fast for it: 0 is Gear's rule, and 1 the trapezoidal one.
_RHO = 0.5
# charge = first history + WEIGHT·step·current
WEIGHT = 2 / ((3 - _RHO) * (1 + _RHO))
_LAST = 4 * (1 - _RHO) / (3 - _RHO)
# The next two histories, from the charge and the first history. The first also takes the second.
UPDATE = ((_LAST + 2 * _RHO, -2 * _RHO), (1 - _LAST + _RHO**2, -(_RHO**2)))

PIECES = 4096  # in a junction's table
SPREAD = 8.0  # volts either side of a junction's knee that take half of those
_CONVERGED = 2e-3  # volts of a last Newton step; the error that it leaves goes with its square
_PLAIN_STEPS = 8  # Newton's whole steps; later ones are halved, which breaks a cycle between pieces
_MOST_STEPS = 60

# The columns of a junction's table, and so the planes of `LinearSystem.pieces`.
VOLTAGE, VOLTAGE_SLOPE, CHARGE, CHARGE_SLOPE = range(4)
# The rows of `Watch.figures`, and the planes of `Watch.waves`.
MEAN, LOWEST = range(2)
BIAS_WAVE, LINE_WAVE = range(2)


class ReducedTaps(NamedTuple):
    """The detectors over one step. The last axis is the tap.

    A junction's table is against its drive: its incident wave plus `memory` times its history.
    """

    matrix: Real  # (outputs, inputs, taps)
    used: np.ndarray  # (outputs, inputs) where any tap's entry is not zero
    table: Real  # (rows, 4) voltage and charge, each as intercept and slope
    table_row: Index  # (junctions, taps) where each one's table begins
    memory: Real  # (junctions,)
    knee: Real  # (junctions,) the drive in the middle of its table
    unit: Real  # (junctions,) volts of drive per volt across it, while it blocks
    reflection: Real  # (samples, switches, taps)
    clocks: Real  # (samples, clocks, taps)


class LinearSystem(NamedTuple):
    """One step's linear system."""

    pieces: Real  # (4, junctions, taps) the rows of the table that are in use
    slope: Real  # (ports, taps) of each reflected wave by the incident one
    factors: Real  # (ports, ports, taps) the Jacobian's LU, with its diagonal inverted


class Watch(NamedTuple):
    """What `integrate` finds on the way. Arrays without rows are left alone."""

    figures: Real  # (2, taps) the mean and the lowest bias
    tangents: Real  # (directions, 2, stores, taps) small changes of the histories, carried along
    crests: Real  # (1 + directions, junctions, taps) the highest voltage, and its changes
    waves: Real  # (2, steps, taps) the bias and the line's voltage
    tape: Real  # (steps, 2, junctions, taps) the slopes of voltage and charge, for the transpose


@compiled(**IN_PLACE)
def _multiply(taps: ReducedTaps, first: int, last: int, inputs: Real, outputs: Real) -> None:
    matrix = taps.matrix
    count = inputs.shape[1]
    for row in range(first, last):
        for m in range(count):
            outputs[row, m] = 0.0
        for column in range(len(inputs)):
            if taps.used[row, column]:
                for m in range(count):
                    outputs[row, m] += matrix[row, column, m] * inputs[column, m]


@compiled(**IN_PLACE)
def _multiply_adjoint(
    taps: ReducedTaps, first: int, last: int, inputs: Real, outputs: Real
) -> None:
    matrix = taps.matrix
    count = inputs.shape[1]
    for row in range(first, last):
        for column in range(len(inputs)):
            if taps.used[row, column]:
                for m in range(count):
                    inputs[column, m] += matrix[row, column, m] * outputs[row, m]


@compiled(**IN_PLACE)
def _linearise(taps: ReducedTaps, work: LinearSystem, sample: int) -> None:
    """Factorise the Jacobian, 1 − matrix·slope. Passive ports reflect less than they receive, so it
    needs no pivots."""
    pieces, slope, lu = work
    junctions = pieces.shape[1]
    ports, count = slope.shape
    for j in range(junctions):
        for m in range(count):
            slope[j, m] = 2 * pieces[VOLTAGE_SLOPE, j, m] - 1
    for j in range(junctions, ports):
        for m in range(count):
            slope[j, m] = taps.reflection[sample, j - junctions, m]
    for i in range(ports):
        for j in range(ports):
            diagonal = 1.0 if i == j else 0.0
            for m in range(count):
                lu[i, j, m] = diagonal - taps.matrix[i, j, m] * slope[j, m]
    factorise(lu)


@compiled(**IN_PLACE)
def _look_up(taps: ReducedTaps, drive: Real, pieces: Real) -> None:
    for j in range(len(drive)):
        knee = taps.knee[j]
        spread = SPREAD * taps.unit[j]
        for m in range(drive.shape[1]):
            away = drive[j, m] - knee
            place = (1 + away / (abs(away) + spread)) * (PIECES / 2)
            row = taps.table_row[j, m] + np.uint64(min(max(int(place), 0), PIECES - 1))
            for column in range(4):
                pieces[column, j, m] = taps.table[row, column]


@compiled(**IN_PLACE)
def _incident(
    taps: ReducedTaps,
    work: LinearSystem,
    intercepts: float,
    history: Real,
    inputs: Real,
    outputs: Real,
) -> None:
    """Solve the ports on their present pieces. `intercepts` is 0 for a tangent, and else 1."""
    pieces = work.pieces
    ports, count = work.slope.shape
    junctions = pieces.shape[1]
    for j in range(junctions):
        for m in range(count):
            past = pieces[VOLTAGE_SLOPE, j, m] * taps.memory[j] * history[0, j, m]
            inputs[j, m] = 2 * (intercepts * pieces[VOLTAGE, j, m] + past)
    for j in range(junctions, ports):
        for m in range(count):
            inputs[j, m] = 0.0
    for store in range(junctions, history.shape[1]):
        for m in range(count):
            inputs[ports + store - junctions, m] = history[0, store, m]
    _multiply(taps, 0, ports, inputs, outputs)
    solve(work.factors, outputs)


@compiled(**IN_PLACE)
def _finish(
    taps: ReducedTaps,
    work: LinearSystem,
    intercepts: float,
    history: Real,
    inputs: Real,
    outputs: Real,
) -> None:
    """From the incident waves: the other outputs, and the next histories."""
    pieces = work.pieces
    ports, count = work.slope.shape
    junctions = pieces.shape[1]
    for j in range(ports):
        for m in range(count):
            inputs[j, m] += work.slope[j, m] * outputs[j, m]
    _multiply(taps, ports, len(outputs), inputs, outputs)
    for store in range(history.shape[1]):
        for m in range(count):
            first = history[0, store, m]
            if store < junctions:
                drive = outputs[store, m] + taps.memory[store] * first
                charge = (
                    intercepts * pieces[CHARGE, store, m] + pieces[CHARGE_SLOPE, store, m] * drive
                )
            else:
                charge = outputs[ports + store - junctions, m]
            second = history[1, store, m]
            history[0, store, m] = UPDATE[0][0] * charge + UPDATE[0][1] * first + second
            history[1, store, m] = UPDATE[1][0] * charge + UPDATE[1][1] * first


@compiled(**IN_PLACE)
def _newton(
    taps: ReducedTaps,
    work: LinearSystem,
    sample: int,
    history: Real,
    drive: Real,
    inputs: Real,
    outputs: Real,
) -> bool:
    """Find the incident waves, from a guess of the reflected ones in `inputs`."""
    junctions, count = drive.shape
    ports = len(work.slope)
    for store in range(junctions, history.shape[1]):
        for m in range(count):
            inputs[ports + store - junctions, m] = history[0, store, m]
    _multiply(taps, 0, junctions, inputs, outputs)
    for j in range(junctions):
        for m in range(count):
            drive[j, m] = outputs[j, m] + taps.memory[j] * history[0, j, m]
    for done in range(_MOST_STEPS):
        _look_up(taps, drive, work.pieces)
        _linearise(taps, work, sample)
        _incident(taps, work, 1.0, history, inputs, outputs)
        damping = 1.0 if done < _PLAIN_STEPS else 0.5
        unconverged = 0
        for j in range(junctions):
            tolerance = _CONVERGED * taps.unit[j]
            for m in range(count):
                change = outputs[j, m] + taps.memory[j] * history[0, j, m] - drive[j, m]
                drive[j, m] += damping * change
                unconverged += 1 if abs(change) > tolerance else 0
        if not unconverged:
            return True
    return False


@compiled(**IN_PLACE)
def _carry(
    taps: ReducedTaps, work: LinearSystem, watch: Watch, volts: Real, inputs: Real, outputs: Real
) -> None:
    """Take the tangents through this step, with the line's incoming waves held. Note what they do
    to each junction whose `volts` are its highest yet."""
    junctions, count = volts.shape
    crests = watch.crests
    for direction in range(len(watch.tangents)):
        tangent = watch.tangents[direction]
        _incident(taps, work, 0.0, tangent, inputs, outputs)
        for j in range(junctions):
            for m in range(count):
                change = work.pieces[VOLTAGE_SLOPE, j, m] * (
                    outputs[j, m] + taps.memory[j] * tangent[0, j, m]
                )
                highest = volts[j, m] > crests[0, j, m]
                crests[1 + direction, j, m] = change if highest else crests[1 + direction, j, m]
        _finish(taps, work, 0.0, tangent, inputs, outputs)
    for j in range(junctions):
        for m in range(count):
            crests[0, j, m] = max(crests[0, j, m], volts[j, m])


@compiled()
def _workspace(taps: ReducedTaps) -> LinearSystem:
    junctions, count = taps.table_row.shape
    ports = junctions + taps.reflection.shape[1]
    pieces = np.zeros((4, junctions, count))
    return LinearSystem(pieces, np.zeros((ports, count)), np.zeros((ports, ports, count)))


@compiled(fastmath=True)
def integrate(
    source: Real,
    first_sample: int,
    w0: float,
    waves: LineState,
    history: Real,
    line: Wiring,
    taps: ReducedTaps,
    watch: Watch,
) -> bool:
    """Advance the line's `waves` and the taps' `history`, (2, stores, taps), through the
    generator's AC samples `source`. Returns whether Newton's method always converged."""
    work = _workspace(taps)
    line_work = workspace(line)
    junctions, count = taps.table_row.shape
    ports = len(work.slope)
    rows, columns = taps.used.shape
    at_line = ports + history.shape[1] - junctions  # among the inputs and among the outputs
    at_bias = at_line + 1  # among the outputs
    at_constant = at_line + 1  # among the inputs, and the clocks follow it
    inputs = np.zeros((columns, count))
    outputs = np.zeros((rows, count))
    tangent_inputs = np.zeros((columns, count))
    tangent_outputs = np.zeros((rows, count))
    drive = np.zeros((junctions, count))
    volts = np.zeros((junctions, count))
    before = np.zeros((ports, count))  # the reflected waves of the step before the last
    tapped = line_work.node[line.first : line.first + count]
    figures = watch.figures
    for m in range(count):
        inputs[at_constant, m] = 1.0
        figures[MEAN, m] = 0.0
        figures[LOWEST, m] = BEYOND

    for step in range(len(source)):
        open_circuit(source[step], step, waves, line, line_work)
        for m in range(count):
            inputs[at_line, m] = tapped[m] + w0
        for clock in range(taps.clocks.shape[1]):
            for m in range(count):
                inputs[at_constant + 1 + clock, m] = taps.clocks[first_sample + step, clock, m]
        # Newton's method starts from the reflected waves, extrapolated from the last two steps.
        for j in range(ports):
            for m in range(count):
                last = inputs[j, m]
                inputs[j, m] = 2 * last - before[j, m]
                before[j, m] = last
        if not _newton(taps, work, first_sample + step, history, drive, inputs, outputs):
            return False
        _finish(taps, work, 1.0, history, inputs, outputs)
        for m in range(count):
            tapped[m] = outputs[at_line, m] - w0
        advance(step, waves, line, line_work)

        for m in range(count):
            figures[MEAN, m] += outputs[at_bias, m] / len(source)
        keep_lowest(figures[LOWEST], outputs[at_bias])
        if len(watch.tangents):
            for j in range(junctions):
                for m in range(count):
                    volts[j, m] = (outputs[j, m] + inputs[j, m]) / 2
            _carry(taps, work, watch, volts, tangent_inputs, tangent_outputs)
        if len(watch.waves):
            for m in range(count):
                watch.waves[BIAS_WAVE, step, m] = outputs[at_bias, m]
                watch.waves[LINE_WAVE, step, m] = outputs[at_line, m]
        if len(watch.tape):
            for j in range(junctions):
                for m in range(count):
                    watch.tape[step, 0, j, m] = work.pieces[VOLTAGE_SLOPE, j, m]
                    watch.tape[step, 1, j, m] = work.pieces[CHARGE_SLOPE, j, m]
    return True


@compiled(fastmath=True)
def integrate_adjoint(
    by_mean: Real,
    waves: LineState,
    history: Real,
    line: Wiring,
    taps: ReducedTaps,
    tape: Real,
    by_source: Real,
) -> float:
    """`integrate` transposed: every name is the derivative of some cost by its namesake there.

    Given the derivative by each mean bias and by the final state, it leaves the derivative by the
    first state in `waves` and `history`, fills `by_source`, and returns the derivative by W0.
    """
    work = _workspace(taps)
    line_work = workspace(line)
    junctions, count = taps.table_row.shape
    ports = len(work.slope)
    rows, columns = taps.used.shape
    at_line = ports + history.shape[1] - junctions
    at_bias = at_line + 1
    inputs = np.zeros((columns, count))
    outputs = np.zeros((rows, count))
    tapped = line_work.node[line.first : line.first + count]
    by_w0 = 0.0
    for m in range(count):
        outputs[at_bias, m] = by_mean[m] / len(by_source)

    for step in range(len(by_source) - 1, -1, -1):
        advance_adjoint(step, waves, line, line_work)
        for j in range(junctions):
            for m in range(count):
                work.pieces[VOLTAGE_SLOPE, j, m] = tape[step, 0, j, m]
        _linearise(taps, work, step)
        for column in range(columns):
            for m in range(count):
                inputs[column, m] = 0.0
        for j in range(junctions, ports):
            for m in range(count):
                outputs[j, m] = 0.0
        for store in range(history.shape[1]):
            for m in range(count):
                first = history[0, store, m]
                second = history[1, store, m]
                charge = UPDATE[0][0] * first + UPDATE[1][0] * second
                history[0, store, m] = UPDATE[0][1] * first + UPDATE[1][1] * second
                history[1, store, m] = first
                if store < junctions:
                    outputs[store, m] = tape[step, 1, store, m] * charge
                    history[0, store, m] += taps.memory[store] * outputs[store, m]
                else:
                    outputs[ports + store - junctions, m] = charge
        for m in range(count):
            outputs[at_line, m] = tapped[m]
        _multiply_adjoint(taps, ports, rows, inputs, outputs)
        for j in range(ports):
            for m in range(count):
                outputs[j, m] += work.slope[j, m] * inputs[j, m]
        solve_transposed(work.factors, outputs)
        _multiply_adjoint(taps, 0, ports, inputs, outputs)
        for j in range(junctions):
            for m in range(count):
                history[0, j, m] += (
                    2 * work.pieces[VOLTAGE_SLOPE, j, m] * taps.memory[j] * inputs[j, m]
                )
        for store in range(junctions, history.shape[1]):
            for m in range(count):
                history[0, store, m] += inputs[ports + store - junctions, m]
        for m in range(count):
            by_w0 += inputs[at_line, m] - tapped[m]
            tapped[m] = inputs[at_line, m]
        by_source[step] = open_circuit_adjoint(step, waves, line, line_work)
    return by_w0
