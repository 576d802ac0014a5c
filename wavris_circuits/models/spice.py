"""`spice`: an ngspice transient of the whole board, run until every tap has settled.

The time step nearly divides a cell's delay, so that the lines need no interpolation. After a
preset, while the tones fill the line, a sample-and-hold is held there, and an envelope detector is
led back by a pulse of charge after each period.
"""

import math
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager

import numpy as np

from .. import memory, progress
from ..arrays import Real
from ..design.check import Check
from ..signals.drive import Drive
from ..signals.modes import Modes
from ..spice import ngspice
from ..spice.deck import Deck
from ..spice.periods import Period, periods
from ..stopping import Pool
from . import tee
from .base import BiasModel, BiasState, Waves
from .board import Board
from .netlist import driven_deck, run_for
from .ripple import lag

BYTES = 110  # per time step and tap, while a period is reduced
COLD_START = "cold start"  # in the name of a check
LONGEST_WARM_UP = 4  # periods
_WINDOW = 3  # periods over which drift is measured
_RUNG_OUT = 12  # time constants of the line's ringing, which a run may take on top


def warm_up(board: Board, drive: Drive) -> tuple[int, float]:
    """Periods that the line gets to fill on preset hold capacitors, and in which the tones rise.

    Both are longer if the line rings. A rise of one and a half periods leaves almost no charge on a
    bias tee.
    """
    periods = min(round(2 * board.line.tuned(drive).memory), LONGEST_WARM_UP)
    periods += -periods % board.detector.cycle  # up to a whole cycle of the detectors' clock
    if board.line.ends.has_tee and periods > 2:
        return periods, 1.5
    return periods, periods / 4


class Spice(BiasModel):
    """The reference model. It takes nothing from the others but, if asked, a place to start.

    `max_periods` takes the place of the design's.
    """

    name = "spice"

    def __init__(
        self, board: Board, label: str = "ngspice", max_periods: int | None = None
    ) -> None:
        super().__init__(board)
        board.detector.require_circuit()
        self.label = label
        self.max_periods = max_periods or board.design.simulation.max_periods

    def solve(self, modes: Modes, start: Real | None = None) -> BiasState:
        """From cold, or with the hold capacitors preset to the biases `start`."""
        return self.play(self.board.drive(modes), start)

    def play(self, drive: Drive, start: Real | None = None) -> BiasState:
        """`solve` for given generator tones."""
        board = self.board
        cold = self.board.design.drive.ramp
        ramp, rise = (cold, cold) if start is None else warm_up(board, drive)
        return self.settle(driven_deck(board, drive, rise), drive, ramp, start)

    def periods(self, deck: Deck, drive: Drive, count: int) -> Generator[Period]:
        """Run a connected deck for up to `count` periods of the drive, and yield each period of the
        circuit. Closing this stops ngspice."""
        period = 1 / drive.fundamental
        limit = self.board.design.simulation.time_limit
        cycle = self.board.detector.cycle
        size = cycle * self.board.steps_per_period(drive) * self.board.design.array.elements
        memory.require(BYTES * size, "a period of ngspice's output")
        count += -count % cycle  # up to a whole cycle
        run_for(deck, self.board, drive, count, ["bias", "line"])
        suspects = self.board.detector.suspects
        run = ngspice.stream(str(deck), stop=count * period, time_limit=limit, suspects=suspects)
        with closing(run) as blocks:
            yield from filter(None, periods(blocks, cycle * period))

    def distance(self, history: list[Real], last: Period, ringing: float) -> Real:
        """A bound on how far each tap is from its final bias, from its last periods' means.

        A small change per period proves nothing by itself: it is scaled by how long the slowest
        process could keep it up. `ringing` is that of the line's echoes.
        """
        crest = last.points.nodes("line", len(history[-1])).min(axis=0)
        detector = self.board.detector
        slowest = detector.memory(history[-1], crest, last.duration / detector.cycle)
        drift = np.ptp(history, axis=0) / (len(history) - 1)
        feed = lag(detector, history[-1], last.duration / detector.cycle)
        return drift * (slowest + feed + ringing)

    def settle(self, deck: Deck, drive: Drive, ramp: int, start: Real | None) -> BiasState:
        """Run a connected deck, which plays `drive` after `ramp` periods, until it settles."""
        began = time.perf_counter()
        board = self.board
        taps = board.design.array.elements
        settings = board.design.simulation
        risen = 0 if start is None else warm_up(board, drive)[0]
        tuned = board.line.tuned(drive)
        cycle = board.detector.cycle
        if start is not None:
            step = 1 / (drive.fundamental * board.steps_per_period(drive))
            board.detector.warm(deck, start[..., :taps], risen, 1 / drive.fundamental, step)
            if start.shape[-1] > taps:
                tee.lead(deck, tuned, start[:, taps:], step)
        has_tee = tuned.ends.has_tee
        if has_tee:
            tee.watch(deck, tuned)
        # All is still between two echoes, so look at least as far back as the line rings.
        ringing = tuned.echoes
        window = cycle * max(_WINDOW, math.ceil(ringing / cycle))
        rung_out = ramp + round(_RUNG_OUT * tuned.memory)
        count = self.max_periods or rung_out + board.detector.longest_run(1 / drive.fundamental)
        history: list[Real] = []
        levels: list[Real] = []
        lowest = 0.0
        left = np.full(taps, np.inf)
        run = self.periods(deck, drive, count)
        with progress.task(self.label) as update, closing(run):
            for period in run:
                bias = period.points.nodes("bias", taps)
                history += [period.mean(bias)] * cycle
                if has_tee:
                    levels += [tee.levels(period, tuned)] * cycle
                if len(history) > risen:  # a preset is no overshoot
                    lowest = min(lowest, float(bias.min()))
                status = f"period {len(history)}"
                if len(history) > ramp + window:
                    left = self.distance(history[-window - 1 :], period, ringing)
                    if has_tee:
                        left += tee.swing(levels[-window - 1 :], tuned)
                    status += f", {np.sum(left <= settings.settling)} of {taps} taps settled"
                update(len(history), status)
                if left.max() <= settings.settling:
                    break

        samples = cycle * board.steps_per_period(drive)
        line = period.resampled(period.points.nodes("line", taps), samples)
        settled = left <= settings.settling
        warnings = []
        if not settled.all():
            warnings.append(
                f"ngspice had not settled after {len(history)} periods on {np.sum(~settled)} of "
                f"{taps} taps; raise simulation.max_periods."
            )
        name = "varactor reverse voltage" + (f", {COLD_START}" if start is None else "")
        checks = [
            *board.bias_checks(history[-1]),
            Check(name, -lowest, board.cell.rating, "V"),
            *board.stress_checks(drive, history[-1], line),
            *board.drive_checks(drive),
            Check("distance from settled", float(left.max()), settings.settling, "V"),
        ]
        return BiasState(
            self.name,
            history[-1],
            checks,
            time.perf_counter() - began,
            converged=bool(settled.all()),
            residual=float(left.max()),
            warnings=warnings,
            ripple=np.ptp(bias, axis=0),
            waves=Waves(period.duration, period.resampled(bias, samples), line),
            history=np.array(history),
            settled=settled,
        )


@contextmanager
def side_by_side(model: Spice, drive: Drive, start: Real | None) -> Iterator[Future[BiasState]]:
    """Play a drive in the background while the block runs. Leaving the block stops it."""
    with Pool(1) as pool:
        yield pool.submit(model.play, drive, start)
