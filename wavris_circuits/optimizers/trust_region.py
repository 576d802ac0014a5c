"""Descent on the real circuit: the cheap model, corrected at each point, proposes the steps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Real
from ..errors import SimulationError
from ..models.shooting import PeriodicSolution
from ..models.warm_start import WarmStartSolver
from ..signals.modes import Modes
from .cost import Stage
from .descent import hessian_estimate
from .objective import SmoothObjective

# The trust region is a penalty on the step's length, in dB/V². A larger one gives shorter steps,
# which fail less often and gain less.
_PROXIMAL = 0.2  # on the first step
_DONE = 3e-4  # dB that a step must promise to be worth a solution of the real circuit
_SECOND_STEP = 10  # times the penalty, for the step that restores a null
_AFTER_FAILURE = 4  # times the penalty, after a step at which the circuit had no solution
# The shares of the predicted gain from which a step was predicted well, and under which poorly.
_WELL = 0.6
_POORLY = 0.25
_AFTER_POOR = 2.5  # times the penalty
# A step that promises much is judged on a rougher solution: so many volts are left to it for each
# dB, up to the most. More saves periods, and accepts more steps by mistake.
_ERROR_PER_DB = 2.0
_MOST_ERROR = 0.5


def _penalty_factor(gained: float, predicted: float) -> float:
    """The ratio test (Nocedal and Wright, algorithm 4.1): widen the region after a step that the
    model predicted well, and narrow it after a poor one."""
    if gained > _WELL * predicted:
        return 0.5
    if gained > _POORLY * predicted:
        return 1.0
    return _AFTER_POOR


@dataclass(frozen=True, eq=False)
class Iterate:
    """A drive, its steady state, and its cost there."""

    modes: Modes
    periodic: PeriodicSolution
    bias: Real
    cheap: Real  # the cheap model's bias
    cost: float
    by_bias: Real  # the cost's derivative
    # The two parts of its gradient: while the bias stands still, and by way of the cheap model.
    direct: Real
    through_cheap: Real


class TrustRegion:
    """The cheap model is shifted to the real circuit's bias, and corrected to its exact gradient,
    so it supplies only the curvature. A step is kept only if the real circuit gains.

    It keeps its `best` point and its Hessian estimate, so a descent can be taken up again. `exact`
    is the first drive's bias at a finer step, by which the solver's is corrected from then on.
    If it is `inexact`, each solution is only as close as the step's promised gain needs.
    """

    def __init__(
        self,
        objective: SmoothObjective,
        solver: WarmStartSolver,
        stage: Stage,
        modes: Modes,
        near: PeriodicSolution | None = None,
        proximal: float = _PROXIMAL,
        exact: Real | None = None,
        *,
        inexact: bool = False,
    ) -> None:
        self.objective = objective
        self.solver = solver
        self.stage = stage
        self.proximal = proximal
        self._hessian = hessian_estimate(objective.size)
        self._most_error = _MOST_ERROR if inexact else 0.0
        self._exact = exact
        self._time_step_error: Real | None = None
        self._correction: Real | None = None
        self.best = self._evaluated(modes, near, error=self._most_error)

    def descend(self, rounds: int, done: float = _DONE) -> Self:
        """Up to `rounds` steps, while each promises `done` dB."""
        for _ in range(rounds):
            best = self.best
            if self._correction is None:
                self._correction = self._gradient_correction(best)
            modes, model_cost = self._step(best, self.proximal, self._correction)
            predicted = best.cost - model_cost
            if predicted < done:
                break
            error = min(_ERROR_PER_DB * predicted, self._most_error)
            try:
                trial = self._evaluated(modes, best.periodic, best.cheap, error)
                if trial.cost > best.cost and self.objective.problem.link.nulls:
                    # A good step can still miss a null by the cheap model's error. A short second
                    # step takes that back: a second-order correction.
                    modes, _ = self._step(trial, _SECOND_STEP * self.proximal, None)
                    trial = self._evaluated(modes, trial.periodic, trial.cheap)
            except SimulationError:
                self.proximal *= _AFTER_FAILURE
                continue
            gained = best.cost - trial.cost
            if gained > 0:
                self.best = trial
                self._correction = None
            self.proximal *= _penalty_factor(gained, predicted)
        return self

    def _evaluated(
        self,
        modes: Modes,
        near: PeriodicSolution | None,
        before: Real | None = None,
        error: float = 0.0,
    ) -> Iterate:
        """Solve the real circuit, starting from the steady state `near`, whose bias on the cheap
        model was `before`. It may be off by `error` volts."""
        cheap, pullback = self.objective.linearise(modes, self.stage)
        moved = None if before is None else cheap - before
        periodic = self.solver.solve(self.solver.board.drive(modes), near, moved, error)
        if self._time_step_error is None:  # the first drive
            self._time_step_error = (
                np.zeros(1) if self._exact is None else periodic.bias - self._exact
            )
        bias = periodic.bias - self._time_step_error
        cost, direct, by_bias = self.objective.given(modes, bias, self.stage)
        return Iterate(modes, periodic, bias, cheap, cost, by_bias, direct, pullback(by_bias))

    def _step(
        self, point: Iterate, proximal: float, correction: Real | None
    ) -> tuple[Modes, float]:
        shifted = self.objective.moved(offset=point.bias - point.cheap)
        known = point.cost, point.direct + point.through_cheap
        return shifted.descend(point.modes, self.stage, proximal, correction, self._hessian, known)

    def _gradient_correction(self, point: Iterate) -> Real:
        """The real circuit's gradient less the cheap model's."""
        real = self.solver.pullback(point.periodic, point.by_bias)
        if real is None:
            return np.zeros(self.objective.size)
        return self.objective.gradient(*real) - point.through_cheap
