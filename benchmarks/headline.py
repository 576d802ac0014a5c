"""`verify` on the reference board.

    headline.py                          −30° on the array factor, with and without a bias tee
    headline.py --coupled [SOLVER.py]    the paper's six angles, and two beams with a null

The solver is as for coupling.py, and judges ngspice's biases too.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import (
    DETECTORS,
    NAMES,
    NULL_GOAL,
    PAPER_ANGLES,
    board,
    processor_time,
    table,
    verdict,
)
from coupling import solved_db, solver_for

from wavris_circuits import Verification, optimize, verify

GOALS = {f"{angle}°": {"goal.beams": angle} for angle in PAPER_ANGLES}
GOALS["−60°, six vias"] = {"goal.beams": -60, "cell.vias": 6}
GOALS["Null"] = NULL_GOAL
ENDS = {"": {}, ", bias tee": {"line.end_capacitance": "4.7 nF"}}

Results = dict[str, list[Verification]]  # for each detector, one for each of the `GOALS`


def on_array_factor() -> Iterator[tuple[str, ...]]:
    for kind in DETECTORS:
        optimize(board(kind, {"array.elements": 6, "drive.modes": 3}))  # loads the compiled code
        for end, keys in ENDS.items():
            began = processor_time()
            result = verify(board(kind, keys))
            spent = processor_time() - began
            assert result.passed, verdict(result)
            gains = (each.verified.slnr_db for each in (result.baseline, result))
            miss = np.abs(result.verified.bias - result.designed.bias).max()
            figures = *(f"{gain:.2f}" for gain in gains), f"{1e3 * miss:.1f}", f"{spent:.0f}"
            yield NAMES[kind] + end, *figures


def verified(kind: str, goal: dict[str, Any]) -> Verification:
    result = verify(board(kind, goal))
    print(kind, goal, f"{result.verified.slnr_db:.2f} dB", verdict(result), file=sys.stderr)
    return result


def promised(result: Verification) -> str:
    return f"{result.baseline.models['ideal'].array_factor.slnr_db:.2f}"


def one_wire(result: Verification) -> str:
    return "" if result.board.design.goal.nulls else f"{result.bound_db:.2f}"


def next_lobe(result: Verification) -> str:
    return f"{result.verified.lobes.down_db:.1f}" + ("" if result.passed else ", fails")


def coupled(results: Results) -> Iterator[list[str]]:
    yield ["One wire per varactor, best found", *map(one_wire, results[DETECTORS[0]])]
    for kind, found in results.items():
        yield [f"{NAMES[kind]}: the paper's method promises", *map(promised, found)]
        yield ["and delivers", *(f"{each.baseline.verified.slnr_db:.2f}" for each in found)]
        yield ["**Designed here**", *(f"**{each.verified.slnr_db:.2f}**" for each in found)]
        yield ["Its next lobe is down by", *map(next_lobe, found)]
    misses = (
        max(abs(each.designed.slnr_db - each.verified.slnr_db) for each in both)
        for both in zip(*results.values(), strict=True)
    )
    yield ["`steady` is off by at most", *(f"{miss:.2f}" for miss in misses)]


def over_solver(result: Verification) -> str:
    solved = solved_db(solver_for(result.board.design), result.verified)
    return f"{result.verified.slnr_db - solved:+.2f}"


def main() -> None:
    if "--coupled" not in sys.argv:
        columns = (
            "Detector",
            "The paper's design (dB)",
            "Designed here (dB)",
            "Worst tap against `steady` (mV)",
            "Processor time (s)",
        )
        table(columns, on_array_factor(), "verify")
        return
    results = {kind: [verified(kind, goal) for goal in GOALS.values()] for kind in DETECTORS}
    table(("Beam", *GOALS), coupled(results), "headline")
    if any(argument.endswith(".py") for argument in sys.argv[1:]):
        rows = ([NAMES[kind], *map(over_solver, found)] for kind, found in results.items())
        table(("Model minus solver (dB)", *GOALS), rows, "headline-solver")


if __name__ == "__main__":
    main()
