"""Find the state that one period maps to itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Real
from ..compiled import VECTORISED, compiled
from ..detectors.base import Lap, Marcher, Stepper
from ..errors import SimulationError

_DEPTH, _DEEP = 12, 60  # earlier laps that Anderson's method mixes
_WORK = 1e8  # taps times steps that one further attempt may take
_NEAR = 1.5  # volts: further out the map is too nonlinear to extrapolate


@dataclass(frozen=True, eq=False)
class Orbit:
    """A marcher's periodic state, its mean bias, and the largest change that is still asked for."""

    marcher: Marcher
    state: Real
    bias: Real
    residual: float
    laps: int

    def within(self, tolerance: float) -> "Orbit":
        """This orbit, or an error if it is not that close."""
        if self.residual > tolerance:
            raise SimulationError(f"the steady model did not converge: {self.residual:.2g} V left")
        return self


def converge(
    marcher: Marcher, near: Orbit | None, tolerance: float, moved: Real | None = None
) -> Orbit:
    """From a nearby orbit, whose bias should have `moved` by that much, or from cold.

    If that fails, mix more laps, then damp the leaps, and then raise the drive in steps.
    """
    first = (
        marcher.adopt(near.marcher, near.state, moved) if near else marcher.rest(marcher.guess())
    )
    state, lap, residual, laps = shoot(marcher.lap, first, tolerance)
    patience = int(np.clip(_WORK / (marcher.samples * len(lap.bias)), 100, 1500))

    def attempts() -> Iterator[tuple[Real, float, int]]:
        """Where to start again, with what damping, and mixing how many laps."""
        if residual < _NEAR / 10:  # close, but with more slow modes than were mixed
            yield state, 1.0, _DEEP
        if near:  # a diode in breakdown is stiffer than the leaps take it to be
            yield first, 0.1, _DEEP
        for damping in (0.3, 0.03):
            risen = marcher.rest()
            for level in (0.25, 0.5, 0.75):
                rising = partial(marcher.lap, level=level)
                risen = shoot(rising, risen, 50 * tolerance, damping=damping)[0]
            yield risen, damping, _DEPTH

    for start, damping, depth in attempts() if residual > tolerance else ():
        state, lap, residual, more = shoot(
            marcher.lap, start, tolerance, damping=damping, laps=patience, depth=depth
        )
        laps += more
        if residual <= tolerance:
            break
    return Orbit(marcher, state, lap.bias, residual, laps)


def shoot(
    period: Stepper,
    state: Real,
    tolerance: float,
    *,
    damping: float = 1.0,
    laps: int = 150,
    depth: int = _DEPTH,
) -> tuple[Real, Lap, float, int]:
    """Iterate the leaps, with Anderson acceleration, until they fall under `tolerance`.

    `damping` below 1 takes only that part of each leap beyond the plain transient. Returns the
    best state, its lap, its residual, and the laps that it took.
    """
    past, gram = np.empty((2, depth + 1, len(state))), np.empty((depth, depth))
    lap, stored = period(state), -1
    best = state, lap, np.inf, 1
    for count in range(1, laps + 1):
        target = lap.leap if damping == 1 else lap.state + damping * (lap.leap - lap.state)
        residual = _residual(state, lap.state, lap.leap)
        if residual < best[2]:
            best = state, lap, residual, count
        if not tolerance <= residual < 1e6:
            break
        state, stored = _mix(state, target, past, gram, -1 if residual > _NEAR else stored)
        lap = period(state)
    return best


@compiled()
def _residual(state: Real, after: Real, leap: Real) -> float:
    worst = total = 0.0
    for i in range(len(state)):
        worst = max(worst, abs(after[i] - state[i]), abs(leap[i] - state[i]))
        total += after[i] + leap[i]
    return worst if math.isfinite(total) else math.inf


@compiled(**VECTORISED)
def _mix(state: Real, target: Real, past: Real, gram: Real, stored: int) -> tuple[Real, int]:
    """Anderson's next state, and how many steps `past` now holds; −1 is none, and no last lap.

    `past` has the changes and the targets: their steps from lap to lap, and then the last lap's.
    """
    changes, targets, change, mixed = past[0], past[1], target - state, target.copy()
    depth = len(gram)
    if stored < 0 or change @ change > 4 * (changes[depth] @ changes[depth]):
        stored = -1
    slot, used = stored % depth, min(stored + 1, depth)
    for i in range(len(state)):
        changes[slot, i], changes[depth, i] = change[i] - changes[depth, i], change[i]
        targets[slot, i], targets[depth, i] = target[i] - targets[depth, i], target[i]
    system = np.empty((used, used + 1))
    for row in range(used):
        gram[slot, row] = gram[row, slot] = changes[row] @ changes[slot]
    for row in range(used):
        for column in range(used):
            system[row, column] = gram[row, column]
        system[row, row] += 1e-8 * gram[row, row] + 1e-300
        system[row, used] = changes[row] @ change
    for pivot in range(used):  # Gauss-Jordan; the matrix is positive definite
        for row in range(used):
            factor = system[row, pivot] / system[pivot, pivot] * (row != pivot)
            for column in range(pivot, used + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(used):
        share = system[row, used] / system[row, row]
        for i in range(len(state)):
            mixed[i] -= share * targets[row, i]
    return mixed, stored + 1
