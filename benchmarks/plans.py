"""Plan boards, and verify each at its scan's ends and middle.

Name cases to run only those, or give a design file and a scan: `plans.py mine.toml -30:30`.
"""

import sys
import time
from pathlib import Path

from common import table

from wavris_circuits import Design, load_design, plan, verify

FIRST = load_design(Path(__file__).parents[1] / "examples/first_board.toml")
FASTER = {
    **{"array.elements": 32, "array.pitch": "12 mm", "array.carrier": "5.8 GHz"},
    **{"line.permittivity": 3.66, "line.loss_tangent": 0.004, "line.height": "0.508 mm"},
    **{"drive.bandwidth": "500 MHz", "drive.peak": "10 V", "drive.impedance": "50 ohm"},
    **{"drive.generator": None, "line.end_capacitance": None},
}
SAMPLER = {
    **{"array.elements": 27, "array.coupling": "none", "detector.kind": "switched-capacitor"},
    **{"drive.bandwidth": "20 MHz", "drive.peak": "10 V", "drive.swing": "10 V"},
    "drive.impedance": "50 ohm",
}
CASES = {
    "first": (FIRST, "-30:30"),
    "5.8GHz": (FIRST.updated(FASTER), "-45:45"),
    "reference": (Design().updated({"array.coupling": "none"}), "-45:45"),
    "switched-capacitor": (Design().updated(SAMPLER), "-45:45"),
    "sample-hold": (Design().updated({**SAMPLER, "detector.kind": "sample-hold"}), "-45:45"),
}


def row(name: str, design: Design, scan: str) -> tuple[object, ...]:
    began, planned = time.perf_counter(), plan(design, scan)
    seconds = round(time.perf_counter() - began)
    print(planned, dict(planned.chosen), file=sys.stderr, flush=True)
    aims = (planned.board.aimed({"goal.beams": angle}) for angle in planned.angles[::3].tolist())
    results = [verify(aimed) for aimed in aims]
    gains = [f"{one.final.verified.gain_db[0]:.2f} of {one.bound_db:.2f}" for one in results]
    return name, seconds, *gains, all(one.passed for one in results)


def main() -> None:
    cases = {name: case for name, case in CASES.items() if name in sys.argv} or CASES
    if len(sys.argv) == 3 and sys.argv[1].endswith(".toml"):
        cases = {sys.argv[1]: (load_design(sys.argv[1]), sys.argv[2])}
    columns = ("Board", "Plan (s)", "One end (dB)", "Middle", "Other end", "Every check passes")
    table(columns, (row(name, *case) for name, case in cases.items()))


if __name__ == "__main__":
    main()
