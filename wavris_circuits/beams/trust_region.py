"""Descent on the real circuit: the cheap model, corrected at each point, proposes the steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Real
from ..errors import SimulationError
from ..models.shooting import Orbit
from ..models.tracker import Tracker
from ..signals.modes import Modes
from .cost import Stage
from .descent import curvature
from .objective import Objective

_PULL = 0.2  # dB/V² on the first step: the trust region is this penalty on the step's length
_DONE = 3e-4  # dB that a step must promise to be worth trying


@dataclass(frozen=True, eq=False)
class Point:
    """A drive, its steady state, and its cost there. `cheap` is the cheap model's bias."""

    modes: Modes
    orbit: Orbit
    bias: Real
    cost: float
    cheap: Real
    pullback: Callable[[Real], Real]


class TrustRegion:
    """The cheap model is shifted to the real circuit's bias, and tilted to its exact gradient, so
    it supplies only the curvature. A step is kept only if the real circuit gains.

    It keeps its `best` point and what it has learnt, so a descent can be taken up again. `exact`
    is the first drive's bias at a finer step, by which the tracker's is corrected from then on.
    """

    def __init__(
        self,
        objective: Objective,
        tracker: Tracker,
        stage: Stage,
        modes: Modes,
        near: Orbit | None = None,
        pull: float = _PULL,
        exact: Real | None = None,
    ) -> None:
        self.objective, self.tracker, self.stage, self.pull = objective, tracker, stage, pull
        self._learnt, self._error = curvature(objective.size), np.zeros(1)
        self._tilt: Real | None = None
        self.best = self._judged(modes, near)
        if exact is not None:
            self._error, cost = self.best.bias - exact, objective.given(modes, exact, stage)[0]
            self.best = replace(self.best, bias=exact, cost=cost)

    def descend(self, rounds: int, done: float = _DONE) -> Self:
        """Up to `rounds` steps, while each promises `done` dB."""
        for _ in range(rounds):
            best = self.best
            self._tilt = self._tilted(best) if self._tilt is None else self._tilt
            modes, promised = self._step(best, self.pull, self._tilt)
            if (hoped := best.cost - promised) < done:
                break
            try:
                trial = self._judged(modes, best.orbit, best.cheap)
                if trial.cost > best.cost and len(self.objective.problem.channels.nulls):
                    # A good step can still miss a null by the cheap model's error. A short second
                    # step takes that back.
                    modes, _ = self._step(trial, 10 * self.pull, None)
                    trial = self._judged(modes, trial.orbit, trial.cheap)
            except SimulationError:
                self.pull *= 4
                continue
            if (gained := best.cost - trial.cost) > 0:
                self.best, self._tilt = trial, None
            self.pull *= 0.5 if gained > 0.6 * hoped else 1 if gained > 0.25 * hoped else 2.5
        return self

    def _judged(self, modes: Modes, near: Orbit | None, before: Real | None = None) -> Point:
        cheap, pullback = self.objective.linearise(modes, self.stage)
        moved = None if before is None else cheap - before
        orbit = self.tracker.orbit(self.tracker.board.drive(modes), near, moved)
        bias = orbit.bias - self._error
        cost, _ = self.objective.given(modes, bias, self.stage)
        return Point(modes, orbit, bias, cost, cheap, pullback)

    def _step(self, point: Point, pull: float, tilt: Real | None) -> tuple[Modes, float]:
        shifted = self.objective.moved(offset=point.bias - point.cheap)
        return shifted.descend(point.modes, self.stage, pull, tilt, self._learnt)

    def _tilted(self, point: Point) -> Real:
        _, by_bias = self.objective.given(point.modes, point.bias, self.stage)
        if (real := self.tracker.pullback(point.orbit, by_bias)) is None:
            return np.zeros(self.objective.size)
        return self.objective.gradient(*real) - point.pullback(by_bias)
