"""Find a drive for a goal: `optimize`."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ... import progress
from ...design.fields import word
from ...models import Board, DesignLike, Extracted, Ideal, Steady, bias_model
from ...optimizers import Channels, Solution, build_problem, solve
from ...signals.drive import Drive
from ...signals.modes import Modes
from ..common.diagnosis import poor_line
from ..common.drive_input import ModesLike, mode_rows
from ..common.workload import WARM, design_seconds, require_room
from .simulate import Simulation, aimed_at
from .surface import Surface, designed_rows


@dataclass(frozen=True, eq=False)
class Optimization(Simulation):
    """A drive that `method` found in `seconds`, played on the model that it was found on."""

    modes: Modes
    drive: Drive
    method: str
    seed: int
    solution: Solution
    seconds: float


def optimize(
    design: DesignLike = None,
    *,
    model: str = "steady",
    method: str = "gradient",
    seed: int = 0,
    fixed_phases: bool = False,
    channels: Channels | None = None,
    start: ModesLike | Sequence[Modes] | None = None,
) -> Optimization | Surface:
    """Find mode weights for the design's goal, or for any `channels`; on a surface, for each row.

    `fixed_phases` holds `gradient` to the paper's form: every phase 0, and the paper's W0.
    `start` is a drive for a similar goal or board, or its file, from which to begin.
    """
    board = aimed_at(Board.of(design), channels)
    starts = None if start is None else mode_rows(board, start)
    if word(method) == "gradient" and model.lower() != Ideal.name:
        closed_loop = model.lower() == Steady.name
        seconds = design_seconds(board.design, closed_loop) / (WARM if starts else 1)
        check_feasibility(board, seconds, closed_loop=closed_loop)
    if board.design.is_surface:
        return designed_rows(board, model, method, seed, fixed_phases, starts)
    return search(board, model, method, seed, fixed_phases, starts[0] if starts else None)


def check_feasibility(
    board: Board, seconds: float, *, closed_loop: bool = True, ngspice_runs: int = 0
) -> None:
    """Before designing: refuse what cannot fit, and say what is hopeless or will take long."""
    require_room(board.design, closed_loop=closed_loop, ngspice_runs=ngspice_runs)
    for line in poor_line(board):
        progress.notice(line)
    progress.estimate(seconds)


def search(
    board: Board,
    model: str,
    method: str,
    seed: int,
    fixed_phases: bool = False,
    start: Modes | None = None,
) -> Optimization:
    """`optimize` of one row, without a word beforehand."""
    began = time.perf_counter()
    problem = build_problem(
        bias_model(board, model), seed=seed, fixed_phases=fixed_phases, start=start
    )
    solution = solve(problem, method)
    seconds = time.perf_counter() - began
    modes = solution.modes
    state = problem.model.solve(modes)
    return Optimization(
        board,
        problem.channels,
        state,
        modes,
        board.drive(modes),
        [] if model == Ideal.name else poor_line(board),
        method,
        seed,
        solution,
        seconds,
    )


def best_model(board: Board) -> str:
    """`steady`; or `extracted`, where `steady` cannot represent a part."""
    return Extracted.name if board.detector.beyond_steady() else Steady.name


def best_drive(
    board: Board, seed: int, start: Modes | None = None, *, warned: bool = False
) -> Optimization:
    """The best method on the best circuit model. `warned`: feasibility is checked already."""
    if not warned:
        check_feasibility(board, design_seconds(board.design))
    found = search(board, best_model(board), "gradient", seed, start=start)
    if part := board.detector.beyond_steady():
        reason = f"The extracted model stands in, because the steady model cannot represent {part}."
        warnings = [reason, *found.solution.warnings]
        return replace(found, solution=replace(found.solution, warnings=warnings))
    return found
