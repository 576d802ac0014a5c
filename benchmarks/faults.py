"""Planned boards with and without their protection, in every fault of `fault_bench.py`.

`python benchmarks/faults.py [ELEMENTS] [KIND...]`. With `--cost`, it plans whole boards instead,
and gives what the protection costs in gain and in switching time.
"""

import sys
from typing import Any

import fault_bench
from common import NAMES, table

from wavris_circuits import Board, Design
from wavris_circuits.studies.planning.needs import Needs
from wavris_circuits.studies.planning.requirements import Choice, Requirements
from wavris_circuits.studies.planning.search import Search
from wavris_circuits.studies.planning.selection import select

KINDS = ("envelope", "switched-capacitor", "sample-hold")
_ROW = {"array.pitch": "20 mm", "array.carrier": "2.45 GHz", "drive.generator": "Keysight 33600"}
_FR4 = {"line.permittivity": 4.4, "line.loss_tangent": 0.02, "line.height": "0.53 mm"}
_CELL = {
    "array.coupling": "none",
    "cell.gap": "1 mm",
    "cell.height": "1.524 mm",
    "cell.permittivity": 3.55,
    "cell.blocking_capacitance": "10 pF",
    "cell.vias": 2,
}
_SHOWN = {  # each stress that the table shows, with its heading and its decimals
    "varactor, reverse (V)": ("Varactor, reverse (V)", 1),
    "varactor, forward (mA)": ("Forward (mA)", 1),
    "pin's diodes (% of rating)": ("A pin's diodes (% of rating)", 0),
    "chip's supply (% of rating)": ("A chip's supply (%)", 0),
    "Zener diode (mW)": ("Zener diode (mW)", 0),
}


def _requirements(kind: str, elements: int, protect: bool, keys: dict[str, Any]) -> Requirements:
    needs = Needs.of("-30:30", None, None)
    own = {"detector.kind": kind, "array.elements": elements, "plan.protect": protect}
    return Requirements(Design().updated(_ROW | own | keys), needs, needs, catalogue=True)


def planned(
    kind: str, elements: int = 4, *, protect: bool = True, keys: dict[str, Any] | None = None
) -> Board:
    """A ladder of 50 Ω as `plan` would fill it in. An envelope detector gets the stiffest diode."""
    own = _CELL | {"line.kind": "ladder"} | (keys or {})
    if not protect:
        own["cell.feed.damping"] = 0.0  # it limits a varactor's current too
    requirements = _requirements(kind, elements, protect, own)
    choice = Choice(50, elements - 1, diode="BAT46" if kind == "envelope" else "")
    return Board(requirements.design.updated(requirements.keys(choice)))


def _label(kind: str, protect: bool) -> str:
    return f"{NAMES[kind]}, {'protected' if protect else 'bare'}"


def _fault_row(kind: str, elements: int, protect: bool) -> list[str]:
    board = planned(kind, elements, protect=protect)
    found = [fault_bench.stresses(board, case) for case in fault_bench.cases(board)]
    failed = sum(bool(fault_bench.over(board, stresses)) for stresses in found)
    row = [_label(kind, protect), f"{failed} of {len(found)}"]
    for name, (_, decimals) in _SHOWN.items():
        worst = max((stresses[name] for stresses in found if name in stresses), default=None)
        row.append("" if worst is None else f"{worst:.{decimals}f}")
    return row


def _cost_row(kind: str, elements: int, protect: bool) -> list[str]:
    requirements = _requirements(kind, elements, protect, _FR4 if kind == "envelope" else {})
    best, _ = select(Search(requirements, 0, lambda: None))
    trial = best.trial
    assert trial and not trial.faults
    return [_label(kind, protect), f"{trial.worst_db:.2f}", f"{1e6 * max(trial.switching):.3g}"]


def main() -> None:
    costs = "--cost" in sys.argv
    elements = next((int(word) for word in sys.argv[1:] if word.isdigit()), 12 if costs else 4)
    kinds = [kind for kind in KINDS if kind in sys.argv] or KINDS
    cases = [(kind, elements, protect) for kind in kinds for protect in (False, True)]
    if costs:
        columns = ["Detector", "Worst gain (dB)", "Switching time (µs)"]
        table(columns, (_cost_row(*case) for case in cases), "protection-cost")
    else:
        columns = ["Detector", "Cases that break a rating", *(head for head, _ in _SHOWN.values())]
        table(columns, (_fault_row(*case) for case in cases), "faults")


if __name__ == "__main__":
    main()
