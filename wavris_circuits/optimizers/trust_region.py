"""Descent on the real circuit: the cheap model, corrected at each point, proposes the steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Real
from ..errors import SimulationError
from ..models.shooting import PeriodicSolution
from ..models.warm_start import WarmStartSolver
from ..signals.modes import Modes
from .cost import Stage
from .descent import hessian_estimate
from .objective import Objective

_PROXIMAL = 0.2  # dB/V² on the first step: the trust region is this penalty on the step's length
_DONE = 3e-4  # dB that a step must promise to be worth trying


@dataclass(frozen=True, eq=False)
class Point:
    """A drive, its steady state, and its cost there. `cheap` is the cheap model's bias."""

    modes: Modes
    periodic: PeriodicSolution
    bias: Real
    cost: float
    cheap: Real
    pullback: Callable[[Real], Real]


class TrustRegion:
    """The cheap model is shifted to the real circuit's bias, and corrected to its exact gradient,
    so it supplies only the curvature. A step is kept only if the real circuit gains.

    It keeps its `best` point and its Hessian estimate, so a descent can be taken up again. `exact`
    is the first drive's bias at a finer step, by which the solver's is corrected from then on.
    """

    def __init__(
        self,
        objective: Objective,
        solver: WarmStartSolver,
        stage: Stage,
        modes: Modes,
        near: PeriodicSolution | None = None,
        proximal: float = _PROXIMAL,
        exact: Real | None = None,
    ) -> None:
        self.objective, self.solver, self.stage, self.proximal = objective, solver, stage, proximal
        self._hessian, self._error = hessian_estimate(objective.size), np.zeros(1)
        self._correction: Real | None = None
        self.best = self._judged(modes, near)
        if exact is not None:
            self._error, cost = self.best.bias - exact, objective.given(modes, exact, stage)[0]
            self.best = replace(self.best, bias=exact, cost=cost)

    def descend(self, rounds: int, done: float = _DONE) -> Self:
        """Up to `rounds` steps, while each promises `done` dB."""
        for _ in range(rounds):
            best = self.best
            self._correction = (
                self._gradient_correction(best) if self._correction is None else self._correction
            )
            modes, promised = self._step(best, self.proximal, self._correction)
            if (hoped := best.cost - promised) < done:
                break
            try:
                trial = self._judged(modes, best.periodic, best.cheap)
                if trial.cost > best.cost and self.objective.problem.link.nulls:
                    # A good step can still miss a null by the cheap model's error. A short second
                    # step takes that back.
                    modes, _ = self._step(trial, 10 * self.proximal, None)
                    trial = self._judged(modes, trial.periodic, trial.cheap)
            except SimulationError:
                self.proximal *= 4
                continue
            if (gained := best.cost - trial.cost) > 0:
                self.best, self._correction = trial, None
            self.proximal *= 0.5 if gained > 0.6 * hoped else 1 if gained > 0.25 * hoped else 2.5
        return self

    def _judged(
        self, modes: Modes, near: PeriodicSolution | None, before: Real | None = None
    ) -> Point:
        cheap, pullback = self.objective.linearise(modes, self.stage)
        moved = None if before is None else cheap - before
        periodic = self.solver.solve(self.solver.board.drive(modes), near, moved)
        bias = periodic.bias - self._error
        cost, _ = self.objective.given(modes, bias, self.stage)
        return Point(modes, periodic, bias, cost, cheap, pullback)

    def _step(self, point: Point, proximal: float, correction: Real | None) -> tuple[Modes, float]:
        shifted = self.objective.moved(offset=point.bias - point.cheap)
        return shifted.descend(point.modes, self.stage, proximal, correction, self._hessian)

    def _gradient_correction(self, point: Point) -> Real:
        _, by_bias = self.objective.given(point.modes, point.bias, self.stage)
        if (real := self.solver.pullback(point.periodic, by_bias)) is None:
            return np.zeros(self.objective.size)
        return self.objective.gradient(*real) - point.pullback(by_bias)
