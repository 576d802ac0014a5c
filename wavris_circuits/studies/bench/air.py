"""Trim a drive over the air.

A voltmeter cannot see the varactors' scatter, which alone fills a null. But the field there is the
model's plus one unknown complex number. Small, known pushes find it from powers alone, and a small
change of the drive cancels it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ... import progress
from ...arrays import Complex, Index, Real
from ...design.sections.surface import Place
from ...errors import InputError
from ...field.channels import decibels
from ...models import Board, Steady
from ...optimizers import Problem, Solution
from ...optimizers.closed_loop import enforce_limits, objective_with_margins
from ...optimizers.problem import Log
from ...readers.readings import Readings
from ...signals.drive import Drive
from ...signals.modes import Modes
from ..common.drive_input import DriveInput
from ..common.evaluation import Evaluation
from ..common.judgement import judge_circuit
from ..common.result import Result

NOISE = 0.035  # of a reading's field: 0.3 dB (assumed)
_BEAM_ERROR = 0.04  # of a beam's field, between the model and a calibrated board (assumed)
# The board's error holds only near the measured drive. So the reflections may move by this many
# times the field that is to be cancelled, as a root sum of squares.
_REACH = 1.2
_UNEXPLAINED = 3.0  # times the expected scatter
_SAME_ANGLE = 0.05  # degrees
_SMALL_VARIATION = 0.3  # of a beam's field, by which a sheet's drives may differ from the given one
_OTHER = "to find the cell's resonance instead, leave out --drive"
_UNSEEN = 0.05  # of a push: a change of a null's field that the readings cannot tell


@dataclass(frozen=True, eq=False)
class Trim(Result):
    """A drive whose nulls were deepened from received powers, as `calibrate` returns it.

    Arrays over directions have the goal's beams first and then its nulls.

    Attributes
    ----------
    board : Board
        The design with its parts loaded.
    modes : Modes
        The trimmed mode weights.
    drive : Drive
        The trimmed tones, which are what to play.
    evaluation : Evaluation
        What the model alone says of the trimmed drive.
    errors : ndarray of complex
        The field that the built board adds to the model's, shape (directions,). One cell of metal
        sends a field of 1.
    before_db : ndarray
        The board's estimated gains under the old drive, in dB, shape (directions,).
    after_db : ndarray
        The gains that are expected under the trimmed drive, in dB, shape (directions,).
    sheet : Readings
        The measured powers. Its `values` are in dB, shape (readings,).
    fitted : ndarray
        The same powers as the model with its `errors` gives them, in dB, shape (readings,).
    faults : sequence of str
        Why the trimmed drive should not be used. It is empty if the trim passed.
    warnings : sequence of str
        What the user should know before trusting the result.
    """

    view = "trim"

    board: Board
    modes: Modes
    drive: Drive
    evaluation: Evaluation
    errors: Complex
    before_db: Real
    after_db: Real
    sheet: Readings
    fitted: Real
    faults: Sequence[str]
    warnings: Sequence[str]

    @property
    def passed(self) -> bool:
        """Whether the trimmed drive can be used."""
        return not self.faults


def own_modes(board: Board, given: DriveInput) -> Modes:
    goal = board.design.goal
    if goal.beam_channels or any(
        isinstance(direction, Place) for direction in (*goal.beams, *goal.nulls)
    ):
        raise InputError(
            "a trim over the air reads powers by azimuth, so the goal must be azimuths"
        )
    if not goal.nulls:
        raise InputError("a trim over the air deepens nulls, but goal.nulls names none; " + _OTHER)
    if given.modes is None:
        raise InputError(
            "only a drive on the board's own modes can be trimmed, as `optimize` writes"
        )
    return given.modes


def goal_angles(board: Board) -> Real:
    return np.array([*board.design.goal.beams, *board.design.goal.nulls])


def goal_fields(board: Board, drive: Drive) -> Complex:
    """The model's fields towards the beams, then the nulls."""
    return Evaluation(board, Steady(board).play(drive).trusted()).fields


def push_size(board: Board) -> float:
    """About the field that ordinary scatter leaves in a null, and still small beside a beam."""
    count = board.design.array.elements
    return board.design.array.rows_per_line * min(0.25 * count**0.5, 0.05 * count)


def steer(board: Board, modes: Modes, fields: Complex, *, keen: float = 1.0) -> Solution:
    """The nearby drive that gives these `fields` on the model, within every limit."""
    steady = Steady(board)
    link = board.field.carrier
    prices = np.append(
        100 / np.abs(fields[: link.beams]) ** 2, [keen / push_size(board) ** 2] * link.nulls
    )
    design = board.design
    active = np.sort(np.argsort(-np.abs(modes.weights), kind="stable")[: design.drive.modes])
    aimed = Problem(steady, link.row(0, -fields), active, prices=prices)
    return enforce_limits(objective_with_margins(aimed, steady), steady, modes, Log(), careful=True)


def trim(
    board: Board,
    given: DriveInput,
    sheet: Readings,
    drives: Sequence[Drive],
    which: Index,
    notes: Sequence[str],
) -> Trim:
    """Row i of `sheet` was read under `drives[which[i]]`."""
    modes = own_modes(board, given)
    angles = goal_angles(board)
    beams = len(board.design.goal.beams)
    apart = np.abs(sheet.places[:, None] - angles)
    sheet.refuse(
        apart.min(axis=1) > _SAME_ANGLE, "this angle is no beam or null of the design's goal"
    )
    towards = apart.argmin(axis=1)
    for index, angle in enumerate(angles[beams:], beams):
        if len(set(which[towards == index])) < 3:
            cause = f"the null at {angle:g}° needs readings under at least three drives; {_OTHER}"
            raise InputError.at(sheet.path, None, cause)
    if not (towards < beams).any():
        raise InputError.at(
            sheet.path, None, "needs a reading at a beam, to fix the powers' offset"
        )

    with progress.task("trimming"):
        base = goal_fields(board, given.drive)
        played = np.array([goal_fields(board, drive) for drive in drives])
        if np.abs(played / base - 1)[:, :beams].max() > _SMALL_VARIATION:
            raise InputError.at(
                sheet.path, None, f"its drives are no small variations of --drive; {_OTHER}"
            )
        errors, fitted, scatter = _errors(
            board, played[which, towards], towards, sheet.values, base
        )
        # The beams are levelled, and each null's error is cancelled.
        levels = np.abs(base + errors)[:beams]
        wanted = np.append(base[:beams] * levels.mean() / levels, -errors[beams:])
        left = max(float(np.abs(base + errors)[beams:].max()), push_size(board))
        solution, evaluation, share = _small_step(board, modes, base, wanted, _REACH * left)
    drive = board.drive(solution.modes)
    notes = [*given.notes, *notes]
    if share < 1:
        notes.append(
            f"The whole trim would take the drive too far from the readings, so {share:.0%} of it "
            "is made. It is pressed against its limits, or has few modes."
        )
    faults = [] if solution.converged else list(solution.warnings)
    # The model's own nulls are off by what the trim cancels, so only the circuit is judged.
    faults += [
        f"With it, {fault}." for fault in judge_circuit(board, evaluation.state, [drive]).faults
    ]
    if _worse(board, base - wanted, evaluation.fields - wanted):
        faults.append("No nearby drive within the limits does better: keep the one that you have.")
    if scatter > _UNEXPLAINED:
        faults.append(
            f"The readings scatter {scatter:.1f} times as far from the model as expected."
        )
    levels_db = decibels(base + errors), decibels(evaluation.fields + errors)
    return Trim(
        board,
        solution.modes,
        drive,
        evaluation,
        errors,
        *levels_db,
        sheet,
        fitted,
        faults,
        notes,
    )


def _small_step(
    board: Board, modes: Modes, base: Complex, wanted: Complex, reach: float
) -> tuple[Solution, Evaluation, float]:
    """As large a share of the way to `wanted` as moves the reflections by at most `reach`.

    A long step that runs into a limit may end further away, and is shortened too.
    """
    steady = Steady(board)
    before = board.field.gamma(steady.solve(modes).bias)
    for share in (1.0, 0.5, 0.25, 0.1):
        solution = steer(board, modes, base + share * (wanted - base), keen=10.0)
        evaluation = Evaluation(board, steady.solve(solution.modes))
        near = np.linalg.norm(evaluation.gamma - before) <= reach
        if near and not _worse(board, base - wanted, evaluation.fields - wanted):
            break
    return solution, evaluation, share


def _worse(board: Board, before: Complex, after: Complex) -> bool:
    """Whether the field that is left in the nulls has grown by more than readings can tell."""
    was, now = (np.abs(left[len(board.design.goal.beams) :]).max() for left in (before, after))
    return bool(now > was + _UNSEEN * push_size(board))


def _errors(
    board: Board, model: Complex, towards: Index, power_db: Real, base: Complex
) -> tuple[Complex, Real, float]:
    """The fields to add to the model's, the readings that they give, and the misfit in sigmas."""
    beams = len(board.design.goal.beams)
    size = push_size(board)
    on_beam = towards < beams
    offset = float(np.median((power_db - decibels(model))[on_beam]))

    def unpack(x: Real) -> Complex:
        return np.append(
            _BEAM_ERROR * x[1 : 1 + beams] * base[:beams],
            size * x[1 + beams :].copy().view(complex),
        )

    def misses(x: Real) -> Real:
        seen = 10 ** ((power_db - offset - x[0]) / 20)
        # Deep in a null, the room's echoes and the pushes' own error count more than the meter's.
        sigma = NOISE * 10 ** ((power_db - offset) / 20) + 0.05 * size
        fit = (np.abs(model + unpack(x)[towards]) - seen) / sigma
        return np.concatenate([fit, x[1 : 1 + beams], 0.1 * x[1 + beams :]])

    starts = (
        np.append(np.zeros(1 + beams), np.tile(corner, len(base) - beams))
        for corner in itertools.product((-1.5, 0.1, 1.5), repeat=2)
    )
    best = min(
        (least_squares(misses, x, loss="soft_l1", f_scale=2) for x in starts),
        key=lambda end: end.cost,
    )
    errors = unpack(best.x)
    spare = len(best.fun) - len(best.x) - 2 * (len(base) - beams)
    fitted = decibels(model + errors[towards]) + offset + best.x[0]
    return errors, fitted, float(np.sqrt(best.fun @ best.fun / max(spare, 1)))
