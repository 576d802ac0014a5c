"""`verify` of many rows and of bands. Name detectors or cases to run only those.

With `--growth`, the time and memory of `optimize` for 1, 16 and 160 rows.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from common import DETECTORS, NULL_GOAL, board, table

from wavris_circuits import optimize, verify

UP = {"azimuth": -30, "elevation": 20}
CASES = {
    "far": {"array.rows": 16, "goal.beams": UP},
    "upwards": {"array.rows": 16, "goal.beams": {"elevation": 20}},
    "near": {"array.rows": 16, "goal.beams": UP | {"distance": 3}},
    "band": {"goal.bandwidth": 200e6},
    "band-null": {"goal.bandwidth": 100e6, **NULL_GOAL},
}


def judged(kind: str, name: str) -> tuple[object, ...]:
    began, result = time.perf_counter(), verify(on := board(kind, CASES[name]))
    seen = result.verified if on.design.is_surface else result.final.verified
    figures = (seen.worst_db, seen.bound_db - seen.gain_db.min())
    return (
        kind,
        name,
        *(f"{x:.2f}" for x in figures),
        result.passed,
        round(time.perf_counter() - began),
    )


def grown(rows: int) -> tuple[object, ...]:
    optimize(board(changes={"array.elements": 6}))  # loads the compiled code
    began, found = (
        time.perf_counter(),
        optimize(board(changes={**CASES["far"], "array.rows": rows})),
    )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    short = found.bound_db - found.gain_db[0]
    return rows, round(time.perf_counter() - began), f"{memory:.2f}", f"{short:.2f}"


def main() -> None:
    if "--growth" in sys.argv:
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
            columns = ("Rows", "Seconds", "Memory (GB)", "Under the bound (dB)")
            return table(columns, pool.map(grown, (1, 16, 160)))
    kinds, names = (
        [one for one in known if one in sys.argv] or known for known in (DETECTORS, CASES)
    )
    heads = ("Detector", "Case", "Worst SLNR (dB)", "Under the bound (dB)", "Passes", "Seconds")
    table(heads, (judged(kind, name) for kind in kinds for name in names))


if __name__ == "__main__":
    main()
