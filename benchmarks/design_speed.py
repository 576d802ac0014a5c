"""This tree against another checkout, such as `git worktree add ../old 9e917f9`.

    design_speed.py OTHER            `optimize`, for one beam and for two with a null
    design_speed.py OTHER --gains    the mean gain over six angles and five seeds
    design_speed.py OTHER --verify   `verify` at 100 elements; --large for 256

Each job runs alone in a fresh process, the trees taking turns. Name a detector to run only it.
With --stop, the other tree is stopped once it has taken 2.1 times as long as this one.
"""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from common import DETECTORS, NULL_GOAL, PAPER_ANGLES, table

TREES = (Path(sys.argv[1]).resolve(), Path(__file__).resolve().parents[1])
JOB = """
import json, sys, time, numpy, wavris_circuits as w
command, changes, seed = json.loads(sys.argv[1])
design = w.Design().updated(changes)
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


def run(tree: Path, command: str, changes: dict[str, Any], seed: int, most: float | None) -> Any:
    """Seconds, SLNR, and ngspice's worst tap against `steady`. A job is stopped after `most`."""
    job = [sys.executable, "-c", JOB, json.dumps([command, changes, seed])]
    options = {"cwd": tree, "env": {**os.environ, "PYTHONPATH": str(tree)}, "text": True}
    with subprocess.Popen(job, stdout=subprocess.PIPE, **options) as child:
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
    goals = ({"detector.kind": kind, "goal.beams": angle} for angle in PAPER_ANGLES)
    runs = [both("optimize", goal, seed)[:, 1] for goal in goals for seed in range(5)]
    return kind, *(f"{mean:.3f}" for mean in np.mean(runs, axis=0))


def main() -> None:
    kinds = [kind for kind in DETECTORS if kind in sys.argv] or DETECTORS
    if "--gains" in sys.argv:
        return table(("Detector", "Other (dB)", "This (dB)"), map(gains, kinds))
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
