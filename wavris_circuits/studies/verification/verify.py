"""The main job: the paper's design and a circuit-aware one, each played on every model."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from ... import progress
from ...design.check import Check
from ...design.fields import word
from ...errors import SimulationError
from ...field import Channels
from ...models import Board, DesignLike, Ideal, Spice
from ...models.spice import side_by_side
from ...optimizers import paper_method
from ..common.evaluation import Evaluation
from ..common.first_run import compile_solvers
from ..common.judgement import Judgement
from ..common.points import Runner
from ..common.result import Result
from ..common.workload import design_seconds, ngspice_seconds
from .candidate import Candidate
from .judging import judged, played_rows, start_of
from .objective import OwnMethod
from .search import Optimization, check_feasibility, on_best_model, search
from .simulate import aimed_at

_COLD = 12  # how many times as long ngspice takes from rest
_BRIEFLY = 12  # periods of the detectors' clock, for a paper's design that overdrives the chips


@dataclass(frozen=True, eq=False)
class Verification(Result):
    """A design for the real circuit, judged by ngspice, as `verify` returns it.

    Attributes
    ----------
    board : Board
        The design with its parts loaded.
    baseline : Candidate or None
        The design by the paper's method on its ideal model. It is None for several lines, for which
        the paper has no method.
    final : Candidate
        The design for the real circuit, by the `method` that was asked for.
    seed : int
        The seed of every random choice.
    cold : bool
        Whether ngspice started from rest.
    reference : Candidate or None
        The design by "gradient", to compare with. It is None if that is the final one.
    """

    view = "verify"

    board: Board
    baseline: Candidate | None
    final: Candidate
    seed: int
    cold: bool
    reference: Candidate | None = None

    @property
    def passed(self) -> bool:
        """Whether the final design converged and meets every check. The baseline may fail some."""
        return self.final.judgement.passed

    @property
    def modes(self) -> Any:
        """The final design's `Modes`, or a surface's list of them."""
        return self.final.modes

    @property
    def checks(self) -> Sequence[Check]:
        """The final design's figures against their limits, each on its worst row."""
        return self.final.checks

    @property
    def designed(self) -> Optimization:
        """The final design on the model that it was made on."""
        return self.final.designed

    @property
    def verified(self) -> Evaluation:
        """The final design, with ngspice's biases on the rows `seen`."""
        return self.final.verified

    @property
    def seen(self) -> list[int]:
        """The rows whose drive ngspice played."""
        return self.final.sharing(*self.final.judged)

    @property
    def bound_db(self) -> float:
        """The gain in dB that one wire per varactor gives the weakest beam alone."""
        return self.verified.bound_db


def verify(
    design: DesignLike = None,
    *,
    seed: int = 0,
    cold: bool = False,
    channels: Channels | None = None,
    runner: Runner | None = None,
    method: str | OwnMethod = "gradient",
) -> Verification:
    """Design the goal the paper's way and for the real circuit, and let ngspice judge both.

    Parameters
    ----------
    design : Design, Board, path or None
        The board and its goal. None is the reference board.
    seed : int
        The seed of every random choice. The same seed gives the same result.
    cold : bool
        Start ngspice from rest, and not near the predicted steady state. That is slower.
    channels : Channels, optional
        Receivers to take in place of the goal's directions.
    runner : Runner, optional
        Where ngspice plays the rows of a surface.
    method : str or callable
        The optimizer of the final design, as `optimize` takes it. ngspice plays another method's
        drive as it is, without any correction, and that of "gradient" beside it.

    Returns
    -------
    Verification
        Both designs on every model. Its `passed` is the verdict, and `verified` has ngspice's
        figures.

    Examples
    --------
    >>> import wavris_circuits as wavris
    >>> keys = {"array.elements": 8, "array.coupling": "none", "detector.capacitance": "10 pF"}
    >>> design = wavris.load_design(changes=keys)
    >>> result = wavris.verify(design)
    >>> result.passed, result.verified.state.model
    (True, 'spice')
    """
    board = aimed_at(Board.of(design), channels)
    board.detector.require_circuit()
    judging = ngspice_seconds(board) * (_COLD if cold else 1)
    check_feasibility(board, design_seconds(board.design) + judging, ngspice_runs=2)
    limit = board.design.simulation.time_limit
    if judging > limit / 2:
        progress.notice(
            f"ngspice may need more than simulation.time_limit, which is {limit:g} s, and would "
            f"then be stopped. To be safe, raise that limit to {float(f'{3 * judging:.1g}'):g} s."
        )
    compile_solvers(board)
    runner = runner or Runner()
    with _baseline(board, seed, cold) as baseline:
        theirs = None
        if word(method) != "gradient":
            found = on_best_model(board, seed, method=method)
            theirs = played_rows(Candidate.of(found, cold), [0], runner)
        ours = judged(Candidate.of(on_best_model(board, seed), cold), runner)
        return Verification(board, baseline(), theirs or ours, seed, cold, ours if theirs else None)


@contextmanager
def _baseline(board: Board, seed: int, cold: bool) -> Iterator[Callable[[], Candidate | None]]:
    """The paper's design, which ngspice plays while the block runs. Call it to wait for that."""
    if board.design.is_surface:
        yield lambda: None
        return
    narrow = board.aimed({"goal.bandwidth": None})  # the paper designs at the carrier alone
    found = search(narrow, Ideal.name, paper_method(board), seed)
    paper = Candidate.of(replace(found, board=board), cold)
    model = Spice(board, "ngspice, the paper's design", _brief_run(paper))
    with side_by_side(model, *start_of(paper, 0)) as pending:

        def finished() -> Candidate:
            try:
                return replace(paper, judged={0: pending.result()})
            except SimulationError as error:
                return replace(paper, notes=[f"ngspice could not play this design: {error}"])

        yield finished


def _brief_run(paper: Candidate) -> int | None:
    """The most periods for a drive that overdrives protected chips; None for any other.

    Their diodes rectify it, and then move a bias tee for minutes of ngspice's time. That is not
    worth the wait, as nobody may play such a drive.
    """
    board = paper.designed.board
    design = board.design
    predicted = paper.predictions[0].state
    if paper.cold or design.simulation.max_periods or not design.detector.protection.input_diodes:
        return None
    if not (predicted and Judgement(predicted.checks).breaks_a_rating):
        return None
    return board.detector.cycle * _BRIEFLY + math.ceil(board.line.echoes)
