"""What the bias chokes do to an envelope detector, in ngspice, as their resonance nears a tone.

The models leave the chokes out. Here one lies between each hold capacitor and its cell.
"""

import re
from unittest.mock import patch

import numpy as np
from common import table

from wavris_circuits import Board, Design, Modes
from wavris_circuits.models import Spice
from wavris_circuits.spice.deck import Deck

HOLD, BLOCKING, VARACTOR = 22e-12, 4.7e-12, 0.6e-12
KEYS = {
    "array.elements": 6,
    "drive.modes": 3,
    "detector.capacitance": HOLD,
    "detector.resistance": 20e3,
    "cell.blocking_capacitance": BLOCKING,
    "simulation.steps": 64,
}


def with_chokes(board: Board, modes: Modes, henries: float, ohms: float):
    plain = Deck.__str__

    def text(deck: Deck) -> str:
        feed = rf"Lfeed\2 held\2 feed\2 {henries}\nRfeed\2 feed\2 bias\2 {ohms}\n\1held\2"
        return re.sub(r"(?m)^(Xdet\d+ \S+ )bias(\d+)", feed, plain(deck))

    with patch.object(Deck, "__str__", text):
        return Spice(board).solve(modes)


if __name__ == "__main__":
    board, rows = Board(Design().updated(KEYS)), []
    modes = Modes(-2, np.ones(3) * 8 / board.drive(Modes(-2, np.ones(3))).peak)
    without, top = Spice(board).solve(modes), board.line.frequencies[-1]
    farads = 1 / (1 / HOLD + 1 / (BLOCKING + VARACTOR))
    for ratio, damped in ((3, False), (1.5, False), (1, False), (1, True)):
        henries = 1 / ((2 * np.pi * ratio * top) ** 2 * farads)
        ohms = (henries / farads) ** 0.5 if damped else 2
        state = with_chokes(board, modes, henries, ohms)
        moved = np.abs(state.bias - without.bias).max()
        rows.append((ratio, f"{ohms:.0f}", f"{1e3 * moved:.0f}", f"{state.ripple.max():.2f}"))
    print(f"Top tone {top / 1e6:.0f} MHz; {without.ripple.max():.2f} V of ripple without chokes")
    table(("Resonance over the top tone", "In series (Ω)", "Bias moves (mV)", "Ripple (V)"), rows)
