"""The detectors' elements as the trapezoidal rule sees them over one time step."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Real
from ...rf.cell.column import FeedNetwork
from ...rf.line.discrete import DAMPING
from ...spice.measure import DiodeCurves
from ..clamp import Clamp
from .feed_kernel import FeedStep
from .kernel import PICO, SHALLOWEST, DiodeTaps, Holds

_TABLE_POINTS = 12_000
# The varactor's table.
_DEEPEST = 100  # volts
_PER_VOLT = 8.0  # points
_LONGEST_STRIDE = 16  # time steps between two look-ups in it


class JunctionCurves(NamedTuple):
    """A diode's curves, dense enough for straight lines between the points."""

    voltage: Real
    current: Real
    charge: Real
    conductance: Real


class Cells(NamedTuple):
    """What hangs on a hold capacitor: a `capacitance` against the bias, behind a `feed` if there is
    one. A `clamp` that has curves stands for both."""

    capacitance: Callable[[Real], Real]
    clamp: Clamp
    feed: FeedNetwork | None = None


@lru_cache(maxsize=8)
def junction(diode: DiodeCurves) -> JunctionCurves:
    return JunctionCurves(*diode.dense())


def taps(
    diode: DiodeCurves, size: Real, outside: Real, impedance: float, step: float, swing: float
) -> DiodeTaps:
    """Diodes of area `size` in loops with `outside` ohms, for reverse voltages up to `swing`."""
    damped = DAMPING / (1 + DAMPING)
    lead = 2 * diode.inductance / step / size * damped
    loop = diode.resistance / size + outside + lead

    # v + R·(i(v) + 2·q(v)/step) = u, solved once for every u. Like taps share a table.
    voltage, current, charge, _ = junction(diode)
    ohms, which = np.unique(loop * size, return_inverse=True)
    driving = [voltage + r * (current + 2 * charge / step) for r in ohms]
    low = np.interp(-swing, voltage, driving[-1])
    if voltage[0] > -swing:  # the curves end in breakdown, short of that reverse voltage
        low -= swing
    high = 2 + 0.3 * swing + ohms[-1] * 2 / step * np.interp(1e-2, current, charge)
    points = np.linspace(low, high, _TABLE_POINTS)
    table = [np.interp(points, u, column) for u in driving for column in (voltage, charge / PICO)]
    return DiodeTaps(
        conductance=1 / loop,
        lead=lead / impedance,
        lead_rate=2 * damped,
        scale=loop * size * 2 / step * PICO,
        table=np.reshape(table, (-1, 2, _TABLE_POINTS)).transpose(0, 2, 1).reshape(-1, 2).copy(),
        table_row=(which * _TABLE_POINTS).astype(np.uint32),
        origin=float(low),
        density=float(1 / (points[1] - low)),
        last=_TABLE_POINTS - 2.0,
    )


def holds(values: Mapping[str, Real], cells: Cells, step: float, impedance: float) -> Holds:
    clamp = cells.clamp
    farads = cells.capacitance(SHALLOWEST - np.arange(_DEEPEST * _PER_VOLT) / _PER_VOLT)
    # Beside a large hold capacitor, the varactor's hardly changes within a few steps.
    stride = int(np.clip(values["capacitance"].min() / farads.max() / 2, 1, _LONGEST_STRIDE))
    rate = 2 * DAMPING / (1 + DAMPING)
    feed = FeedStep(0.0, 0.0, 0.0, 0.0, 0.0, rate, float(impedance))
    if network := cells.feed:
        feed = feed._replace(
            damping=network.damping,
            lead=rate * network.lead_inductance / step,
            column=step / (2 * network.lead_capacitance),
            winding=network.choke_resistance,
            choke=rate * network.choke_inductance / step,
        )
    return Holds(
        leak=1 / values["resistance"],
        fixed=values["capacitance"] / step,
        varactor=farads / step,
        density=_PER_VOLT,
        stride=stride,
        clamp=clamp.curves,
        package=(clamp.resistance, rate * clamp.inductance / step, rate, 2 / step),
        fed=cells.feed is not None,
        feed=feed,
    )


def hold_resistance(holds: Holds, cells: float) -> Real:
    """The ohms that each hold node shows its diode within a step. `cells` are in siemens."""
    if holds.clamp.size:
        return 1 / (2 * holds.fixed)
    if not holds.fed:
        return 1 / (2 * (holds.fixed + cells))
    feed = holds.feed
    chokes = feed.winding + feed.choke + 1 / (2 * cells)
    whole = feed.damping + feed.lead + 1 / (1 / feed.column + 1 / chokes)
    return 1 / (2 * holds.fixed + 1 / whole)
