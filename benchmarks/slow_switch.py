"""What a slower sampler costs the sample-and-hold: the reference board, designed anew for each.

Arguments are angles.
"""

import sys
from typing import Any

from common import board, table

from wavris_circuits import Optimization, optimize

ANGLES = [float(word) for word in sys.argv[1:] if not word.startswith("--")] or [-30, -60]


def switch(aperture: float, edge: float, resistance: float) -> dict[str, Any]:
    figures = {"aperture": aperture, "edge": edge, "resistance": resistance}
    return {f"detector.switch.{name}": value for name, value in figures.items()}


CASES = {
    "2 ns, 0.4 ns, 50 Ω": switch(2e-9, 0.4e-9, 50),
    "5 ns, 1 ns, 100 Ω": switch(5e-9, 1e-9, 100),
    "20 ns, 0.1 ns, 20 Ω": switch(20e-9, 0.1e-9, 20),
    "20 ns, 4 ns, 100 Ω": switch(20e-9, 4e-9, 100),
    "The default, behind a buffer of 320 MHz": {"detector.input_buffer.bandwidth": 320e6},
}


def designed(changes: dict[str, Any], angle: float) -> Optimization:
    return optimize(board("sample-hold", {**changes, "goal.beams": angle}))


def loss(changes: dict[str, Any], angle: float, default_db: float) -> str:
    found = designed(changes, angle)
    failed = [check.name for check in found.state.checks if not check.passed]
    return ", ".join([f"{default_db - found.gain_db[0]:.1f}", *failed])


def main() -> None:
    defaults = {angle: designed({}, angle).gain_db[0] for angle in ANGLES}
    rows = (
        (name, *(loss(case, *default) for default in defaults.items()))
        for name, case in CASES.items()
    )
    losses = (f"Gain lost at {angle:g}° (dB)" for angle in ANGLES)
    table(("Time closed, edges, on-resistance", *losses), rows, "slow-switch")


if __name__ == "__main__":
    main()
