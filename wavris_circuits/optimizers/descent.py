"""L-BFGS on the compiled cost.

A design is hundreds of short descents on nearly the same cost. SciPy's L-BFGS-B starts each without
the Hessian estimate of the last one, and its own work per step is as large as the cost's.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Real
from ..compiled import VECTORISED, by_address, compiled
from .cost import CostData, Stage, cost

_PAIRS = 30
_TRIES = 10  # along one direction
_DONE = 3e-6  # dB: three steps in a row that gain less end a descent


def hessian_estimate(size: int) -> Real:
    """Room for the latest steps and the gradient's change along each, the newest first."""
    return np.zeros((_PAIRS, 2, size))


def minimise(
    data: CostData,
    stage: Stage,
    start: Real,
    w0_range: tuple[float, float],
    proximal: float,
    correction: Real,
    pairs: Real,
) -> tuple[Real, float]:
    """Descend cost + `correction`·d + `proximal`·|d|², with d = x − `start`, updating `pairs`.

    Returns x, and the corrected cost there.
    """
    (low, high), x = w0_range, start.copy()
    x[0] = min(max(x[0], low), high)
    first, function = (x, *cost(data, x, stage)[:2]), by_address(cost, data, x, stage)
    return _descend(function, data, stage, start, w0_range, proximal, correction, pairs, first)


@compiled()
def _descend(
    cost: Callable[[CostData, Real, Stage], tuple[float, Real, Real]],
    data: CostData,
    stage: Stage,
    start: Real,
    w0_range: tuple[float, float],
    proximal: float,
    correction: Real,
    pairs: Real,
    first: tuple[Real, float, Real],
) -> tuple[Real, float]:
    (low, high), (x, value, slope) = w0_range, first
    total, idle, downhill = value, 0, np.empty(len(x))
    for _ in range(stage.iterations):
        for i in range(len(x)):
            downhill[i] = 2 * proximal * (start[i] - x[i]) - slope[i] - correction[i]
        way = _newton(pairs, downhill, proximal, np.int64(0))
        if (x[0] <= low and min(way[0], downhill[0]) <= 0) or (
            x[0] >= high and max(way[0], downhill[0]) >= 0
        ):
            way = _newton(pairs, downhill, proximal, np.int64(1))
        promise, length, trial = way @ downhill, 1.0, x.copy()
        if not promise > 0:
            break
        for _ in range(_TRIES):
            for i in range(len(x)):
                trial[i] = x[i] + length * way[i]
            trial[0] = min(max(trial[0], low), high)
            (there, steeper, _), held = cost(data, trial, stage), 0.0
            for i in range(len(x)):
                there += correction[i] * (trial[i] - start[i])
                held += proximal * (trial[i] - start[i]) ** 2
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
def _newton(pairs: Real, downhill: Real, proximal: float, fixed: int) -> Real:
    """The two-loop recursion, with the first `fixed` coordinates held."""
    way, scale = downhill.copy(), 0.0
    way[:fixed] = 0.0
    bends, shares, free = np.zeros(len(pairs)), np.zeros(len(pairs)), way[fixed:]
    for age in range(len(pairs)):
        step, change = pairs[age, 0][fixed:], pairs[age, 1][fixed:]
        along = squared = onto = 0.0
        for i in range(len(free)):
            shifted = change[i] + 2 * proximal * step[i]
            along, squared = along + step[i] * shifted, squared + shifted**2
            onto += step[i] * free[i]
        if along > 1e-9 * squared:  # else the pair is empty, or the cost is not convex that way
            bends[age], shares[age], scale = along, onto / along, scale or along / squared
            for i in range(len(free)):
                free[i] -= shares[age] * (change[i] + 2 * proximal * step[i])
    scale = scale or 1 / max(math.sqrt(way @ way), 2 * proximal, 1e-12)
    for i in range(len(free)):
        free[i] *= scale
    for age in range(len(pairs) - 1, -1, -1):
        step, change, onto = pairs[age, 0][fixed:], pairs[age, 1][fixed:], 0.0
        if bends[age]:
            for i in range(len(free)):
                onto += (change[i] + 2 * proximal * step[i]) * free[i]
            for i in range(len(free)):
                free[i] += (shares[age] - onto / bends[age]) * step[i]
    return way
