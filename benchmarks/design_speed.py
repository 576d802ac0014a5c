"""`optimize` in this tree against another checkout, such as `git worktree add ../old 251f84d`.

    design_speed.py OTHER            the mean gain and time over six angles and five seeds
    design_speed.py OTHER --first    what compiling adds to a machine's first `optimize`
    design_speed.py OTHER --replay   the other tree's stored drives, played in this one

Each job runs alone in a fresh process, the trees taking turns. The comparison is printed, and the
manual gets this tree's figures.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, table

from wavris_circuits import simulate

OTHER = Path(sys.argv[1]).resolve()
THIS = Path(__file__).resolve().parents[1]
BOARDS = {
    "Envelope, coupled": {},
    "Envelope, array factor": {"array.coupling": "none"},
    "Sample-and-hold, coupled": {"detector.kind": "sample-hold"},
}
STORED = {
    "a beam": {},
    "a null": NULL_GOAL,
    "a band": {"goal.bandwidth": 2e8},
    "16 rows": {"array.rows": 16, "goal.beams": {"azimuth": -30, "elevation": 20}},
}
PRELUDE = """
import json, sys, time, wavris_circuits as wavris
design = wavris.Design().updated(json.loads(sys.argv[1]))
small = design.updated({"array.elements": 6, "drive.modes": 3})
"""
FIRST = PRELUDE + "wavris.optimize(small)"
STORE = PRELUDE + "wavris.optimize(design).save(sys.argv[2])"
SEEDS = f"""{FIRST}
cpu, wall = time.process_time(), time.perf_counter()
gains = [wavris.optimize(design, seed=seed).slnr_db for seed in range(5)]
print(json.dumps([gains, (time.process_time() - cpu) / 5, (time.perf_counter() - wall) / 5]))
"""


class Designs(NamedTuple):
    """Over the angles and seeds: the mean gain, the widest range of one angle's gains, and the mean
    seconds."""

    gain_db: float
    scatter_db: float
    cpu: float
    wall: float

    @classmethod
    def of(cls, outputs: list[str]) -> "Designs":
        gains, cpu, wall = zip(*map(json.loads, outputs), strict=True)
        return cls(np.mean(gains), np.ptp(gains, axis=1).max(), np.mean(cpu), np.mean(wall))


def run(tree: Path, program: str, keys: dict[str, Any], *arguments: str, **variables: str) -> str:
    command = [sys.executable, "-c", program, json.dumps(keys), *arguments]
    environment = {**os.environ, "PYTHONPATH": str(tree), **variables}
    return subprocess.check_output(command, cwd=tree, env=environment, text=True)


def designs(keys: dict[str, Any]) -> tuple[Designs, Designs]:
    """In the other tree, and in this."""
    other = []
    this = []
    for angle in PAPER_ANGLES:
        other.append(run(OTHER, SEEDS, keys | {"goal.beams": angle}))
        this.append(run(THIS, SEEDS, keys | {"goal.beams": angle}))
    return Designs.of(other), Designs.of(this)


def gains() -> None:
    ours = {}

    def compared(name: str) -> tuple[str, ...]:
        other, this = designs(BOARDS[name])
        ours[name] = this
        gain = f"{other.gain_db:.3f} → {this.gain_db:.3f}"
        return name, gain, f"{other.cpu / this.cpu:.2f}", f"{other.wall / this.wall:.2f}"

    table(("Board", "Mean gain (dB)", "Times as fast", "By the clock"), map(compared, BOARDS))
    columns = ("Board", "Mean gain (dB)", "Most that seeds differ (dB)", "Processor time (s)")
    rows = (
        (name, f"{found.gain_db:.2f}", f"{found.scatter_db:.2f}", f"{found.cpu:.1f}")
        for name, found in ours.items()
    )
    table(columns, rows, "design-speed")


def compiling(tree: Path, kind: str) -> float:
    """The seconds by which a run on an empty cache is longer than the next."""
    seconds = []
    with TemporaryDirectory() as cache:
        for _ in range(2):
            began = perf_counter()
            run(tree, FIRST, {"detector.kind": kind}, NUMBA_CACHE_DIR=cache)
            seconds.append(perf_counter() - began)
    first, second = seconds
    return first - second


def first_runs(kind: str) -> tuple[str, ...]:
    other, this = (compiling(tree, kind) for tree in (OTHER, THIS))
    return kind, f"{other / this:.2f}", f"{other:.1f} → {this:.1f}"


def replays() -> Iterator[tuple[str, ...]]:
    """The largest change of a gain, a null or the worst SLNR."""
    for kind in DETECTORS:
        for name, goal in STORED.items():
            with TemporaryDirectory() as folder:
                keys = {"detector.kind": kind, "simulation.effort": "low", **goal}
                run(OTHER, STORE, keys, folder)
                result = Path(folder, "result.json")
                stored = json.loads(result.read_text("utf-8"))["models"]["steady"]
                played = simulate(result, drive=Path(folder, "drive.csv"))
            figures = ("gain_db", "null_db", "worst_db")
            moved = np.hstack([np.subtract(stored[key], getattr(played, key)) for key in figures])
            yield kind, name, f"{np.abs(moved).max():.1e}"


def main() -> None:
    if "--first" in sys.argv:
        table(("Detector", "Times as fast", "Seconds"), map(first_runs, DETECTORS))
    elif "--replay" in sys.argv:
        table(("Detector", "Drive", "Change (dB)"), replays())
    else:
        gains()


if __name__ == "__main__":
    main()
