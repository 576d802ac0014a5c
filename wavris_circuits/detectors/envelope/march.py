"""The envelope board in time: the netlist's own elements, prepared for the kernel."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...arrays import Real
from ...design.drive import Drive
from ...design.waves import sample_count, waveform
from ...errors import UnsupportedError
from ...rf.line import Line
from ...spice.measure import DiodeCurves
from ..base import Lap
from .kernel import march

_PICO = 1e-12  # a junction's charge is kept as the voltage that it would put on 1 pF
_TABLE_POINTS = 12_000
_DAMPING = 20.0  # a bare inductor gets a resistor of this many step impedances, or it would ring
_MAX_SAMPLES = 2**19


class EnvelopeMarcher:
    """A `Marcher`. Its voltages are relative to W0, so the line at rest is all zeros."""

    def __init__(
        self,
        diode: DiodeCurves,
        values: Mapping[str, Real],
        varactor: Callable[[Real], Real],
        line: Line,
        drive: Drive,
        level: int,
    ) -> None:
        self.diode, self.values, self.varactor = _fine(diode), values, varactor
        self.line, self.drive, self.period = line, drive, 1 / drive.fundamental
        ladder, self.cells, self.taps = line.ladder, line.design.cells, line.design.array.elements
        coarsest = max(10 * len(drive.tones), 128)
        self.delay = math.ceil(coarsest * ladder.delay / self.period) << level
        self.samples = math.ceil(self.delay * self.period / ladder.delay)
        if self.samples > _MAX_SAMPLES:
            raise UnsupportedError("the steady model needs a fundamental near the line's resonance")
        self.step = self.period / self.samples
        self.source = waveform(drive.tones, self.samples)
        self._prepare_line()
        self._prepare_taps(diode)

    def _prepare_line(self) -> None:
        ladder, step = self.line.ladder, self.step
        # The delay that the rings miss, under 1 % of a step, becomes a lumped L and C.
        spare = max(ladder.delay - self.delay * step, 1e-9 * step)
        inductance, capacitance = spare * ladder.impedance, spare / ladder.impedance
        r, ind = np.transpose([*ladder.skin, (_DAMPING * 2 * inductance / step, inductance)])
        stage = 1 / (1 / r + step / (2 * ind))
        self.series = np.array([stage, stage * step / ind])
        r, cap = np.transpose(
            [*ladder.dielectric, (step / (2 * capacitance * _DAMPING), capacitance)]
        )
        stage = 1 / (r + step / (2 * cap))
        self.shunt = np.array([stage, stage * step / cap])

        g_in = 1 / (ladder.impedance + ladder.resistance + self.series[0].sum())
        self.siemens = np.array([1 / self.line.source, g_in, 1 / ladder.impedance])
        arriving = self.siemens[2] + self.shunt[0].sum()
        self.thevenin = np.full(self.cells + 1, 1 / (g_in + arriving))
        self.thevenin[0] = 1 / (g_in + self.siemens[0])
        self.thevenin[-1] = 1 / (arriving + 1 / max(self.line.termination, 1e-9))

    def _prepare_taps(self, diode: DiodeCurves) -> None:
        size, step, first = self.values["size"], self.step, self.line.design.line.left
        lead = 2 * diode.inductance / step / size * _DAMPING / (1 + _DAMPING)
        hold = self.values["capacitance"] + self.varactor(np.array(-8.0))
        self.loop = diode.resistance / size + self.thevenin[first : first + self.taps]
        loop = self.loop + lead + step / (2 * hold)
        self.parts = np.zeros((6, self.taps))
        self.parts[0], self.parts[3] = 1 / loop, lead / self.line.ladder.impedance
        self.parts[4] = 2 * _DAMPING / (1 + _DAMPING)
        self.parts[5] = loop * size * 2 / step * _PICO

        # v + R·(i(v) + 2·q(v)/step) = u, solved once for every u. Like taps share a table.
        voltage, current, charge, _ = self.diode
        self.wave = waveform(
            self.line.transfer * self.drive.tones, sample_count(len(self.drive.tones), 6)
        )
        swing = 3 * np.abs(self.wave).max() + abs(self.drive.w0) + 5
        ohms, which = np.unique(loop * size, return_inverse=True)
        driving = [voltage + r * (current + 2 * charge / step) for r in ohms]
        low = np.interp(-swing, voltage, np.minimum(driving[-1], voltage)) - swing * (
            voltage[0] > -swing
        )
        high = 2 + 0.3 * swing + ohms[-1] * 2 / step * np.interp(1e-2, current, charge)
        points = np.linspace(low, high, _TABLE_POINTS)
        self.table = np.concatenate(
            [
                np.column_stack(
                    [np.interp(points, u, voltage), np.interp(points, u, charge) / _PICO]
                )
                for u in driving
            ]
        )
        self.table_row = (which * _TABLE_POINTS).astype(np.uint64)
        self.grid = np.array([low, 1 / (points[1] - low), _TABLE_POINTS - 2])

    def _split(self, state: Real) -> tuple[Real, Real, Real, Real]:
        """Views of a state: rings, skin stages, dielectric stages, taps."""
        rows = state[: -3 * self.taps].reshape(-1, self.cells)
        skin = 2 * self.delay + self.series.shape[1]
        rings = rows[: 2 * self.delay].reshape(2, self.delay, self.cells)
        return (
            rings,
            rows[2 * self.delay : skin],
            rows[skin:],
            state[-3 * self.taps :].reshape(3, -1),
        )

    def rest(self, bias: Real | None = None) -> Real:
        rows = 2 * self.delay + self.series.shape[1] + self.shunt.shape[1]
        state = np.zeros(rows * self.cells + 3 * self.taps)
        (voltage, _, charge, _), taps = self.diode, self._split(state)[3]
        taps[0] = (self._held(np.zeros(self.taps)) if bias is None else bias) - self.drive.w0
        taps[1] = np.interp(taps[0], voltage, charge) / _PICO
        return state

    def guess(self) -> Real:
        return self._held(self.wave.min(axis=1))

    def _held(self, crest: Real) -> Real:
        """The bias if the line stood still at `crest`."""
        (voltage, current, _, _), level = self.diode, self.drive.w0 + crest
        resistance = (self.values["resistance"] * self.values["size"]).mean()
        return level + np.interp(-level, voltage + resistance * current, voltage)

    def adopt(self, other: "EnvelopeMarcher", state: Real) -> Real:
        rings, *others = other._split(state)
        if other.delay != self.delay:
            time = np.arange(self.delay) * other.delay / self.delay
            before = np.minimum(time.astype(int), max(other.delay - 2, 0))
            rise = rings[:, np.minimum(before + 1, other.delay - 1)] - rings[:, before]
            rings = rings[:, before] + rise * (time - before)[:, None]
        state = np.concatenate([part.ravel() for part in (rings, *others)])
        self._split(state)[3][0] += other.drive.w0 - self.drive.w0
        return state

    def _run(self, state: Real, level: Real | float, record: Real) -> tuple[Real, Real, Real]:
        state, figures, w0 = state.copy(), np.empty((4, self.taps)), self.drive.w0
        rings, skin, dielectric, taps = self._split(state)
        hold = self.values["capacitance"] + self.varactor(taps[0] + w0)
        self.parts[2] = 1 / (self.values["resistance"] * hold / self.step + 0.5)
        self.parts[1] = self.parts[2] * self.values["resistance"]
        line = (self.series, self.shunt, self.thevenin, self.siemens, self.line.ladder.impedance)
        diodes = (self.line.design.line.left, self.parts, self.table, self.table_row, self.grid)
        march(
            self.source * level, rings, skin, dielectric, taps, *line, *diodes, w0, figures, record
        )
        rings[:] = np.roll(rings, -self.samples, axis=1)
        return state, figures, hold

    def lap(self, state: Real, level: Real | float = 1.0) -> Lap:
        after, (mean, low, most, least), hold = self._run(state, level, np.empty((0, 0, 0)))
        voltage, current, _, conductance = self.diode
        size, resistance, w0 = self.values["size"], self.values["resistance"], self.drive.w0
        start, end = self._split(state)[3], self._split(after)[3]

        # A Newton step on each tap's charge balance, with the diode's stiffness estimated from its
        # crest: an exponential near the knee, a parabolic pulse through the loop's resistance above.
        drift = end[0] - start[0] + (end[1] - start[1]) * _PICO * size / hold
        floor = -size * np.interp(-0.5, voltage, current)
        needed = np.maximum(-(mean + w0) / resistance + floor, 1e-3 * floor)
        carried = np.maximum(needed - drift * hold / self.period, needed)
        knee = np.interp((needed - floor) / size, current, voltage)
        crest = np.maximum(most, knee)
        peak = np.maximum(size * np.interp(crest, voltage, current) + floor, carried)
        reach = peak / (size * np.interp(crest, voltage, conductance)) + self.loop * peak / 1.5
        breakdown = 0.1 / (1 / (size * np.interp(least, voltage, conductance)) + self.loop)
        stiffness = carried / reach + 1 / resistance + breakdown * (least < -1)
        target = start[0] - drift / np.expm1(-stiffness * self.period / hold)
        # A diode that stayed off gives no slope, but must at least reach its knee.
        shut = most < knee - 0.05
        target[shut] = np.maximum(target, np.minimum(end[0] + knee - most, -w0))[shut]

        leap = after.copy()
        self._split(leap)[3][0] = target
        return Lap(after, leap, mean + w0, low + w0)

    def record(self, state: Real) -> tuple[Real, Real]:
        record = np.empty((2, self.samples, self.taps))
        self._run(state, 1.0, record)
        record += self.drive.w0
        return record[0].T, record[1].T


@lru_cache(maxsize=8)
def _fine(diode: DiodeCurves) -> tuple[Real, Real, Real, Real]:
    """Voltage, current, charge and conductance, dense enough for straight lines between them."""
    knots = np.arange(len(diode.voltage))
    voltage = np.interp(np.linspace(0, knots[-1], 12 * knots[-1] + 1), knots, diode.voltage)
    current = PchipInterpolator(diode.voltage, diode.current)
    charge = PchipInterpolator(diode.voltage, diode.charge)
    return voltage, current(voltage), charge(voltage), np.maximum(current(voltage, 1), 1e-15)
