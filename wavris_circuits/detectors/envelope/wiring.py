"""The line as the trapezoidal rule sees it over one time step.

The kernel needs a delay of whole steps in every cell, so that no node sees another within a step.
A serpentine's cell is such a delay. A ladder's lends one: a transmission line one step long stands
for a sliver of its L and C, as in transmission-line modelling, and the parts keep the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Real
from ...rf.line.ends import Branch
from ...rf.line.equivalent import EquivalentCircuit
from ...rf.line.ladder import Ladder
from ...rf.line.line import Line
from .companions import DAMPING
from .kernel import Wiring

_SLIVER = 0.25  # the most that the lent line takes of any L or C
_NO_STAGES, _NO_PARTS = np.empty((2, 0)), np.empty((3, 0))


class _Cells(NamedTuple):
    """Around a delay of `impedance` ohms: the ohms before it in each cell, and the siemens to
    ground on each node. The rest is as in `Wiring`."""

    impedance: float
    ohms: Real
    siemens: Real
    series: Real = _NO_STAGES
    shunt: Real = _NO_STAGES
    tanks: Real = _NO_PARTS
    traps: Real = _NO_PARTS


def resolution(line: Line, period: float, least: int, level: float) -> tuple[int, int]:
    """The steps in a cell's delay and in a period, which has `least` or more at `level` 0."""
    circuit = line.circuit
    if isinstance(circuit, Ladder):
        (henries, farads), ohms = circuit.parts(line.design.cells), circuit.impedance
        fewest = period / (_SLIVER * min(henries.min() / ohms, farads.min() * ohms))
        return 1, math.ceil(max(max(least, fewest) * 2**level, fewest))
    delay = max(round(math.ceil(least * circuit.delay / period) * 2**level), 1)
    return delay, math.ceil(delay * period / circuit.delay)


def wiring(line: Line, step: float, delay: int) -> Wiring:
    """The line, with rings `delay` steps long."""
    circuit, count = line.circuit, line.design.cells
    if isinstance(circuit, Ladder):
        cells = _ladder(circuit, count, step)
    else:
        assert isinstance(circuit, EquivalentCircuit)
        cells = _serpentine(circuit, count, step, delay)
    impedance, ends = cells.impedance, (line.ends.feed, line.ends.choke, line.ends.far)
    branches = np.array([branch(end, impedance, step) for end in ends])
    g_in = 1 / (impedance + circuit.resistance + cells.ohms)
    ahead = np.append(g_in, branches[2, 0])
    behind = np.append(branches[:2, 0].sum(), np.full(count, 1 / impedance)) + cells.siemens
    return Wiring(
        series=cells.series,
        shunt=cells.shunt,
        tanks=cells.tanks,
        traps=cells.traps,
        thevenin=1 / (ahead + behind),
        branches=branches,
        g_in=g_in,
        impedance=impedance,
        first=line.design.line.left,
    )


def branch(end: Branch, impedance: float, step: float) -> list[float]:
    """Its conductance, whether it has a capacitor, its inductor's share of `impedance`, its
    capacitor's volts per ampere, and its inductor's update rate."""
    rate = 2 * DAMPING / (1 + DAMPING) if end.inductance else 0.0
    lead, charging = rate * end.inductance / step, step / end.capacitance
    conductance = 1 / max(end.resistance + lead + charging / 2, 1e-9)
    return [conductance, float(charging > 0), lead / impedance, charging, rate]


def _serpentine(cell: EquivalentCircuit, count: int, step: float, delay: int) -> _Cells:
    # The delay that the rings miss, a few % of a step at most, becomes a lumped L and C.
    spare = max(cell.delay - delay * step, 1e-9 * step)
    henries, farads = spare * cell.impedance, spare / cell.impedance
    ohms, inductance = np.transpose([*cell.skin, (DAMPING * 2 * henries / step, henries)])
    series = 1 / (1 / ohms + step / (2 * inductance))
    ohms, capacitance = np.transpose([*cell.dielectric, (step / (2 * farads * DAMPING), farads)])
    shunt = 1 / (ohms + step / (2 * capacitance))
    return _Cells(
        cell.impedance,
        np.full(count, series.sum()),
        np.append(0, np.full(count, shunt.sum())),
        series=np.array([series / cell.impedance, series * step / inductance]),
        shunt=np.array([shunt, shunt * step / capacitance]),
    )


def _ladder(ladder: Ladder, count: int, step: float) -> _Cells:
    (henries, farads), (winding, lead), ohms = (
        ladder.parts(count),
        ladder.parasitics,
        ladder.impedance,
    )
    lent, half = step * ohms / henries, step / ohms / 2  # of each L, and farads at each end
    # The lent line and the rule together take (ω·step)²·(1/3 − lent/4) off the LC product, an error
    # that would add up along the line. More capacitance across each inductor puts it back.
    across = winding + step**2 * (1 / 3 - lent / 4) / henries
    tanks = _resonators(henries, lent, 1 / ladder.inductor.parallel_resistance, across, step)
    # The lent capacitance that lies inside a cell counts for its two nodes, by its distance.
    taken = half * (np.append(lent, 0) + np.append(0, 2 - lent))
    share = np.concatenate([[0.5], np.ones(count - 1), [0.5]])
    farads, loss = farads * share, ladder.capacitor.resistance / share
    traps = _resonators(farads, taken / farads, loss, lead / share, step)
    shares = np.vstack([tanks[0] / ohms, tanks[1:]])
    return _Cells(ohms, tanks[0], traps[0], tanks=shares, traps=traps)


def _resonators(main: Real, lent: Real, loss: Real | float, stray: Real, step: float) -> Real:
    """Capacitors in series with `loss` ohms and `stray` henries, or their duals, less the share
    `lent` of each: their conductances and their two update rates, (3, parts).

    The loss and the stray grow, so that part and sliver together equal the whole part up to ω³.
    """
    kept = 1 - lent
    stray = (stray + main * loss**2 * lent / kept) / kept**2
    slow, fast = step / (2 * main * kept), 2 * stray / step
    return np.array([np.ones_like(slow), 2 * slow, 2 * fast]) / (loss / kept**2 + slow + fast)
