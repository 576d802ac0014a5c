"""Find a drive for a goal: `optimize`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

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
from ..common.first_run import compile_solvers
from ..common.workload import WARM, design_seconds, require_room
from .objective import OwnMethod, method_name, solve_with
from .simulate import Simulation, aimed_at, played


@dataclass(frozen=True, eq=False)
class Optimization(Simulation):
    """The drives that `optimize` found, played on the model that it searched on.

    It is a `Simulation`, so it also has `modes`, `drive`, `bias` and `gain_db`.

    Attributes
    ----------
    method : str
        The optimizer's name.
    seed : int
        The seed of every random choice.
    solution : Solution
        It says whether the search `converged` on every row, and has its `warnings`.
    seconds : float
        How long the search took, in seconds, without any compiling.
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
        """Put other mode weights in the place of those that the search found.

        Parameters
        ----------
        modes : sequence of Modes
            The weights of each row.

        Returns
        -------
        Optimization
            A copy, with those weights played on the same model.
        """
        again = played(bias_model(self.board, self.state.model), given_modes(self.board, modes))
        return replace(self, state=again.state, inputs=again.inputs, rows=again.rows)


def optimize(
    design: DesignLike = None,
    *,
    model: str = "steady",
    method: str | OwnMethod = "gradient",
    seed: int = 0,
    fixed_phases: bool = False,
    channels: Channels | None = None,
    start: ModesLike | Sequence[Modes] | None = None,
) -> Optimization:
    """Find each row's mode weights for the design's beams and nulls.

    Parameters
    ----------
    design : Design, Board, path or None
        The board and its goal. None is the reference board.
    model : {"steady", "extracted", "ideal"}
        The bias model to search on. `bias_model` describes them.
    method : str or callable
        "gradient", or one of the paper's: "ls", "wls", "hill-climb", "anneal" or "combined". Or a
        function of your own, which takes an `Objective` and returns its `x`.
    seed : int
        The seed of every random choice. The same seed gives the same result.
    fixed_phases : bool
        Hold "gradient" to the paper's form, with every phase at 0 and the paper's W0.
    channels : Channels, optional
        Receivers to take in place of the goal's directions.
    start : Modes, list of Modes or path, optional
        A drive for a similar goal or board, from which the search begins.

    Returns
    -------
    Optimization
        The drives, with their biases and gains.

    Examples
    --------
    >>> import wavris_circuits as wavris
    >>> design = wavris.load_design(changes={"array.elements": 8, "array.coupling": "none"})
    >>> found = wavris.optimize(design.updated({"goal.beams": [20]}))
    >>> print(found.passed, found.bound_db - found.gain_db[0] < 1)
    True True
    """
    board = aimed_at(Board.of(design), channels)
    starts = None if start is None else mode_rows(board, start)
    if word(method) == "gradient" and model.lower() != Ideal.name:
        closed_loop = model.lower() == Steady.name
        seconds = design_seconds(board.design, closed_loop) / (WARM if starts else 1)
        check_feasibility(board, seconds, closed_loop=closed_loop)
        if closed_loop:
            compile_solvers(board)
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
    method: str | OwnMethod,
    seed: int,
    fixed_phases: bool = False,
    starts: Sequence[Modes] | None = None,
) -> Optimization:
    """`optimize`, without a word beforehand."""
    began, chosen = clock(), bias_model(board, model)
    name = method_name(method)
    solver = method if isinstance(method, str) else partial(solve_with, method)
    rows = design_rows(chosen, solver, seed, fixed_phases, starts)
    seconds = clock() - began
    warnings = by_row([one.warnings for one in rows])
    solution = replace(rows[0], converged=all(one.converged for one in rows), warnings=warnings)
    found = played(chosen, given_modes(board, [one.modes for one in rows]))
    notes = [] if isinstance(chosen, Ideal) else poor_line(board)
    return Optimization(
        board, found.state, found.inputs, found.rows, notes, name, seed, solution, seconds
    )


def best_model(board: Board) -> str:
    """`steady`; or `extracted`, where `steady` cannot represent a part."""
    return Extracted.name if board.detector.beyond_steady() else Steady.name


def best_drive(
    board: Board,
    seed: int,
    starts: Sequence[Modes] | None = None,
    *,
    warned: bool = False,
    method: str | OwnMethod = "gradient",
) -> Optimization:
    """A design on the best circuit model. `warned`: feasibility is checked already."""
    if not warned:
        check_feasibility(board, design_seconds(board.design))
    found = search(board, best_model(board), method, seed, starts=starts)
    if part := board.detector.beyond_steady():
        reason = f"The extracted model stands in, because the steady model cannot represent {part}."
        warnings = [reason, *found.solution.warnings]
        return replace(found, solution=replace(found.solution, warnings=warnings))
    return found
