"""Design on the real circuit: correct the cheap model with `steady`, inside a trust region."""

from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..arrays import Real
from ..design import Modes
from ..errors import SimulationError
from ..models import Steady
from ..models.transient import Transient
from .objective import Objective, Stage
from .problem import Log, Problem, Solution

_MARGIN = 0.05  # volts inside the bias range: more than ngspice's own time-step error
_ROUGH = 0.05  # volts of accuracy that suffice while the steps are large
_EXPLORE = Stage(40, blur=0.1, floor=1e-3)
_REFINE = Stage(40, blur=0.03, floor=2e-4, stiffness=3)
_FINISH = Stage(40, stiffness=10)


@dataclass(frozen=True, eq=False)
class _Point:
    modes: Modes
    bias: Real
    cost: float


def close_loop(problem: Problem, steady: Steady, candidates: list[Modes], log: Log) -> Solution:
    """Improve the cheap model's best drives on `steady`, until every limit holds there."""
    board, (low, high) = steady.board, problem.reflection.bias_range
    rough = Steady(board, max(_ROUGH, steady.accuracy))
    # The rating binds the instantaneous bias, so it needs room for ripple and start-up as well.
    rated = np.full(board.design.array.elements, -board.cell.rating + 3 * _MARGIN)
    objective = Objective(problem, steady.cheap, np.maximum(low + _MARGIN, rated), high - _MARGIN)
    with progress.task("closed loop", len(candidates) + 3) as update:
        tried = []
        for modes in candidates:
            tried.append(_trust_region(objective, rough, modes, _EXPLORE, 12))
            update(len(tried))
        best = min(tried, key=lambda point: point.cost)
        for done, (stage, rounds) in enumerate([(_EXPLORE, 30), (_REFINE, 20)], len(tried) + 1):
            best = _trust_region(objective, rough, best.modes, stage, rounds)
            update(done, f"{problem.score(best.bias):.2f} dB")

        for attempt in range(8):
            stage = replace(_FINISH, stiffness=_FINISH.stiffness * 2**attempt)
            best = _trust_region(objective, steady, best.modes, stage, 10, pull=0.3)
            state = steady.solve(best.modes)
            deepest = Transient(board, board.drive(best.modes), state.bias).cold_start().lowest
            over = np.maximum(-board.cell.rating + _MARGIN / 2 - deepest, 0)
            failed = [check for check in state.checks if not check.passed]
            if state.converged and not failed and not over.any() and _clear(state.bias, low, high):
                log.add(problem.score(state.bias))
                return Solution(best.modes, trace=log.points)
            floor = np.where(over > 0, state.bias + over + _MARGIN / 2, objective.low)
            slack = objective.slack * (1.5 if failed else 1)
            objective = replace(objective, low=floor, slack=slack)
    faults = [*state.warnings, *map(str, failed)] or ["a bias is too near its limit"]
    return Solution(best.modes, False, [f"The closed loop fell short: {'; '.join(faults)}."])


def _clear(bias: Real, low: float, high: float) -> bool:
    return bool(low + 0.6 * _MARGIN <= bias.min() and bias.max() <= high - 0.6 * _MARGIN)


def _trust_region(
    objective: Objective,
    steady: Steady,
    modes: Modes,
    stage: Stage,
    rounds: int,
    pull: float = 0.02,
) -> _Point:
    """Descend the cheap model plus its error here. Keep a step only if the real circuit gains."""

    def judged(modes: Modes) -> _Point:
        bias = steady.bias(modes)
        return _Point(modes, bias, objective.terms(modes.w0, modes.weights, bias, stage)[0])

    def stepped(point: _Point, pull: float) -> tuple[_Point, float]:
        local = replace(objective, offset=point.bias - objective.model.bias(point.modes))
        modes, promised = local.descend(point.modes, stage, pull)
        return judged(modes), promised

    best = judged(modes)
    for _ in range(rounds):
        try:
            trial, promised = stepped(best, pull)
            if trial.cost > best.cost:
                # A good step can still miss a null or a limit by the cheap model's error in slope.
                # A second, short step takes that back.
                trial = stepped(trial, 10 * pull)[0]
        except SimulationError:
            pull *= 4
            continue
        gained, hoped = best.cost - trial.cost, best.cost - promised
        if gained > 0:
            best = trial
        pull *= 0.5 if gained > 0.5 * hoped else 1 if gained > 0.1 * hoped else 3
        if hoped < 1e-3:
            break
    return best


def recentre(problem: Problem, modes: Modes, measured: Real, margin: float) -> Modes:
    """One correction of a wave model by the bias `measured` elsewhere, with `margin` volts spare."""
    model, (low, high) = problem.waves("gradient"), problem.reflection.bias_range
    objective = Objective(problem, model, low + margin, high - margin, measured - model.bias(modes))
    return objective.descend(modes, replace(_FINISH, iterations=200), pull=0.05)[0]
