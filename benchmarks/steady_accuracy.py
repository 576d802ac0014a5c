"""`steady` against ngspice on the reference board, at an 8 ps step: a third of the default.

ngspice starts from `steady`'s prediction, and runs until its own drift proves it within 4 mV.
"""

import sys

import numpy as np
from common import DETECTORS, NAMES, NULL_GOAL, board, random_drive, table

from wavris_circuits import Board, Modes, optimize, simulate
from wavris_circuits.models import Spice
from wavris_circuits.models.prediction import Prediction
from wavris_circuits.studies.common.evaluation import Evaluation

FINE = {"simulation.steps": 192, "simulation.settling": 4e-3}


def row(kind: str, label: str, on: Board, modes: Modes) -> tuple[str, ...]:
    steady = simulate(on, modes)
    state = Spice(on).solve(modes, Prediction(on, on.drive(modes)).preset)
    miss, judged = steady.bias - state.bias, Evaluation(on, state)
    return (
        NAMES[kind],
        label + ("" if state.converged else " (NOT SETTLED)"),
        f"{np.abs(miss).max() * 1e3:.1f}",
        f"{np.abs(steady.gain_db - judged.gain_db).max():.3f}",
    )


def main() -> None:
    cases = []
    for kind in sys.argv[1:] or DETECTORS:
        on, w0 = board(kind, FINE | NULL_GOAL), -1 if kind == "envelope" else -9
        cases.append((kind, "Two beams and a null", on, optimize(on).modes))
        cases.append((kind, "Random, 20 V peak", on, random_drive(on, 20, w0)))
    columns = ("Detector", "Drive", "Worst tap off by (mV)", "Gain off by (dB)")
    table(columns, (row(*case) for case in cases), "steady-accuracy")


if __name__ == "__main__":
    main()
