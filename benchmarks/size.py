"""How `optimize` grows with the row, on a line with a tenth of the reference board's loss.

Each size has half as many modes as elements, and runs in a process of its own. The detectors'
resistors grow with the row, so that together they draw the same; `--same` keeps them at 100 kΩ.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from common import board, table

from wavris_circuits import optimize
from wavris_circuits.studies.common.workload import design_seconds

# The skin's resistance goes with the root of the resistivity.
TENTH = {"line.resistivity": 1.72e-10, "line.loss_tangent": 2.2e-4}


def row(elements: int) -> tuple[object, ...]:
    optimize(board(changes={"array.elements": 6}))  # loads the compiled code
    size = {"array.elements": elements, "drive.modes": elements // 2}
    if "--same" not in sys.argv:
        size["detector.resistance"] = 1000 * elements
    on = board(changes=TENTH | size | {"simulation.effort": "low"})
    began = time.process_time()
    found = optimize(on)
    print(f"{elements}: estimated at {design_seconds(on.design):.0f} s", file=sys.stderr)
    converged = found.solution.converged and found.state.converged
    return (
        elements,
        f"{time.process_time() - began:.0f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f}",
        f"{found.bound_db - found.gain_db[0]:.1f}" + ("" if converged else ", not converged"),
    )


def main() -> None:
    columns = ("Elements", "Processor time (s)", "Memory (GB)", "Under one wire per varactor (dB)")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        sizes = [int(word) for word in sys.argv if word.isdigit()]
        table(columns, pool.map(row, sizes or [100, 300, 1000]), "size")


if __name__ == "__main__":
    main()
