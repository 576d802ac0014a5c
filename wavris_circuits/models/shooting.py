"""Find the state that one period maps to itself."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Real
from ..detectors.base import Lap, Marcher, Stepper

_DEPTH = 12  # earlier laps that Anderson's method mixes
_NEAR = 1.5  # volts: further out the map is too nonlinear to extrapolate


@dataclass(frozen=True, eq=False)
class Orbit:
    """A marcher's periodic state, its mean bias, and the largest change that is still asked for."""

    marcher: Marcher
    state: Real
    bias: Real
    residual: float
    laps: int


def converge(marcher: Marcher, near: Orbit | None, tolerance: float) -> Orbit:
    """From a nearby orbit, or from cold. If that fails, raise the drive in steps, with damping."""
    state = marcher.adopt(near.marcher, near.state) if near else marcher.rest(marcher.guess())
    state, lap, residual, laps = shoot(marcher.lap, state, tolerance)
    if residual > tolerance:
        state = marcher.rest()
        for level in (0.25, 0.5, 0.75):
            state = shoot(partial(marcher.lap, level=level), state, 50 * tolerance, damping=0.3)[0]
        state, lap, residual, more = shoot(marcher.lap, state, tolerance, damping=0.3, laps=1500)
        laps += more
    return Orbit(marcher, state, lap.bias, residual, laps)


def shoot(
    period: Stepper, state: Real, tolerance: float, *, damping: float = 1.0, laps: int = 150
) -> tuple[Real, Lap, float, int]:
    """Iterate the leaps, with Anderson acceleration, until they fall under `tolerance`.

    `damping` below 1 takes only that part of each leap beyond the plain transient. Returns the
    best state, its lap, its residual, and the laps that it took.
    """
    changes, targets = np.empty((2, _DEPTH, len(state)))
    gram, stored, previous = np.empty((_DEPTH, _DEPTH)), 0, None
    lap = period(state)
    best = state, lap, np.inf, 1
    for count in range(1, laps + 1):
        residual = float(max(np.abs(lap.leap - state).max(), np.abs(lap.state - state).max()))
        if residual < best[2]:
            best = state, lap, residual, count
        if residual < tolerance or not np.isfinite(residual):
            break
        target = lap.leap if damping == 1 else lap.state + damping * (lap.leap - lap.state)
        change = target - state
        if previous is None or residual > _NEAR or change @ change > 4 * previous[0] @ previous[0]:
            state, stored = target, 0
        else:
            slot, stored = stored % _DEPTH, stored + 1
            used = min(stored, _DEPTH)
            changes[slot], targets[slot] = change - previous[0], target - previous[1]
            gram[slot, :used] = gram[:used, slot] = changes[:used] @ changes[slot]
            square = gram[:used, :used]
            mix = np.linalg.solve(
                square + np.diag(1e-8 * square.diagonal() + 1e-300), changes[:used] @ change
            )
            state = target - mix @ targets[:used]
        previous, lap = (change, target), period(state)
    return best
