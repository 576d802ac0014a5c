"""What the bias chokes do to an envelope detector as their resonance nears a tone, in ngspice and
on the steady model."""

import math

import numpy as np
from common import table

from wavris_circuits import Board, Design, Modes
from wavris_circuits.models import Spice, Steady

HOLD, BLOCKING, VARACTOR = 22e-12, 4.7e-12, 0.6e-12
KEYS = {
    "array.elements": 6,
    "drive.modes": 3,
    "detector.capacitance": HOLD,
    "detector.resistance": 20e3,
    "cell.blocking_capacitance": BLOCKING,
    "cell.vias": 4,
    "cell.feed.lead_inductance": 1e-10,
    "cell.feed.lead_capacitance": 1e-14,
    "cell.feed.self_resonance": 20e9,
    "simulation.steps": 64,
}
CASES = ((3, False), (1.5, False), (1, False), (1, True))  # resonance over the top tone, damped


def compared(board: Board, modes: Modes) -> list[str]:
    spice = Spice(board).solve(modes)
    steady = Steady(board).solve(modes)
    ripples = (f"{state.ripple.max():.2f}" for state in (spice, steady))
    return [*ripples, f"{1e3 * np.abs(steady.bias - spice.bias).max():.1f}"]


def row(plain: Board, modes: Modes, ratio: float, damped: bool) -> list[object]:
    farads = 1 / (1 / HOLD + 1 / (BLOCKING + VARACTOR))
    henries = 1 / ((math.tau * ratio * plain.line.frequencies[-1]) ** 2 * farads)
    ohms = 2 * math.sqrt(henries / farads) if damped else 0.0
    board = Board(plain.design.updated({"cell.feed.choke": henries, "cell.feed.damping": ohms}))
    return [ratio, f"{ohms:.0f}", *compared(board, modes)]


if __name__ == "__main__":
    plain = Board(Design().updated(KEYS))
    modes = Modes(-2, np.ones(3) * 8 / plain.drive(Modes(-2, np.ones(3))).peak)
    columns = (
        "Resonance over the top tone",
        "Damping (Ω)",
        "Ripple in ngspice (V)",
        "On `steady` (V)",
        "Mean biases apart (mV)",
    )
    rows = [["No chokes", "", *compared(plain, modes)]]
    rows += [row(plain, modes, *case) for case in CASES]
    table(columns, rows, "chokes")
