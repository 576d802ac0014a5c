"""The envelope board in time, period by period."""

import copy
from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Index, Real
from ...rf.line.line import Line
from ...signals.drive import Drive
from ...signals.waves import sample_count, waveform
from ...spice.measure import DiodeCurves
from ..base import USUAL_BIAS
from ..fade import Fade
from ..line_kernel import Wiring
from ..line_stepper import FEWEST_STEPS, STEPS_PER_TONE, LineStepper
from ..stepping import PeriodMap, PeriodResult
from . import companions
from .feed_kernel import CELLS, COLUMN
from .kernel import ADJOINT_PLANES, HOLD_WAVE, LINE_WAVE, PICO, WAVE_PLANES
from .period_map import PER_FED_TAP, PER_TAP, EnvelopeCircuit, backward, forward, views

_NO_RECORD = np.empty((0, 0, 0))
# The diodes' table covers that many times the drive's swing. It serves another drive as long as it
# covers the lesser multiple, which saves an optimizer from making a new one at each step.
_TABLE_SWINGS = 3
_LEAST_SWINGS = 2.2
_HEADROOM = 5  # volts that the table covers beyond W0, even without a wave
_WAVE_SAMPLES = 5  # in a cycle of the top tone, which is enough to size the table and to guess


class EnvelopeStepper(LineStepper):
    """A `TimeStepper`. Its voltages are relative to W0, so the line at rest is all zeros."""

    def __init__(
        self,
        diode: DiodeCurves,
        values: Mapping[str, Real],
        cells: companions.Cells,
        line: Line,
        drive: Drive,
        level: float,
    ) -> None:
        super().__init__(line, drive, level, max(STEPS_PER_TONE * len(drive.tones), FEWEST_STEPS))
        self.junction = companions.junction(diode)
        self.values = values
        self._taps = line.design.array.elements
        self._peak = np.abs(self._waves()).max()  # or a bound on it
        self._room = _TABLE_SWINGS * self._swing()
        step = self.step
        size = values["size"]
        wired = self.wiring
        thevenin = self.thevenin
        holds = companions.holds(values, cells, step, wired.impedance)
        usual = float(cells.capacitance(np.array(USUAL_BIAS)))
        outside = thevenin + companions.hold_resistance(holds, usual / step)
        self.circuit = EnvelopeCircuit(
            wired,
            companions.taps(diode, size, outside, wired.impedance, step, self._room),
            holds,
            self.junction,
            np.array([size, diode.resistance / size + thevenin]),
            step,
        )

    def _waves(self) -> Real:
        """Each tap's, if the detectors drew no current."""
        tones = self.drive.tones
        return waveform(self.line.transfer * tones, sample_count(len(tones), _WAVE_SAMPLES))

    def _swing(self) -> float:
        return self._peak + (abs(self.drive.w0) + _HEADROOM) / _TABLE_SWINGS

    def playing(self, drive: Drive) -> "EnvelopeStepper | None":
        other = copy.copy(self)
        other._play(drive)
        # No wave grows by more than all its tones change, and that bound saves a transform.
        other._peak += (np.abs(self.line.transfer) @ np.abs(drive.tones - self.drive.tones)).max()
        if _LEAST_SWINGS * other._swing() >= self._room:
            other._peak = np.abs(other._waves()).max()
        return other if _LEAST_SWINGS * other._swing() < self._room else None

    def rest(self, bias: Real | None = None) -> Real:
        state = self._zeros(PER_FED_TAP if self.circuit.holds.fed else PER_TAP)
        parts = views(self.circuit, state)
        parts.hold[:] = (self._held(np.zeros(self._taps)) if bias is None else bias) - self.drive.w0
        parts.junction[:] = (
            np.interp(parts.hold, self.junction.voltage, self.junction.charge) / PICO
        )
        curves = self.circuit.holds.clamp
        if curves.size:
            parts.branch[0] = np.interp(parts.hold + self.drive.w0, curves[0], curves[2]) / PICO
        elif self.circuit.holds.fed:
            parts.branch[[CELLS, COLUMN]] = parts.hold
        return state

    def guess(self) -> Real:
        return self._held(self._waves().min(axis=1))

    def _held(self, crest: Real) -> Real:
        """The bias if the line stood still at `crest`."""
        voltage, current, _, _ = self.junction
        level = self.drive.w0 + crest
        resistance = (self.values["resistance"] * self.values["size"]).mean()
        return level + np.interp(-level, voltage + resistance * current, voltage)

    def adopt(self, other: "EnvelopeStepper", state: Real, moved: Real | None = None) -> Real:
        state = self._resampled(other, state)
        if moved is not None:
            parts = views(self.circuit, state)
            shift = moved - (self.drive.w0 - other.drive.w0)
            parts.hold[:] += shift
            if self.circuit.holds.fed:
                parts.branch[[CELLS, COLUMN]] += shift
        return state

    def _run(self, state: Real, level: Real | float, record: Real) -> tuple[PeriodResult, Real]:
        """One period, and how much of each tap's gap a period closes."""
        source = self.source * level
        w0 = float(self.drive.w0)
        *parts, closed = forward(self.circuit, source, w0, state, record)
        return PeriodResult(*parts), closed

    def period(self, state: Real, level: Real | float = 1.0) -> PeriodResult:
        return self._run(state, level, _NO_RECORD)[0]

    def record(self, state: Real) -> tuple[Real, Real]:
        record = np.empty((WAVE_PLANES, self.samples, self._taps))
        self._run(state, 1.0, record)
        return record[HOLD_WAVE].T.copy(), record[LINE_WAVE].T.copy()

    def fading(self, state: Real, fade: Fade, new: "EnvelopeStepper") -> Iterator[Real]:
        roomy = copy.copy(self)
        if new._room > self._room:
            roomy.circuit = new.circuit
        return LineStepper.fading(roomy, state, fade, new)

    def _through(self, line: Wiring, steps: Index, source: Real, state: Real) -> tuple[Real, Real]:
        record = np.empty((WAVE_PLANES, len(steps), self._taps))
        circuit = self.circuit._replace(line=line)
        state = forward(circuit, source, float(self.drive.w0), state, record)[0]
        return state, record[HOLD_WAVE].T

    def adjoint(self, state: Real, by_bias: Real) -> PeriodMap:
        record = np.empty((ADJOINT_PLANES, self.samples, self._taps))
        _, closed = self._run(state, 1.0, record)

        def transposed(later: Real) -> PeriodResult:
            earlier, extrapolated, by_drive = backward(self.circuit, by_bias, later, record, closed)
            return PeriodResult(earlier, extrapolated, by_drive, by_drive)

        return transposed
