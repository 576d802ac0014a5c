"""The line over one time step by the trapezoidal rule, and the exact transpose of that step.

The time step divides a cell's delay, so each lossless line is two exact delay rings, and within a
step no node sees another. A ladder's cell has rings of one step: see `rf/line/discrete.py`. A time
stepper calls `open_circuit`, adds to each tap's node what its detector's current causes there, and
calls `advance`. Voltages are relative to W0, so the line at rest is all zeros.

The loops are many and short because that is the form that the compiler vectorises. Do not use
Numba's own inlining here: its dead-code pass drops writes through array views.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Real
from ..compiled import compiled

# For a function that allocates nothing and is called at every time step. Counting the references to
# its arrays would take as long as its work does on a short row.
IN_PLACE: dict[str, Any] = {"fastmath": True, "_nrt": False}
ENDS = 6  # numbers in `LineState.ends`


class LineState(NamedTuple):
    """What one step hands to the next, all scaled to volts."""

    rings: Real  # (2, delay, cells) waves under way: towards the generator, and away from it
    skin: Real  # (stages, cells) the series inductors' history
    dielectric: Real  # (stages, cells) the shunt capacitors' history
    tanks: Real  # (2, cells or 0) a ladder's inductors: the history of each one's L and C
    traps: Real  # (2, nodes or 0) its capacitors, likewise
    ends: Real  # (2, 3) the history of each end branch's capacitor and inductor


class Wiring(NamedTuple):
    """The line over one step. The first four are those of its `DiscreteCells`."""

    series: Real
    shunt: Real
    tanks: Real
    traps: Real
    thevenin: Real  # (nodes,) the resistance that each node shows its tap
    branches: Real  # (3, 5) the feed, the choke and the far end: see `wiring.branch`
    g_in: Real  # (cells,) each cell's conductance, seen from its input
    entering: Real  # (cells,) that times `impedance`
    impedance: float
    first: int  # the node of tap 0
    delay: int  # of a cell, in steps


class Work(NamedTuple):
    """What the two halves of a step share."""

    node: Real  # (nodes,) each one's voltage
    behind: Real  # (cells,) the voltage behind each cell's input
    flow: Real  # (cells,) the current into it, times the impedance
    emf: Real  # (3,) the voltage behind each end branch


@compiled()
def workspace(line: Wiring) -> Work:
    cells = len(line.g_in)
    return Work(np.empty(cells + 1), np.empty(cells), np.empty(cells), np.empty(3))


@compiled()
def line_size(line: Wiring) -> int:
    """A flat state has that many numbers of the line's, then the detectors', and then the ends'."""
    rows = 2 * line.delay + line.series.shape[1] + line.shunt.shape[1]
    return rows * len(line.g_in) + 2 * (line.tanks.shape[1] + line.traps.shape[1])


@compiled()
def line_views(line: Wiring, state: Real) -> LineState:
    cells, size = len(line.g_in), line_size(line)
    skin = 2 * line.delay * cells
    dielectric = skin + line.series.shape[1] * cells
    traps = size - 2 * line.traps.shape[1]
    tanks = traps - 2 * line.tanks.shape[1]
    return LineState(
        state[:skin].reshape(2, line.delay, cells),
        state[skin:dielectric].reshape(-1, cells),
        state[dielectric:tanks].reshape(-1, cells),
        state[tanks:traps].reshape(2, -1),
        state[traps:size].reshape(2, -1),
        state[-ENDS:].reshape(2, 3),
    )


@compiled()
def roll(rings: Real, steps: int) -> None:
    """Turn the delay rings, so that the slot `steps` comes first."""
    before, (_, delay, cells) = rings.copy(), rings.shape
    for way in range(2):
        for slot in range(delay):
            other = (slot + steps) % delay
            for c in range(cells):
                rings[way, slot, c] = before[way, other, c]


@compiled(**IN_PLACE)
def _recall(history: Real, parts: Real, sign: float, total: Real) -> None:
    """Add what the past leaves on each tank, or in each trap, to its `total`."""
    for n in range(len(total)):
        total[n] += sign * parts[0, n] * (history[0, n] + history[1, n])


@compiled(**IN_PLACE)
def _recall_adjoint(history: Real, parts: Real, sign: float, total: Real) -> None:
    for n in range(len(total)):
        share = sign * parts[0, n] * total[n]
        history[0, n] += share
        history[1, n] += share


@compiled(**IN_PLACE)
def _resonate(history: Real, parts: Real, applied: Real) -> None:
    """Step each tank under its current, or each trap under its voltage."""
    for n in range(len(applied)):
        gap = applied[n] - history[0, n] - history[1, n]
        history[0, n] += parts[1, n] * gap
        history[1, n] = -history[1, n] - parts[2, n] * gap


@compiled(**IN_PLACE)
def _resonate_adjoint(history: Real, parts: Real, applied: Real) -> None:
    for n in range(len(applied)):
        gap = parts[1, n] * history[0, n] - parts[2, n] * history[1, n]
        applied[n] += gap
        history[0, n] -= gap
        history[1, n] = -history[1, n] - gap


@compiled(**IN_PLACE)
def open_circuit(source: float, step: int, state: LineState, line: Wiring, work: Work) -> None:
    """Fill in each node's voltage as if its tap drew nothing, under the generator's `source`."""
    rings, skin, dielectric, tanks, traps, ends = state
    node, behind, _, emf = work
    cells, onward, lumped = len(behind), node[1:], tanks.size > 0
    slot, g_out = np.uint64(step % line.delay), 1 / line.impedance
    for c in range(cells):
        behind[c] = rings[0, slot, c]
    for s in range(len(skin)):
        weight = line.series[0, s]
        for c in range(cells):
            behind[c] -= weight * skin[s, c]
    node[0] = 0.0
    for c in range(cells):
        onward[c] = g_out * rings[1, slot, c]
    for s in range(len(dielectric)):
        weight = line.shunt[0, s]
        for c in range(cells):
            onward[c] += weight * dielectric[s, c]
    if lumped:
        _recall(tanks, line.tanks, -1.0, behind)
        _recall(traps, line.traps, 1.0, node)
    for b in range(3):
        emf[b] = (
            (b == 0) * source + line.branches[b, 1] * ends[0, b] - line.branches[b, 2] * ends[1, b]
        )
        node[(b == 2) * cells] += line.branches[b, 0] * emf[b]
    for c in range(cells):
        node[c] = (node[c] + line.g_in[c] * behind[c]) * line.thevenin[c]
    node[cells] *= line.thevenin[cells]


@compiled(**IN_PLACE)
def advance(step: int, state: LineState, line: Wiring, work: Work) -> None:
    """From the nodes' true voltages: the waves that leave, and the stages' histories."""
    rings, skin, dielectric, tanks, traps, ends = state
    node, behind, flow, emf = work
    cells, onward, lumped = len(behind), node[1:], tanks.size > 0
    slot = np.uint64(step % line.delay)
    for b in range(3):
        drawn = line.branches[b, 0] * (node[(b == 2) * cells] - emf[b])
        ends[0, b] = line.branches[b, 1] * ends[0, b] + line.branches[b, 3] * drawn
        ends[1, b] += line.branches[b, 4] * (line.impedance * drawn - ends[1, b])
    for c in range(cells):
        flow[c] = (node[c] - behind[c]) * line.entering[c]
    for c in range(cells):
        behind[c] = rings[0, slot, c] + 2 * flow[c]
    for c in range(cells):
        rings[0, slot, c] = 2 * onward[c] - rings[1, slot, c]
    for c in range(cells):
        rings[1, slot, c] = behind[c]
    for s in range(len(skin)):
        weight = line.series[1, s]
        for c in range(cells):
            skin[s, c] += weight * (flow[c] - skin[s, c])
    for s in range(len(dielectric)):
        weight = line.shunt[1, s]
        for c in range(cells):
            dielectric[s, c] += weight * (onward[c] - dielectric[s, c])
    if lumped:
        _resonate(tanks, line.tanks, flow)
        _resonate(traps, line.traps, node)


@compiled(**IN_PLACE)
def advance_adjoint(step: int, state: LineState, line: Wiring, work: Work) -> None:
    """`advance` transposed: every name is the derivative of some cost by its namesake there."""
    rings, skin, dielectric, tanks, traps, ends = state
    node, _, flow, drawn = work
    cells, onward, lumped = len(flow), node[1:], tanks.size > 0
    slot = np.uint64(step % line.delay)
    node[0] = 0.0
    for c in range(cells):
        flow[c] = 2 * rings[1, slot, c]
    for c in range(cells):
        onward[c] = 2 * rings[0, slot, c]
    for s in range(len(skin)):
        weight = line.series[1, s]
        for c in range(cells):
            flow[c] += weight * skin[s, c]
    for s in range(len(dielectric)):
        weight = line.shunt[1, s]
        for c in range(cells):
            onward[c] += weight * dielectric[s, c]
    if lumped:
        _resonate_adjoint(tanks, line.tanks, flow)
        _resonate_adjoint(traps, line.traps, node)
    for c in range(cells):
        node[c] += line.entering[c] * flow[c]
    for b in range(3):
        drawn[b] = (
            line.branches[b, 3] * ends[0, b] + line.branches[b, 4] * line.impedance * ends[1, b]
        )
        node[(b == 2) * cells] += line.branches[b, 0] * drawn[b]


@compiled(**IN_PLACE)
def open_circuit_adjoint(step: int, state: LineState, line: Wiring, work: Work) -> float:
    """`open_circuit` transposed. Returns the derivative by the generator's sample."""
    rings, skin, dielectric, tanks, traps, ends = state
    node, behind, flow, drawn = work
    cells, onward, lumped = len(behind), node[1:], tanks.size > 0
    slot, emf = np.uint64(step % line.delay), 0.0
    for c in range(cells + 1):
        node[c] *= line.thevenin[c]
    for b in range(2, -1, -1):
        emf = line.branches[b, 0] * (node[(b == 2) * cells] - drawn[b])
        ends[0, b] = line.branches[b, 1] * (ends[0, b] + emf)
        ends[1, b] = (1 - line.branches[b, 4]) * ends[1, b] - line.branches[b, 2] * emf
    for c in range(cells):
        behind[c] = line.g_in[c] * (node[c] - line.impedance * flow[c])
    for c in range(cells):
        flow[c] = onward[c] / line.impedance - rings[0, slot, c]
    for c in range(cells):
        rings[0, slot, c] = rings[1, slot, c] + behind[c]
    for c in range(cells):
        rings[1, slot, c] = flow[c]
    for s in range(len(skin)):
        kept, weight = 1 - line.series[1, s], line.series[0, s]
        for c in range(cells):
            skin[s, c] = kept * skin[s, c] - weight * behind[c]
    for s in range(len(dielectric)):
        kept, weight = 1 - line.shunt[1, s], line.shunt[0, s]
        for c in range(cells):
            dielectric[s, c] = kept * dielectric[s, c] + weight * onward[c]
    if lumped:
        _recall_adjoint(tanks, line.tanks, -1.0, behind)
        _recall_adjoint(traps, line.traps, 1.0, node)
    return emf
