"""The main job: the paper's design and a circuit-aware one, each played on every model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...design.check import Check
from ...errors import SimulationError
from ...field.channels import channels_for
from ...field.references import best_bias
from ...models import BiasState, Board, DesignLike, Extracted, Ideal, Spice, WaveModel
from ...models.prediction import Prediction
from ...models.spice import side_by_side
from ...optimizers import Channels, build_problem, paper_method, solve
from ...optimizers.closed_loop import correct_offset
from ...rf.line.line import Line
from ...rf.line.loaded import TapLoad
from ...signals.modes import Modes
from ..common.diagnosis import lobe_checks
from ..common.evaluation import Evaluation
from ..common.points import Runner
from ..common.result import Result
from ..common.workload import design_seconds, ngspice_seconds
from .optimize import best_drive, check_feasibility
from .simulate import aimed_at
from .verify_surface import SurfaceVerification, verify_surface


@dataclass(frozen=True, eq=False)
class Candidate:
    """A drive, how it was designed, and its evaluation on each model by name.

    `losses` is its SLNR in dB as the circuit's effects come in, one after the other.
    """

    modes: Modes
    method: str
    designed_on: str
    models: Mapping[str, Evaluation]
    losses: Mapping[str, float]
    checks: Sequence[Check]
    warnings: Sequence[str]
    prediction: Prediction

    @property
    def verified(self) -> Evaluation:
        """The evaluation in ngspice."""
        return self.models["spice"]


@dataclass(frozen=True, eq=False)
class Verification(Result):
    """`baseline` is the paper's method on the ideal model; `final` is the circuit-aware design."""

    view = "verify"

    board: Board
    baseline: Candidate
    final: Candidate
    seed: int
    cold: bool

    @property
    def passed(self) -> bool:
        """Whether the final design meets every check. The baseline is expected to fail some."""
        return all(check.passed for check in self.final.checks)

    @property
    def bound_db(self) -> float:
        """The most gain that one wire per varactor could give the first beam alone."""
        return best_bias(self.final.verified.channels.beams[0], self.board.cell.reflection)[1]


def verify(
    design: DesignLike = None,
    *,
    seed: int = 0,
    cold: bool = False,
    channels: Channels | None = None,
    runner: Runner | None = None,
) -> Verification | SurfaceVerification:
    """Design both ways and let ngspice judge. `cold` starts ngspice without a prediction.

    A surface is designed for the real circuit only, and `runner` says where its rows are judged.
    """
    board = aimed_at(Board.of(design), channels)
    judging = ngspice_seconds(board.design) * (12 if cold else 1)
    check_feasibility(board, design_seconds(board.design) + judging, ngspice_runs=2)
    if board.design.is_surface:
        return verify_surface(board, seed, cold, runner or Runner())
    problem = build_problem(
        Ideal(board), channels_for(board.design), seed=seed
    )  # at the carrier alone
    method = paper_method(problem)
    paper = solve(problem, method)

    before = Prediction(board, board.drive(paper.modes))

    first, second = (
        Spice(board, "ngspice, the paper's design"),
        Spice(board, "ngspice, final design"),
    )
    with side_by_side(first, before.drive, None if cold else before.preset) as pending:
        found = best_drive(board, seed, warned=True)
        modes, after = found.modes, Prediction(board, found.drive, found.state)
        judged = second.solve(modes, None if cold else after.preset)
        rough = found.state.model == Extracted.name or board.detector.approximated
        for margin in (0.2, 0.4) if rough else ():
            if all(check.passed for check in judged.checks):
                break
            # Only ngspice can tell these models their error.
            modes = correct_offset(
                build_problem(Extracted(board), seed=seed), modes, judged.bias, margin
            )
            after = Prediction(board, board.drive(modes))
            judged = second.solve(modes, None if cold else after.preset)
        try:
            played, failure = pending.result(), []
        except SimulationError as error:
            played, failure = None, [f"ngspice could not play this design: {error}"]

    notes = [*paper.warnings, *failure]
    baseline = _candidate(before, paper.modes, method, Ideal.name, played, notes, cold)
    notes = [*found.notes, *found.solution.warnings]
    final = _candidate(after, modes, found.method, found.state.model, judged, notes, cold)
    return Verification(board, baseline, final, seed, cold)


def _candidate(
    prediction: Prediction,
    modes: Modes,
    method: str,
    designed_on: str,
    judged: BiasState | None,
    warnings: list[str],
    cold: bool,
) -> Candidate:
    board = prediction.board
    channels = channels_for(board.design)
    answers = (Ideal(board).solve(modes), Extracted(board).solve(modes), prediction.state, judged)
    states = {state.model: state for state in answers if state}
    evaluations = {name: Evaluation(board, channels, state) for name, state in states.items()}

    checks = list([*states.values()][-1].checks)
    if not cold and (start := prediction.cold_start):
        if not start.settled:
            warnings.append(f"The cold start was followed for {len(start.history)} periods only.")
        checks[2:2] = prediction.start_checks
    checks += lobe_checks([*evaluations.values()][-1])
    warnings += [warning for evaluation in evaluations.values() for warning in evaluation.warnings]
    return Candidate(
        modes,
        method,
        designed_on,
        evaluations,
        _losses(modes, evaluations),
        checks,
        warnings,
        prediction,
    )


def _losses(modes: Modes, evaluations: Mapping[str, Evaluation]) -> dict[str, float]:
    board, channels = evaluations["ideal"].board, evaluations["ideal"].channels

    top = board.design.top_mode

    def with_ideal_detector(line: Line) -> float:
        model = WaveModel(
            board, (line.transfer * line.factors)[:, :top], board.detector.ideal_law()
        )
        return channels.slnr_db(board.cell.reflection(model.bias(modes)))

    unloaded = board.design.updated(
        {
            "drive.modes": board.design.drive.modes,
            "drive.fundamental": None,
            "drive.bandwidth": None,
        }
    )
    bare = Line(unloaded, TapLoad(), board.line.meander)
    return {
        "ideal": evaluations["ideal"].slnr_db,
        "line loss": with_ideal_detector(bare),
        "tap loading, linear": with_ideal_detector(board.line),
        "detector": evaluations["extracted"].slnr_db,
        "nonlinear loading and limits": [*evaluations.values()][-1].slnr_db,
    }
