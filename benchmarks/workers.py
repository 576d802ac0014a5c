"""400 tolerance samples of the reference board on one worker and on two. Needs two idle cores."""

from time import perf_counter

import numpy as np
from common import board, table

from wavris_circuits import Runner, optimize, tolerance


def main() -> None:
    on = board()
    modes = optimize(on).modes
    times, results = [], []
    for workers in (1, 2):
        began = perf_counter()
        results.append(
            tolerance(on, modes, samples=400, replay=False, runner=Runner(workers=workers))
        )
        times.append(perf_counter() - began)
    same = np.array_equal(*(result.column("slnr_db") for result in results))
    row = (*(f"{t:.1f} s" for t in times), f"{times[0] / times[1]:.2f}", "yes" if same else "NO")
    table(("One worker", "Two workers", "Ratio", "Same numbers"), [row])


if __name__ == "__main__":
    main()
