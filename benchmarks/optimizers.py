"""`gradient` on the ideal model: its results, and its speed against the paper's methods."""

from collections.abc import Iterator

import numpy as np
from common import DETECTORS, NAMES, NULL_GOAL, board, table

from wavris_circuits import Board, optimize

SEEDS = 5


def compare(label: str, on: Board, method: str) -> tuple[str, ...]:
    """Medians over seeds. Only drives inside the bias range count as reached."""
    runs = []
    for seed in range(SEEDS):
        theirs = optimize(on, model="ideal", method=method, seed=seed)
        ours = optimize(on, model="ideal", seed=seed)
        reached = next(when for when, best in ours.solution.trace if best >= theirs.slnr_db)
        runs.append((theirs.slnr_db, 100 * reached / theirs.seconds, ours.slnr_db))
    their_db, percent, our_db = np.median(runs, axis=0)
    return label, f"`{method}`: {their_db:.2f}", f"{percent:.1f}", f"{our_db:.2f}"


def rows() -> Iterator[tuple[str, ...]]:
    yield compare("Envelope, −30°", board(), "hill-climb")
    for kind in DETECTORS:
        yield compare(f"{NAMES[kind]}, two beams and a null", board(kind, NULL_GOAL), "anneal")
    angles = [side * angle for angle in range(10, 76, 5) for side in (-1, 1)]
    boards = (board(changes={"goal.beams": angle}) for angle in angles)
    lowest = min(optimize(on, model="ideal").slnr_db for on in boards)
    yield "Envelope, the worst of ±10° to ±75° in steps of 5°", "", "", f"{lowest:.2f}"


if __name__ == "__main__":
    for kind in DETECTORS:  # load the compiled code
        optimize(board(kind, {"array.elements": 16, "drive.modes": 8}), model="ideal")
    columns = (
        "Goal",
        "The paper's method (dB)",
        "`gradient` is there after (% of its time)",
        "and ends at (dB)",
    )
    table(columns, rows(), "optimizers")
