"""A cold `steady` solve of the envelope board: against ngspice, against RC, and against size.

Run it on an idle machine. `--no-spice` leaves out the two ngspice runs, which take minutes.
"""

import resource
import sys

import numpy as np
from common import board, random_drive, seconds, table

from wavris_circuits import Board, Modes, optimize, simulate
from wavris_circuits.models import Steady


def cold(on: Board, modes: Modes) -> float:
    def solve() -> None:
        assert Steady(on).solve(modes).converged

    return seconds(solve)


def against_ngspice(label: str, on: Board, modes: Modes) -> tuple[str, ...]:
    ours, state = cold(on, modes), simulate(on, modes, model="spice").state
    assert state.converged and state.history is not None
    away = np.abs(state.history - state.bias).max(axis=1) > 0.01
    periods = np.flatnonzero(away)[-1] + 2
    theirs = state.seconds * periods / len(away)  # every period has the same steps
    return (
        label,
        f"{ours * 1e3:.0f} ms",
        f"{theirs:.0f} s, {periods} periods",
        f"{theirs / ours:.0f}",
    )


def main() -> None:
    on = board()
    hard, weak = optimize(on).modes, random_drive(on, 3, -4)
    times = {}
    for periods in (5, 50, 500, 5000):
        farads = periods / on.line.fundamental / on.design.detector.resistance
        times[periods] = cold(board(changes={"detector.capacitance": farads}), hard)
    table(("RC (periods)", *times), [("Time", *(f"{t * 1e3:.0f} ms" for t in times.values()))])

    rows = []
    for label, peak in (("weak", 3), ("hard", 20)):
        boards = [board(changes={"array.elements": count}) for count in (100, 1000)]
        small, large = (cold(sized, random_drive(sized, peak, -2)) for sized in boards)
        rows.append(
            (label, f"{small * 1e3:.0f} ms", f"{large * 1e3:.0f} ms", f"{large / small:.1f}")
        )
    table(("Random drive", "100 elements", "1000 elements", "Ratio"), rows)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    if "--no-spice" not in sys.argv:
        drives = (("weak: random, 3 V peak", weak), ("hard: the −30° design, 20 V peak", hard))
        columns = ("Drive", "`steady`", "ngspice, to within 10 mV", "Ratio")
        table(columns, (against_ngspice(label, on, modes) for label, modes in drives))


if __name__ == "__main__":
    main()
