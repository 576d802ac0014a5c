"""From a hidden board to its null: probe, calibrate, design anew, and trim over the air.

Give a detector and a number of boards; by default the envelope detector and five. With `--coupled`,
the patches couple, and the hidden boards' substrate is not quite the design's.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import NULL_GOAL, board, table
from hidden import Hidden

from wavris_circuits import Board, Drive, calibrate, optimize, probe

STEPS = (
    "SLNR of the nominal drive (dB)",
    "After 100 voltmeter readings and a new design",
    "After 11 power readings and a trim",
)


def slnrs(nominal: Board, first: Drive, folder: Path, seed: int) -> list[float]:
    """On one hidden board, after each of the `STEPS`."""
    hidden = Hidden.drawn(nominal, seed)
    fitted = calibrate(nominal, hidden.fill_in(folder))
    found = optimize(fitted.board)
    air = probe(fitted.board, air=True, drive=found.drive).save(folder / f"air{seed}")
    trimmed = calibrate(fitted.board, hidden.fill_in(air), drive=found.drive)
    assert fitted.passed and trimmed.passed
    print(f"Board {seed} is trimmed.", file=sys.stderr, flush=True)
    return [hidden.slnr_db(drive) for drive in (first, found.drive, trimmed.drive)]


def main() -> None:
    given = [word for word in sys.argv[1:] if word != "--coupled"]
    kind, count = [*given, *["envelope", "5"][len(given) :]]
    seeds = range(int(count))
    nominal = board(kind, NULL_GOAL)
    first = optimize(nominal)
    with TemporaryDirectory() as name:
        folder = probe(nominal, drive=first.drive).save(name)
        boards = [slnrs(nominal, first.drive, folder, seed) for seed in seeds]
    rows = (
        [step, *(f"{level:.1f}" for level in (*levels, np.median(levels)))]
        for step, levels in zip(STEPS, np.transpose(boards), strict=True)
    )
    table(("Hidden board", *seeds, "Median"), rows, "calibration")


if __name__ == "__main__":
    main()
