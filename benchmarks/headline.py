"""Closed-loop designs on the reference board, each measured in a cold ngspice run.

Takes about 20 minutes for the envelope detector and 10 for the other. Name one to run only it.
"""

import sys
from typing import Any

import numpy as np
from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, board, table

from wavris_circuits import optimize, simulate


def row(kind: str, goal: dict[str, Any]) -> tuple[str, ...]:
    on = board(kind, goal)
    found = optimize(on)
    judged = simulate(on, found.modes, model="spice")
    beam = on.design.goal.beams[0]
    down = judged.gain_db[0] - judged.pattern_db(np.linspace(-3, 3, 61) - beam).max()
    failed = [check.name for check in judged.state.checks if not check.passed]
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
    columns = (
        "Detector",
        "Goal",
        "ngspice (dB)",
        "`steady` (dB)",
        "Twin down (dB)",
        "Peak (V)",
        "Design (s)",
        "Checks",
    )
    table(columns, (row(kind, goal) for kind in sys.argv[1:] or DETECTORS for goal in goals))


if __name__ == "__main__":
    main()
