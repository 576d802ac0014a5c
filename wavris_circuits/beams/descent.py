"""L-BFGS on the compiled cost.

A design is hundreds of short descents on nearly the same cost. SciPy's L-BFGS-B starts each without
the curvature that the last one learnt, and its own work per step is as large as the cost's.
"""

import math

import numpy as np

from ..arrays import Real
from ..compiled import VECTORISED, compiled
from .cost import Landscape, Stage, cost

_PAIRS = 30
_TRIES = 10  # along one direction
_DONE = 3e-6  # dB: three steps in a row that gain less end a descent


def curvature(size: int) -> Real:
    """Room for the latest steps and the gradient's change along each, the newest first."""
    return np.zeros((_PAIRS, 2, size))


@compiled()
def minimise(
    land: Landscape,
    stage: Stage,
    start: Real,
    w0_range: tuple[float, float],
    pull: float,
    tilt: Real,
    pairs: Real,
) -> tuple[Real, float]:
    """Descend cost + `tilt`·d + `pull`·|d|², where d = x − `start`, and learn `pairs` on the way.

    Returns x, and the tilted cost there.
    """
    (low, high), x, downhill = w0_range, start.copy(), np.empty(len(start))
    x[0] = min(max(x[0], low), high)
    (total, slope), idle = cost(land, x, stage), 0
    value = total
    for _ in range(stage.iterations):
        for i in range(len(x)):
            downhill[i] = 2 * pull * (start[i] - x[i]) - slope[i] - tilt[i]
        way = _newton(pairs, downhill, pull, np.int64(0))
        if (x[0] <= low and min(way[0], downhill[0]) <= 0) or (
            x[0] >= high and max(way[0], downhill[0]) >= 0
        ):
            way = _newton(pairs, downhill, pull, np.int64(1))
        promise, length, trial = way @ downhill, 1.0, x.copy()
        if not promise > 0:
            break
        for _ in range(_TRIES):
            for i in range(len(x)):
                trial[i] = x[i] + length * way[i]
            trial[0] = min(max(trial[0], low), high)
            (there, steeper), held = cost(land, trial, stage), 0.0
            for i in range(len(x)):
                there += tilt[i] * (trial[i] - start[i])
                held += pull * (trial[i] - start[i]) ** 2
            gained = total - there - held
            if gained >= 1e-4 * length * promise:
                break
            # To the vertex of the parabola that has this gain and the promised slope.
            length *= max(0.1, 0.5 / (1 - gained / (length * promise)))
        else:
            break
        _remember(pairs, x, trial, slope, steeper)
        x, value, slope, total = trial, there, steeper, there + held
        idle = idle + 1 if gained < _DONE else 0
        if idle == 3:
            break
    return x, value


@compiled()
def _remember(pairs: Real, x: Real, moved: Real, slope: Real, changed: Real) -> None:
    flat, size = pairs.ravel(), 2 * len(x)
    for age in range(len(pairs) - 1, 0, -1):
        newer, older = flat[(age - 1) * size : age * size], flat[age * size : (age + 1) * size]
        for i in range(size):
            older[i] = newer[i]
    for i in range(len(x)):
        pairs[0, 0, i], pairs[0, 1, i] = moved[i] - x[i], changed[i] - slope[i]


@compiled(**VECTORISED)
def _newton(pairs: Real, downhill: Real, pull: float, fixed: int) -> Real:
    """The two-loop recursion, with the first `fixed` coordinates held."""
    way, scale = downhill.copy(), 0.0
    way[:fixed] = 0.0
    bends, shares, free = np.zeros(len(pairs)), np.zeros(len(pairs)), way[fixed:]
    for age in range(len(pairs)):
        step, change = pairs[age, 0][fixed:], pairs[age, 1][fixed:]
        along = squared = onto = 0.0
        for i in range(len(free)):
            pulled = change[i] + 2 * pull * step[i]
            along, squared = along + step[i] * pulled, squared + pulled**2
            onto += step[i] * free[i]
        if along > 1e-9 * squared:  # else the pair is empty, or the cost is not convex that way
            bends[age], shares[age], scale = along, onto / along, scale or along / squared
            for i in range(len(free)):
                free[i] -= shares[age] * (change[i] + 2 * pull * step[i])
    scale = scale or 1 / max(math.sqrt(way @ way), 2 * pull, 1e-12)
    for i in range(len(free)):
        free[i] *= scale
    for age in range(len(pairs) - 1, -1, -1):
        step, change, onto = pairs[age, 0][fixed:], pairs[age, 1][fixed:], 0.0
        if bends[age]:
            for i in range(len(free)):
                onto += (change[i] + 2 * pull * step[i]) * free[i]
            for i in range(len(free)):
                free[i] += (shares[age] - onto / bends[age]) * step[i]
    return way
