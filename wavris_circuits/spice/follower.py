"""Measure a vendor's op-amp in ngspice, wired as the follower that the board uses.

All is measured midway between the rails. The bandwidth is the −3 dB point, and the rails lie where
a DC sweep leaves a straight line. `steady` uses the input buffer's gain and phase at each tone, and
the clock is shifted by its delay.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from . import ngspice
from .deck import Deck
from .parts import Part, suspects

_CPU_LIMIT = 20.0  # seconds
_SMALL_STEP = 0.1  # volts of the step after which a follower must come to rest
_CYCLES = 40  # of its bandwidth, for which it is watched
_STRAIGHT = 0.03  # volts from a straight line at which the swing ends
_HALF_POWER = 0.5**0.5
_SWEEP_POINTS = 200  # from the middle to each rail
_GAIN_POINT = 20  # of those, at which the gain is taken: well within any op-amp's swing
_GAIN_ERROR = 0.1  # beyond which it is no follower
_MOST_OFFSET = 1.0  # volts, likewise
_AT_REST = 0.02  # of a step, within which the output must stay in the run's last quarter


@dataclass(frozen=True, eq=False)
class FollowerResponse:
    """The follower's gain, input admittance (S) and output impedance (Ω) at `frequencies`."""

    frequencies: Real
    gain: Complex
    admittance: Complex
    impedance: Complex

    @property
    def bandwidth(self) -> float:
        """Where the gain first falls 3 dB."""
        size = np.abs(self.gain / self.gain[0])
        below = np.flatnonzero(size < _HALF_POWER)
        if not below.size:
            return float(self.frequencies[-1])
        around = [below[0], below[0] - 1]  # in the order of rising gain, as `interp` needs
        return float(np.interp(_HALF_POWER, size[around], self.frequencies[around]))

    @property
    def lag(self) -> float:
        """The delay of a slow wave, in seconds."""
        slow = self.bandwidth / 10
        return float(-np.angle(self.at(self.gain, slow)) / (2 * np.pi * slow))

    def at(self, curve: Complex, frequencies: Real | float) -> Complex:
        """One of the curves, between its points."""
        logarithm = np.log(np.abs(curve) + 1e-300) + 1j * np.unwrap(np.angle(curve))
        where = np.log(np.maximum(frequencies, self.frequencies[0]))
        return np.exp(np.interp(where, np.log(self.frequencies), logarithm))


@dataclass(frozen=True)
class FollowerStatics:
    """Within `swing`, the output is `gain`·input + `offset`. `bias_current` enters the input,
    and `current` the upper supply pin."""

    swing: tuple[float, float]
    gain: float
    offset: float
    bias_current: float
    current: float


@dataclass(frozen=True)
class FollowerBench:
    """An op-amp on its `supply`, with `feedback` ohms from out to in-, driving `load` farads."""

    part: Part
    supply: tuple[float, float]
    feedback: float
    load: float
    temperature: float

    @property
    def level(self) -> float:
        """The DC input for every measurement."""
        return sum(self.supply) / 2

    @property
    def wiring(self) -> str:
        """The follower's elements, between the nodes `in` and `out`."""
        low, high = self.supply
        inverting = "back" if self.feedback else "out"
        cards = [
            f"Vlow low 0 {low!r}",
            f"Vhigh high 0 {high!r}",
            f"Xamp in {inverting} high low out {self.part.subcircuit}",
        ]
        if self.feedback:
            cards.append(f"Rfeedback out back {self.feedback!r}")
        return "\n".join(cards)

    def response(self) -> FollowerResponse:
        (run,) = self._run(
            f"dc {self.level!r} ac 1",
            f"Vstill still 0 {self.level!r}\nXpushed still pushed follower",
            "Ipush 0 pushed dc 0 ac 1",
            ".save v(pushed)\n.ac dec 100 1e3 1e11",
        )
        if abs(run["v(out)"][0] - 1) > _GAIN_ERROR:
            raise self._no_follower()
        return FollowerResponse(run.axis, run["v(out)"], -run["i(vin)"], run["v(pushed)"])

    def overshoot(self, bandwidth: float) -> float:
        """Of a small step, as a fraction; infinite if the output does not come to rest."""
        time, output = self._step(self.level, self.level + _SMALL_STEP, _CYCLES / bandwidth, 3000)
        late = output[time > 0.75 * time[-1]]
        if np.ptp(late) > _AT_REST * _SMALL_STEP:
            return np.inf
        return float((output.max() - late[-1]) / _SMALL_STEP)

    def statics(self) -> FollowerStatics:
        """From sweeps that start in the middle, where the operating point is easy to find."""
        sweeps = [
            f".dc Vin {self.level!r} {end!r} {(end - self.level) / _SWEEP_POINTS!r}"
            for end in self.supply
        ]
        runs = self._run(f"dc {self.level!r}", ".save i(v.xdriven.vhigh)", *sweeps)
        down, up = sorted(runs, key=lambda run: run.axis[-1])
        middle = float(up["v(out)"][0])
        output_change = up["v(out)"][_GAIN_POINT] - down["v(out)"][_GAIN_POINT]
        input_change = up.axis[_GAIN_POINT] - down.axis[_GAIN_POINT]
        gain = float(output_change / input_change)
        if abs(gain - 1) > _GAIN_ERROR or abs(middle - self.level) > _MOST_OFFSET:
            raise self._no_follower()
        offset = middle - gain * self.level
        ends = []
        for run in (down, up):
            straight = np.abs(run["v(out)"] - gain * run.axis - offset) < _STRAIGHT
            straight_so_far = np.logical_and.accumulate(straight)
            ends.append(float(run.axis[straight_so_far][-1]))
        return FollowerStatics(
            swing=(ends[0], ends[1]),
            gain=gain,
            offset=offset,
            bias_current=0.0 - float(up["i(vin)"][0]),  # SPICE's sign of current; never −0
            current=0.0 - float(up["i(v.xdriven.vhigh)"][0]),
        )

    def slew(self, swing: tuple[float, float], bandwidth: float) -> float:
        """The slower of the two edges, in V/s over the middle half of a step of half the swing."""
        middle = sum(swing) / 2
        reach = (swing[1] - swing[0]) / 4
        durations = []
        for sign in (1, -1):
            for cycles in (4, 40, 400, 4000):  # watch ever longer, until the output gets there
                start = middle - sign * reach
                end = middle + sign * reach
                time, output = self._step(start, end, cycles / bandwidth, 1000)
                reached = np.maximum.accumulate(sign * (output - middle))
                if reached[-1] > reach / 2:
                    break
            else:
                raise InputError(f"{self.part.name} does not follow a step of {2 * reach:.3g} V")
            durations.append(np.ptp(np.interp([-reach / 2, reach / 2], reached, time)))
        return float(reach / max(durations))

    def _no_follower(self) -> InputError:
        return InputError(
            f"{self.part.name} does not follow its input between {self.supply[0]:g} V and "
            f"{self.supply[1]:g} V; check `supply`, `feedback` and the ties in `pins`"
        )

    def _step(self, start: float, end: float, span: float, points: int) -> tuple[Real, Real]:
        step = span / points
        (run,) = self._run(
            f"pwl(0 {start!r} {step!r} {start!r} {5 * step!r} {end!r})",
            f".options trtol=1000 abstol=1e-9\n.tran {step!r} {span!r} 0 {step!r}",
        )
        return run.axis, run["v(out)"]

    def _run(self, source: str, *cards: str) -> list[ngspice.Vectors]:
        self.part.require(self.temperature)
        deck = Deck(f"{self.part.name} as a follower", temperature=self.temperature)
        deck.define(self.part.text)
        deck.define(f".subckt follower in out\n{self.wiring}\n.ends")
        deck.circuit.X("driven", "follower", "source", "out")
        deck.circuit.C("load", "out", 0, self.load)
        deck.card("\n".join([f"Vin source 0 {source}", ".save v(out) i(vin)", *cards]))
        return ngspice.run(str(deck), cpu_limit=_CPU_LIMIT, suspects=suspects([self.part]))
