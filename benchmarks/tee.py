"""`verify` on the reference board with a bias tee, against the same with an ideal short."""

import time

from common import DETECTORS, board, table

from wavris_circuits import optimize, verify

ENDS = ({}, {"line.end_capacitance": "4.7 nF"})


def row(kind: str) -> tuple[object, ...]:
    optimize(board(kind, {"array.elements": 6, "drive.modes": 3}))  # loads the compiled code
    seconds, settled, misses = [], [], []
    for end in ENDS:
        began, result = time.perf_counter(), verify(board(kind, end))
        seconds.append(time.perf_counter() - began)
        settled.append(result.verified.state.converged)
        misses.append(abs(result.verified.bias - result.designed.bias).max())
    times = (f"{one:.0f}" for one in seconds)
    return kind, *times, f"{seconds[1] / seconds[0]:.2f}", f"{misses[1] * 1e3:.1f}", all(settled)


if __name__ == "__main__":
    columns = ("Detector", "Short (s)", "Tee (s)", "Ratio", "Its worst tap (mV)", "Both settled")
    table(columns, map(row, DETECTORS))
