"""Design on the real circuit: improve the cheap model's drives on `steady`, to every limit."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import Real
from ..errors import SimulationError
from ..models import BiasModel, BiasState, Ideal, Steady
from ..models.shooting import PeriodicSolution
from ..models.transient import Transient
from ..models.warm_start import WarmStartSolver
from ..processes import in_pairs
from ..rf.varactor.junction import CONDUCTION
from ..signals.modes import Modes
from .cost import Stage
from .objective import SmoothObjective
from .problem import Log, Problem, Solution
from .trust_region import Iterate, TrustRegion

_MARGIN = 0.05  # volts inside the bias range: more than ngspice's own time-step error
_LEAST_MARGIN = 0.6 * _MARGIN  # that a finished design must keep
_DERATING = 0.96  # of the varactor's rating, down to which a mean bias may go
_STEP = 0.5  # volts by which a swing's limit is drawn in at a time, at most
_SHIFT = 2.5e-4  # dB per element that it may cost to move all biases by W0, and save a descent
_ATTEMPTS = 8  # at keeping every limit; each doubles the penalties
# The trust region's first proximal weight, in dB/V². A larger one takes shorter and surer steps.
_BOLD = 1.0
_USUAL = 2.0
_CAREFUL = 300.0
_CAREFUL_ROUNDS = 25
# A sharp null, a tie between beams or a stiff limit keeps the steps short, so all stay soft until
# the end. Long descents on the cheap model would only follow its errors.
_EXPLORE = Stage(10, softness=0.25, blur=0.5, floor=3e-2, stiffness=0.03)
_REFINE = (
    Stage(15, softness=0.25, blur=0.25, floor=1e-2, stiffness=0.3),
    Stage(20, softness=0.15, blur=0.1, floor=2e-3, stiffness=2.0),
)
_FINISH = Stage(25, softness=0.1, stiffness=10.0)
_COUPLED_STIFFNESS = 0.1  # the least for coupled cells
# The volts that are left to a periodic solution. Looser ones take fewer periods.
_ROUGH = 2e-2
_CLOSE = 5e-3
_FINE = 1e-3
_LOOSER = 4  # times as many for a lone beam's rough descents
# Basin hopping on coupled cells: more hops find a better optimum, and each takes a short descent.
_HOPS = 16
_HOPS_OVER_A_BAND = 4
_HOPS_AT_ONCE = 4  # from the same drive; with fewer, one of two threads would often wait
_HOP_STRENGTH = 0.5
_HOP_BURSTS = 5
_HOP_STEPS = 5  # in each burst
# A hop goes on only while so many more bursts like its last would put it so many dB ahead.
_HOP_OUTLOOK = 2
_HOP_LEAD = 0.02
# Along a long valley, many small and exact steps win more than further starts and hops do. They
# are taken at these stiffnesses, until one promises less than so many dB.
_VALLEY_STIFFNESSES = 0.1, 0.3
_VALLEY_STEPS = 10  # at each, before `_rounds` scales them
_VALLEY_DONE = 1e-4
_VALLEY_HOPS = 8


class Halving(NamedTuple):
    """One round of successive halving: so many `drives` go on, each for so many `steps`."""

    drives: int
    steps: int


# The drives' order is unsure until they have had a dozen steps.
_HALVING = Halving(24, 7), Halving(14, 8), Halving(6, 15), Halving(2, 30)
# For one of many rows, whose luck averages out.
_ROW_HALVING = Halving(7, 6), Halving(3, 8), Halving(1, 25)
_VALLEY_HALVING = Halving(24, 7), Halving(9, 8), Halving(4, 15), Halving(2, 30)
_WARM_HALVING = Halving(3, 4), Halving(1, 12)  # from a given start


def close_loop(problem: Problem, steady: Steady, candidates: list[Modes], log: Log) -> Solution:
    """Improve the cheap model's best drives on `steady`, until every limit holds there."""
    objective = objective_with_margins(problem, steady)
    if problem.start and problem.linear:  # a sampler's cheap model is nearly exact
        return enforce_limits(objective, steady, candidates[0], log)
    coarse = objective.coarse()
    best = _successive_halving(coarse, candidates)
    if problem.link.coupled and not (problem.start or problem.shared):
        best = _basin_hopping(coarse, best)
    with progress.task("closed loop, to the limits"):
        # A lone beam's gain does not feel the coarse objective's errors, but a null does.
        refined = coarse if problem.lone else objective
        if _has_long_valley(problem):
            best = _along_the_valley(coarse, best)
        for stage in _REFINE:
            stage, tolerance = _suited(problem, stage, _CLOSE)
            solver = WarmStartSolver(steady.board, 0, tolerance)
            region = TrustRegion(refined, solver, stage, best.modes, best.periodic, _BOLD)
            best = region.descend(_rounds(problem, 5 if problem.start else 8)).best
        return enforce_limits(objective, steady, best.modes, log)


def _has_long_valley(problem: Problem) -> bool:
    """Whether this is a rectifier's lone beam on coupled cells, designed from scratch. Its rough
    descents stall on their own errors, well short of the optimum."""
    from_scratch = not (problem.start or problem.shared)
    return from_scratch and problem.lone and problem.link.coupled and not problem.linear


def _along_the_valley(objective: SmoothObjective, best: Iterate) -> Iterate:
    problem = objective.problem
    for stiffness in _VALLEY_STIFFNESSES:
        stage = _REFINE[0]._replace(stiffness=stiffness)
        solver = WarmStartSolver(problem.model.board, 0, _CLOSE)
        region = TrustRegion(objective, solver, stage, best.modes, best.periodic, _BOLD)
        best = region.descend(_rounds(problem, _VALLEY_STEPS), _VALLEY_DONE).best
    return best


def _suited(problem: Problem, stage: Stage, tolerance: float) -> tuple[Stage, float]:
    """The stage and the tolerance, suited to the problem.

    A null at one frequency can be deepened last. One over a band shapes the whole drive, so it must
    be sharp from the start, and its solutions closer.
    """
    if problem.wide and problem.link.nulls:
        longer = round(2.5 * stage.iterations)
        return stage._replace(floor=stage.floor / 50, iterations=longer), tolerance / 4
    if problem.link.coupled:  # they gain so much beyond the bias range that it must hold sooner
        return stage._replace(stiffness=max(stage.stiffness, _COUPLED_STIFFNESS)), tolerance
    return stage, tolerance


def _rounds(problem: Problem, usual: int) -> int:
    """The trust region's steps for this problem, where a lone beam needs the `usual` number."""
    share: float
    if problem.wide:  # every frequency is tied with the others
        share = 4
    elif not problem.lone:  # a tie between beams, or a null
        share = 2
    elif problem.start:
        share = 0.6
    else:
        share = 1
    if problem.link.coupled and not problem.shared:  # coupled cells make narrow valleys
        share = max(share, problem.scaled(2 if problem.start else 8))
    return round(usual * share * max(problem.effort, 1) ** 0.5)


def objective_with_margins(
    problem: Problem, model: BiasModel, ripple: float = 1.0
) -> SmoothObjective:
    """The cost on a wave model, or on the cheap one of `steady`, with a margin inside the bias
    range. The ideal model has no rating to keep. `ripple` is how much deeper than its mean a bias
    dips, as a factor, for a caller that does not back off as `enforce_limits` does."""
    low, high = problem.reflection.bias_range
    rating = model.board.cell.rating
    deepest = low + _MARGIN
    trough = _MARGIN - rating
    if not isinstance(model, Ideal):
        # The rating binds the instantaneous bias: it needs room for ripple, start-up and switching.
        trough = max(-_DERATING * rating, _MARGIN - rating / ripple)
        deepest = max(deepest, trough)
    waves = model.cheap if isinstance(model, Steady) else problem.waves("gradient")
    objective = SmoothObjective.of(problem, waves, deepest, high - _MARGIN)
    return objective.moved(trough=trough, crest=CONDUCTION - 2 * _MARGIN)


def enforce_limits(
    objective: SmoothObjective, steady: Steady, modes: Modes, log: Log, *, careful: bool = False
) -> Solution:
    """Descend on the fully resolved circuit, and back off until every limit holds.

    `careful` begins with short steps, for a drive that is far from its goal and must stay near.
    """
    problem = objective.problem
    board = steady.board
    floor = objective.low
    low, high = problem.reflection.bias_range
    state = steady.solve(modes)
    solver = WarmStartSolver(board, 0, _FINE)
    for attempt in range(_ATTEMPTS):
        stage, _ = _suited(problem, _FINISH._replace(stiffness=_FINISH.stiffness * 2**attempt), 0)
        # A limit that has just moved pushes hard, and one long step would throw the beam away.
        if attempt or careful:
            rounds = _CAREFUL_ROUNDS
            proximal = _CAREFUL
        else:
            rounds = _rounds(problem, 8)
            proximal = _USUAL
        near = state.start[min(state.start)]
        region = TrustRegion(objective, solver, stage, modes, near, proximal, state.bias)
        best = region.descend(rounds).best
        modes, state = _levelled(objective, steady, best.modes, _SHIFT * 2**attempt)
        start = Transient(board, board.drive(modes), state.bias, best.periodic)
        lowest = start.deepest(-board.cell.rating)
        overshoot = _MARGIN / 2 - board.cell.rating - lowest
        faults = [*state.warnings, *(str(check) for check in state.checks if not check.safe)]
        inside = min(state.bias.min() - low, high - state.bias.max()) >= _LEAST_MARGIN
        swings = problem.swing_margins(state.bias, state.extremes) >= _MARGIN / 2
        if inside and not faults and overshoot.max() <= 0 and swings.all():
            log.add(problem.score(state.bias))
            return Solution(modes, trace=log.points)
        floor = np.where(
            overshoot > 0, np.maximum(floor, state.bias + overshoot + _MARGIN / 2), floor
        )
        objective = objective.moved(low=floor, slack=objective.data.slack * (1.5 if faults else 1))
        if not swings.all():
            objective = _with_room_to_swing(objective, state)
    cause = "; ".join(faults) or "a bias is too near its limit, or overshoots at start-up"
    if not (faults or swings.all()):
        cause = "the carrier swings a varactor too near its rating or to conduction"
    return Solution(modes, False, [f"The closed loop fell short: {cause}."])


def _with_room_to_swing(objective: SmoothObjective, state: BiasState) -> SmoothObjective:
    """With the swing's limits drawn in wherever the ripple leaves that state too little room."""
    short = (_MARGIN - objective.problem.swing_margins(state.bias, state.extremes)).clip(0, _STEP)
    trough, crest = objective.swing_limits
    return objective.moved(trough=trough + short[0], crest=crest - short[1])


def _levelled(
    objective: SmoothObjective, steady: Steady, modes: Modes, price: float
) -> tuple[Modes, BiasState]:
    """A drive and its state. If a few biases are still too shallow, W0 takes them all down, unless
    that costs more than `price` dB per element. On a long row, descending instead takes minutes."""
    problem = objective.problem
    state = steady.solve(modes)
    bias = state.bias
    excess = bias.max() - problem.reflection.bias_range[1]
    room = (bias - objective.low).min()
    if excess <= -_LEAST_MARGIN:
        return modes, state
    shift = 1.05 * (excess + _MARGIN)  # the bias follows W0 by a little less than one to one
    room = min(room, modes.w0 - objective.model.board.design.drive.w0_range[0])
    cheap = problem.score(bias) - problem.score(bias - shift) <= price * len(bias)
    follows = problem.ideal_law.at_rest[0] == 1
    free = follows and not problem.fixed_phases and problem.prices is None
    if not (free and cheap and shift <= room):
        return modes, state
    lower = Modes(modes.w0 - shift, modes.weights)
    return lower, steady.solve(lower)


def _explored(
    objective: SmoothObjective, modes: Modes, near: PeriodicSolution | None = None
) -> TrustRegion | None:
    """The start of a rough descent from `modes`, unless the circuit does not converge there.

    A gain averages the taps' errors, so a lone beam bears looser solutions and a longer time step.
    """
    problem = objective.problem
    stage, tolerance = _suited(problem, _EXPLORE, _ROUGH)
    forgiving = problem.lone and not problem.linear
    if forgiving:
        solver = WarmStartSolver(problem.model.board, level=-0.5, tolerance=_LOOSER * tolerance)
    else:
        solver = WarmStartSolver(problem.model.board, level=0, tolerance=tolerance)
    try:
        return TrustRegion(
            objective, solver, stage, modes, near, inexact=forgiving and not problem.start
        )
    except SimulationError:
        return None


def _successive_halving(objective: SmoothObjective, candidates: list[Modes]) -> Iterate:
    """Try each drive briefly at a coarse step, and pursue ever fewer of them ever further."""
    problem = objective.problem
    if problem.start:
        schedule = list(_WARM_HALVING)
    else:
        cold: tuple[Halving, ...] = _ROW_HALVING if problem.shared else _HALVING
        if _has_long_valley(problem):
            cold = _VALLEY_HALVING
        schedule = [Halving(problem.scaled(halving.drives), halving.steps) for halving in cold]
    begun = in_pairs(partial(_explored, objective), candidates[: schedule[0].drives])
    regions = [region for region in begun if region]
    if not regions:
        raise SimulationError("the steady model did not converge on any starting drive")
    total = sum(min(keep, len(regions)) for keep, _ in schedule)
    done = 0
    with progress.task("closed loop, searching", total) as update:
        for keep, rounds in schedule:
            del regions[keep:]
            for region in in_pairs(partial(TrustRegion.descend, rounds=rounds), regions):
                done += 1
                update(done, f"{problem.score(region.best.bias):.2f} dB")
            regions.sort(key=lambda region: region.best.cost)
    return regions[0].best


def _basin_hopping(objective: SmoothObjective, best: Iterate) -> Iterate:
    """Perturb the best drive and descend again. Coupled cells have many optima close together."""
    problem = objective.problem
    random = np.random.default_rng(objective.problem.seed)
    usual = _HOPS_OVER_A_BAND if problem.wide else _HOPS
    hops = problem.scaled(_VALLEY_HOPS if _has_long_valley(problem) else usual)
    hops += hops % 2  # the second thread makes the last one free
    with progress.task("closed loop, basin hopping", hops) as update:
        for done in range(0, hops, _HOPS_AT_ONCE):
            batch = range(done, min(done + _HOPS_AT_ONCE, hops))
            tries = [objective.perturbed(best.modes, random, _HOP_STRENGTH) for _ in batch]
            found = in_pairs(partial(_hop, objective, best), tries)
            best = min([best, *found], key=lambda point: point.cost)
            update(batch.stop, f"{problem.score(best.bias):.2f} dB")
    return best


def _hop(objective: SmoothObjective, best: Iterate, modes: Modes) -> Iterate:
    """Descend from `modes` for as long as that promises to beat the `best` drive."""
    region = _explored(objective, modes, best.periodic)
    if region is None:
        return best
    for _ in range(_HOP_BURSTS):
        before = region.best.cost
        cost = region.descend(_HOP_STEPS).best.cost
        gained = before - cost
        expected = cost - _HOP_OUTLOOK * gained
        if not gained or expected > best.cost - _HOP_LEAD:
            break
    return region.best


def correct_offset(problem: Problem, modes: Modes, measured: Real, margin: float) -> Modes:
    """Correct a wave model once, by the bias `measured` elsewhere, with `margin` volts to spare."""
    model = problem.waves("gradient")
    low, high = problem.reflection.bias_range
    objective = SmoothObjective.of(problem, model, low + margin, high - margin)
    objective = objective.moved(offset=measured - model.bias(modes))
    return objective.descend(modes, Stage(200, stiffness=10.0), proximal=0.05)[0]
