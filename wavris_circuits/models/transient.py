"""Plain transients on the steady model's stepper: quick predictions of what ngspice will see."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, tee

import numpy as np

from .. import progress
from ..arrays import Real
from ..detectors.fade import Fade, rise
from ..detectors.stepping import PeriodResult, TimeStepper
from ..signals.drive import Drive
from .base import BiasState
from .board import Board
from .ripple import lagging
from .shooting import PeriodicSolution, converge

_FAR = 1.5  # volts: more than a tap still overshoots once the tones have risen and rung out
_RUNG_OUT = 4  # time constants of the line's ringing
_CHARGING = 4  # periods in which the hold capacitors catch up with risen tones
_LONGEST = 30_000  # periods
# Tolerances of the shooting, in volts.
_COARSE = 2e-4
_FINE = 2e-5
_TIGHTER = 40  # than the design's accuracy, as in the steady model
# The last jump of a preset is trimmed in so many rounds, each by at most so many volts.
_TRIMS = 6
_LARGEST_TRIM = 0.3


@dataclass(frozen=True, eq=False)
class Approach:
    """The way to the steady state: each period's mean bias, and each tap's deepest instant.

    `settled` is False if the way was too long to follow to its end.
    """

    history: Real
    lowest: Real
    settled: bool


class Transient:
    """Transients towards `final`, the steady bias under `drive`.

    They use a coarse step, whose own steady error is taken out of what they return.
    """

    def __init__(
        self, board: Board, drive: Drive, final: Real, near: PeriodicSolution | None = None
    ) -> None:
        self.board = board
        self.final = final
        self.period = 1 / drive.fundamental
        self.stepper = board.stepper(drive, 1)
        self.cycle = board.detector.cycle
        self.error = converge(self.stepper, near, _COARSE).bias - final

    def cold_start(self) -> Approach:
        return self.approach(None, self.board.design.drive.ramp)

    def deepest(self, floor: float) -> Real:
        """Each tap's deepest instant in a cold start, or roughly if all stay far above `floor`."""
        ramp = self.board.design.drive.ramp
        rung_out = ramp + _CHARGING + math.ceil(_RUNG_OUT * self.board.line.memory)
        for periods, (_, lowest, settled) in enumerate(self._way(None, ramp), 1):
            if settled:
                break
            if periods == rung_out and min(lowest.min(), self.final.min()) > floor + _FAR:
                break
        return np.minimum(lowest, self.final)

    def approach(self, held: Real | None, ramp: int) -> Approach:
        """From the hold voltages `held`, with tones that rise over `ramp` periods, to the end."""
        history = []
        for mean, lowest, settled in self._way(held, ramp):
            history.append(mean)
            if settled:
                return Approach(np.array(history), lowest, True)
        return Approach(np.array(history), lowest, False)

    def _way(self, held: Real | None, ramp: int) -> Iterator[tuple[Real, Real, bool]]:
        """Each period's mean bias, each tap's deepest instant so far, and whether all settled."""
        lowest = np.zeros_like(self.final)
        near_enough = self.board.design.simulation.settling / 3
        results, outputs = tee(islice(self._periods(held, ramp), _LONGEST))
        means = lagging(self.board.detector, (output.bias for output in outputs), self.period)
        for periods, (result, mean) in enumerate(zip(results, means, strict=True), 1):
            bias = mean - self.error
            lowest = np.minimum(lowest, result.lowest - self.error)
            yield bias, lowest, periods > ramp and np.abs(bias - self.final).max() < near_enough

    def _periods(self, held: Real | None, ramp: int) -> Iterator[PeriodResult]:
        """One for each period of the drive."""
        state = self.stepper.rest(held)
        for level in _levels(self.stepper, ramp / self.cycle):
            result = self.stepper.period(state, level)
            state = result.state
            yield from [result] * self.cycle


def follow(board: Board, fade: Fade, ends: Sequence[BiasState]) -> Approach:
    """From the old drive's steady state through a fade, until the bias stays at the new one's.

    `ends` are those two states. The time step is the finer of the two that they needed.
    """
    level = max(max(end.start) for end in ends)
    settings = board.design.simulation
    old, new = (
        converge(
            board.stepper(drive, level), end.start[max(end.start)], settings.accuracy / _TIGHTER
        )
        for drive, end in zip((fade.old, fade.new), ends, strict=True)
    )
    # A line that rings passes through its final state, so the bias must stay there for as long.
    cycle = board.detector.cycle
    window = math.ceil(board.line.memory)
    history: list[Real] = []
    lowest = np.zeros_like(new.bias)
    last_unsettled = fade.end
    blocks = old.stepper.fading(old.state, fade, new.stepper)
    waves, outputs = tee(_whole_periods(blocks, old.stepper.samples))
    period = cycle / fade.new.fundamental
    means = lagging(board.detector, (output.mean(axis=1) for output in outputs), period)
    with progress.task("steady model, switching") as update:
        for wave, mean in zip(waves, means, strict=True):
            history += [mean] * cycle
            lowest = np.minimum(lowest, wave.min(axis=1))
            if not np.abs(history[-1] - new.bias).max() <= settings.settling:
                last_unsettled = max(last_unsettled, len(history))
            settled = len(history) > last_unsettled + window
            if settled or len(history) >= (settings.max_periods or _LONGEST):
                break
            update(len(history), f"period {len(history)}")
    return Approach(np.array(history), lowest, settled)


def _whole_periods(blocks: Iterator[Real], samples: int) -> Iterator[Real]:
    """Blocks of any length, as blocks of `samples`."""
    pending = []
    for block in blocks:
        pending.append(block)
        if sum(part.shape[1] for part in pending) >= samples:
            whole, *pending = np.split(np.hstack(pending), [samples], axis=1)
            yield whole


def preset(board: Board, drive: Drive, near: PeriodicSolution, periods: int, ramp: float) -> Real:
    """What leads the hold capacitors to the steady state in `periods`, at ngspice's time step.

    Row 0 is their start, and each further row adds the jump that they need after one more period:
    until the tones have filled the line, they droop. The tones take `ramp` periods. A bias tee's
    state follows in further columns.
    """
    coarsest = board.stepper(drive, 0).samples
    stepper = board.stepper(drive, math.log2(board.steps_per_period(drive) / coarsest))
    periodic = converge(stepper, near, _FINE)
    wanted = stepper.record(periodic.state)[0][:, 0]
    state = stepper.rest(wanted)
    settled_tee = stepper.tee(periodic.state)
    stepper.tee(state)[:] = settled_tee
    rows = [np.append(wanted, settled_tee)]
    for level in islice(_levels(stepper, ramp), periods):
        state = stepper.period(state, level).state
        jump = wanted - stepper.record(state)[0][:, 0]
        state = stepper.adopt(stepper, state, jump)
        rows.append(rows[-1] + np.append(jump, settled_tee - stepper.tee(state)))
        stepper.tee(state)[:] = settled_tee
    for _ in range(_TRIMS):  # the last jump also makes up for what the line still lacks
        jump = np.clip(periodic.bias - stepper.period(state).bias, -_LARGEST_TRIM, _LARGEST_TRIM)
        state = stepper.adopt(stepper, state, jump)
        rows[-1][: len(jump)] += jump
    return np.array(rows)


def _levels(stepper: TimeStepper, ramp: float) -> Iterator[Real]:
    """The tones' level at each sample, period by period."""
    within = np.linspace(0, 1, stepper.samples, endpoint=False)
    for period in count():
        yield rise((period + within) / ramp)
