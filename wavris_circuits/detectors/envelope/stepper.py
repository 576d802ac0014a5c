"""The envelope board in time, period by period."""

import copy
import itertools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ...arrays import Real
from ...errors import UnsupportedError
from ...rf.line.line import Line
from ...signals.drive import Drive
from ...signals.waves import sample_count, waveform
from ...spice.measure import DiodeCurves
from ..base import PeriodMap, PeriodResult
from ..clamp import Clamp
from ..fade import Fade
from . import companions
from .kernel import PICO
from .period_map import Circuit, backward, forward, size_of, views
from .wiring import resolution, wiring

_MAX_SAMPLES = 2**19
_STAIRS = 64  # in a period, for a W0 that moves
_NOTHING = np.empty((0, 0, 0))


class EnvelopeStepper:
    """A `TimeStepper`. Its voltages are relative to W0, so the line at rest is all zeros."""

    def __init__(
        self,
        diode: DiodeCurves,
        values: Mapping[str, Real],
        varactor: Callable[[Real], Real],
        clamp: Clamp,
        line: Line,
        drive: Drive,
        level: float,
    ) -> None:
        self.junction, self.values, self._line = companions.junction(diode), values, line
        period, modes = 1 / drive.fundamental, len(drive.tones)
        delay, self.samples = resolution(line, period, max(10 * modes, 128), level)
        if not 2 * modes < self.samples <= _MAX_SAMPLES:
            raise UnsupportedError(
                f"a period of {period:.3g} s takes the steady model more than {_MAX_SAMPLES} "
                "time steps on this line; use extracted or spice"
            )
        self._play(drive)
        step, size, self._room = period / self.samples, values["size"], 3 * self._swing
        wired = wiring(line, step, delay)
        seen = wired.thevenin[wired.first :][: len(size)]
        beside = 0.0 if clamp.curves.size else varactor(np.array(-8.0))
        outside = seen + step / (2 * (values["capacitance"] + beside))
        self.circuit = Circuit(
            wired,
            companions.taps(diode, size, outside, wired.impedance, step, self._room),
            companions.holds(values, varactor, clamp, step),
            self.junction,
            np.array([size, diode.resistance / size + seen]),
            delay,
            step,
        )

    def _play(self, drive: Drive) -> None:
        self.drive = drive
        self.source = waveform(self._line.delivered(drive).tones, self.samples)
        wave = waveform(self._line.transfer * drive.tones, sample_count(len(drive.tones), 5))
        self._crests, self._swing = wave.min(axis=1), np.abs(wave).max() + (abs(drive.w0) + 5) / 3

    def playing(self, drive: Drive) -> "EnvelopeStepper | None":
        other = copy.copy(self)
        other._play(drive)
        return other if 2.2 * other._swing < self._room else None

    def rest(self, bias: Real | None = None) -> Real:
        state = np.zeros(size_of(self.circuit))
        parts = views(self.circuit, state)
        parts.hold[:] = (self._held(0 * self._crests) if bias is None else bias) - self.drive.w0
        parts.junction[:] = (
            np.interp(parts.hold, self.junction.voltage, self.junction.charge) / PICO
        )
        if (curves := self.circuit.holds.clamp).size:
            parts.branch[0] = np.interp(parts.hold + self.drive.w0, curves[0], curves[2]) / PICO
        return state

    def guess(self) -> Real:
        return self._held(self._crests)

    def _held(self, crest: Real) -> Real:
        """The bias if the line stood still at `crest`."""
        (voltage, current, _, _), level = self.junction, self.drive.w0 + crest
        resistance = (self.values["resistance"] * self.values["size"]).mean()
        return level + np.interp(-level, voltage + resistance * current, voltage)

    def adopt(self, other: "EnvelopeStepper", state: Real, moved: Real | None = None) -> Real:
        rings, *others = views(other.circuit, state)
        if (delay := self.circuit.delay) != (theirs := other.circuit.delay):
            time = np.arange(delay) * theirs / delay
            before = np.minimum(time.astype(int), max(theirs - 2, 0))
            rise = rings[:, np.minimum(before + 1, theirs - 1)] - rings[:, before]
            rings = rings[:, before] + rise * (time - before)[:, None]
        state = np.concatenate([part.ravel() for part in (rings, *others)])
        if moved is not None:
            views(self.circuit, state).hold[:] += moved - (self.drive.w0 - other.drive.w0)
        return state

    def tee(self, state: Real) -> Real:
        return views(self.circuit, state).ends.ravel()[: 5 * self._line.ends.has_tee : 2]

    def _run(self, state: Real, level: Real | float, record: Real) -> tuple[PeriodResult, Real]:
        """One period, and how much of each tap's gap a period closes."""
        source, w0 = self.source * level, float(self.drive.w0)
        *parts, closed = forward(self.circuit, source, w0, state, record)
        return PeriodResult(*parts), closed

    def period(self, state: Real, level: Real | float = 1.0) -> PeriodResult:
        return self._run(state, level, _NOTHING)[0]

    def record(self, state: Real) -> tuple[Real, Real]:
        record = np.empty((2, self.samples, len(self._crests)))
        self._run(state, 1.0, record)
        return record[0].T.copy(), record[1].T.copy()

    def fading(self, state: Real, fade: Fade, new: "EnvelopeStepper") -> Iterator[Real]:
        # The ends that lead to W0 have no capacitor. An endless one, charged to the change of W0,
        # serves as its source.
        circuit, w0 = max(self, new, key=lambda one: one._room).circuit, float(self.drive.w0)
        branches, state = circuit.line.branches.copy(), state.copy()
        on_w0, branches[:, 1] = branches[:, 1] == 0, 1.0
        circuit = circuit._replace(line=circuit.line._replace(branches=branches))
        for period in itertools.count():
            mix = fade.mix(period + np.arange(self.samples) / self.samples)
            source = self.source + mix * (new.source - self.source)
            stairs = _STAIRS if fade.start <= period < fade.end else 1
            for part in np.array_split(np.arange(self.samples), stairs):
                views(circuit, state).ends[0, on_w0] = mix[part].mean() * (new.drive.w0 - w0)
                record = np.empty((2, len(part), len(self._crests)))
                state = forward(circuit, source[part], w0, state, record)[0]
                yield record[0].T

    def adjoint(self, state: Real, by_bias: Real) -> PeriodMap:
        record = np.empty((3, self.samples, len(self._crests)))
        _, closed = self._run(state, 1.0, record)

        def transposed(later: Real) -> PeriodResult:
            earlier, extrapolated, by_drive = backward(self.circuit, by_bias, later, record, closed)
            return PeriodResult(earlier, extrapolated, by_drive, by_drive)

        return transposed
