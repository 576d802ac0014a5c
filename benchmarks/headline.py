"""`verify` on the reference board, for the paper's six angles and for two beams with a null.

Name a detector to run only it. With `--coupled` the patches couple, and −60° is also run with six
vias. Give the file of a solver, as for coupling.py, and it judges ngspice's biases too.
"""

import sys
from typing import Any

from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, board, table
from coupling import solved_db, solver_for

from wavris_circuits import verify


def row(kind: str, name: str, goal: dict[str, Any]) -> tuple[str, ...]:
    result = verify(board(kind, goal))
    ours, paper = result.verified, result.baseline.verified
    levels = [result.baseline.models["ideal"].array_factor.slnr_db, paper.array_factor.slnr_db]
    levels += [paper.slnr_db, ours.slnr_db, result.designed.slnr_db, result.bound_db]
    if any(argument.endswith(".py") for argument in sys.argv[1:]):
        solver = solver_for(result.board.design)
        levels += [solved_db(solver, one) for one in (paper, ours)]
    failed = ", ".join(check.name for check in result.checks if not check.passed)
    lobe = f"{ours.lobes.down_db:.1f} at {round(ours.lobes.unwanted_deg)}°"
    return kind, name, lobe, failed or "all pass", *(f"{level:.2f}" for level in levels)


def main() -> None:
    goals = {f"{angle}°": {"goal.beams": angle} for angle in PAPER_ANGLES}
    goals["two beams and a null"] = NULL_GOAL
    if "--coupled" in sys.argv:
        goals["−60°, six vias"] = {"goal.beams": -60, "cell.vias": 6}
    columns = ["Detector", "Goal", "Next lobe down (dB)", "Checks", "Paper: promised"]
    columns += ["ngspice, array factor", "ngspice", "Ours: ngspice", "`steady`", "One wire"]
    columns += ["Solver: the paper's", "Solver: ours"]
    kinds = [kind for kind in DETECTORS if kind in sys.argv] or DETECTORS
    table(columns, (row(kind, *goal) for kind in kinds for goal in goals.items()))


if __name__ == "__main__":
    main()
