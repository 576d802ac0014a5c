"""The samplers on real parts, behind 50 Ω, 10 V and 20 MHz, on `steady`.

samplers.py                the two examples
samplers.py ELEMENTS...    rows of switched capacitors that `plan` chooses for ±45°
"""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from common import NAMES, table

from wavris_circuits import Board, Design, Optimization, load_design, optimize, plan

EXAMPLES = {"switched-capacitor": "switched_capacitor", "sample-hold": "sample_hold_parts"}
GOALS = {
    "Gain at −30° (dB)": (-30, "none"),
    "At −45°": (-45, "none"),
    "Coupled, at −30°": (-30, "full-wave"),
    "Coupled, at −45°": (-45, "full-wave"),
}
PLANNED = {
    "detector.kind": "switched-capacitor",
    "array.coupling": "none",
    "drive.bandwidth": "20 MHz",
    "drive.peak": "10 V",
    "drive.swing": "10 V",
    "drive.impedance": "50 ohm",
    # Like the examples, these rows have the default inductors and no protection.
    "line.inductor.resistance": 0.2,
    "line.inductor.parallel_resistance": 5e3,
    "plan.protect": False,
}


@cache
def designed(kind: str, angle: float, coupling: str) -> Optimization:
    path = Path(__file__).parents[1] / f"examples/{EXAMPLES[kind]}.toml"
    return optimize(load_design(path, {"goal.beams": angle, "array.coupling": coupling}))


def gain(found: Optimization) -> str:
    return f"{found.gain_db[0]:.2f}" + ("" if found.passed else ", fails")


def milliwatts(on: Board) -> str:
    return f"{1e3 * on.detector.power(on.line.fundamental):.0f}"


def examples() -> Iterator[list[str]]:
    for name, goal in GOALS.items():
        both = [designed(kind, *goal) for kind in EXAMPLES]
        yield [name, *map(gain, both), f"{both[0].bound_db:.2f}"]
    both = [designed(kind, -30, "none") for kind in EXAMPLES]
    yield ["Supply power (mW)", *(milliwatts(found.board) for found in both), ""]
    yield [
        "Ripple (mV)",
        *(f"{1e3 * found.state.ripple.max():.0f}" for found in both),
        "",
    ]


def planned_row(elements: int) -> tuple[object, ...]:
    planned = plan(Design().updated(PLANNED | {"array.elements": elements}), "-45:45", advice=False)
    found = optimize(planned.board.aimed({"goal.beams": -30}))
    short = f"{found.bound_db - found.gain_db[0]:.2f}" + ("" if found.passed else ", fails")
    return elements, short, milliwatts(found.board)


def main() -> None:
    if len(sys.argv) > 1:
        columns = ("Elements", "Under one wire per varactor (dB)", "Supply power (mW)")
        table(columns, (planned_row(int(word)) for word in sys.argv[1:]), "sampler-rows")
    else:
        columns = ("", *(NAMES[kind] for kind in EXAMPLES), "One wire per varactor, best found")
        table(columns, examples(), "samplers")


if __name__ == "__main__":
    main()
