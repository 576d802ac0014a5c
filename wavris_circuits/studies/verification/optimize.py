"""Find a drive for a goal: `optimize`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ... import progress
from ...compiled import clock
from ...design.fields import word
from ...field import Channels
from ...models import Board, DesignLike, Extracted, Ideal, Steady, bias_model
from ...models.base import by_row
from ...optimizers import Solution
from ...optimizers.rows import design_rows
from ...signals.modes import Modes
from ..common.diagnosis import poor_line
from ..common.drive_input import ModesLike, given_modes, mode_rows
from ..common.workload import WARM, design_seconds, require_room
from .simulate import Simulation, aimed_at, played


@dataclass(frozen=True, eq=False)
class Optimization(Simulation):
    """The drives that a search found, played on the model that it searched on.

    Attributes
    ----------
    method : str
        The optimizer's name.
    seed : int
        Of its random choices.
    solution : Solution
        Whether it `converged` on every row, and its `warnings`.
    seconds : float
        How long it took.
    """

    method: str
    seed: int
    solution: Solution
    seconds: float

    @property
    def passed(self) -> bool:
        """Whether the search and the model converged."""
        return self.solution.converged and self.state.converged

    def changed(self, modes: Sequence[Modes]) -> "Optimization":
        """The same search, had it ended in these rows' `modes`."""
        again = played(bias_model(self.board, self.state.model), given_modes(self.board, modes))
        return replace(self, state=again.state, inputs=again.inputs, rows=again.rows)


def optimize(
    design: DesignLike = None,
    *,
    model: str = "steady",
    method: str = "gradient",
    seed: int = 0,
    fixed_phases: bool = False,
    channels: Channels | None = None,
    start: ModesLike | Sequence[Modes] | None = None,
) -> Optimization:
    """Find each row's mode weights for the design's goal.

    Parameters
    ----------
    design : Design, Board, path or None
        The board and its goal; None is the reference board.
    model : str
        The bias model to search on: "ideal", "extracted" or "steady".
    method : str
        "gradient", or one of the paper's: "ls", "wls", "hill-climb", "anneal" or "combined".
    seed : int
        Of every random choice.
    fixed_phases : bool
        Hold `gradient` to the paper's form: every phase 0, and the paper's W0.
    channels : Channels, optional
        Receivers to take instead of the goal's directions.
    start : Modes, list of Modes or path, optional
        A drive for a similar goal or board, from which to begin.

    Returns
    -------
    Optimization
    """
    board = aimed_at(Board.of(design), channels)
    starts = None if start is None else mode_rows(board, start)
    if word(method) == "gradient" and model.lower() != Ideal.name:
        closed_loop = model.lower() == Steady.name
        seconds = design_seconds(board.design, closed_loop) / (WARM if starts else 1)
        check_feasibility(board, seconds, closed_loop=closed_loop)
    return search(board, model, method, seed, fixed_phases, starts)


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
    starts: Sequence[Modes] | None = None,
) -> Optimization:
    """`optimize`, without a word beforehand."""
    began, chosen = clock(), bias_model(board, model)
    rows = design_rows(chosen, method, seed, fixed_phases, starts)
    seconds = clock() - began
    warnings = by_row([one.warnings for one in rows])
    solution = replace(rows[0], converged=all(one.converged for one in rows), warnings=warnings)
    found = played(chosen, given_modes(board, [one.modes for one in rows]))
    notes = [] if isinstance(chosen, Ideal) else poor_line(board)
    return Optimization(
        board, found.state, found.inputs, found.rows, notes, method, seed, solution, seconds
    )


def best_model(board: Board) -> str:
    """`steady`; or `extracted`, where `steady` cannot represent a part."""
    return Extracted.name if board.detector.beyond_steady() else Steady.name


def best_drive(
    board: Board, seed: int, starts: Sequence[Modes] | None = None, *, warned: bool = False
) -> Optimization:
    """The best method on the best circuit model. `warned`: feasibility is checked already."""
    if not warned:
        check_feasibility(board, design_seconds(board.design))
    found = search(board, best_model(board), "gradient", seed, starts=starts)
    if part := board.detector.beyond_steady():
        reason = f"The extracted model stands in, because the steady model cannot represent {part}."
        warnings = [reason, *found.solution.warnings]
        return replace(found, solution=replace(found.solution, warnings=warnings))
    return found
