"""A drive as samples for an arbitrary waveform generator, checked by playing them in ngspice."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Index, Real
from ..beams import Channels
from ..design import Modes
from ..design.drive import Drive
from ..design.units import format_quantity, parse_quantity
from ..design.waves import harmonics, waveform
from ..errors import InputError, suggest
from ..models import Board, DesignLike, Spice
from ..models.spice import side_by_side
from ..result import Result
from .play import ModesLike, Outcome, best_drive, modes_for, warm_start

MAX_SAMPLES = 2**20
# How a generator joins its samples, as the power of sinc(f/rate) that this puts on each tone.
RECONSTRUCTIONS = {"ideal": 0, "hold": 1, "linear": 2}


@dataclass(frozen=True, eq=False)
class Samples:
    """One period: open-circuit volts = `offset` + `amplitude`·`codes`/(2^(bits−1) − 1)."""

    codes: Index
    bits: int
    rate: float
    amplitude: float
    offset: float
    reconstruction: str

    @classmethod
    def of(cls, drive: Drive, count: int, bits: int, reconstruction: str = "ideal") -> "Samples":
        """`count` samples per period, raised to make up for the reconstruction's droop."""
        wave = waveform(drive.tones / _droop(len(drive.tones), count, reconstruction), count)
        amplitude = float(np.abs(wave).max()) or 1.0
        codes = np.round(wave / amplitude * (2 ** (bits - 1) - 1)).astype(np.int64)
        return cls(codes, bits, count * drive.fundamental, amplitude, drive.w0, reconstruction)

    @property
    def normalised(self) -> Real:
        return self.codes / (2 ** (self.bits - 1) - 1)

    @property
    def volts(self) -> Real:
        return self.offset + self.amplitude * self.normalised

    @property
    def time(self) -> Real:
        return np.arange(len(self.codes)) / self.rate

    def played(self, most: int) -> Drive:
        """What the generator puts out: up to `most` harmonics, below half the sample rate."""
        count, volts = len(self.codes), self.volts
        top = min((count - 1) // 2, most)
        tones = harmonics(volts, top) * _droop(top, count, self.reconstruction)
        return Drive(self.rate / count, float(volts.mean()), tones)


def _droop(modes: int, count: int, reconstruction: str) -> Real:
    return np.sinc(np.arange(1, modes + 1) / count) ** RECONSTRUCTIONS[reconstruction]


@dataclass(frozen=True, eq=False)
class Export(Result):
    """`drive` is on the moved fundamental.

    `exact` and `replayed` are ngspice's outcomes for the drive and for its samples, if run.
    """

    view = "export"

    board: Board
    modes: Modes
    drive: Drive
    samples: Samples
    exact: Outcome | None
    replayed: Outcome | None
    seed: int


def export(
    design: DesignLike = None,
    modes: ModesLike | None = None,
    *,
    rate: float | str = 10e9,
    bits: int = 14,
    reconstruction: str = "ideal",
    check: bool = True,
    seed: int = 0,
) -> Export:
    """One seamless period of `modes`, or of a new design, at `rate` samples per second.

    The fundamental moves to the nearest frequency with a whole number of samples per period.
    """
    board = Board.of(design)
    hertz = parse_quantity(
        rate.replace("Sa/s", "").replace("S/s", "") if isinstance(rate, str) else rate, "Hz"
    )
    count, top = round(hertz / board.line.fundamental), board.design.top_mode
    if reconstruction not in RECONSTRUCTIONS:
        raise InputError(
            f"reconstruction {reconstruction!r}: {suggest(reconstruction, RECONSTRUCTIONS)}"
        )
    if not 2 <= bits <= 32:
        raise InputError(f"the bit depth must be from 2 to 32, not {bits}")
    if not 2 * top < count <= MAX_SAMPLES:
        least = format_quantity(
            math.ceil((2 * top + 1) * board.line.fundamental / 1e6) * 1e6, "S/s"
        )
        most = format_quantity(MAX_SAMPLES * board.line.fundamental, "S/s")
        raise InputError(f"the sample rate must be from {least}, twice the highest mode, to {most}")
    moved = board.altered({"drive.fundamental": hertz / count})
    meant = moved if modes is None else board  # the board that the drive is made for
    modes = best_drive(moved, seed).modes if modes is None else modes_for(board, modes)
    tuned = moved.drive(modes)
    samples = Samples.of(tuned, count, bits, reconstruction)
    if not check:
        return Export(board, modes, tuned, samples, None, None, seed)

    # Rounding noise beyond four times the highest mode is below what the time step resolves.
    drive, replay = meant.drive(modes), samples.played(4 * top)
    start = warm_start(moved, tuned)
    with side_by_side(Spice(moved, "ngspice, the samples"), replay, start) as pending:
        exact = Spice(meant, "ngspice, the drive").play(drive, warm_start(meant, drive))
        replayed = pending.result()
    channels = Channels.line_of_sight(board.design)
    outcomes = Outcome(meant, channels, exact), Outcome(moved, channels, replayed)
    return Export(board, modes, tuned, samples, *outcomes, seed)
