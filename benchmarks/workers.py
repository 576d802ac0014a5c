"""400 tolerance samples of the reference board on one worker and on two. Needs two idle cores.

The last column is the most that this machine gives: the same solve, timed once it is loaded, in
one process and then in two that share nothing.
"""

from concurrent.futures import ProcessPoolExecutor
from time import perf_counter

import numpy as np
from common import board, seconds, table

from wavris_circuits import Modes, Runner, optimize, tolerance
from wavris_circuits.models import Steady


def one_solve(modes: Modes) -> float:
    on = board()
    return seconds(lambda: Steady(on).solve(modes), repeats=50)


def main() -> None:
    on = board()
    modes = optimize(on).modes
    times, solves, results = [], [], []
    for workers in (1, 2):
        began = perf_counter()
        results.append(
            tolerance(on, modes, samples=400, replay=False, runner=Runner(workers=workers))
        )
        times.append(perf_counter() - began)
        with ProcessPoolExecutor(workers) as pool:
            solves.append(np.mean([*pool.map(one_solve, [modes] * workers)]))
    same = np.array_equal(*(result.column("slnr_db") for result in results))
    row = (*(f"{t:.1f} s" for t in times), f"{times[0] / times[1]:.2f}", "yes" if same else "NO")
    columns = ("One worker", "Two workers", "Ratio", "Same numbers", "The machine's ratio")
    table(columns, [(*row, f"{2 * solves[0] / solves[1]:.2f}")])


if __name__ == "__main__":
    main()
