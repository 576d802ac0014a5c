"""Plan boards, and verify each at the first angle of its scan.

For a board of your own, give its design file and a scan: `plans.py mine.toml -30:30`.
"""

import sys
from pathlib import Path

import numpy as np
from common import table, verdict

from wavris_circuits import Design, load_design, plan, verify

FIRST = load_design(Path(__file__).parents[1] / "examples/first_board.toml")
QUICK = FIRST.updated({"simulation.effort": "low"})
CASES = {
    "The first board": (FIRST, "-30:30"),
    "With the sample-and-hold": (QUICK.updated({"detector.kind": "sample-hold"}), "-30"),
    "With the switched capacitor": (QUICK.updated({"detector.kind": "switched-capacitor"}), "-30"),
}


def row(name: str, design: Design, scan: str) -> tuple[object, ...]:
    planned = plan(design, scan, advice=False)
    angle = float(planned.angles[0])
    result = verify(planned.board.aimed({"goal.beams": angle}))
    miss = np.abs(result.verified.bias - result.designed.bias).max()
    return (
        name,
        scan.replace(":", "° to ") + "°",
        f"{result.verified.gain_db[0]:.1f}",
        f"{1e3 * miss:.1f}",
        verdict(result),
    )


def main() -> None:
    cases = CASES
    if len(sys.argv) > 1:
        path, scan = sys.argv[1:]
        cases = {path: (load_design(path), scan)}
    columns = ("Board", "Scan", "Gain (dB)", "Worst tap against `steady` (mV)", "Verdict")
    table(columns, (row(name, *case) for name, case in cases.items()), "plans")


if __name__ == "__main__":
    main()
