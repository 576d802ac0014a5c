"""Find the state that one period maps to itself."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Real
from ..detectors.base import Marcher

_DEPTH = 12  # earlier laps that Anderson's method mixes
_NEAR = 0.5  # volts: further out the map is too nonlinear to extrapolate


@dataclass(frozen=True, eq=False)
class Orbit:
    """A marcher's periodic state, its mean bias, and the largest change that a period still asks."""

    marcher: Marcher
    state: Real
    bias: Real
    residual: float
    laps: int


def shoot(
    marcher: Marcher,
    state: Real,
    tolerance: float,
    *,
    level: float = 1.0,
    damping: float = 1.0,
    laps: int = 150,
) -> Orbit:
    """Iterate the marcher's leaps, with Anderson acceleration, until they fall under `tolerance`.

    `damping` below 1 takes only that part of each leap beyond the plain transient.
    """
    best: Orbit | None = None
    changes, targets = np.empty((2, _DEPTH, len(state)))
    gram, stored, previous = np.empty((_DEPTH, _DEPTH)), 0, None
    for count in range(1, laps + 1):
        lap = marcher.lap(state, level)
        residual = float(np.abs(lap.leap - state).max())
        if not np.isfinite(residual):
            break
        if best is None or residual < best.residual:
            best = Orbit(marcher, state, lap.bias, residual, count)
        if residual < tolerance:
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
            ridge = np.diag(1e-8 * np.diag(square) + 1e-300)
            state = (
                target - np.linalg.solve(square + ridge, changes[:used] @ change) @ targets[:used]
            )
        previous = change, target
    return best or Orbit(marcher, state, lap.bias, np.inf, laps)
