"""This tree against another checkout, such as `git worktree add ../old 136b92d`, on the array
factor.

    design_speed.py OTHER            `optimize`, for one beam and for two with a null
    design_speed.py OTHER --gains    the mean gain over six angles and five seeds
    design_speed.py OTHER --first    what compiling adds to a machine's first `optimize`
    design_speed.py OTHER --replay   the other tree's stored drives, played in this one
    design_speed.py OTHER --verify   `verify` at 100 elements; --large for 256

Each job runs alone in a fresh process, the trees taking turns. Name a detector to run only it.
With --stop, the other tree is stopped once it has taken 2.1 times as long as this one.
"""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, table

from wavris_circuits import simulate

STORED = {
    "a beam": {},
    "a null": NULL_GOAL,
    "a band": {"goal.bandwidth": 2e8},
    "16 rows": {"array.rows": 16, "goal.beams": {"azimuth": -30, "elevation": 20}},
}
TREES = (Path(sys.argv[1]).resolve(), Path(__file__).resolve().parents[1])
JOB = """
import json, sys, time, numpy, wavris_circuits as w
command, changes, seed = json.loads(sys.argv[1])
design = w.Design().updated({"format": 1, **changes})
w.optimize(design.updated({"array.elements": 6, "drive.modes": 3}))  # loads the compiled code
print(flush=True)
began = time.perf_counter()
result = getattr(w, command)(design, seed=seed)
seconds, off = time.perf_counter() - began, 0.0
if command == "verify":
    steady, result = result.final.models["steady"], result.final.verified
    off = numpy.abs(steady.bias - result.bias).max()
assert result.state.converged
print(json.dumps([seconds, result.slnr_db, off]))
"""
MEANS = """
import json, sys, time, numpy, wavris_circuits as w
design, gains = w.Design().updated({"format": 1, "detector.kind": sys.argv[1]}), []
w.optimize(design.updated({"array.elements": 6, "drive.modes": 3}))
cpu, wall = time.process_time(), time.perf_counter()
for angle in json.loads(sys.argv[2]):
    gains += [w.optimize(design.updated({"goal.beams": angle}), seed=s).slnr_db for s in range(5)]
seconds = numpy.array([time.perf_counter() - wall, time.process_time() - cpu]) / len(gains)
print(json.dumps([numpy.mean(gains), *seconds]))
"""
FIRST = """
import sys, wavris_circuits as w
keys = {"format": 1, "detector.kind": sys.argv[1], "array.elements": 8, "drive.modes": 4}
w.optimize(w.Design().updated(keys))
"""


def inside(tree: Path, **variables: str) -> dict[str, Any]:
    return {"cwd": tree, "env": {**os.environ, "PYTHONPATH": str(tree), **variables}, "text": True}


def run(tree: Path, command: str, changes: dict[str, Any], seed: int, most: float | None) -> Any:
    """Seconds, SLNR, and ngspice's worst tap against `steady`. A job is stopped after `most`."""
    job = [sys.executable, "-c", JOB, json.dumps([command, changes, seed])]
    with subprocess.Popen(job, stdout=subprocess.PIPE, **inside(tree)) as child:
        child.stdout.readline()  # it is loaded
        try:
            child.wait(most)
        except subprocess.TimeoutExpired:
            child.send_signal(signal.SIGINT)
            return most, np.nan, np.nan
        return json.loads(child.stdout.read())


def both(command: str, changes: dict[str, Any], seed: int = 0) -> np.ndarray:
    """In the other tree, and in this."""
    ours = run(TREES[1], command, changes, seed, None)
    most = 2.1 * ours[0] if "--stop" in sys.argv else None
    return np.array([run(TREES[0], command, changes, seed, most), ours])


def row(command: str, kind: str, name: str, changes: dict[str, Any]) -> tuple[str, ...]:
    seconds, slnr, off = both(command, {"detector.kind": kind, **changes}).T
    pairs = [f"{old:.{n}f} → {new:.{n}f}" for (old, new), n in ((seconds, 1), (slnr, 2))]
    worst = f"{off[0] * 1e3:.1f} → {off[1] * 1e3:.1f}" if command == "verify" else ""
    over = "over " * bool(np.isnan(slnr[0]))
    return kind, name, f"{over}{seconds[0] / seconds[1]:.1f}", *pairs, worst


def gains(kind: str) -> tuple[str, ...]:
    job = [sys.executable, "-c", MEANS, kind, json.dumps(PAPER_ANGLES)]
    means = np.transpose([json.loads(subprocess.check_output(job, **inside(one))) for one in TREES])
    return kind, *(f"{old:.3f} → {new:.3f}" for old, new in means)


def compiling(tree: Path, kind: str) -> float:
    """The seconds by which a run on an empty cache is longer than the next."""
    times = [perf_counter()]
    with TemporaryDirectory() as cache:
        for _ in range(2):
            job = [sys.executable, "-c", FIRST, kind]
            subprocess.run(job, check=True, **inside(tree, NUMBA_CACHE_DIR=cache))
            times.append(perf_counter())
    return -np.diff(times, 2).item()


def first_runs(kind: str) -> tuple[str, ...]:
    old, new = np.median([[compiling(tree, kind) for tree in TREES] for _ in range(3)], axis=0)
    return kind, f"{old / new:.2f}", f"{old:.1f} → {new:.1f}"


def replays(kind: str) -> Iterator[tuple[str, ...]]:
    """The largest change of a gain, a null or the worst SLNR."""
    for name, goal in STORED.items():
        with TemporaryDirectory() as folder:
            keys = {"detector.kind": kind, "simulation.effort": "low", **goal}
            store = f"w.optimize(w.Design().updated({keys})).save({folder!r})"
            subprocess.run(
                [sys.executable, "-c", f"import wavris_circuits as w; {store}"],
                check=True,
                **inside(TREES[0]),
            )
            old = json.loads(Path(folder, "result.json").read_text("utf-8"))["models"]["steady"]
            new = simulate(Path(folder, "result.json"), drive=Path(folder, "drive.csv"))
        names = ("gain_db", "null_db", "worst_db")
        moved = np.hstack([np.subtract(old[figure], getattr(new, figure)) for figure in names])
        yield kind, name, f"{np.abs(moved).max():.1e}"


def main() -> None:
    kinds = [kind for kind in DETECTORS if kind in sys.argv] or DETECTORS
    if "--gains" in sys.argv:
        columns = ("Detector", "Mean gain (dB)", "Mean time (s)", "Mean CPU time (s)")
        return table(columns, map(gains, kinds))
    if "--first" in sys.argv:
        return table(("Detector", "Times as fast", "Seconds"), map(first_runs, kinds))
    if "--replay" in sys.argv:
        return table(("Detector", "Drive", "Change (dB)"), chain(*map(replays, kinds)))
    command, jobs = "optimize", {"one beam": {}, "two beams and a null": NULL_GOAL}
    if "--verify" in sys.argv:
        command, jobs = "verify", {"100 elements": {}}
    if "--large" in sys.argv:
        large = {"array.elements": 256, "drive.modes": 100, "simulation.time_limit": 7200}
        command, jobs = "verify", {"256 elements": large}
    columns = ("Detector", "Job", "Times as fast", "Seconds", "SLNR (dB)", "Worst tap (mV)")
    table(columns, (row(command, kind, *job) for kind in kinds for job in jobs.items()))


if __name__ == "__main__":
    main()
