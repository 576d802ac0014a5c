"""The sample-and-hold board: the linear line in the frequency domain, the detectors in time."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from ...arrays import Complex, Real
from ...compiled import compiled
from ...rf.line.line import Line
from ...signals.drive import Drive
from ...signals.waves import waveform
from ..clamp import Clamp, clamped
from ..extremes import BEYOND, keep_lowest
from ..fade import Fade
from ..levels import between, locate
from ..stepping import PeriodResult
from .buffers import Follower

# The rows of a state.
_BUFFERED, _HOLD, _OUTPUT = range(3)


class Gate(NamedTuple):
    """A switch through the steps in which it may conduct.

    In a step, the hold node closes its gap by `closing` (steps, taps) times `shape` time constants,
    and is pushed by `charge` (taps,) times `edges` volts. `shape` and `edges` are (steps, levels),
    for a signal from the first of `rails` to the second.
    """

    closing: Real
    shape: Real
    charge: Real
    edges: Real
    rails: tuple[float, float] = (0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Sampler:
    """The taps. `gate` takes a period's number of steps, which is at least `steps`. Each switch
    starts to close `late` after the time `begins`. `hold` is all the farads on each hold node."""

    gate: Callable[[int], Gate]
    steps: float
    begins: float
    late: Real
    hold: Real
    feedthrough: float
    leakage: float
    common: float


class SampleHoldStepper:
    """A `TimeStepper`. A state is each tap's input buffer, hold and output buffer voltages.

    Each tap's period starts as its own switch begins to close.
    """

    def __init__(
        self,
        sampler: Sampler,
        buffers: tuple[Follower, Follower],
        clamp: Clamp,
        line: Line,
        drive: Drive,
        level: float,
    ) -> None:
        period = 1 / drive.fundamental
        first, second = buffers
        hold = sampler.hold
        coarsest = max(16 * len(drive.tones), sampler.steps, 128)
        self.samples = round(next_fast_len(math.ceil(coarsest), real=True) * 2**level)
        step = period / self.samples
        self.shift = round(sampler.begins / step)
        self.common = sampler.common

        self.phasors = line.circuit_transfer * drive.tones
        delay = (sampler.begins + sampler.late)[:, None]
        self._line = line
        self._seen = np.exp(2j * np.pi * drive.frequencies * delay)
        self._seen *= first.shaping(drive.frequencies)
        self.wave = self._wave(self.phasors)
        self.dc = drive.w0 - first.figures.bias_current * _shared_resistance(line)

        self.gate = sampler.gate(self.samples)
        self.decay = self.gate.closing * self.gate.shape.mean(axis=1, keepdims=True)
        self.feedthrough = sampler.feedthrough / hold
        self.droop = (sampler.leakage + second.figures.bias_current) * step / hold
        self.buffers = np.array([_pole(buffer, step) for buffer in buffers])
        self.output = (clamp, float(second.figures.resistance), sampler.common)

    def _wave(self, phasors: Complex) -> Real:
        """What each input buffer follows, (samples, taps)."""
        return np.ascontiguousarray(waveform(phasors * self._seen, self.samples).T)

    def rest(self, bias: Real | None = None) -> Real:
        held = self.dc if bias is None else bias + self.common
        return np.concatenate([self.dc, held, held])

    def guess(self) -> Real:
        return self.dc - self.common + self.wave[len(self.decay) // 2]

    def playing(self, drive: Drive) -> None:
        return None

    def adopt(self, other: "SampleHoldStepper", state: Real, moved: Real | None = None) -> Real:
        return state

    def _run(self, state: Real, level: Real | float, record: Real) -> tuple[Real, Real]:
        after = state.reshape(3, -1).copy()
        figures = np.empty((2, len(self.dc)))
        # A slewing buffer forgets nothing, so an extrapolation could carry it far beyond its rails.
        followers = [_BUFFERED, _OUTPUT]
        lowest = self.buffers[:, 1:2]
        highest = self.buffers[:, 2:3]
        after[followers] = np.clip(after[followers], lowest, highest)
        levels = np.broadcast_to(level, self.samples).astype(float)
        switch = (*self.gate, self.feedthrough, self.droop)
        _integrate(
            self.wave, levels, self.dc, after, self.buffers, *switch, *self.output, figures, record
        )
        return after, figures

    def tee(self, state: Real) -> Real:
        return state[:0]

    def period(self, state: Real, level: Real | float = 1.0) -> PeriodResult:
        after, (mean, low) = self._run(state, level, np.empty((0, 0)))
        # The hold voltage closes a fixed part of its gap each period, and the output follows it.
        held = state.reshape(3, -1)[_HOLD]
        extrapolated = after.copy()
        extrapolated[_HOLD] = held - (after[_HOLD] - held) / np.expm1(-self.decay.sum(axis=0))
        extrapolated[_OUTPUT] += extrapolated[_HOLD] - after[_HOLD]
        return PeriodResult(after.ravel(), extrapolated.ravel(), mean, low)

    def record(self, state: Real) -> tuple[Real, Real]:
        record = np.empty_like(self.wave)
        self._run(state, 1.0, record)
        line = self.dc[:, None] + waveform(self.phasors, self.samples)
        return np.roll(record.T, self.shift + 1, axis=1), line

    def fading(self, state: Real, fade: Fade, new: "SampleHoldStepper") -> Iterator[Real]:
        # Each period plays the line as it is when the switch opens.
        now = copy.copy(self)
        begins = (self.shift + 1) % self.samples
        yield self.record(state)[0][:, :begins]
        for moved in fade.at_taps(self._line, (begins + len(self.decay)) / self.samples):
            state = state.reshape(3, -1).copy()
            before = now.dc + now.wave[0]
            now.dc = self.dc + moved[:, 0].real
            now.wave = self._wave(self.phasors + moved[:, 1:])
            state[_BUFFERED] += now.dc + now.wave[0] - before
            record = np.empty_like(self.wave)
            state, _ = now._run(state, 1.0, record)
            yield record.T

    def adjoint(self, state: Real, by_bias: Real) -> None:
        return None  # under the slew limit this circuit is linear


def _shared_resistance(line: Line) -> Real:
    """The DC drop at each tap, per ampere that every tap draws."""
    cell = line.circuit.resistance
    end = min(line.ends.far.dc_resistance, 1e12)
    feed = min(line.ends.feed.dc_resistance, line.ends.choke.resistance)
    node = line.design.line.left + np.arange(line.design.array.elements)
    back = feed + cell * node
    ahead = end + cell * (line.design.cells - node)
    beyond = ahead.sum() - np.cumsum(ahead)
    return (ahead * np.cumsum(back) + back * beyond) / (back + ahead)


def _pole(buffer: Follower, step: float) -> list[float]:
    """Offset, rails, most volts per step, and the weights of an exact step on a straight input."""
    decay = math.tau * buffer.figures.bandwidth * step
    gap = -math.expm1(-decay)
    return [buffer.figures.offset, *buffer.swing, buffer.figures.slew * step, gap, 1 - gap / decay]


@compiled(fastmath=True)
def _follow(pole: tuple, output: float, before: float, after: float) -> float:
    """How far a follower's `output` moves in a step, for an input from `before` to `after`."""
    offset, low, high, most, gap, slope = pole
    before = min(max(before + offset, low), high)
    after = min(max(after + offset, low), high)
    return min(max(gap * (before - output) + slope * (after - before), -most), most)


@compiled(fastmath=True)
def _integrate(
    wave: Real,
    level: Real,
    dc: Real,
    state: Real,
    buffers: Real,
    closing: Real,
    shape: Real,
    charge: Real,
    edges: Real,
    rails: tuple[float, float],
    feedthrough: Real,
    droop: Real,
    clamp: Clamp,
    ohms: float,
    common: float,
    figures: Real,
    record: Real,
) -> None:
    """Advance `state` through one period, and fill `figures` with the mean and the lowest bias."""
    samples, taps = wave.shape
    # As tuples, the two `_pole`s stay in registers.
    a = buffers[0]
    b = buffers[1]
    input_pole = (a[0], a[1], a[2], a[3], a[4], a[5])
    output_pole = (b[0], b[1], b[2], b[3], b[4], b[5])
    buffered = state[_BUFFERED]
    hold = state[_HOLD]
    output = state[_OUTPUT]
    mean = figures[0]
    low = figures[1]
    mean[:] = 0.0
    low[:] = BEYOND
    rise = np.empty(taps)  # of the input buffer's output in this step
    change = np.empty(taps)  # of the hold voltage
    bias = np.empty(taps)
    curves, series, _ = clamp
    pieces = np.zeros(taps, np.int64)
    count = shape.shape[1]
    for step in range(samples):
        now = wave[step]
        following = wave[(step + 1) % samples]
        scale = level[step]
        for m in range(taps):
            before = dc[m] + scale * now[m]
            after = dc[m] + scale * following[m]
            rise[m] = _follow(input_pole, buffered[m], before, after)
        for m in range(taps):  # behind an open switch
            change[m] = feedthrough[m] * rise[m] - droop[m]
        if step < len(closing):  # the exact step of an RC circuit, towards the input buffer
            for m in range(taps):
                at, part = locate((buffered[m] + rise[m] + hold[m]) / 2, rails, count)
                decay = closing[step, m] * between(shape, step, at, part) + 1e-12
                gap = -math.expm1(-decay)
                pushed = change[m] + charge[m] * between(edges, step, at, part)
                change[m] = (
                    gap * (buffered[m] - hold[m]) + rise[m] + (pushed - rise[m]) * gap / decay
                )
        for m in range(taps):
            output[m] += _follow(output_pole, output[m], hold[m], hold[m] + change[m])
        for m in range(taps):
            buffered[m] += rise[m]
            hold[m] += change[m]
            bias[m] = output[m] - common
        if curves.size:  # a varactor that conducts loads the output buffer
            for m in range(taps):
                current, _, _, pieces[m] = clamped(curves, bias[m], ohms + series, 0.0, pieces[m])
                bias[m] -= ohms * current
        for m in range(taps):
            mean[m] += bias[m]
        keep_lowest(low, bias)
        if record.size:
            record[step] = bias
    mean /= samples
