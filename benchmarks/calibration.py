"""From a hidden board to its null: probe, calibrate, design anew, and trim over the air.

Give a detector and a number of boards; by default the envelope detector and five. With `--coupled`,
the patches couple, and the hidden boards' substrate is not quite the design's.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
from common import NULL_GOAL, board, table
from hidden import Hidden

from wavris_circuits import Board, Drive, calibrate, optimize, probe


def row(nominal: Board, first: Drive, folder: Path, seed: int) -> tuple[object, ...]:
    hidden = Hidden.drawn(nominal, seed)
    sheet = hidden.fill_in(folder)
    began = process_time()
    fitted = calibrate(nominal, sheet)
    seconds = process_time() - began
    found = optimize(fitted.board)
    air = probe(fitted.board, air=True, drive=found.drive).save(folder / f"air{seed}")
    trimmed = calibrate(fitted.board, hidden.fill_in(air), drive=found.drive)
    assert fitted.passed and trimmed.passed
    miss = found.bias - hidden.bias(found.drive)
    levels = (f"{hidden.slnr_db(drive):.1f}" for drive in (first, found.drive, trimmed.drive))
    return seed, f"{1e3 * np.sqrt(np.mean(miss**2)):.0f}", *levels, f"{seconds:.0f}"


def main() -> None:
    given = [word for word in sys.argv[1:] if word != "--coupled"]
    kind, count = [*given, *["envelope", "5"][len(given) :]]
    nominal = board(kind, NULL_GOAL)
    first = optimize(nominal)
    print(f"As designed: {first.slnr_db:.2f} dB")
    columns = (
        "Board",
        "Bias under the new drive, rms miss (mV)",
        "SLNR: nominal drive (dB)",
        "New design",
        "Trimmed",
        "Fit (CPU s)",
    )
    with TemporaryDirectory() as name:
        folder = probe(nominal, drive=first.drive).save(name)
        table(columns, (row(nominal, first.drive, folder, seed) for seed in range(int(count))))


if __name__ == "__main__":
    main()
