"""`verify` of a surface: every row on the circuit model, and the hardest in ngspice."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Real
from ...design.check import Check
from ...errors import SimulationError
from ...models import BiasState, Board, Spice
from ...models.prediction import Prediction
from ...signals.drive import Drive
from ...signals.modes import Modes
from ..common.diagnosis import lobe_checks
from ..common.evaluation import Evaluation
from ..common.points import Runner
from ..common.result import Result
from .optimize import best_model
from .surface import Surface, designed_rows


@dataclass(frozen=True, eq=False)
class SurfaceVerification(Result):
    """`verified` has ngspice's biases on the rows `seen`, and those of `designed` on the others.

    `predictions` are of the rows that ngspice played; others that it has seen share their drives.
    """

    view = "surface"

    designed: Surface
    verified: Evaluation
    seen: Sequence[int]
    predictions: Mapping[int, Prediction]
    checks: Sequence[Check]
    cold: bool

    @property
    def board(self) -> Board:
        return self.designed.board

    @property
    def modes(self) -> Sequence[Modes] | None:
        return self.designed.modes

    @property
    def bound_db(self) -> float:
        return self.verified.bound_db

    @property
    def passed(self) -> bool:
        found = self.designed.solution and self.designed.solution.converged
        return bool(found and self.verified.state.converged and all(c.passed for c in self.checks))


def verify_surface(board: Board, seed: int, cold: bool, runner: Runner) -> SurfaceVerification:
    designed = designed_rows(board, best_model(board), "gradient", seed)
    # Rows with the same drive share their state.
    firsts = {id(state): row for row, state in reversed(list(enumerate(designed.rows)))}
    hardest = sorted(firsts.values(), key=lambda row: (-_strain(designed.rows[row]), row))
    predictions = {
        row: Prediction(board, designed.drive[row])
        for row in sorted(hardest[: board.design.simulation.spice_rows])
    }
    tasks = [
        partial(_judged, board, f.drive, None if cold else f.preset) for f in predictions.values()
    ]
    judged = {}
    for row, point in zip(
        predictions, runner.run(None, len(tasks), tasks.__getitem__), strict=True
    ):
        if point.error:
            raise SimulationError(f"ngspice could not play row {row}: {point.error}")
        judged[id(designed.rows[row])] = _state(point.values)
    rows = [judged.get(id(state), state) for state in designed.rows]
    name = Spice.name if all(row.model == Spice.name for row in rows) else "verified"
    verified = Evaluation(board, designed.channels, BiasState.stacked(rows, name))
    starts = [check for f in predictions.values() if not cold for check in f.start_checks]
    checks = [
        *verified.state.checks,
        *sorted(starts, key=lambda c: c.margin)[:1],
        *lobe_checks(verified),
    ]
    seen = [row for row, state in enumerate(designed.rows) if id(state) in judged]
    return SurfaceVerification(designed, verified, seen, predictions, checks, cold)


def _strain(state: BiasState) -> float:
    """How near a row comes to the ends of its bias range and to its parts' limits, together."""
    shares = [c.margin / abs(c.limit) for c in state.checks if c.limit and c.unit != "Hz"]
    return sum(1 / (max(share, 0.0) + 0.02) for share in shares) + float(np.ptp(state.bias))


def _judged(board: Board, drive: Drive, preset: Real | None) -> dict[str, Any]:
    state = Spice(board).play(drive, preset)
    names = ("bias", "seconds", "converged", "residual", "warnings", "ripple")
    return {"checks": [asdict(c) for c in state.checks], **{n: getattr(state, n) for n in names}}


def _state(values: Mapping[str, Any]) -> BiasState:
    """`_judged`'s answer after its way through JSON, which turns infinities into None."""
    checks = [
        Check(**{**c, "value": math.inf if c["value"] is None else c["value"]})
        for c in values["checks"]
    ]
    return BiasState(
        Spice.name,
        np.array(values["bias"]),
        checks,
        values["seconds"],
        values["converged"],
        math.inf if values["residual"] is None else values["residual"],
        values["warnings"],
        np.array(values["ripple"]),
    )
