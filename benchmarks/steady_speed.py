"""A cold `steady` solve of the envelope board, against ngspice's cold start and against size.

ngspice takes several minutes.
"""

from collections.abc import Iterator

import numpy as np
from common import board, processor_time, random_drive, seconds, table

from wavris_circuits import Board, Modes, optimize, simulate
from wavris_circuits.models import Steady

SETTLED = 0.01  # volts


def steady_seconds(on: Board, modes: Modes) -> float:
    def solve() -> None:
        assert Steady(on).solve(modes).converged

    return seconds(solve)


def cold_start(on: Board, modes: Modes) -> tuple[np.ndarray, float]:
    """ngspice's biases, and the processor time that it took to come within `SETTLED` of them."""
    began = processor_time()
    state = simulate(on, modes, model="spice").state
    spent = processor_time() - began
    assert state.converged and state.history is not None
    away = np.abs(state.history - state.bias).max(axis=1) > SETTLED
    periods = np.flatnonzero(away)[-1] + 2
    return state.bias, spent * periods / len(away)  # every period has the same steps


def rows() -> Iterator[tuple[object, ...]]:
    for elements in (100, 1000):
        sized = board(changes={"array.elements": elements})
        spent = steady_seconds(sized, random_drive(sized, 20, -2))
        yield elements, "Random, 20 V peak", f"{spent:.2f}", "", ""
    on = board()
    modes = optimize(on).modes
    ours = steady_seconds(on, modes)
    _, theirs = cold_start(on, modes)
    yield 100, "Designed for −30°", f"{ours:.2f}", f"{theirs:.0f}", f"{theirs / ours:.0f}"


if __name__ == "__main__":
    columns = ("Elements", "Drive", "`steady` (s)", "ngspice, to within 10 mV (s)", "Ratio")
    table(columns, rows(), "steady-speed")
