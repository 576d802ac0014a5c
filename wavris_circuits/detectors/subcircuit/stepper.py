"""A board of the user's own detectors in time, period by period."""

import copy
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...arrays import Index, Real
from ...rf.line.line import Line
from ...signals.drive import Drive
from ..base import PeriodMap, PeriodResult
from ..line_kernel import ENDS, Wiring, line_size, line_views, roll
from ..line_stepper import LineStepper
from .kernel import Taps, Watch, integrate, integrate_adjoint
from .reduction import Row
from .slow_modes import SlowModes, Stride

_PER_PHASE = 4  # time steps in a clock's shorter phase, at level 0
_SETTLING = 48  # long steps to the operating point; each halves what the rule itself leaves


class SubcircuitStepper(LineStepper):
    """A `TimeStepper`. `rough` gives each tap's bias under a drive, by the detector's law."""

    def __init__(
        self,
        row: Row,
        cycle: int,
        rough: Callable[[Drive], Real],
        line: Line,
        drive: Drive,
        level: float,
    ) -> None:
        clocked = math.ceil(_PER_PHASE / (row.clocking.shortest * drive.fundamental))
        super().__init__(line, drive, level, max(10 * len(drive.tones), 128, clocked), cycle)
        self.row, self._rough, self._count = row, rough, len(row.taps)
        self._own = slice(line_size(self.wiring), -ENDS)

    @cached_property
    def _reduced(self) -> tuple[Taps, SlowModes]:
        """Left until it is needed, as a stepper may be made only to count its samples."""
        return self.row.reduced(self.step, self.samples, self.thevenin)

    @property
    def taps(self) -> Taps:
        return self._reduced[0]

    @property
    def slow(self) -> SlowModes:
        return self._reduced[1]

    def playing(self, drive: Drive) -> "SubcircuitStepper":
        other = copy.copy(self)
        other._play(drive)
        return other

    def _histories(self, state: Real) -> Real:
        """A view of the detectors' part, (2·stores, taps)."""
        return state[self._own].reshape(-1, self._count)

    def rest(self, bias: Real | None = None) -> Real:
        state, watch = self._zeros(2 * self.row.stores), self._watch(waves=_SETTLING)
        self._run(np.zeros(_SETTLING), state, watch, taps=self.row.operating_point(_SETTLING))
        if bias is not None:
            self._histories(state)[:] += np.outer(self.slow.per_volt, bias - watch.waves[0, -1])
        return state

    def guess(self) -> Real:
        return self._rough(self.drive)

    def adopt(self, other: "SubcircuitStepper", state: Real, moved: Real | None = None) -> Real:
        state = self._resampled(other, state)
        if other.row.stores != self.row.stores:  # a whole varactor's inductor is the last store
            theirs = state[self._own].reshape(2, -1, self._count)
            ours = np.zeros((2, self.row.stores, self._count))
            shared = slice(min(self.row.stores, other.row.stores))
            ours[:, shared] = theirs[:, shared]
            state = np.concatenate([state[: self._own.start], ours.ravel(), state[-ENDS:]])
        if moved is not None:
            self._histories(state)[:] += np.outer(self.slow.per_volt, moved)
        return state

    def _watch(self, *, slow: bool = False, waves: int = 0, tape: int = 0) -> Watch:
        """With the `slow` modes' tangents, and with that many steps of `waves` and of `tape`."""
        count, junctions = self._count, self.row.junctions
        tangents = self.slow.tangents(count)[: None if slow else 0]
        crests = np.zeros((1 + len(tangents), junctions, count))
        crests[0] = -1e30
        recorded = np.full((2 if waves else 0, waves, count), np.nan)
        return Watch(
            np.empty((2, count)), tangents, crests, recorded, np.zeros((tape, 2, junctions, count))
        )

    def _run(
        self,
        source: Real,
        state: Real,
        watch: Watch,
        first: int = 0,
        line: Wiring | None = None,
        taps: Taps | None = None,
    ) -> None:
        """Advance `state` in place. It is NaN if a step did not converge."""
        line, taps = line or self.wiring, taps or self.taps
        waves, history = line_views(line, state), state[self._own].reshape(2, -1, self._count)
        if integrate(source, first, float(self.drive.w0), waves, history, line, taps, watch):
            roll(waves.rings, len(source))
        else:
            state[:] = watch.figures[:] = np.nan

    def period(self, state: Real, level: Real | float = 1.0) -> PeriodResult:
        after, watch = state.copy(), self._watch(slow=True)
        self._run(self.source * level, after, watch)
        extrapolated = after.copy()
        if len(watch.tangents) and np.isfinite(after[-1]):
            stride = Stride(watch.crests, self.row.knees, self.row.thermal)
            drift = self._histories(after) - self._histories(state)
            beyond = self.slow.beyond(drift, self.slow.amplification(watch.tangents), stride)
            self._histories(extrapolated)[:] += beyond
        return PeriodResult(after, extrapolated, *watch.figures)

    def record(self, state: Real) -> tuple[Real, Real]:
        watch = self._watch(waves=self.samples)
        self._run(self.source, state.copy(), watch)
        return watch.waves[0].T.copy(), watch.waves[1].T.copy()

    def _through(self, line: Wiring, steps: Index, source: Real, state: Real) -> tuple[Real, Real]:
        watch = self._watch(waves=len(steps))
        self._run(source, state, watch, int(steps[0]), line)
        return state, watch.waves[0].T

    def adjoint(self, state: Real, by_bias: Real) -> PeriodMap:
        watch = self._watch(slow=True, tape=self.samples)
        self._run(self.source, state.copy(), watch)
        amplification = self.slow.amplification(watch.tangents)

        def transposed(later: Real) -> PeriodResult:
            earlier, by_source = later.copy(), np.empty(self.samples)
            waves = line_views(self.wiring, earlier)
            roll(waves.rings, -self.samples)
            history = earlier[self._own].reshape(2, -1, self._count)
            by_w0 = integrate_adjoint(
                by_bias, waves, history, self.wiring, self.taps, watch.tape, by_source
            )
            extrapolated = earlier.copy()
            drift = self._histories(earlier) - self._histories(later)
            self._histories(extrapolated)[:] += self.slow.beyond_adjoint(drift, amplification)
            by_drive = np.append(by_w0, by_source.reshape(self.cycle, -1).sum(axis=0))
            return PeriodResult(earlier, extrapolated, by_drive, by_drive)

        return transposed
