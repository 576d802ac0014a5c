"""A user's circuit on a bench in ngspice: many copies, each under a wave of its own."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ... import progress
from ...arrays import Complex, Real
from ...design.sections.simulation import SimulationChoice
from ...rf.cell.column import Column
from ...signals.drive import Drive
from ...signals.waves import harmonics
from ...spice import generator, ngspice
from ...spice.deck import Deck
from ...spice.parts import Part, suspects
from ...spice.periods import Period, periods
from ...spice.user_circuit import Expanded
from ..cells import held_node, place_cells

_VARACTOR = 1e-12  # farads that stand for the varactor, which so neither conducts nor breaks down
_RISE = 2  # periods in which the tones rise
_RELEASE = 4  # periods of the circuit after which the last copy's tones stop
# The length of a run, in periods of the circuit.
_FEWEST = 12  # enough to extrapolate from
_PATIENCE = 256  # before it may be given up as stalled
_MOST = 4000
_STALLED = 0.97  # of its movement that is left after half the run, if it will never settle
_NOISE = 1e-3  # volts of ngspice's own, in a period's mean
_REPEATS = 10e-3  # volts rms by which two periods may differ, beside a twentieth of their ripple
_RUNAWAY = 1e3  # volts
_TIME_LIMIT = 300.0  # seconds
_RANGE = 20.0  # volts that a bias may have to travel
_ONE_WAY = 0.8  # of an output's range that it must have moved in all, to drift and not oscillate


class Unmeasurable(Exception):
    """Its message completes a sentence about the circuit."""


@dataclass(frozen=True, eq=False)
class BenchRun:
    """Each wave's settled `bias`, and the sine phasors of its input's `voltage` and `current`,
    which are (waves, tones). `attack` and `release` are the time constants under a wave and after
    it, in periods of the drive. `watts` is what one copy takes from its constant supplies."""

    bias: Real
    voltage: Complex
    current: Complex
    attack: float
    release: float
    watts: float


@dataclass(frozen=True, eq=False)
class Bench:
    """Each wave comes through `ohms`, as it does from the line. The cathodes are at `common` volts,
    and each output biases a `column`."""

    circuit: Expanded
    settings: SimulationChoice
    ohms: float
    common: float
    column: Column

    def run(self, waves: Sequence[Drive], steps: int, within: float) -> BenchRun:
        """At that many `steps` in a period, until every bias is `within` volts of its last value.

        Raises `Unmeasurable`.
        """
        cycle = self.circuit.cycle
        count = len(waves)
        period = cycle / waves[0].fundamental
        samples = cycle * steps
        most = math.ceil((self.settings.max_periods or cycle * _MOST) / cycle)
        most = max(most, _FEWEST)
        deck = self._deck(waves, period / samples, most * period)
        limit = min(self.settings.time_limit, _TIME_LIMIT)
        suspected = suspects([self.circuit.part])
        run = ngspice.stream(str(deck), stop=most * period, time_limit=limit, suspects=suspected)
        settling = _Settling(within)
        with progress.task(f"ngspice, measuring {self.circuit.part.name}") as update, closing(run):
            for last in filter(None, periods(run, period)):
                bias = last.points.nodes("bias", count + 1)
                both = np.hstack([bias[:, :count], last.points.nodes("line", count)])
                update(len(settling.means), f"period {cycle * len(settling.means)}")
                if settling.has_settled(last.mean(bias), last.resampled(both, samples)):
                    return self._results(last, settling, waves, samples)
                if settling.has_stalled and not self.settings.max_periods:
                    break
        raise Unmeasurable(settling.fault(cycle))

    def _deck(self, waves: Sequence[Drive], step: float, stop: float) -> Deck:
        part = self.circuit.part
        period = 1 / waves[0].fundamental
        part.require(self.settings.temperature)
        deck = Deck(f"{part.name} on the bench", temperature=self.settings.temperature)
        deck.define(part.text)
        deck.circuit.B("rise", "rise", 0, v=generator.rise(0, _RISE * period))
        stopped = generator.rise(_RELEASE * self.circuit.cycle * period, period / 2)
        strongest = max(waves, key=lambda wave: wave.peak)
        for index, wave in enumerate([*waves, strongest]):
            gate = "v(rise)" if index < len(waves) else f"v(rise)*(1-{stopped})"
            tones = generator.tones(deck, f"tones{index}", wave)
            deck.circuit.B(f"feed{index}", f"feed{index}", 0, v=f"{wave.w0:.10g}+{tones}*{gate}")
            deck.circuit.R(f"feed{index}", f"feed{index}", f"line{index}", self.ohms)
            output = held_node(self.column, index)
            deck.circuit.X(f"det{index}", part.subcircuit, f"line{index}", output)
        place_cells(deck, self.column, _VARACTOR, len(waves) + 1, every_row=False)
        for name in self.circuit.supplies:
            deck.card(f".save i(v.xdet0.{name})")
        deck.card(".options reltol=1e-4")
        saved = [f"{name}{n}" for name in ("feed", "line", "bias") for n in range(len(waves) + 1)]
        generator.transient(deck, step=step, stop=stop, saved=saved)
        return deck

    def _results(
        self, last: Period, settling: "_Settling", waves: Sequence[Drive], samples: int
    ) -> BenchRun:
        cycle = self.circuit.cycle
        count = len(waves)
        tones = len(waves[0].tones)
        feed, line = (last.points.nodes(name, count) for name in ("feed", "line"))
        voltage, current = (
            harmonics(last.resampled(values, 4 * samples), cycle * tones)[:, cycle - 1 :: cycle]
            for values in (line, (feed - line) / self.ohms)
        )
        watts = sum(
            -volts * float(last.mean(last.points[f"i(v.xdet0.{name})"][:, None])[0])
            for name, volts in self.circuit.supplies.items()
        )
        attack = cycle * settling.attack
        release = cycle * settling.release
        return BenchRun(
            settling.final - self.common, voltage, current, attack, release, max(watts, 0)
        )


@lru_cache(maxsize=4)
def idle_admittance(part: Part, farads: float, temperature: float) -> Callable[[Real], Complex]:
    """Against frequency, for a small signal and no DC, with that capacitance on its output."""
    deck = Deck(f"{part.name}, idle", temperature=temperature)
    deck.define(part.text)
    deck.circuit.X("det", part.subcircuit, "line", "bias")
    deck.circuit.C("var", "bias", 0, farads)
    deck.card("Vline line 0 dc 0 ac 1\n.save i(vline)\n.ac dec 50 100 100e9")
    [run] = ngspice.run(str(deck), suspects=suspects([part]))
    return lambda hertz: hertz * np.interp(hertz, run.axis, -run["i(vline)"] / run.axis)


class _Settling:
    """Follows the copies' mean outputs, period by period. The last copy's tones stop early."""

    def __init__(self, within: float) -> None:
        self.within = within
        self.means: list[Real] = []
        self.unrest: list[float] = []  # the most by which each period differed from the one before
        self.final: Real = np.zeros(0)
        self.attack = 0.0
        self._waves: Real | None = None

    def has_settled(self, means: Real, waves: Real) -> bool:
        """Take in one more period, whose `waves` are (nodes, samples)."""
        if np.abs(means).max() > _RUNAWAY:
            raise Unmeasurable(f"never settles: its output runs away, beyond {_RUNAWAY:g} V")
        differ = np.std(waves - (waves if self._waves is None else self._waves), axis=1)
        repeats = bool((differ < _REPEATS + np.std(waves, axis=1).clip(max=0.5) / 20).all())
        self._waves = waves
        self.means.append(means)
        self.unrest.append(float(differ.max()))
        done = len(self.means)
        if done < _FEWEST:
            return False
        return self._extrapolate() and repeats

    @property
    def has_stalled(self) -> bool:
        """Whether it moves nearly as much as it did half the run ago."""
        done = len(self.means)
        if done < _PATIENCE or done % _FEWEST:
            return False
        return self._movement(done, done // 8) > _STALLED * self._movement(done // 2, done // 8)

    def _extrapolate(self) -> bool:
        """Estimate the `final` outputs by Aitken's method, and the slowest one's time constant,
        `attack`, in periods. Returns whether every output has little left to go."""
        span = len(self.means) // 4
        driven = np.array(self.means[-1 - 2 * span :])[:, :-1]  # without the copy that stopped
        earlier_step = driven[span] - driven[0]
        later_step = driven[-1] - driven[span]
        ratio = later_step / np.where(np.abs(earlier_step) > 1e-12, earlier_step, 1e-12)
        still = np.ptp(driven[span:], axis=0) < _NOISE
        decays = ~still & (ratio > 0) & (ratio < 1)
        # The steps that are still to come form a geometric series.
        left = np.zeros(len(ratio))
        left[decays] = later_step[decays] * ratio[decays] / (1 - ratio[decays])
        self.final = driven[-1] + left
        self.attack = float(np.max(-span / np.log(ratio[decays].clip(1e-9)), initial=span / 4))
        return bool((still | (decays & (np.abs(left) < self.within))).all())

    def _movement(self, end: int, span: int) -> float:
        """Of the means and of the waveforms, over the `span` of periods before that `end`."""
        recent = slice(end - span, end)
        return float(np.ptp(self.means[recent], axis=0)[:-1].max()) + max(self.unrest[recent])

    @property
    def release(self) -> float:
        """The last copy's time constant once its tones have stopped, in periods."""
        tail = np.array(self.means)[_RELEASE + 2 :, -1]
        span = (len(tail) - 1) // 2
        before, now = np.abs(np.diff(tail[[0, span, 2 * span]]))
        if before < 1e-6:  # it has arrived, or it holds for ever and so has no bearing on settling
            return 1.0
        slewing = _RANGE * span / before
        return float(min(span / max(math.log(before / max(now, 1e-12)), 1e-9), slewing))

    def fault(self, cycle: int) -> str:
        recent = np.array(self.means[-max(len(self.means) // 4, 4) :])[:, :-1]
        worst = recent[:, np.ptp(recent, axis=0).argmax()]
        drifts = abs(worst[-1] - worst[0]) > max(_ONE_WAY * np.ptp(worst), _NOISE)
        if drifts:
            return (
                f"never settles: after {cycle * len(self.means)} periods, its output still drifts "
                f"by {abs(worst[-1] - worst[-2]):.2g} V a period. If it is only slow, use a "
                "smaller capacitor or raise simulation.max_periods"
            )
        return (
            "oscillates: under a drive that repeats, its output or its input changes by "
            f"{max(np.ptp(worst), self.unrest[-1]):.2g} V from period to period. Damp it, or lock "
            "its clock to the drive with {period}"
        )
