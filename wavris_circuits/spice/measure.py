"""Measure a diode in ngspice: its S-parameters, and its current and charge against voltage."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import PchipInterpolator
from scipy.optimize import nnls

from ..arrays import Complex, Index, Real
from ..errors import InputError
from . import ngspice
from .deck import Deck
from .parts import Part

Z0 = 50.0
FORWARD_LIMIT = 1.0  # A
REVERSE_LIMIT = 0.1  # A
TOLERANCE = 0.05  # of the impedance, before the equivalent circuit counts as a mismatch
_STEP = 0.15  # between points of a curve, in e-folds of current
_SLOW = 10.0  # Hz: far below any transit time's corner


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


def sweep_s11(part: Part, biases: Real, frequencies: Real, *, temperature: float = 27.0) -> Complex:
    """The part as a 50 Ω one-port, (biases, frequencies). A negative bias (V) is reverse."""
    biases, frequencies = np.atleast_1d(biases), np.atleast_1d(frequencies)
    if not (biases.size and np.isfinite(biases).all()):
        raise InputError("a sweep needs at least one bias, and finite ones")
    if not (frequencies.size and np.isfinite(frequencies).all() and frequencies.min() > 0):
        raise InputError("a sweep needs at least one frequency, and all above 0 Hz")
    deck = _bench(part, len(biases), temperature)
    for index, bias in enumerate(biases):
        deck.card(f"Vb{index} a{index} 0 dc {bias:.17g} ac 1")
    admittance = _admittance(deck, len(biases), frequencies)
    return (1 - Z0 * admittance) / (1 + Z0 * admittance)


@lru_cache(maxsize=32)
def diode_curves(part: Part, *, temperature: float = 27.0, top: float = 1e9) -> DiodeCurves:
    """The part's equivalent circuit, checked against ngspice up to `top` Hz."""
    drive, terminal, current = _characteristic(part, temperature)
    resistance = _series_resistance(terminal, current)
    voltage = terminal - resistance * current
    kept = _thinned(voltage, current)
    drive, voltage, current = drive[kept], voltage[kept], current[kept]

    probes = _spread(np.arcsinh(voltage / 0.2) + np.arcsinh(current / 1e-4) / 8, 0.07)
    deck = _bench(part, len(probes), temperature)
    for index, probe in enumerate(probes):
        deck.card(f"Ib{index} 0 a{index} dc {drive[probe] / Z0:.17g} ac 1")
        deck.circuit.R(f"b{index}", f"a{index}", 0, Z0)
    frequencies = np.append(_SLOW, top * np.array([1e-3, 1e-2, 0.1, 0.3, 0.6, 1]))
    impedance = 1 / _admittance(deck, len(probes), frequencies)
    reactance = 2j * np.pi * frequencies * part.inductance

    slow = 1 / (impedance[:, 0] - reactance[0])
    conductance = slow.real / np.maximum(1 - resistance * slow.real, 1e-12)
    depletion, transit = _storage(voltage[probes], conductance, slow, resistance)
    capacitance = np.interp(voltage, *depletion[:, [0, -1]])
    inside = (voltage >= depletion[0, 0]) & (voltage <= depletion[0, -1])
    capacitance[inside] = PchipInterpolator(*depletion)(voltage[inside])
    charge = cumulative_simpson(capacitance, x=voltage, initial=0) + transit * current
    charge = np.maximum.accumulate(charge)
    charge -= charge[voltage == 0]

    total = np.maximum(capacitance[probes] + transit * conductance, 0)
    junction = 1 / (conductance[:, None] + 2j * np.pi * frequencies * total[:, None])
    # Against the terms' sizes, since their sum all but vanishes at the package's resonance.
    error = abs(resistance + reactance + junction - impedance)
    error /= resistance + abs(reactance) + abs(junction)
    bias, frequency = np.unravel_index(error.argmax(), error.shape)
    mismatch = None
    if error.max() > TOLERANCE:
        mismatch = (
            f"{part.name} is not one junction behind a resistor and an inductor: its impedance "
            f"differs by {error.max():.0%} at {terminal[kept][probes[bias]]:.3g} V and "
            f"{frequencies[frequency] / 1e6:.3g} MHz"
        )
    for curve in (voltage, current, charge):
        curve.flags.writeable = False  # the cache shares them
    return DiodeCurves(voltage, current, charge, resistance, part.inductance, mismatch)


def _bench(part: Part, copies: int, temperature: float) -> Deck:
    """Copies of the part from the nodes a0, a1, ... through the ammeters Vk0, Vk1, ... to ground.

    At the grounded end, a picoampere is not lost in the rounding of a large voltage.
    """
    deck = Deck(f"bench for {part.name}", temperature=temperature)
    deck.define(part.text)
    deck.card(".options reltol=1e-6 vntol=1e-9 itl1=500 itl2=200")
    for index in range(copies):
        deck.circuit.X(index, part.subcircuit, f"a{index}", f"k{index}")
        deck.circuit.V(f"k{index}", f"k{index}", 0, 0)
        deck.card(f".save v(a{index}) i(vk{index})")
    return deck


def _admittance(deck: Deck, copies: int, frequencies: Real) -> Complex:
    """Run a bench in AC. Siemens, (copies, frequencies)."""
    grid, order = np.unique(frequencies, return_inverse=True)
    # ngspice 39 gives one point for a linear sweep of two.
    if len(grid) > 2 and np.allclose(grid, np.linspace(grid[0], grid[-1], len(grid)), rtol=1e-9):
        deck.card(f".ac lin {len(grid)} {grid[0]:.17g} {grid[-1]:.17g}")
    else:
        for frequency in grid:
            deck.card(f".ac lin 1 {frequency:.17g} {frequency:.17g}")
    runs = sorted(ngspice.run(str(deck)), key=lambda run: run.axis[0])
    rows = [[run[f"i(vk{n})"] / run[f"v(a{n})"] for n in range(copies)] for run in runs]
    return np.hstack(rows)[:, order]


def _characteristic(part: Part, temperature: float) -> Real:
    """Rows of the voltage behind 50 Ω, the part's voltage and its current, finely and in order."""
    curve = _sweep_dc(part, 0.0, temperature)
    _, voltage, current = curve[:, curve[1] < -0.1]
    jumps = -np.diff(np.log(abs(current) + 1e-30))
    if jumps.size and jumps.max() > _STEP:  # breakdown: look again, closely
        curve = np.hstack([curve, _sweep_dc(part, voltage[jumps.argmax()], temperature)])
    curve = np.hstack([curve[:, abs(curve[0]) > 1e-9], np.zeros((3, 1))])
    curve = curve[:, curve[0].argsort()]
    _, voltage, current = curve
    lowest = -np.inf if current[0] < -REVERSE_LIMIT / 100 else -101.0
    return curve[:, (current >= -REVERSE_LIMIT) & (current <= FORWARD_LIMIT) & (voltage >= lowest)]


def _sweep_dc(part: Part, centre: float, temperature: float) -> Real:
    """Drive the part up to 5 kV either way from `centre`, in steps of 0.5 % of the distance."""
    deck = _bench(part, 2, temperature)
    for index, sign in enumerate("-+"):
        deck.card(f"B{index} 0 a{index} I = ({centre:.17g} {sign} 1e-4*sinh(v(s))) / {Z0}")
        deck.circuit.R(index, f"a{index}", 0, Z0)
    deck.card("Vs s 0 0")
    deck.card(f".dc Vs 0.005 {18.4 if centre == 0 else 13} 0.005")
    (run,) = ngspice.run(str(deck))
    offset = 1e-4 * np.sinh(run.axis)
    below = np.array([centre - offset, run["v(a0)"], run["i(vk0)"]])
    above = np.array([centre + offset, run["v(a1)"], run["i(vk1)"]])
    return np.hstack([below[:, ::-1], above])


def _series_resistance(voltage: Real, current: Real) -> float:
    """R of V = R·I + a·ln I + b at the highest currents, but no more than any slope dV/dI."""
    high = current > current[-1] / 3
    terms = np.array([current[high], np.log(current[high]), np.ones(high.sum())]).T
    fitted = np.linalg.lstsq(terms, voltage[high])[0][0]
    coarse = _spread(np.arcsinh(current / (1e-3 * current[-1])), _STEP)
    slope = (np.diff(voltage[coarse]) / np.diff(current[coarse])).min()
    resistance = fitted if fitted < slope else 0.99 * slope
    return float(resistance) if resistance > 1e-6 else 0.0


def _thinned(voltage: Real, current: Real) -> Index:
    """Points that are evenly spread over the logarithms of voltage and current, with 0 V."""
    floor = abs(np.interp(-1e-3, voltage, current)) + 1e-30
    path = 4 * np.arcsinh(voltage / 2e-3) + np.arcsinh(current / floor)
    kept = _spread(path, _STEP)
    rising = np.ones(len(kept), bool)
    for curve in (voltage[kept], current[kept]):
        rising[1:] &= curve[1:] > np.maximum.accumulate(curve)[:-1]
    return kept[rising | (voltage[kept] == 0)]


def _spread(path: Real, step: float) -> Index:
    """The first point at or after each multiple of `step` along a rising path."""
    marks = step * np.arange(np.ceil(path[0] / step), np.floor(path[-1] / step) + 1)
    return np.unique(np.searchsorted(np.maximum.accumulate(path), marks).clip(max=len(path) - 1))


def _storage(voltage: Real, conductance: Real, slow: Complex, series: float) -> tuple[Real, float]:
    """Rows of voltage and capacitance without diffusion, and the transit time in seconds.

    At low frequency the terminals show C_p + (C_j + τ·g) / (1 + R·g)². Taking C_p for part of
    C_j there would turn a package into a large, false, stored charge.
    """
    seen, shield = slow.imag / (2 * np.pi * _SLOW), (1 + series * conductance) ** 2
    high = slice(-8, None)
    terms = np.array([np.ones_like(shield), 1 / shield, conductance / shield]).T[high]
    terms = terms * (weight := 1 / (abs(seen[high]) + 1e-30))[:, None]
    scale = np.linalg.norm(terms, axis=0)
    package, _, transit = nnls(terms / scale, seen[high] * weight, maxiter=100)[0] / scale
    capacitance = package + (seen - package) * shield - transit * conductance
    visible = shield < max(100, 2 * shield.min())  # elsewhere the resistor hides the junction
    return np.array([voltage, capacitance])[:, visible], float(transit)
