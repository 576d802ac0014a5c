"""Whole commands in this tree against another checkout, such as `git worktree add ../old 251f84d`.

    waiting.py OTHER [JOB ...]    where a JOB is plan, switched, detector or ladder

Each command runs alone in a fresh process, with the solvers already compiled. CPU time includes
ngspice's. Both trees are given the same design: for `plan`, the other tree's first board. The
comparison is printed, and the manual gets this tree's times.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from common import table

OTHER = Path(sys.argv[1]).resolve()
THIS = Path(__file__).resolve().parents[1]
SAMPLERS = {"drive.generator": "Keysight 33500", "detector.kind": "switched-capacitor"}
SWITCHED = {**SAMPLERS, "array.elements": 22}
LADDER = {"array.elements": 9, "line.kind": "ladder", "detector.kind": "sample-hold"}
SMALL = {"array.elements": 6, "drive.modes": 3, "simulation.effort": "low"}


class Spent(NamedTuple):
    """Seconds."""

    cpu: float
    wall: float


def options(keys: dict[str, object]) -> list[str]:
    return [f"--set={key}={value}" for key, value in keys.items()]


def run(tree: Path, folder: Path, *commands: list[str], must_pass: bool = True) -> Spent:
    """Run the commands one after the other, in a folder of that tree's own."""
    folder = folder / ("this" if tree == THIS else "other")
    folder.mkdir(exist_ok=True)
    cpu = sum(os.times()[2:4])
    wall = perf_counter()
    for command in commands:
        subprocess.run(
            [sys.executable, "-P", "-m", "wavris_circuits", *command],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(tree)},
            stdout=sys.stderr,
            check=must_pass,
        )
    return Spent(sum(os.times()[2:4]) - cpu, perf_counter() - wall)


def compile_solvers(folder: Path) -> None:
    """A small plan tries all three detectors."""
    small = options({"array.elements": 8, "drive.modes": 3, "drive.generator": "Keysight 33600"})
    for tree in (OTHER, THIS):
        run(tree, folder, ["plan", *small, "--scan=-20:20:20", "--out", "small"], must_pass=False)


class Comparison(NamedTuple):
    """One `job` in each tree, with the worst gains of the boards that it planned, if any."""

    job: str
    other: Spent
    this: Spent
    gains_db: tuple[float, ...] = ()

    @property
    def row(self) -> tuple[str, ...]:
        return (
            self.job,
            f"{self.other.cpu:.0f} → {self.this.cpu:.0f}",
            f"{self.other.cpu / self.this.cpu:.1f}",
            f"{self.other.wall / self.this.wall:.1f}",
            " → ".join(f"{gain:.2f}" for gain in self.gains_db),
        )


def planned_gains(folder: Path) -> tuple[float, ...]:
    """The worst over the scan, in each tree."""
    results = (folder / tree / "out/plan/result.json" for tree in ("other", "this"))
    records = (json.loads(path.read_text("utf-8"))["plan"] for path in results)
    return tuple(min(record["gain_db"]) for record in records)


def plan(folder: Path) -> Iterator[Comparison]:
    """Protection costs gain, and commit 251f84d planned none."""
    command = ["plan", str(OTHER / "examples/first_board.toml"), "--scan=-30:30"]
    other = run(OTHER, folder, command)
    variants = {
        "`plan` of 27 elements on FR-4": [],
        "The same with `--no-advice`": ["--no-advice"],
        "The same without advice or protection": ["--no-advice", "--set=plan.protect=false"],
    }
    for job, flags in variants.items():
        this = run(THIS, folder, command + flags)
        yield Comparison(job, other, this, planned_gains(folder))


def switched(folder: Path) -> Iterator[Comparison]:
    """Each tree verifies its own board."""
    plan = ["plan", *options(SWITCHED), "--scan=-30:30"]
    verify = ["verify", "out/plan/board.toml"]
    other, this = (run(tree, folder, plan, verify) for tree in (OTHER, THIS))
    job = "`plan` and `verify` of 22 switched capacitors"
    yield Comparison(job, other, this, planned_gains(folder))


def detector(folder: Path) -> Iterator[Comparison]:
    """Both trees play the other's board and drive."""
    keys = {**SAMPLERS, **SMALL, "line.kind": "ladder", "drive.modes": 4, "goal.beams": -25}
    run(OTHER, folder, ["optimize", *options(keys), "--out", str(folder)])
    given = [str(folder / "board.toml"), "--drive", str(folder / "drive.csv")]
    other, this = (run(tree, folder, ["detector", *given, "--tap", "2"]) for tree in (OTHER, THIS))
    yield Comparison("`detector` on a switched capacitor's tap", other, this)


def ladder(folder: Path) -> Iterator[Comparison]:
    command = ["optimize", *options(LADDER | {"simulation.effort": "low"})]
    other, this = (run(tree, folder, command) for tree in (OTHER, THIS))
    yield Comparison("`optimize` of nine sample-and-holds on a ladder", other, this)


def main() -> None:
    jobs = [plan, switched, detector, ladder]
    chosen = [job for job in jobs if job.__name__ in sys.argv[2:]] or jobs
    done: list[Comparison] = []

    def compared(folder: Path) -> Iterator[tuple[str, ...]]:
        for job in chosen:
            for comparison in job(folder):
                done.append(comparison)
                yield comparison.row

    columns = ("Job", "Processor time (s)", "Times as fast", "By the clock", "Worst gain (dB)")
    with TemporaryDirectory() as folder:
        compile_solvers(Path(folder))
        table(columns, compared(Path(folder)))
    rows = ((comparison.job, f"{comparison.this.cpu:.0f}") for comparison in done)
    table(("Command", "Processor time (s)"), rows, "waiting")


if __name__ == "__main__":
    main()
