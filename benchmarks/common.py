"""What the benchmarks share. Each prints a Markdown table; docs/validation.md quotes them."""

import sys
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from wavris_circuits import Board, Design, Modes

PAPER_ANGLES = (-10, -30, -45, -60, -72, 24)
NULL_GOAL = {"goal.beams": [-30, -15], "goal.nulls": [20]}
DETECTORS = ("envelope", "sample-hold")


def board(kind: str = "envelope", changes: dict[str, Any] | None = None) -> Board:
    """On the array factor, unless the script was given `--coupled`."""
    coupling = "full-wave" if "--coupled" in sys.argv else "none"
    return Board(
        Design().updated({"detector.kind": kind, "array.coupling": coupling, **(changes or {})})
    )


def random_drive(on: Board, peak: float, w0: float, seed: int = 0) -> Modes:
    """Gaussian mode weights, scaled to a generator peak of `peak` volts."""
    weights = np.random.default_rng(seed).standard_normal((on.design.top_mode, 2)) @ [1, 1j]
    return Modes(w0, weights * peak / on.drive(Modes(w0, weights)).peak)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time, after one call that loads the compiled code."""
    work()
    times = []
    for _ in range(repeats):
        began = perf_counter()
        work()
        times.append(perf_counter() - began)
    return float(np.median(times))


def table(columns: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(map(str, columns))} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
