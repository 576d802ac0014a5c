"""Measure a diode in ngspice: its S-parameters, and its current and charge against voltage.

One junction behind a resistor and an inductor does not suit a part that has a second time constant,
a path to ground, or a package capacitance across a large series resistance.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import PchipInterpolator
from scipy.optimize import nnls

from ..arrays import Complex, Index, Real
from ..errors import InputError
from . import bench
from .parts import Part

FORWARD_LIMIT = 1.0  # A
REVERSE_LIMIT = 0.1  # A
TOLERANCE = 0.05  # of the impedance, before the equivalent circuit counts as a mismatch
_STEP = 0.15  # between points of a curve, in e-folds of current
_PROBE_STEP = 0.07  # between the biases of the AC runs; less is more exact, and takes more copies
_CHECKED_AT = (1e-3, 1e-2, 0.1, 0.3, 0.6, 1)  # times the highest frequency
_NO_CONDUCTION = 1e-6  # amperes or siemens
_DIFFUSION_POINTS = 8  # of the highest forward biases, to which the transit time is fitted
# A side on which a part never conducts so many amperes is cut off at a voltage instead.
_CONDUCTING = 1e-3
_CUT_REVERSE = -101.0
_CUT_FORWARD = 5.0
_REVERSE_BIASED = -0.1  # volts under which a jump of the current is a breakdown


@dataclass(frozen=True, eq=False)
class DiodeCurves:
    """A part as an inductor, a resistor and one junction in series.

    `current` (A) and `charge` (C) are static functions of the junction's `voltage` (V), and 0 at
    0 V. The charge includes the package capacitance and the diffusion charge. `mismatch` is None
    if this circuit has the part's impedance, and else says how it differs.
    """

    voltage: Real
    current: Real
    charge: Real
    resistance: float
    inductance: float
    mismatch: str | None

    def dense(self) -> tuple[Real, Real, Real, Real]:
        """Voltage, current, charge and conductance, close enough for straight lines between."""
        knots = np.arange(len(self.voltage))
        voltage = np.interp(np.linspace(0, knots[-1], 12 * knots[-1] + 1), knots, self.voltage)
        current = PchipInterpolator(self.voltage, self.current)
        charge = PchipInterpolator(self.voltage, self.charge)
        return voltage, current(voltage), charge(voltage), np.maximum(current(voltage, 1), 1e-15)


def sweep_s11(part: Part, biases: Real, frequencies: Real, *, temperature: float = 27.0) -> Complex:
    """The part as a 50 Ω one-port, (biases, frequencies). A negative bias (V) is reverse."""
    biases = np.atleast_1d(biases)
    frequencies = np.atleast_1d(frequencies)
    if not (biases.size and np.isfinite(biases).all()):
        raise InputError("a sweep needs at least one bias, and finite ones")
    if not (frequencies.size and np.isfinite(frequencies).all() and frequencies.min() > 0):
        raise InputError("a sweep needs at least one frequency, and all above 0 Hz")
    return bench.reflection(part, biases, frequencies, temperature)


@lru_cache(maxsize=32)
def diode_curves(part: Part, *, temperature: float = 27.0, top: float = 1e9) -> DiodeCurves:
    """The part's equivalent circuit, checked against ngspice up to `top` Hz."""
    drive, terminal, current = _characteristic(part, temperature)
    static, bound = _series_resistance(terminal, current)
    kept = _thinned(terminal - static * current, current)
    drive = drive[kept]
    terminal = terminal[kept]
    current = _rising(current[kept], drive)
    # A coordinate that follows the voltage in reverse, and the current's logarithm forwards.
    path = np.arcsinh((terminal - static * current) / 0.2) + np.arcsinh(current / 1e-4) / 8
    probes = _spread(path, _PROBE_STEP)
    frequencies = top * np.array(_CHECKED_AT)
    slow, impedance = bench.small_signal(part, drive[probes], frequencies, temperature)
    s = 2j * np.pi * frequencies

    def equivalent(resistance: float) -> DiodeCurves:
        voltage = terminal - resistance * current
        conductance = slow.real.clip(0) / np.maximum(1 - resistance * slow.real, 1e-12)
        knots, farads, transit = _storage(voltage[probes], conductance, slow, resistance)
        capacitance = PchipInterpolator(knots, farads)(voltage.clip(knots[0], knots[-1]))
        charge = cumulative_simpson(capacitance, x=voltage, initial=0) + transit * current
        charge = _rising(charge - charge[voltage == 0], voltage)
        for curve in (voltage, current, charge):
            curve.flags.writeable = False  # the cache shares them

        stored = np.maximum(capacitance[probes] + transit * conductance, 0)
        junction = 1 / (conductance[:, None] + s * stored[:, None])
        # Against the terms' sizes, since their sum all but vanishes at the package's resonance.
        error = abs(resistance + s * part.inductance + junction - impedance)
        error /= resistance + abs(s * part.inductance) + abs(junction)
        _, bias, frequency = np.unravel_index(error.argmax(), error.shape)
        mismatch = (
            f"{part.name} is not one junction behind a resistor and an inductor: its impedance "
            f"differs by {error.max():.0%} at {terminal[probes[bias]]:.3g} V and "
            f"{frequencies[frequency] / 1e6:.3g} MHz"
        )
        verdict = mismatch if error.max() > TOLERANCE else None
        return DiodeCurves(voltage, current, charge, resistance, part.inductance, verdict)

    curves = equivalent(static)
    if curves.mismatch:
        # High injection hides the true resistance at DC, where any smaller one does as well.
        zero = abs(terminal[probes]).argmin()
        start = 1 / max(slow[zero].real, 1e-30)
        dynamic = _arc_end(start, impedance[0, zero, -1] - s[-1] * part.inductance)
        if 0 <= dynamic < bound:
            other = equivalent(dynamic)
            if not other.mismatch:
                return other
    return curves


def _arc_end(start: float, point: complex) -> float:
    """R of R + 1/(g + jωC), a half circle from `start` at DC through `point`; −1 if unclear."""
    gap = start - point.real
    return float(point.real - point.imag**2 / gap) if gap > 1e-6 * abs(start) else -1.0


def _characteristic(part: Part, temperature: float) -> Real:
    """Rows of the voltage behind 50 Ω, the part's voltage and its current, finely and in order."""
    curve = bench.sweep_dc(part, 0.0, 5e3, temperature)
    _, voltage, current = curve[:, curve[1] < _REVERSE_BIASED]
    jumps = -np.diff(np.log(abs(current) + 1e-30))
    if jumps.size and jumps.max() > _STEP:  # breakdown: look again, closely
        curve = np.hstack([curve, bench.sweep_dc(part, voltage[jumps.argmax()], 25.0, temperature)])
    # The sweeps leave out 0 V itself, where the current is exactly 0.
    curve = np.hstack([curve[:, abs(curve[0]) > 1e-9], np.zeros((3, 1))])
    curve = curve[:, curve[0].argsort()]
    _, voltage, current = curve
    lowest = -np.inf if current[0] < -_CONDUCTING else _CUT_REVERSE
    highest = np.inf if current[-1] > _CONDUCTING else _CUT_FORWARD
    inside = (voltage >= lowest) & (voltage <= highest)
    return curve[:, inside & (current >= -REVERSE_LIMIT) & (current <= FORWARD_LIMIT)]


def _series_resistance(voltage: Real, current: Real) -> tuple[float, float]:
    """R of V = R·I + a·ln I + b at the highest currents, and its bound: the least dV/dI."""
    if current[-1] < _NO_CONDUCTION:  # a varactor may be modelled without any
        return 0.0, np.inf
    high = current > current[-1] / 3
    terms = np.array([current[high], np.log(current[high]), np.ones(high.sum())]).T
    coefficients, *_ = np.linalg.lstsq(terms, voltage[high])
    fitted = coefficients[0]
    coarse = _spread(np.arcsinh(current / (1e-3 * current[-1])), _STEP)
    slope = (np.diff(voltage[coarse]) / np.diff(current[coarse])).min()
    resistance = fitted if fitted < slope else 0.99 * slope
    if resistance > 1e-7:
        return float(resistance), float(slope)
    return 0.0, float(slope)


def _thinned(voltage: Real, current: Real) -> Index:
    """Points that are evenly spread over the logarithms of voltage and current, with 0 V."""
    floor = abs(np.interp(-1e-3, voltage, current)) + 1e-30
    path = 4 * np.arcsinh(voltage / 2e-3) + np.arcsinh(current / floor)
    kept = _spread(path, _STEP)
    rising = voltage[kept[1:]] > np.maximum.accumulate(voltage[kept])[:-1]
    return kept[np.append(True, rising)]


def _rising(curve: Real, voltage: Real) -> Real:
    """A curve through 0 without the dips that rounding leaves. A true dip shows as a mismatch."""
    zero = abs(voltage).argmin()
    downwards = np.minimum.accumulate(curve[zero::-1])
    upwards = np.maximum.accumulate(curve[zero:])
    return np.append(downwards[::-1], upwards[1:])  # both start at 0 V


def _spread(path: Real, step: float) -> Index:
    """The first point at or after each multiple of `step` along a rising path."""
    marks = step * np.arange(np.ceil(path[0] / step), np.floor(path[-1] / step) + 1)
    return np.unique(np.searchsorted(np.maximum.accumulate(path), marks).clip(max=len(path) - 1))


def _storage(
    voltage: Real, conductance: Real, slow: Complex, series: float
) -> tuple[Real, Real, float]:
    """Voltages, the capacitance at each without diffusion, and the transit time in seconds.

    At low frequency the terminals show C_p + (C_j + τ·g) / (1 + R·g)². Taking C_p for part of
    C_j there would turn a package into a large, false, stored charge.
    """
    seen = slow.imag / (2 * np.pi * bench.SLOW)
    attenuation = (1 + series * conductance) ** 2
    if conductance[-1] < _NO_CONDUCTION:  # no current, so no diffusion
        return voltage, seen, 0.0
    # Non-negative least squares for C_p, C_j and τ, on relative errors and with scaled columns.
    high = slice(-_DIFFUSION_POINTS, None)
    terms = np.array([np.ones_like(attenuation), 1 / attenuation, conductance / attenuation]).T[
        high
    ]
    weight = 1 / (abs(seen[high]) + 1e-30)
    terms = terms * weight[:, None]
    scale = np.linalg.norm(terms, axis=0)
    scaled, _ = nnls(terms / scale, seen[high] * weight, maxiter=100)
    package, _, transit = scaled / scale
    capacitance = package + (seen - package) * attenuation - transit * conductance
    # Elsewhere the resistor hides the junction.
    visible = attenuation < max(100, 2 * attenuation.min())
    return voltage[visible], capacitance[visible], float(transit)
