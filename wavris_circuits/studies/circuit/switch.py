"""From one beam to another, in ngspice."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Real
from ...design.sections.surface import Place
from ...errors import InputError
from ...models import BiasState, Board, DesignLike, Spice
from ...models.netlist import board_deck, connect
from ...models.prediction import Prediction
from ...models.spice import LONGEST_WARM_UP, warm_up
from ...models.transient import Transient
from ...signals.modes import Modes
from ...spice import generator
from ..common.drive_input import ModesLike, modes_for
from ..common.evaluation import Evaluation
from ..common.result import Result
from ..verification.optimize import best_drive
from ..verification.simulate import Simulation

_LEAD = 4  # periods of the old beam before the change


@dataclass(frozen=True, eq=False)
class Switching(Result):
    """`time` is in seconds from the start of the change, which takes `fade` seconds.

    `old_db` and `new_db` are each period's gain towards the weakest old and new beam.
    """

    view = "switch"

    old: Evaluation
    new: Evaluation
    old_modes: Modes
    new_modes: Modes
    time: Real
    old_db: Real
    new_db: Real
    fade: float
    seed: int

    def time_within(self, decibels: float) -> float:
        """When the new beam comes within `decibels` of its final gain, to stay."""
        after = self.time > 0
        return arrival(self.time[after], self.new_db[after], decibels)


def arrival(time: Real, level_db: Real, within: float) -> float:
    """The time from which `level_db` stays `within` dB of its last value."""
    away = np.abs(level_db - level_db[-1]) - within
    if not (away > 0).any():
        return float(time[0])
    last = int(np.flatnonzero(away > 0)[-1])
    return float(np.interp(0, away[[last + 1, last]], time[[last + 1, last]]))


def switch(
    design: DesignLike = None,
    *,
    to: float | None = None,
    old_modes: ModesLike | None = None,
    new_modes: ModesLike | None = None,
    fade: int | None = None,
    seed: int = 0,
) -> Switching:
    """Change from the design's goal to a beam at `to` degrees, by default its mirror image.

    Each drive is designed unless given. The generator cross-fades over `fade` periods.
    """
    before = Board.of(design)
    before.design.require_row("switch")
    to = (-Place.of(before.design.goal.beams[0]).azimuth or 30.0) if to is None else to
    fade = before.design.drive.ramp if fade is None else fade
    if not 0 <= fade <= 1000:
        raise InputError(f"the cross-fade must take from 0 to 1000 periods, not {fade}")
    change, most = LONGEST_WARM_UP + _LEAD, before.design.simulation.max_periods
    if most is not None and most <= change + fade:
        raise InputError(f"simulation.max_periods: switching takes more than {change + fade}")
    goal = {**before.design.goal.towards(to), "goal.nulls": []}
    aimed = Board(before.asked.updated(goal))
    first, second = (
        best_drive(board, seed).modes if modes is None else modes_for(board, modes)
        for board, modes in ((before, old_modes), (aimed, new_modes))
    )
    old, new, period = before.drive(first), aimed.drive(second), 1 / before.line.fundamental

    start = Prediction(before, old).preset
    if start is None:  # no prediction, so let ngspice find the old beam
        start = Spice(before, "ngspice, old beam").play(old).bias
    deck = board_deck(aimed, new)
    mix = generator.rise(change * period, max(fade, 0.01) * period)
    fading = generator.ramped(deck, "old", before.line.delivered(old), warm_up(before, old)[1])
    wave = f"{fading}*(1-{mix})+{generator.tones(deck, 'new', aimed.line.delivered(new))}*{mix}"
    connect(deck, f"{old.w0!r}+({new.w0 - old.w0!r})*{mix}", wave)
    state = Spice(aimed, "ngspice, switching").settle(deck, new, change + fade + 1, start)

    assert state.history is not None
    history = state.history[LONGEST_WARM_UP + 1 :]
    time = (np.arange(len(history)) + 1.5 - _LEAD) * period
    earlier = BiasState(state.model, history[time < 0][-1], (), state.seconds)
    return Switching(
        old=Evaluation(before, earlier),
        new=Evaluation(aimed, state),
        old_modes=first,
        new_modes=second,
        time=time,
        old_db=before.field.carrier.weakest_db(history),
        new_db=aimed.field.carrier.weakest_db(history),
        fade=fade * period,
        seed=seed,
    )


def switching_time(evaluation: Simulation) -> float:
    """Seconds until the gain stays within 1 dB, with every tap from the range's worse end.

    NaN unless it is one row on `steady`.
    """
    board, drive, times = evaluation.board, evaluation.drive, []
    if not evaluation.state.start:
        return math.nan
    transient = Transient(board, drive, evaluation.bias)
    for end in board.cell.reflection.bias_range:
        approach = transient.approach(np.full_like(evaluation.bias, end), board.design.drive.ramp)
        if not approach.settled:
            return math.nan
        gain = board.field.carrier.weakest_db(approach.history)
        times.append(arrival((np.arange(len(gain)) + 0.5) / drive.fundamental, gain, 1.0))
    return max(times)
