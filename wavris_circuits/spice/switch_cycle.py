"""What an analog switch conducts and injects through one cycle of its clock, as tables."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..arrays import Real

CLOCK_EDGE = 1e-9  # seconds (assumed)
OPEN = 1e-4  # of the closed switch's conductance
_CLOSED = 0.98  # of it, at which an edge has ended


@dataclass(frozen=True, eq=False)
class Cycle:
    """One period of the clock, whose pulse lasts from `time` 0 to `width`.

    `conductance` (S), and the `charge` (C) that has left terminal B, are (times, levels) for a
    signal at each of `levels` volts. `charge_a` is terminal A's, which differs if the switch feeds
    a well from one side. `energy` is what the supplies give for the two edges.
    `closed` is the conductance that it settles at, or the most that a short pulse reaches. A spike
    at an edge may lie above that.
    """

    levels: Real
    time: Real
    conductance: Real
    charge: Real
    width: float
    energy: float
    closed: Real
    charge_a: Real

    @cached_property
    def swapped(self) -> "Cycle":
        """The same, as seen from the other terminal."""
        return replace(self, charge=self.charge_a, charge_a=self.charge)

    def behind(self, ohms: float) -> "Cycle":
        """The same, with a resistor in series with terminal A.

        While the switch conducts, the resistor turns a share of A's charge to B.
        """
        if not ohms:
            return self
        loaded = ohms * self.conductance
        share = loaded / (1 + loaded)
        steps = (share[1:] + share[:-1]) / 2 * np.diff(self.charge_a, axis=0)
        turned = np.vstack([np.zeros_like(steps[:1]), steps.cumsum(axis=0)])
        return replace(
            self,
            conductance=self.conductance / (1 + loaded),
            closed=self.closed / (1 + ohms * self.closed),
            charge=self.charge + turned,
            charge_a=self.charge_a - turned,
        )

    @property
    def rails(self) -> tuple[float, float]:
        return float(self.levels[0]), float(self.levels[-1])

    @property
    def resistance(self) -> Real:
        """At each level, when it is closed."""
        return 1 / self.closed.clip(1e-12)

    def crossings(self, share: float) -> tuple[float, float]:
        """From when to when it has that share of its `closed` conductance, at any level."""
        closed = (self.conductance * self.resistance).max(axis=1)
        above = np.flatnonzero(closed >= share)
        if share > OPEN:  # a lone spike is no part of the pulse, though it is one of an edge
            stretches = np.split(above, np.flatnonzero(np.diff(above) > 1) + 1)
            above = max(stretches, key=len)
        first = above[0]
        last = above[-1]
        # The points around each crossing, in the order of rising conductance, as `interp` needs.
        closing = [max(first - 1, 0), first]
        opening = [min(last + 1, len(closed) - 1), last]
        start = float(np.interp(share, closed[closing], self.time[closing]))
        end = float(np.interp(share, closed[opening], self.time[opening]))
        return start, end

    @property
    def delays(self) -> tuple[float, float]:
        """From the middle of each edge of the clock to half its conductance."""
        closes, opens = self.crossings(0.5)
        return closes - CLOCK_EDGE / 2, opens - self.width - CLOCK_EDGE / 2

    @cached_property
    def edges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """From when to when it closes, and opens."""
        start, end = self.crossings(OPEN)
        closed, opening = self.crossings(_CLOSED)
        return (start, closed), (opening, end)

    def at(self, times: Real) -> tuple[Real, Real]:
        """The conductance's integral and the charge, (times, levels), in any period."""
        periods, within = np.divmod(times, self.time[-1])
        position = np.interp(within, self.time, np.arange(len(self.time)))
        position = position.clip(max=len(self.time) - 1.001)  # so that a point follows it
        before = position.astype(int)
        fraction = (position % 1)[:, None]

        def accumulated(table: Real) -> Real:
            interpolated = table[before] * (1 - fraction) + table[before + 1] * fraction
            return interpolated + periods[:, None] * table[-1]

        return accumulated(self._integral), accumulated(self.charge)

    @cached_property
    def _integral(self) -> Real:
        return cumulative_trapezoid(self.conductance, self.time, axis=0, initial=0)

    def added(self, times: Real) -> Real:
        """The farads that a terminal has more than when open, (times, levels)."""
        _, charge = self.at(times % self.time[-1])
        return -np.gradient(charge, self.levels, axis=1)

    def weights(self, farads: float, ohms: float = 0.0) -> tuple[Real, Real]:
        """Instants, and the share of each in what `farads` hold behind the switch and `ohms`."""
        time = (self.time[1:] + self.time[:-1]) / 2
        middle = len(self.levels) // 2
        siemens = np.convolve(self.conductance[:, middle], [0.5, 0.5], "valid")  # each step's mean
        decay = np.diff(self.time) * siemens / (1 + ohms * siemens)
        decay /= farads + self.added(time)[:, middle]  # each step's length in time constants
        weights = -np.expm1(-decay) * np.exp(np.cumsum(decay) - decay.sum())
        # A long pulse is one step of many time constants, and only the last of those counts. So
        # each step's instant is the centroid of its exponential weight, and not its middle.
        time_constants = decay.clip(1e-4)
        before_end = 1 / time_constants + np.exp(-time_constants) / np.expm1(-time_constants)
        return self.time[1:] - np.diff(self.time) * before_end, weights / weights.sum()
