"""Find a drive for a goal: `optimize`."""

from collections.abc import Sequence

from ...design.fields import word
from ...field import Channels
from ...models import Board, DesignLike, Ideal, Steady
from ...signals.modes import Modes
from ..common.drive_input import ModesLike, mode_rows
from ..common.first_run import compile_solvers
from ..common.points import Runner
from ..common.workload import WARM, design_seconds
from .candidate import Candidate
from .judging import as_judged, judged
from .objective import OwnMethod
from .search import Optimization, check_feasibility, on_best_model, search
from .simulate import aimed_at


def optimize(
    design: DesignLike = None,
    *,
    model: str | None = None,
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
    model : {"steady", "extracted", "ideal"}, optional
        The bias model to search on. `bias_model` describes them. The default is "steady". Where
        that cannot represent a part, the search is on "extracted", and ngspice corrects its drive.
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
    if model is None and board.detector.beyond_steady():
        return best_drive(board, seed, starts, method=method, fixed_phases=fixed_phases)
    model = model or Steady.name
    if word(method) == "gradient" and model.lower() != Ideal.name:
        closed_loop = model.lower() == Steady.name
        seconds = design_seconds(board.design, closed_loop) / (WARM if starts else 1)
        check_feasibility(board, seconds, closed_loop=closed_loop)
        if closed_loop:
            compile_solvers(board)
    return search(board, model, method, seed, fixed_phases, starts)


def best_drive(
    board: Board,
    seed: int,
    starts: Sequence[Modes] | None = None,
    *,
    method: str | OwnMethod = "gradient",
    fixed_phases: bool = False,
) -> Optimization:
    """A design on `steady`. Where that cannot represent a part, it is made on `extracted`, and
    ngspice corrects the drive of `gradient` until it holds."""
    check_feasibility(board, design_seconds(board.design))
    found = on_best_model(board, seed, starts, method=method, fixed_phases=fixed_phases)
    correctable = word(method) == "gradient" and not fixed_phases and board.detector.has_circuit
    if found.state.model == Steady.name or not correctable:
        return found
    final = judged(Candidate.of(found, cold=False), Runner(workers=1))
    return as_judged(final)
