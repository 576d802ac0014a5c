"""Monte Carlo of one drive over the tolerances of the parts, the board and the generator.

To rank the tolerances, each acts alone, at one standard deviation, in four random draws.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Real
from ...errors import InputError, SimulationError
from ...field import decibels
from ...models import (
    BiasState,
    Board,
    DesignLike,
    Spice,
    Steady,
    bias_model,
    closest_model,
    stand_in_note,
)
from ...models.prediction import Prediction
from ...signals.drive import Drive
from ...signals.modes import Modes
from ..common.drive_input import DriveInput, DriveLike, ModesLike, described, given_rows, per_line
from ..common.judgement import Judgement
from ..common.points import MAX_POINTS, Point, Runner, column, uncoupled_notes
from ..common.points.store import Store
from ..common.power import swing_checks
from ..common.result import Result
from ..common.workload import ngspice_seconds, solve_seconds
from ..verification.candidate import hardest_first
from ..verification.optimize import best_drive
from ..verification.simulate import simulate
from .variation import Source, VariedBoard, build, cell_notes, draw, of_line, sources

_ALONE = 4  # draws that each tolerance gets on its own: two pairs of opposite sign
_ACCURACY = 0.02  # volts; far below what the tolerances move
_DEFAULT_LOSS = 1.0  # dB under nominal that the default spec allows
_SAME_DRIVE = 1e-3  # dB within which a drive counts as that of the stored points


@dataclass(frozen=True, eq=False)
class Tolerances(Result):
    """One drive on many boards whose parts vary, as `tolerance` returns it.

    With several bias lines, a board is the whole surface, and `modes` and `drive` are lists.

    Attributes
    ----------
    board : Board
        The nominal board.
    modes : Modes or None
        The drive's mode weights. It is None if the given tones are not the board's own modes.
    drive : Drive
        The tones that every board played.
    notes : sequence of str
        Warnings about the drive and about resumed points.
    seed : int
        The seed of every random choice.
    nominal : mapping of str to value
        The nominal board's figures, under the names that `column` takes.
    samples : sequence of Point
        Each random board's `values` by name, or the `error` that ended it.
    effects : sequence of (Source, float, float)
        Each tolerance, with the rms change of the gain and of the SLNR in dB that it causes alone.
        The largest comes first.
    min_gain_db : float
        The least gain of a good board, in dB. It is −inf if the gain is not limited.
    min_slnr_db : float
        The least SLNR of a good board, in dB. It is −inf if the SLNR is not limited.
    worst : int
        The index of the sample with the lowest SLNR.
    replay : Point or None
        ngspice's figures for that sample, if it was replayed.
    judgement : Judgement
        The nominal board's `checks` and `faults` under this drive, as `simulate` finds them.
    """

    view = "tolerance"

    board: Board
    modes: Any
    drive: Any
    notes: Sequence[str]
    seed: int
    nominal: Mapping[str, Any]
    samples: Sequence[Point]
    effects: Sequence[tuple[Source, float, float]]
    min_gain_db: float
    min_slnr_db: float
    worst: int
    replay: Point | None
    judgement: Judgement

    @property
    def passed(self) -> bool:
        """Whether the nominal board passes and every board was solved. The yield is not judged."""
        points = [*self.samples, *filter(None, [self.replay])]
        return self.judgement.passed and not any(point.error for point in points)

    def column(self, name: str) -> Real:
        """Take one figure from every sample.

        Parameters
        ----------
        name : str
            The figure: "gain_db" (of the weakest beam), "slnr_db", "deepest_bias_v",
            "shallowest_bias_v" or "within_limits". The end of a name is its unit.

        Returns
        -------
        ndarray
            The values, shape (samples,). A sample that failed has NaN.
        """
        return column(self.samples, name)

    @property
    def meets_spec(self) -> np.ndarray:
        """Whether each board is good, shape (samples,).

        One that breaks a limit, or was not solved, is not.
        """
        gain = self.column("gain_db")
        slnr = self.column("slnr_db")
        sound = self.column("within_limits") == 1
        return sound & (gain >= self.min_gain_db) & (slnr >= self.min_slnr_db)

    @property
    def yield_interval(self) -> tuple[float, float, float]:
        """The yield and the two ends of its Clopper-Pearson 95 % interval, each from 0 to 1."""
        from scipy.stats import binomtest  # slow to load, and no worker needs it

        test = binomtest(int(self.meets_spec.sum()), len(self.samples))
        low, high = test.proportion_ci()
        return float(test.statistic), float(low), float(high)


def tolerance(
    design: DesignLike = None,
    modes: ModesLike | Sequence[Modes] | None = None,
    *,
    drive: DriveLike | Sequence[Drive] | None = None,
    samples: int = 200,
    seed: int = 0,
    min_gain_db: float | None = None,
    min_slnr_db: float | None = None,
    replay: bool = True,
    runner: Runner | None = None,
) -> Tolerances:
    """Estimate the yield of one drive by Monte Carlo, on the steady model.

    Where that cannot represent a part, ngspice solves every board.

    The parts vary as the design's `tolerance` tables say. If neither `modes` nor `drive` is given,
    a drive is designed. If neither least figure is given, a good board is within 1 dB of the
    nominal gain and SLNR. A board that leaves the bias range or breaks a limit is never good.

    Parameters
    ----------
    design : Design, Board, path or None
        The board and its goal. None is the reference board.
    modes : Modes or path, optional
        The mode weights to play, or a `modes.csv`.
    drive : Drive or path, optional
        The generator's tones to play in place of `modes`, or a `drive.csv`.
    samples : int
        The number of random boards.
    seed : int
        The seed of every random choice. The same seed gives the same result.
    min_gain_db : float, optional
        The least gain of a good board, in dB.
    min_slnr_db : float, optional
        The least SLNR of a good board, in dB.
    replay : bool
        Whether ngspice checks the worst board.
    runner : Runner, optional
        Where the points run, and where they are kept. By default they run on this machine's cores,
        and are not kept.

    Returns
    -------
    Tolerances
        Every board's figures, the yield, and the effect of each tolerance.
    """
    runner = runner or Runner()
    board = runner.resuming(Board.of(design))
    if not 1 <= samples <= MAX_POINTS or seed < 0:
        raise InputError(
            f"a Monte Carlo takes at least one sample, at most {MAX_POINTS}, and a seed from 0"
        )
    given = given_rows(board, modes, drive)
    identity = _identity(board, given, as_tones=drive is not None)
    store = runner.open(board, {"study": "tolerance", "seed": seed, **identity})
    lines = given or best_drive(board, seed).inputs
    played = _equally_long([line.drive for line in lines])
    notes = (
        [note for line in given for note in line.notes]
        if given
        else _redesigned(board, played, store)
    )
    weights = [line.modes for line in lines]
    varied = sources(board, store)
    model = closest_model(board)
    normals = partial(draw, board, tones=len(played[0].tones))

    # The samples come last, so that a folder can be resumed with more of them.
    plans: list[dict[Source, Real]] = [{}]
    for source in varied:
        for index in range(_ALONE):
            normal = normals(source, seed, index // 2)
            plans.append({source: (-1) ** index * normal / np.sqrt(np.mean(normal**2))})
    first = len(plans)
    plans += [{source: normals(source, seed, n) for source in varied} for n in range(samples)]
    each_line = ngspice_seconds(board) if model == Spice.name else solve_seconds(board.design)
    points = runner.run(
        store,
        len(plans),
        lambda index: partial(_solved, board, played, plans[index]),
        seconds=len(played) * each_line,
    )

    nominal = points[0].values
    slnr = [point.values.get("slnr_db", np.inf) for point in points[first:]]
    if points[0].error or np.isinf(min(slnr)):
        raise SimulationError(
            f"no sample could be solved: {points[0].error or points[first].error}"
        )
    effects = [
        (
            source,
            *(_rms(points[at : at + _ALONE], nominal, name) for name in ("gain_db", "slnr_db")),
        )
        for source, at in zip(varied, range(1, first, _ALONE), strict=True)
    ]
    if min_gain_db is None and min_slnr_db is None:
        min_gain_db, min_slnr_db = (
            nominal[name] - _DEFAULT_LOSS for name in ("gain_db", "slnr_db")
        )
    worst = int(np.argmin(slnr))
    replay = replay and model == Steady.name
    return Tolerances(
        board=board,
        modes=per_line(board, weights) if all(weights) else None,
        drive=per_line(board, played),
        notes=[
            *dict.fromkeys(notes),
            *stand_in_note(board, model),
            *_fixed(board),
            *cell_notes(board, store),
            *uncoupled_notes(points),
        ],
        seed=seed,
        nominal=nominal,
        samples=points[first:],
        effects=sorted(effects, key=lambda effect: -effect[2]),  # type: ignore[arg-type]
        min_gain_db=-np.inf if min_gain_db is None else min_gain_db,
        min_slnr_db=-np.inf if min_slnr_db is None else min_slnr_db,
        worst=worst,
        replay=_replayed(board, played, plans[first + worst]) if replay else None,
        judgement=simulate(board, drive=per_line(board, played), model=model).judgement,
    )


def _identity(board: Board, given: Sequence[DriveInput], *, as_tones: bool) -> dict[str, Any]:
    """What a study's folder remembers of the drive that it was given."""
    if not as_tones:
        return {"modes": per_line(board, [described(line.modes) for line in given]) or None}
    drives = [line.drive for line in given]
    tones = [[drive.fundamental, described(Modes(drive.w0, drive.tones))] for drive in drives]
    return {"modes": None, "drive": per_line(board, tones)}


def _equally_long(drives: Sequence[Drive]) -> list[Drive]:
    """With silent tones added, so that each line takes as many random numbers."""
    count = max(len(drive.tones) for drive in drives)
    return [
        replace(drive, tones=np.pad(drive.tones, (0, count - len(drive.tones)))) for drive in drives
    ]


def _fixed(board: Board) -> list[str]:
    """A warning if nothing in the detector varies."""
    if board.detector.scatter:
        return []
    advice = "; name the parameters that do in tolerance.element.parameters"
    advice = advice if board.detector.has_circuit else ""
    return [f"No part of the {board.detector.title} varies, so the yield may be too high{advice}."]


def _redesigned(board: Board, drives: Sequence[Drive], store: Store | None) -> list[str]:
    """Another release or processor may design another drive than the one of a folder's points."""
    before = (store.load(0) or {}).get("values", {}).get("slnr_db") if store else None
    if before is None:
        return []
    now = _solved(board, drives, {})["slnr_db"]
    if abs(now - before) < _SAME_DRIVE:
        return []
    return [
        f"The stored points are of a drive that gave {before:.3f} dB, and it was now designed anew "
        f"with {now:.3f} dB. They are kept. For one drive throughout, use a new folder."
    ]


def _built(
    board: Board, drives: Sequence[Drive], draws: Mapping[Source, Real]
) -> list[VariedBoard]:
    """Each line of one board off the production line."""
    return [
        build(board, drive, of_line(draws, line, len(drives))) for line, drive in enumerate(drives)
    ]


def _state(built: VariedBoard) -> BiasState:
    model = closest_model(built.board)
    if model != Steady.name:
        return bias_model(built.board, model).play(built.drive)
    accuracy = max(_ACCURACY, built.board.design.simulation.accuracy)
    return Steady(built.board, accuracy).play(built.drive)


def _solved(board: Board, drives: Sequence[Drive], draws: Mapping[Source, Real]) -> dict[str, Any]:
    lines = _built(board, drives, draws)
    return _figures(lines[0], BiasState.stacked([_state(line) for line in lines]))


def _replayed(board: Board, drives: Sequence[Drive], draws: Mapping[Source, Real]) -> Point:
    """As in `verify`, ngspice plays the lines that are nearest to their limits."""
    lines = _built(board, drives, draws)
    states = [Steady(line.board).play(line.drive) for line in lines]
    try:
        for index in hardest_first(states)[: board.design.simulation.spice_rows]:
            line = lines[index]
            start = Prediction(line.board, line.drive, states[index]).preset
            states[index] = Spice(line.board, "ngspice, worst sample").play(line.drive, start)
        return Point(_figures(lines[0], BiasState.stacked(states)))
    except SimulationError as error:
        return Point({}, str(error))


def _figures(built: VariedBoard, state: BiasState) -> dict[str, Any]:
    link = built.board.field.carrier
    fields = built.fields(state.trusted().bias)
    parts = [check for check in state.checks if not check.name.startswith("generator")]
    if swings := built.swings(state.bias):
        if not swings.converged:
            raise SimulationError("the cells' response to the carrier did not converge")
        extremes = [state.bias] * 2 if state.extremes is None else state.extremes
        on_cells = np.array([built.on_cells(volts) for volts in extremes])
        parts += swing_checks(swings, on_cells, built.board.cell.rating)
    return {
        "gain_db": float(decibels(fields[: link.beams]).min()),
        "slnr_db": float(link.slnr_db(fields)),
        "within_limits": all(check.passed for check in parts),
        "deepest_bias_v": float(state.bias.min()),
        "shallowest_bias_v": float(state.bias.max()),
    }


def _rms(points: Sequence[Point], nominal: Mapping[str, Any], name: str) -> float:
    changes = [point.values[name] - nominal[name] for point in points if not point.error]
    return float(np.sqrt(np.mean(np.square(changes)))) if changes else np.nan
