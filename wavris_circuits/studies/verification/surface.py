"""Several rows at once: `simulate` and `optimize` of a surface."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...design.fields import word
from ...field.channels import channels_for
from ...models import BiasModel, BiasState, Board, Ideal, bias_model
from ...optimizers import Solution
from ...optimizers.rows import design_rows
from ...signals.drive import Drive
from ...signals.modes import Modes
from ..common.diagnosis import poor_line
from ..common.drive_input import DriveInput
from ..common.evaluation import Evaluation
from ..common.result import Result


@dataclass(frozen=True, eq=False)
class Surface(Evaluation, Result):
    """A `drive` for each row on one model, and each row's own state in `rows`.

    `modes` is None if some tones are not the board's. Measured biases have no drives. A surface
    that was designed has a `solution`, which took `seconds`; its `modes` are row 0's.
    """

    view = "surface"

    modes: Sequence[Modes] | None
    drive: Sequence[Drive]
    notes: Sequence[str]
    rows: Sequence[BiasState] = ()
    solution: Solution | None = None
    seed: int | None = None
    seconds: float = 0.0


def played_rows(model: BiasModel, given: Sequence[DriveInput]) -> Surface:
    """Rows with the same drive are solved once."""
    solved: dict[object, BiasState] = {}
    rows = []
    for one in given:
        if (same := (one.drive.fundamental, one.drive.w0, one.drive.tones.tobytes())) not in solved:
            state = model.solve(one.modes) if one.modes else model.play(one.drive)
            solved[same] = replace(state, waves=None, start=None)  # megabytes for each row
        rows.append(solved[same])
    modes = [one.modes for one in given if one.modes]
    return Surface(
        model.board,
        channels_for(model.board.design),
        BiasState.stacked(rows),
        modes if len(modes) == len(given) else None,
        [one.drive for one in given],
        [note for one in given for note in one.notes],
        rows,
    )


def designed_rows(
    board: Board,
    model: str,
    method: str,
    seed: int,
    fixed_phases: bool = False,
    starts: Sequence[Modes] | None = None,
) -> Surface:
    if word(method) != "gradient":
        board.design.require_row(f"the method {method}")
    began, chosen = time.perf_counter(), bias_model(board, model)
    found = design_rows(chosen, seed, fixed_phases, starts)
    seconds = time.perf_counter() - began
    warnings = [f"Row {row}: {line}" for row, one in enumerate(found) for line in one.warnings]
    solution = Solution(found[0].modes, all(one.converged for one in found), warnings)
    surface = played_rows(chosen, [DriveInput(board.drive(one.modes), one.modes) for one in found])
    return replace(
        surface,
        notes=[] if model == Ideal.name else poor_line(board),
        solution=solution,
        seed=seed,
        seconds=seconds,
    )
