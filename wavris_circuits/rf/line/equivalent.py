"""The serpentine's cell as a circuit in time: netlists/line_cell.sub, fitted to scikit-rf.

ngspice's own lossy lines have no skin effect, and their cost grows with the square of the run.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from ...arrays import Complex, Real
from ...design.sections.line import LineChoice
from ...spice.deck import Deck
from .discrete import DAMPING, DiscreteCells
from .meander import Meander
from .microstrip import bloch, cell_abcd, dc_resistance

_SKIN = 3  # stages, as in the netlist
_STEP = 1e-7  # of the finite differences
_LOW_LOSS = 0.005  # loss tangent
_EVALUATIONS = (40, 400)  # of a first try, and of a second if need be
_CLOSE = 0.01  # relative error of a wave that has run along the line


@dataclass(frozen=True)
class EquivalentCircuit:
    """A resistance, R∥L stages, a lossless line, then series R-C stages to ground. SI units."""

    resistance: float
    skin: tuple[tuple[float, float], ...]
    impedance: float
    delay: float
    dielectric: tuple[tuple[float, float], ...]

    def each_abcd(self, frequencies: Real) -> Complex:
        skin, dielectric = np.transpose(self.skin), np.transpose(self.dielectric)
        return _abcd(frequencies, self.resistance, skin, self.impedance, self.delay, dielectric)

    def place(self, deck: Deck, nodes: Sequence[str]) -> None:
        deck.use("line_cell.sub")
        values = " ".join(f"{name}={value:.10g}" for name, value in self._parameters().items())
        cards = [f"Xcell in out line_cell {values}"]
        for index, (ohms, farads) in enumerate(self.dielectric[1:], 2):
            cards.append(f"Xd{index} out dielectric_loss r={ohms:.10g} c={farads:.10g}")
        deck.define("\n".join([".subckt board_cell in out", *cards, ".ends"]))
        for index in range(len(nodes) - 1):
            deck.circuit.X(f"cell{index}", "board_cell", nodes[index], nodes[index + 1])

    def resolution(self, cells: int, period: float, least: int, level: float) -> tuple[int, int]:
        delay = max(round(math.ceil(least * self.delay / period) * 2**level), 1)
        return delay, math.ceil(delay * period / self.delay)

    def discretised(self, cells: int, step: float, delay: int) -> DiscreteCells:
        # The delay that the rings miss, a few % of a step at most, becomes a lumped L and C.
        spare = max(self.delay - delay * step, 1e-9 * step)
        henries, farads = spare * self.impedance, spare / self.impedance
        ohms, inductance = np.transpose([*self.skin, (DAMPING * 2 * henries / step, henries)])
        series = 1 / (1 / ohms + step / (2 * inductance))
        ohms, capacitance = np.transpose(
            [*self.dielectric, (step / (2 * farads * DAMPING), farads)]
        )
        shunt = 1 / (ohms + step / (2 * capacitance))
        return DiscreteCells(
            self.impedance,
            np.full(cells, series.sum()),
            np.append(0, np.full(cells, shunt.sum())),
            series=np.array([series / self.impedance, series * step / inductance]),
            shunt=np.array([shunt, shunt * step / capacitance]),
        )

    def _parameters(self) -> dict[str, float]:
        """Those of the `line_cell` subcircuit, which has the first dielectric stage."""
        values = {"rdc": self.resistance, "zline": self.impedance, "tline": self.delay}
        for index, (resistance, inductance) in enumerate(self.skin, 1):
            values |= {f"rskin{index}": resistance, f"lskin{index}": inductance}
        return values | dict(zip(("rdiel1", "cdiel1"), self.dielectric[0], strict=True))


@lru_cache(maxsize=32)
def equivalent_circuit(
    line: LineChoice, meander: Meander, low: float, high: float, cells: int
) -> EquivalentCircuit:
    """That of a line `cells` long, from `low` to `high` hertz."""
    band = np.union1d(np.geomspace(low, high, 12), np.linspace(low, high, 14)[1:-1])
    # Each stage costs ngspice time, so only a lossy laminate gets more than one.
    stages = 3 if line.loss_tangent > _LOW_LOSS else 1
    resistance = dc_resistance(line) * meander.path
    return _fit(cell_abcd(line, meander, band), band, resistance, cells, stages)


def _fit(
    abcd: Complex, frequencies: Real, resistance: float, cells: int, stages: int
) -> EquivalentCircuit:
    """The circuit that, `cells` times over, is nearest to `abcd`, with dielectric `stages`."""
    gamma, z0 = bloch(abcd)
    below_half_wave = np.unwrap(gamma.imag) < 2.5
    below_half_wave[0] = True
    last = np.flatnonzero(below_half_wave)[-1]
    omega = 2 * np.pi * frequencies
    delay, impedance = gamma[last].imag / omega[last], z0[last].real
    poles = np.append(
        np.geomspace(omega[0], 2 * omega[-1], _SKIN), np.geomspace(omega[-1], omega[0], stages)
    )
    loss = max(gamma[-1].real, 1e-7)

    resistance = max(resistance, 1e-6)

    def parts(x: Real) -> tuple[Real, Real, Real, Real]:
        """The skin's R and L, the line's impedance and delay, and the dielectric's R and C."""
        sizes, corners = loss * np.exp(x[..., 2::2]), poles * np.exp(x[..., 3::2])
        ohms, siemens = sizes[..., :_SKIN] * impedance, sizes[..., _SKIN:] / impedance
        skin = np.array([ohms, ohms / corners[..., :_SKIN]])
        dielectric = np.array([1 / siemens, siemens / corners[..., _SKIN:]])
        return skin, impedance * (1 + x[..., :1]), delay * (1 + x[..., 1:2]), dielectric

    def errors(x: Real) -> Real:
        fitted_gamma, fitted_z0 = bloch(_abcd(frequencies, resistance, *parts(x)))
        # An error in propagation adds up along the line; one in impedance acts once, at the ends.
        along = cells * (np.exp(fitted_gamma - gamma) - 1)
        ends = 0.3 * (fitted_z0 / z0 - 1) * below_half_wave
        return np.concatenate([along.view(float), ends.view(float), 3e-4 * x[..., 2:]], axis=-1)

    def slopes(x: Real) -> Real:
        here, *moved = errors(x + _STEP * np.eye(len(x) + 1, len(x), -1))
        return (np.array(moved) - here).T / _STEP

    start = np.zeros(2 + 2 * len(poles))
    start[2::2] = np.append(np.linspace(-2, 0, _SKIN), -1.5 * np.arange(stages))
    skin, [ohms], [seconds], dielectric = parts(_minimise(errors, slopes, start))
    pairs = [tuple(zip(*stage.tolist(), strict=True)) for stage in (skin, dielectric)]
    return EquivalentCircuit(resistance, pairs[0], float(ohms), float(seconds), pairs[1])


def _minimise(errors: Callable[[Real], Real], slopes: Callable[[Real], Real], x: Real) -> Real:
    """Levenberg–Marquardt, until it has converged or is close enough. Many sets of stages fit
    almost alike, so it would wander among them for long."""
    for evaluations in _EVALUATIONS:
        # The default of x_scale differs between SciPy's versions.
        fit = least_squares(
            errors,
            x,
            slopes,
            method="lm",
            x_scale="jac",
            xtol=1e-6,
            ftol=1e-5,
            max_nfev=evaluations,
        )
        x = fit.x
        worst = np.abs(fit.fun).max()
        if fit.success or worst < _CLOSE:
            return x
    logging.getLogger(__name__).warning(
        f"The fit of the line's circuit did not converge, so a tone may be off by {worst:.1%} in "
        "ngspice and in the steady model. Use fewer modes or a laminate with less loss."
    )
    return x


def _abcd(
    frequencies: Real,
    resistance: float,
    skin: Real,
    impedance: Real | float,
    delay: Real | float,
    dielectric: Real,
) -> Complex:
    """Of one circuit or of many at once. The stages are (2, ..., stages)."""
    s = 2j * np.pi * frequencies
    (ohms, henries), (leaks, farads) = skin[..., None], dielectric[..., None]
    series = resistance + (1 / (1 / ohms + 1 / (s * henries))).sum(axis=-2)
    shunt = (1 / (leaks + 1 / (s * farads))).sum(axis=-2)
    cosh, sinh = np.cos(s.imag * delay), 1j * np.sin(s.imag * delay)
    b, c = impedance * sinh + series * cosh, sinh / impedance + shunt * cosh
    a = cosh + series * sinh / impedance + b * shunt
    return np.moveaxis(np.array([[a, b], [c, cosh]]), (0, 1), (-2, -1))
