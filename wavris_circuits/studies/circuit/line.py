"""The line on its own: `wavris line`."""

from dataclasses import dataclass

import numpy as np
from skrf import Network

from ...arrays import Complex, Real
from ...models import Board, DesignLike
from ...models.netlist import line_deck
from ...rf.line.line import Line
from ...signals.drive import Drive
from ...spice import ngspice
from ..common.result import Result


@dataclass(frozen=True, eq=False)
class LineStudy(Result):
    """scikit-rf's `line`, beside ngspice's transfer (taps, modes) from the AC run `deck`."""

    view = "line"

    board: Board
    spice: Complex
    deck: str

    @property
    def line(self) -> Line:
        return self.board.line

    @property
    def sweep(self) -> Real:
        """From 1 MHz, or lower on a ladder, to past the top tone and any cut-off, with many
        points between two resonances."""
        line = self.line
        low, high = (
            (1e6, 1e7) if np.isinf(line.cutoff) else (line.resonance / 10, 1.1 * line.cutoff)
        )
        top = max(1.25 * line.frequencies[-1], high)
        return np.linspace(low, top, int(np.clip(32 * top / line.resonance, 400, 10_000)) + 1)

    @property
    def cell(self) -> Network:
        """One cell without taps, in 50 Ω."""
        return self.line.cell_at(self.sweep)

    @property
    def feed(self) -> Network:
        """What an analyser sees at the feed of the idle board, in 50 Ω."""
        s11 = self.line.reflection(self.sweep, self.board.detector.idle_admittance(self.sweep))
        return Network(frequency=self.cell.frequency, s=s11, z0=50, name="line")

    @property
    def mismatch(self) -> Real:
        """Each mode's largest difference between the two, as a fraction of its peak."""
        transfer = self.line.transfer
        return np.abs(self.spice - transfer).max(axis=0) / np.abs(transfer).max(axis=0)


def study_line(design: DesignLike = None) -> LineStudy:
    """The loaded line's resonance, loss, transfer and mode shapes, checked in ngspice."""
    board = Board.of(design)
    line, count = board.line, board.design.top_mode
    deck, taps = line_deck(line)
    for tap in taps:
        board.detector.hang_load(deck, tap)
    deck.card("Vgenerator generator 0 DC 0 AC 1\nVw0 w0 0 DC 0")
    # Two points too many: ngspice makes one point of a two-point sweep.
    deck.card(f".ac lin {count + 2} {line.fundamental!r} {line.fundamental * (count + 2)!r}")
    for tap in taps:
        deck.card(f".save v({tap})")
    [run] = ngspice.run(str(deck), time_limit=board.design.simulation.time_limit)
    gain = line.delivered(Drive(line.fundamental, 0.0, np.ones(count))).tones
    return LineStudy(board, run.nodes("line", len(taps))[:count].T * gain, str(deck))
