"""From one beam to another, in ngspice or on the steady model's time stepper."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Real
from ...compiled import clock
from ...design.check import Check
from ...design.sections.surface import Place
from ...detectors.fade import SHORTEST, Fade
from ...errors import InputError, UnsupportedError
from ...models import BiasState, Board, DesignLike, Spice, Steady, model_name
from ...models.netlist import board_deck, connect
from ...models.prediction import Prediction
from ...models.spice import LONGEST_WARM_UP, warm_up
from ...models.transient import Transient, follow
from ...signals.modes import Modes
from ...spice import generator
from ..common.drive_input import ModesLike, modes_for
from ..common.evaluation import Evaluation
from ..common.result import Result
from ..verification.optimize import best_drive
from ..verification.simulate import Simulation

_RATING = "varactor reverse voltage"  # the name of that check
_LEAD = 4  # periods of the circuit under the old beam, before the change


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

    @property
    def model(self) -> str:
        """The model that followed the change: "spice" or "steady"."""
        return self.new.state.model

    @property
    def rating(self) -> Check:
        """The largest reverse voltage on any varactor during the change, against its rating."""
        return next(check for check in self.new.state.checks if check.name == _RATING)

    @property
    def passed(self) -> bool:
        """Whether the run settled, and every varactor stayed within its rating."""
        return self.new.state.converged and self.rating.passed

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
    model: str = "spice",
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
    name = model_name(model)
    if name not in (Spice.name, Steady.name):
        raise UnsupportedError(f"the {name} model does not run in time; use steady or spice")
    cycle, most = before.detector.cycle, before.design.simulation.max_periods
    change = cycle * (LONGEST_WARM_UP + _LEAD)
    if most is not None and most <= change + fade:
        raise InputError(f"simulation.max_periods: switching takes more than {change + fade}")
    if name == Steady.name and (part := before.detector.beyond_steady()):
        raise UnsupportedError(f"the steady model cannot represent {part}; use spice")
    goal = {**before.design.goal.towards(to), "goal.nulls": []}
    aimed = Board(before.asked.updated(goal))
    first, second = (
        best_drive(board, seed).modes if modes is None else modes_for(board, modes)
        for board, modes in ((before, old_modes), (aimed, new_modes))
    )
    play = _in_ngspice if name == Spice.name else _on_steady
    state = play(aimed, Fade(before.drive(first), aimed.drive(second), change, fade))

    assert state.history is not None
    history, period = state.history[::cycle][LONGEST_WARM_UP + 1 :], 1 / before.line.fundamental
    time = (np.arange(len(history)) + 1.5 - _LEAD) * cycle * period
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


def _in_ngspice(board: Board, fade: Fade) -> BiasState:
    old, new, period = fade.old, fade.new, 1 / board.line.fundamental
    start = Prediction(board, old).preset
    if start is None:  # no prediction, so let ngspice find the old beam
        start = Spice(board, "ngspice, old beam").play(old).bias
    deck = board_deck(board, new)
    mix = generator.rise(fade.start * period, max(fade.periods, SHORTEST) * period)
    fading = generator.ramped(deck, "old", board.line.delivered(old), warm_up(board, old)[1])
    wave = f"{fading}*(1-{mix})+{generator.tones(deck, 'new', board.line.delivered(new))}*{mix}"
    connect(deck, f"{old.w0!r}+({new.w0 - old.w0!r})*{mix}", wave)
    judge = Spice(board, "ngspice, switching")
    return judge.settle(deck, new, fade.start + fade.periods + 1, start)


def _on_steady(board: Board, fade: Fade) -> BiasState:
    """The new drive's steady state, with the way there and the deepest bias on it."""
    began, drives = clock(), (fade.old, fade.new)
    ends = [Steady(board).play(drive).trusted() for drive in drives]
    if any(e.waves and board.conducts(e.waves.bias, d) for e, d in zip(ends, drives, strict=True)):
        board = board.conducting()
        ends = [Steady(board).play(drive).trusted() for drive in drives]
    way, state = follow(board, fade, ends), ends[1]
    deepest = -float(way.lowest.min())
    unsettled = (
        f"The steady model had not settled after {len(way.history)} periods; raise "
        "simulation.max_periods."
    )
    return replace(
        state,
        checks=[replace(c, value=deepest) if c.name == _RATING else c for c in state.checks],
        seconds=clock() - began,
        converged=way.settled,
        warnings=[] if way.settled else [unsettled],
        history=way.history,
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
