"""L-BFGS on the compiled cost (Nocedal and Wright, Numerical Optimization, chapter 7).

A design is hundreds of short descents on nearly the same cost. SciPy's L-BFGS-B starts each without
the Hessian estimate of the last one, and its own work per step is as large as the cost's.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Real
from ..compiled import VECTORISED, by_address, compiled, interpreted
from .cost import CostData, Stage, cost

_PAIRS = 30  # remembered: more estimate the Hessian better, and make each step dearer
_STEP = 0  # a pair's first row: the step, s
_CHANGE = 1  # its second: the gradient's change along that step, y

_TRIES = 10  # lengths along one direction, after which the descent ends
_ARMIJO = 1e-4  # share of the gain that the slope predicts, which a step must reach
_LEAST_SHRINK = 0.1  # of a length from one try to the next, since a parabola may be a poor fit
# So many steps in a row that each gain less than so many dB end a descent.
_IDLE_STEPS = 3
_IDLE_GAIN = 3e-6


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
    known: tuple[float, Real] | None = None,
) -> tuple[Real, float]:
    """Descend cost + `correction`·d + `proximal`·|d|², with d = x − `start`, updating `pairs`.

    `known` is the cost at `start` and its gradient. Returns x, and the corrected cost there.
    """
    low, high = w0_range
    x = start.copy()
    x[0] = min(max(x[0], low), high)
    value, gradient = known if known and x[0] == start[0] else cost(data, x, stage)[:2]
    arguments = (data, stage, start, w0_range, proximal, correction, pairs, (x, value, gradient))
    version = data.law.shapes.dtype, data.goal.strong is None
    address = by_address(cost, (data, x, stage), version)
    if address is None:
        return interpreted(_descend)(cost, *arguments)
    return _descend(address, *arguments)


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
    """`first` is the first point, with its cost and gradient. Only W0, which is x[0], has bounds.

    Loops stand for array expressions throughout, because Numba compiles them much sooner.
    """
    low, high = w0_range
    x, value, gradient = first
    total = value  # with the proximal term
    idle_steps = 0
    downhill = np.empty(len(x))
    for _ in range(stage.iterations):
        for i in range(len(x)):
            downhill[i] = 2 * proximal * (start[i] - x[i]) - gradient[i] - correction[i]
        # With a bare 0 and 1, Numba would compile `_direction` once for each.
        direction = _direction(pairs, downhill, proximal, np.int64(0))
        held_low = x[0] <= low and min(direction[0], downhill[0]) <= 0
        held_high = x[0] >= high and max(direction[0], downhill[0]) >= 0
        if held_low or held_high:
            direction = _direction(pairs, downhill, proximal, np.int64(1))
        slope = direction @ downhill
        if not slope > 0:  # or it is NaN
            break

        # A backtracking line search.
        length = 1.0
        trial = x.copy()
        for _ in range(_TRIES):
            for i in range(len(x)):
                trial[i] = x[i] + length * direction[i]
            trial[0] = min(max(trial[0], low), high)
            trial_value, trial_gradient, _ = cost(data, trial, stage)
            proximal_term = 0.0
            for i in range(len(x)):
                trial_value += correction[i] * (trial[i] - start[i])
                proximal_term += proximal * (trial[i] - start[i]) ** 2
            gained = total - trial_value - proximal_term
            if gained >= _ARMIJO * length * slope:
                break
            # To the vertex of the parabola that has this gain and this slope.
            length *= max(_LEAST_SHRINK, 0.5 / (1 - gained / (length * slope)))
        else:
            break

        _remember(pairs, x, trial, gradient, trial_gradient)
        x = trial
        value = trial_value
        gradient = trial_gradient
        total = trial_value + proximal_term
        idle_steps = idle_steps + 1 if gained < _IDLE_GAIN else 0
        if idle_steps == _IDLE_STEPS:
            break
    return x, value


@compiled()
def _remember(pairs: Real, x: Real, new_x: Real, gradient: Real, new_gradient: Real) -> None:
    """Put the latest pair first, and drop the oldest."""
    for age in range(len(pairs) - 1, 0, -1):
        newer = pairs[age - 1].ravel()
        older = pairs[age].ravel()
        for i in range(len(older)):
            older[i] = newer[i]
    for i in range(len(x)):
        pairs[0, _STEP, i] = new_x[i] - x[i]
        pairs[0, _CHANGE, i] = new_gradient[i] - gradient[i]


@compiled(**VECTORISED)
def _direction(pairs: Real, downhill: Real, proximal: float, fixed: int) -> Real:
    """The quasi-Newton step by the two-loop recursion (algorithm 7.4), with the first `fixed`
    coordinates held. The proximal term adds 2·`proximal`·s to each y."""
    direction = downhill.copy()
    direction[:fixed] = 0.0
    free = direction[fixed:]  # a view
    curvature = np.zeros(len(pairs))  # s·y, or 0 for a pair that is not used
    alpha = np.zeros(len(pairs))
    gamma = 0.0  # the first estimate of the inverse Hessian, from the newest pair that is used
    for age in range(len(pairs)):
        step = pairs[age, _STEP][fixed:]
        change = pairs[age, _CHANGE][fixed:]
        s_dot_y = 0.0
        y_dot_y = 0.0
        s_dot_free = 0.0
        for i in range(len(free)):
            y = change[i] + 2 * proximal * step[i]
            s_dot_y += step[i] * y
            y_dot_y += y**2
            s_dot_free += step[i] * free[i]
        if s_dot_y > 1e-9 * y_dot_y:  # else the pair is empty, or the cost is not convex that way
            curvature[age] = s_dot_y
            alpha[age] = s_dot_free / s_dot_y
            if not gamma:
                gamma = s_dot_y / y_dot_y
            for i in range(len(free)):
                free[i] -= alpha[age] * (change[i] + 2 * proximal * step[i])
    if not gamma:  # without any pair, a step of at most unit length
        gamma = 1 / max(math.sqrt(direction @ direction), 2 * proximal, 1e-12)
    for i in range(len(free)):
        free[i] *= gamma
    for age in range(len(pairs) - 1, -1, -1):
        step = pairs[age, _STEP][fixed:]
        change = pairs[age, _CHANGE][fixed:]
        if curvature[age]:
            y_dot_free = 0.0
            for i in range(len(free)):
                y_dot_free += (change[i] + 2 * proximal * step[i]) * free[i]
            beta = y_dot_free / curvature[age]
            for i in range(len(free)):
                free[i] += (alpha[age] - beta) * step[i]
    return direction
