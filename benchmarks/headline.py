"""Closed-loop designs on the reference board, each measured in ngspice.

ngspice starts from `steady`'s prediction, or with `--cold` from nothing, which takes four times as
long. Name a detector to run only it, and give `--null` for that goal alone.
"""

import sys
from typing import Any

import numpy as np
from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, board, table

from wavris_circuits import optimize
from wavris_circuits.models import Spice
from wavris_circuits.models.prediction import Prediction
from wavris_circuits.studies.common.diagnosis import lobe_checks
from wavris_circuits.studies.common.evaluation import Evaluation


def row(kind: str, goal: dict[str, Any]) -> tuple[str, ...]:
    on = board(kind, goal)
    found = optimize(on)
    start = None if "--cold" in sys.argv else Prediction(on, found.drive, found.state).preset
    judged = Evaluation(on, Spice(on).play(found.drive, start))
    beam = on.design.goal.beams[0]
    down = judged.gain_db[0] - judged.pattern_db(np.linspace(-3, 3, 61) - beam).max()
    failed = [
        check.name for check in (*judged.state.checks, *lobe_checks(judged)) if not check.passed
    ]
    return (
        kind,
        "two beams and a null" if on.design.goal.nulls else f"{beam:g}°",
        f"{judged.slnr_db:.2f}",
        f"{found.slnr_db:.2f}",
        "" if on.design.goal.nulls else f"{down:.1f}",
        f"{found.drive.peak:.1f}",
        f"{found.seconds:.0f}",
        ", ".join(failed) or "all pass",
    )


def main() -> None:
    goals = [*({"goal.beams": angle} for angle in PAPER_ANGLES), NULL_GOAL]
    goals = goals[-1:] if "--null" in sys.argv else goals
    columns = (
        "Detector",
        "Goal",
        "ngspice (dB)",
        "`steady` (dB)",
        "Image lobe down (dB)",
        "Peak (V)",
        "Design (s)",
        "Checks",
    )
    kinds = [kind for kind in DETECTORS if kind in sys.argv] or DETECTORS
    table(columns, (row(kind, goal) for kind in kinds for goal in goals))


if __name__ == "__main__":
    main()
