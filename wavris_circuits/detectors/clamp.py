"""A varactor as a whole diode, with its package and its conduction, for the time steppers."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..arrays import Real
from ..compiled import compiled
from ..spice.measure import DiodeCurves


class Clamp(NamedTuple):
    """A junction behind a resistor and an inductor. Without points, it is left out."""

    curves: Real  # (3, points) the junction's voltage, current and charge
    resistance: float = 0.0
    inductance: float = 0.0


def clamp_of(diode: DiodeCurves | None) -> Clamp:
    if diode is None:
        return Clamp(np.empty((3, 0)))
    knots = np.arange(len(diode.voltage))
    voltage = np.interp(np.arange(4 * knots[-1] + 1) / 4, knots, diode.voltage)
    others = PchipInterpolator(diode.voltage, [diode.current, diode.charge], axis=1)(voltage)
    return Clamp(np.vstack([voltage, others]), float(diode.resistance), float(diode.inductance))


@compiled()
def clamped(curves: Real, free: float, ohms: float, rate: float) -> tuple[float, float, float]:
    """Solve v + `ohms`·(i + `rate`·q) = `free`. Gives that bracket, q, and the conductance."""
    voltage, current, charge = curves[0], curves[1], curves[2]
    left, right = 0, len(voltage) - 1
    while right - left > 1:
        middle = (left + right) // 2
        below = voltage[middle] + ohms * (current[middle] + rate * charge[middle]) <= free
        left, right = (middle, right) if below else (left, middle)
    flow, rise = current[left] + rate * charge[left], voltage[right] - voltage[left]
    more = current[right] + rate * charge[right] - flow
    part = (free - voltage[left] - ohms * flow) / (rise + ohms * more)
    stored = charge[left] + part * (charge[right] - charge[left])
    return flow + part * more, stored, (current[right] - current[left]) / rise
