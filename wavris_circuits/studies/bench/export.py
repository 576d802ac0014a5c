"""A drive as samples for an arbitrary waveform generator, checked by playing them in ngspice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...design.units import format_quantity, parse_quantity
from ...errors import InputError, suggest
from ...models import Board, DesignLike, Spice
from ...models.prediction import Prediction
from ...models.spice import side_by_side
from ...signals.drive import Drive
from ...signals.modes import Modes
from ...signals.samples import RECONSTRUCTIONS, Samples
from ..common.drive_input import DriveLike, ModesLike, given_drive
from ..common.evaluation import Evaluation
from ..common.result import Result
from ..verification.optimize import best_drive

MAX_SAMPLES = 2**20
_MOST_PERIODS = 1000  # that one record may take to end on a whole sample


@dataclass(frozen=True, eq=False)
class Export(Result):
    """`drive` is what the samples stand for: for mode weights, on the moved fundamental.

    `exact` and `replayed` are ngspice's evaluations for the drive and for its samples, if run.
    """

    view = "export"

    board: Board
    modes: Modes | None
    drive: Drive
    samples: Samples
    exact: Evaluation | None
    replayed: Evaluation | None
    seed: int
    notes: Sequence[str]


def export(
    design: DesignLike = None,
    modes: ModesLike | None = None,
    *,
    drive: DriveLike | None = None,
    rate: float | str = 10e9,
    bits: int = 14,
    reconstruction: str = "ideal",
    multiple: int = 1,
    check: bool = True,
    seed: int = 0,
) -> Export:
    """A seamless record of `modes`, `drive` or a new design, at `rate` samples per second.

    For mode weights, the fundamental moves to the nearest frequency with a whole number of samples
    per period. A drive's tones never move: it takes several periods, or else the rate moves. The
    record repeats until its length is a multiple of `multiple`.
    """
    board = Board.of(design)
    hertz = parse_quantity(
        rate.replace("Sa/s", "").replace("S/s", "") if isinstance(rate, str) else rate, "Hz"
    )
    if (reconstruction := reconstruction.lower()) not in RECONSTRUCTIONS:
        raise InputError(
            f"reconstruction {reconstruction!r}: {suggest(reconstruction, RECONSTRUCTIONS)}"
        )
    if not 2 <= bits <= 32:
        raise InputError(f"the bit depth must be from 2 to 32, not {bits}")
    if multiple < 1:
        raise InputError(f"the length must be a multiple of 1 or more samples, not of {multiple}")
    board.design.require_row("export")
    given = given_drive(board, modes, drive)
    notes, moved, periods = list(given.notes) if given else [], board, 1
    if given and drive is not None:
        weights, tuned = given.modes, given.drive
        count, periods = _record(hertz, tuned.fundamental, tuned.top)
        if abs((shift := count * tuned.fundamental / periods / hertz) - 1) > 1e-9:
            notes.append(
                f"To keep the tones as they are, the sample rate moves by {(shift - 1) * 1e6:+.0f} "
                f"ppm: set it to {format_quantity(shift * hertz, 'S/s', 10)}."
            )
    else:
        count = _count(hertz, board.line.fundamental, board.line.frequencies[-1])
        count += board.design.top_mode * hertz / count > (board.design.drive.bandwidth or math.inf)
        moved = board.altered({"drive.fundamental": hertz / count})
        weights = given.modes if given and given.modes else best_drive(moved, seed).modes
        tuned = moved.drive(weights)
    if math.lcm(count, multiple) > 16 * MAX_SAMPLES:
        raise InputError(
            f"a multiple of both {count} and {multiple} samples is longer than the limit of "
            f"{16 * MAX_SAMPLES}; try another --rate"
        )
    once = Samples.of(tuned, count, bits, reconstruction, periods)
    samples = once.repeated(multiple)
    if not check:
        return Export(board, weights, tuned, samples, None, None, seed, notes)

    meant, exact = (board, given.drive) if given else (moved, tuned)
    # Rounding noise beyond four times the highest mode is below what the time step resolves.
    replay, start = once.played(4 * len(tuned.tones)), Prediction(moved, tuned).preset
    with side_by_side(Spice(moved, "ngspice, the samples"), replay, start) as pending:
        judged = Spice(meant, "ngspice, the drive").play(exact, Prediction(meant, exact).preset)
        replayed = pending.result()
    evaluations = Evaluation(meant, judged), Evaluation(moved, replayed)
    return Export(board, weights, tuned, samples, *evaluations, seed, notes)


def _count(rate: float, fundamental: float, top: float) -> int:
    """The nearest whole number of samples in a period."""
    count, needed = round(rate / fundamental), 2 * max(round(top / fundamental), 1) + 1
    if not needed <= count <= MAX_SAMPLES:
        least = format_quantity(math.ceil(needed * fundamental / 1e6) * 1e6, "S/s")
        most = format_quantity(MAX_SAMPLES * fundamental, "S/s")
        raise InputError(f"the sample rate must be from {least}, twice the highest mode, to {most}")
    return count


def _record(rate: float, fundamental: float, top: float) -> tuple[int, int]:
    """Samples and periods that end together at this rate; failing that, those of one period."""
    count, ratio = _count(rate, fundamental, top), rate / fundamental
    near = Fraction(ratio).limit_denominator(_MOST_PERIODS)
    if abs(near / ratio - 1) < 1e-11 and near.numerator <= MAX_SAMPLES:
        return near.numerator, near.denominator
    return count, 1
