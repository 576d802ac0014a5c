"""`switch` on the steady model against ngspice: the times, and the deepest bias.

Name boards to run only those. `reference` is left out unless named, as it takes twenty minutes.
"""

import sys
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
    "sample-and-hold": lambda: board("sample-hold", SMALL),
    "sample-and-hold, tee": lambda: board("sample-hold", SMALL | TEE),
    "sample-and-hold, 150 Ω": lambda: board("sample-hold", SMALL | {"drive.impedance": 150}),
    "sample-and-hold, ladder": lambda: example("sample_hold_parts"),
    "switched capacitor, ladder": lambda: example("switched_capacitor"),
    "switched capacitor, ladder, tee": lambda: example("switched_capacitor", SLOW_TEE),
    "reference": board,
}
FADES = (12, 0)  # periods


def misses(on: Board) -> list[str]:
    """For each fade, the worse of the times to 1 dB and to 0.1 dB. Then the deepest bias."""
    percents = []
    volts = []
    modes = {}
    for fade in FADES:
        ours = switch(on, to=15, fade=fade, model="steady", **modes)
        modes = {"old_modes": ours.old_modes, "new_modes": ours.new_modes}
        theirs = switch(on, to=15, fade=fade, **modes)
        ratios = [ours.time_within(level) / theirs.time_within(level) for level in (1, 0.1)]
        percents.append(100 * max(abs(ratio - 1) for ratio in ratios))
        volts.append(abs(ours.rating.value - theirs.rating.value))
    return [*(f"{percent:.1f}" for percent in percents), f"{1e3 * max(volts):.0f}"]


if __name__ == "__main__":
    names = sys.argv[1:] or list(BOARDS)[:-1]
    columns = ("Board", "Time, with a fade (%)", "Time, abrupt (%)", "Largest reverse voltage (mV)")
    table(
        columns,
        ([name[0].upper() + name[1:], *misses(BOARDS[name]())] for name in names),
        "switching",
    )
