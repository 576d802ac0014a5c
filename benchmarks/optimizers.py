"""`gradient` on the ideal model: its results, and its speed against the paper's methods.

With `--scan`, the envelope detector at every degree from 10° to 75° on both sides.
"""

import sys

import numpy as np
from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, board, table

from wavris_circuits import Board, optimize

SEEDS = 5


def image_down(on: Board) -> tuple[float, float, float]:
    """The gain, its lead over the highest point within 3° of the mirror angle, and seconds."""
    found = optimize(on, model="ideal")
    image = found.pattern_db(np.linspace(-3, 3, 61) - on.design.goal.beams[0]).max()
    return found.slnr_db, found.slnr_db - image, found.seconds


def compare(label: str, on: Board, method: str) -> tuple[str, ...]:
    """Medians over seeds. Only drives inside the bias range count as reached."""
    rows = []
    for seed in range(SEEDS):
        theirs = optimize(on, model="ideal", method=method, seed=seed)
        ours = optimize(on, model="ideal", seed=seed)
        reached = next(when for when, best in ours.solution.trace if best >= theirs.slnr_db)
        rows.append(
            (
                theirs.slnr_db,
                theirs.seconds,
                reached,
                reached / theirs.seconds,
                ours.slnr_db,
                ours.seconds,
            )
        )
    slnr, taken, reached, ratio, final, total = np.median(rows, axis=0)
    return (
        label,
        f"`{method}`: {slnr:.2f} dB in {taken * 1e3:.0f} ms",
        f"{reached * 1e3:.0f} ms",
        f"{ratio:.2f}",
        f"{final:.2f} dB in {total:.1f} s",
    )


def main() -> None:
    for kind in DETECTORS:  # load the compiled code
        optimize(board(kind, {"array.elements": 16, "drive.modes": 8}), model="ideal")
    if "--scan" in sys.argv:
        angles = [side * angle for angle in range(10, 76) for side in (-1, 1)]
        gain, down, taken = np.transpose(
            [image_down(board(changes={"goal.beams": a})) for a in angles]
        )
        lowest = f"{gain.min():.2f} dB at {angles[gain.argmin()]}°"
        row = (len(angles), lowest, f"{down.min():.1f} dB", f"{taken.max():.1f} s")
        table(("Angles", "Lowest gain", "Image lobe at least", "Longest run"), [row])
        return
    results = {
        k: [image_down(board(k, {"goal.beams": a})) for a in PAPER_ANGLES] for k in DETECTORS
    }
    table(
        ("Gain (dB)", *PAPER_ANGLES), ((k, *(f"{r[0]:.2f}" for r in results[k])) for k in DETECTORS)
    )
    goals = [("envelope, −30°", board(), "hill-climb")]
    goals += [
        (f"{kind}, two beams and a null", board(kind, NULL_GOAL), "anneal") for kind in DETECTORS
    ]
    columns = (
        "Goal",
        "The paper's method",
        "`gradient` is there after",
        "Ratio",
        "`gradient` ends at",
    )
    table(columns, (compare(*entry) for entry in goals))


if __name__ == "__main__":
    main()
