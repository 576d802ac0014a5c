"""What the benchmarks share. Each prints its tables, and writes them into the manual.

A page keeps a place for a table between two comments. The first gives the table's name, and the
command that fills it, in which a word in capitals stands for a path. A last word in brackets may be
left out.

    <!-- coupling: coupling.py SOLVER.py -->
    <!-- /coupling -->
"""

import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

from wavris_circuits import Board, Design, Modes
from wavris_circuits.files import write_atomic

MANUAL = Path(__file__).resolve().parents[1] / "docs"
BLOCK = re.compile(
    r"^<!-- (?P<name>[\w-]+): (?P<command>\w+\.py.*) -->\n(?P<table>(?s:.*?))^<!-- /(?P=name) -->$",
    re.MULTILINE,
)
PLACEHOLDER = re.compile(r"[A-Z]+(\.\w+)?")
PAPER_ANGLES = (-10, -30, -45, -60, -72, 24)
NULL_GOAL = {"goal.beams": [-30, -15], "goal.nulls": [20]}
DETECTORS = ("envelope", "sample-hold")
NAMES = {
    "envelope": "Envelope",
    "sample-hold": "Sample-and-hold",
    "switched-capacitor": "Switched capacitor",
}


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


def processor_time() -> float:
    """Seconds of this process, and of the programs that it has run, such as ngspice."""
    times = os.times()
    return process_time() + times.children_user + times.children_system


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median processor time, after one call that loads the compiled code."""
    work()
    times = []
    for _ in range(repeats):
        began = processor_time()
        work()
        times.append(processor_time() - began)
    return float(np.median(times))


def verdict(result: Any) -> str:
    """The names of the checks that a `verify` fails."""
    if result.passed:
        return "Passes"
    return "Fails: " + ", ".join(check.name for check in result.checks if not check.passed)


def table(columns: Sequence[object], rows: Iterable[Sequence[object]], name: str = "") -> None:
    """Print each row as it comes. After the last, fill the manual's block of that `name`, if the
    script was run as the block says."""
    lines = [_line(columns), "|" + "---|" * len(columns)]
    print("", *lines, sep="\n", flush=True)
    for row in rows:
        lines.append(_line(row))
        print(lines[-1], flush=True)
    if name:
        _publish(name, lines)


def _line(cells: Sequence[object]) -> str:
    texts = (_with_minus_signs(str(cell)) for cell in cells)
    return "|" + "".join(f" {text} |" if text else " |" for text in texts)


def _with_minus_signs(text: str) -> str:
    """A number that was rounded to zero has no sign."""
    text = re.sub(r"(?<![\w.-])[-+](0(\.0+)?)(?![\d.])", r"\1", text)
    return re.sub(r"(?<![\w.-])-(?=\d)", "−", text)


def _publish(name: str, lines: list[str]) -> None:
    for page in sorted(MANUAL.glob("*.md")):
        text = page.read_text("utf-8")
        for block in BLOCK.finditer(text):
            if block["name"] != name:
                continue
            if not _was_run_as(block["command"]):
                print(f"{page.name} is unchanged: its table is from `{block['command']}`.")
                return
            start, end = block.span("table")
            write_atomic(page, text[:start] + "\n".join(["", *lines, "", ""]) + text[end:])
            print(f"Written into {page.name}.", flush=True)
            return
    raise LookupError(f"no page in {MANUAL} has a block for the table {name!r}")


def _was_run_as(command: str) -> bool:
    documented = command.split()
    given = [Path(sys.argv[0]).name, *sys.argv[1:]]
    if documented[-1].startswith("["):
        optional = documented.pop().strip("[]")
        if len(given) > len(documented):
            documented.append(optional)
    if len(given) != len(documented):
        return False
    return all(
        Path(word).exists() if PLACEHOLDER.fullmatch(wanted) else word == wanted
        for wanted, word in zip(documented, given, strict=True)
    )
