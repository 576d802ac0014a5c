"""Designs from a start against cold ones; with `--effort`, each effort, the highest in ngspice."""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import DETECTORS, board, table

from wavris_circuits import Board, optimize
from wavris_circuits.models import Spice
from wavris_circuits.models.prediction import Prediction
from wavris_circuits.optimizers.problem import EFFORT
from wavris_circuits.studies.common.evaluation import Evaluation

CHANGES = {
    "−25°": {"goal.beams": -25},
    "−35°": {"goal.beams": -35},
    "Permittivity +2.5 %": {"line.permittivity": 11.48},
}


def timed(on: Board, **options: Any) -> tuple[Any, float]:
    """In CPU seconds, with the detector measured already."""
    _ = on.extracted_law
    began = time.process_time()
    return optimize(on, **options), time.process_time() - began


def from_starts(kind: str) -> Iterator[tuple[str, ...]]:
    """Means over three seeds."""
    olds = [optimize(board(kind), seed=seed) for seed in range(3)]
    for name, change in CHANGES.items():
        runs = []
        for old in olds:
            on = old.board.altered(change)
            cold, slow = timed(on, seed=old.seed)
            warm, quick = timed(on, seed=old.seed, start=old.modes)
            runs.append((quick / slow, cold.slnr_db, warm.slnr_db))
        worst = f"{max(runs)[0]:.2f}"
        yield kind, name, worst, *(f"{mean:.2f}" for mean in np.mean(runs, axis=0))


def at_effort(effort: str) -> tuple[str, ...]:
    found, seconds = timed(on := board(changes={"simulation.effort": effort}))
    judged = ""
    if effort == "highest":
        state = Spice(on).play(found.drive, Prediction(on, found.drive, found.state).preset)
        judged = f"{Evaluation(on, state.trusted()).slnr_db:.2f}"
    return effort, f"{seconds:.0f}", f"{found.slnr_db:.2f}", judged


def main() -> None:
    optimize(board(changes={"array.elements": 6}))  # loads the compiled code
    if "--effort" in sys.argv:
        return table(("Effort", "CPU (s)", "`steady` (dB)", "ngspice (dB)"), map(at_effort, EFFORT))
    columns = (
        "Detector",
        "From −30° to",
        "Time against cold, worst",
        "Mean",
        "Cold (dB)",
        "Warm (dB)",
    )
    table(columns, (row for kind in DETECTORS for row in from_starts(kind)))


if __name__ == "__main__":
    main()
