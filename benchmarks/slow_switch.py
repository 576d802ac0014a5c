"""What a slower sampler costs the sample-and-hold: the reference board, designed anew for each.

The rows of 20 ns tell the aperture, the edges and the resistance apart. Arguments are angles.
"""

import sys
from typing import Any

from common import board, table

from wavris_circuits import optimize

ANGLES = [float(word) for word in sys.argv[1:] if not word.startswith("--")] or [-30, -60]


def switch(aperture: float, edge: float, resistance: float) -> dict[str, Any]:
    figures = {"aperture": aperture, "edge": edge, "resistance": resistance}
    return {f"detector.switch.{name}": value for name, value in figures.items()}


CASES = {
    "0.5 ns, 0.1 ns edges, 20 Ω (reference)": {},
    "20 ns, 0.1 ns edges, 20 Ω": switch(20e-9, 0.1e-9, 20),
    "20 ns, 4 ns edges, 20 Ω": switch(20e-9, 4e-9, 20),
    "20 ns, 0.1 ns edges, 100 Ω": switch(20e-9, 0.1e-9, 100),
    "20 ns, 4 ns edges, 100 Ω": switch(20e-9, 4e-9, 100),
    "2 ns, 0.4 ns edges, 50 Ω": switch(2e-9, 0.4e-9, 50),
    "5 ns, 1 ns edges, 100 Ω": switch(5e-9, 1e-9, 100),
    "Reference, 320 MHz input buffer": {"detector.input_buffer.bandwidth": 320e6},
}


def gain(changes: dict[str, Any], angle: float) -> str:
    found = optimize(board("sample-hold", {**changes, "goal.beams": angle}))
    failed = [check.name for check in found.state.checks if not check.passed]
    return ", ".join([f"{found.gain_db[0]:.2f}", *failed])


def main() -> None:
    rows = ((name, *(gain(case, angle) for angle in ANGLES)) for name, case in CASES.items())
    table(("Switch", *(f"{angle:g}° on `steady` (dB)" for angle in ANGLES)), rows)


if __name__ == "__main__":
    main()
