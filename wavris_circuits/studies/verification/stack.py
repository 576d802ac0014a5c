"""The biases of many drives, computed here or shared out by a `Runner`."""

import hashlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ... import progress
from ...arrays import Real
from ...errors import SimulationError
from ...models import BiasModel, Steady
from ...signals.modes import Modes
from ..common.drive_input import described
from ..common.points import Runner, Task

_PER_POINT = 50  # drives: enough to hide the cost of sending a board, and few to lose in a stop


def biases(
    model: BiasModel, modes_of: Callable[[Real], Modes], stack: Real, runner: Runner | None
) -> Real:
    """(drives, taps) for a `stack` of vectors. A drive that did not converge has a row of NaN."""
    result = np.empty((len(stack), model.board.design.array.elements))
    if runner and isinstance(model, Steady):
        _share_out(model, modes_of, stack, runner, result)
    else:
        for row, x in zip(result, stack, strict=True):
            row[:] = _bias(model, modes_of(x))
    failed = int(np.isnan(result[:, 0]).sum())
    if failed:
        progress.notice(
            f"The steady model has no answer for {failed} of {len(stack)} drives, whose values "
            "are NaN."
        )
    return result


def _bias(model: BiasModel, modes: Modes) -> Real:
    try:
        # From cold, so that a drive's bias does not depend on its place in the stack.
        return model.solve(modes).trusted().bias if isinstance(model, Steady) else model.bias(modes)
    except SimulationError:
        return np.full(model.board.design.array.elements, np.nan)


def _point(model: BiasModel, drives: list[Modes]) -> dict[str, Any]:
    return {"bias_v": [_bias(model, modes) for modes in drives]}


def _share_out(
    model: Steady, modes_of: Callable[[Real], Modes], stack: Real, runner: Runner, result: Real
) -> None:
    """Fill `result`."""
    digest = hashlib.sha256()
    for x in stack:
        digest.update(repr(described(modes_of(x))).encode())
    store = runner.open(model.board, {"study": "stack", "drives": digest.hexdigest()})
    fresh = Steady(model.board)  # without the waves of its last answer, which would be sent along

    def part(index: int) -> slice:
        return slice(index * _PER_POINT, (index + 1) * _PER_POINT)

    def prepare(index: int) -> Task:
        return partial(_point, fresh, [modes_of(x) for x in stack[part(index)]])

    points = runner.run(store, math.ceil(len(stack) / _PER_POINT), prepare)
    for index, point in enumerate(points):
        result[part(index)] = np.array(point.values.get("bias_v"), float)
    for error in dict.fromkeys(point.error for point in points if point.error):
        progress.notice(f"Some drives were not solved: {error}.")
