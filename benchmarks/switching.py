"""`switch` on the steady model against ngspice: the times, the deepest bias, and the speed.

Name boards to run only those. `reference` is left out unless named, as it takes ten minutes.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import board, table

from wavris_circuits import Board, load_design, switch

EXAMPLES = Path(__file__).parents[1] / "examples"
SMALL = {"array.elements": 10, "drive.modes": 5}
HOLD = {"detector.capacitance": "10 pF", "detector.resistance": "50k"}
SHORT = {"array.elements": 8, "drive.modes": 6, "array.coupling": "none"}
TEE = {"line.end_capacitance": "4.7 nF", "drive.impedance": 50}
SLOW_TEE = {"line.end_capacitance": "100 nF", "drive.tee.capacitance": "100 nF"}
SLOW_TEE |= {"drive.tee.inductance": "100 µH", "drive.tee.resistance": 10}
LADDER = {"line.kind": "ladder", "drive.impedance": 50, "detector.capacitance": "220 pF"}
LADDER |= {"line.inductor.inductance": "2.2 µH", "line.capacitor.capacitance": "820 pF"}


def example(name: str, changes: dict[str, Any] | None = None) -> Board:
    return Board(load_design(EXAMPLES / f"{name}.toml", SHORT | (changes or {})))


BOARDS = {
    "envelope": lambda: board("envelope", SMALL | HOLD),
    "envelope, tee": lambda: board("envelope", SMALL | HOLD | TEE),
    "envelope, open end": lambda: board("envelope", SMALL | HOLD | {"line.termination": "open"}),
    "envelope, ladder": lambda: board("envelope", SMALL | HOLD | LADDER),
    "sample-hold": lambda: board("sample-hold", SMALL),
    "sample-hold, tee": lambda: board("sample-hold", SMALL | TEE),
    "sample-hold, 150 Ω": lambda: board("sample-hold", SMALL | {"drive.impedance": 150}),
    "sample-hold, ladder": lambda: example("sample_hold_parts"),
    "switched-capacitor, ladder": lambda: example("switched_capacitor"),
    "switched-capacitor, ladder, tee": lambda: example("switched_capacitor", SLOW_TEE),
    "reference": board,
}
FADES = (12, 0)  # periods


def rows(names: list[str]) -> Iterator[list[str]]:
    for name in names:
        on, modes = BOARDS[name](), {}
        for fade in FADES[: 1 if name == "reference" else None]:
            ours = switch(on, to=15, fade=fade, model="steady", **modes)
            modes = {"old_modes": ours.old_modes, "new_modes": ours.new_modes}
            theirs = switch(on, to=15, fade=fade, **modes)
            row = [name, str(fade)]
            for decibels in (1, 0.1):
                time, truth = (one.time_within(decibels) for one in (ours, theirs))
                row += [f"{truth * 1e6:.4g}", f"{100 * (time / truth - 1):+.1f}"]
            row.append(f"{1e3 * (ours.rating.value - theirs.rating.value):+.0f}")
            yield [*row, f"{theirs.new.state.seconds / ours.new.state.seconds:.0f}"]


if __name__ == "__main__":
    named = [name for name in sys.argv[1:] if name in BOARDS]
    times = [c for db in (1, 0.1) for c in (f"ngspice to {db} dB (µs)", "`steady` is off by (%)")]
    columns = ("Board", "Fade (periods)", *times, "Deepest bias is off by (mV)", "Times as fast")
    table(columns, rows(named or list(BOARDS)[:-1]))
