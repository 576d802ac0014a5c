"""`gradient`: multi-start quasi-Newton on W0, every amplitude and every phase."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from .. import progress
from ..errors import SimulationError
from ..models import Ideal, Steady, WaveModel
from ..processes import in_pairs
from ..signals.modes import Modes
from .closed_loop import close_loop, enforce_limits, objective_with_margins
from .cost import Stage
from .limits import SLACK
from .objective import Objective
from .problem import Log, Problem, Solution
from .starts import reaimed, starts

Plan = tuple[tuple[int, Stage, int], ...]

# Each round: how many drives descend, how, and how often the best is then perturbed and descends
# again (basin hopping).
# Early, blurred rounds foretell the final order well. A sampler's optima differ in where along the
# row the phase wraps, one wrap at a time, which such hops find and fresh starts do not.
_RECTIFIER: Plan = (
    (20, Stage(40, softness=0.5, blur=0.5, floor=3e-3, stiffness=0.1), 0),
    (6, Stage(100, softness=0.2, blur=0.2, floor=1e-3, stiffness=0.3), 8),
    (3, Stage(200, softness=0.06, blur=0.05, floor=2e-4), 0),
)
_SAMPLER: Plan = (
    (24, Stage(35, blur=0.2, floor=1e-3, stiffness=0.3), 120),
    (3, Stage(300, blur=0.05, floor=2e-4), 0),
)
# A rectifier's real circuit reorders them, so the closed loop gets more drives, less finished.
_BEFORE_THE_LOOP = ((40, *_RECTIFIER[0][1:]), (24, _RECTIFIER[1][1]._replace(iterations=50), 0))
# How many descend in each round, from a given start.
_WARM_RECTIFIER, _WARM_SAMPLER = (10, 3, 1), (9, 1)
_BATCHES = 12  # of hops, each from the best drive so far
_SAME = 0.15  # volts rms between two biases
_TOLERATED = 0.1  # dB that a design's margins may cost against the ideal model's drive
_POLISH = Stage(300, stiffness=10.0)
_INTO_LIMITS = Stage(60, stiffness=30.0)
_NEAR = 0.3  # dB/V² that hold a first guess near its start


def gradient(problem: Problem) -> Solution:
    """On `steady`, search on `extracted` and then close the loop on the real circuit."""
    log = Log()
    if isinstance(steady := problem.model, Steady):
        cheap = replace(problem, model=steady.cheap)
        found = _search(
            cheap, steady.cheap, _SAMPLER if problem.linear else _BEFORE_THE_LOOP, Log()
        )
        # Descending the cheap model undoes what a start has learnt of the real circuit.
        as_given = (
            [problem.start]
            if problem.start and not problem.linear and len(reaimed(cheap, steady.cheap)) == 1
            else []
        )
        solution = close_loop(problem, steady, as_given + found, log)
        if problem.rugged and not problem.shared and problem.start is None:
            return _against_ideal(problem, steady, solution, log)
        return solution
    model, plan = problem.waves("gradient"), _SAMPLER if problem.linear else _RECTIFIER
    modes = _within_limits(problem, model, _search(problem, model, plan, log)[0])
    bias = model.bias(modes)
    if not problem.allows(modes.w0, modes.weights, bias):
        return Solution(modes, False, ["gradient found no drive within the limits."], log.points)
    log.add(problem.score(bias))
    return Solution(modes, trace=log.points)


def _against_ideal(problem: Problem, steady: Steady, solution: Solution, log: Log) -> Solution:
    """Among many optima, the ideal model's search may be the luckier. If its drive does better on
    the real circuit, close the loop from that one too, and keep the better design."""

    def score(found: Solution) -> tuple[bool, float]:
        return found.converged, problem.score(steady.solve(found.modes).bias)

    simpler = gradient(replace(problem, model=Ideal(steady.board)))
    if score(simpler) <= score(solution):
        return solution
    played = steady.solve(simpler.modes)
    warm = replace(problem, start=simpler.modes)
    with suppress(SimulationError):  # the real circuit may have no steady state near that drive
        solution = max(solution, close_loop(warm, steady, [simpler.modes], log), key=score)
        legal = all(check.passed for check in played.checks)
        if legal and score(solution)[1] < problem.score(played.bias) - _TOLERATED:
            # It owes its lead to biases nearer the varactor's rating than we usually go.
            usual = objective_with_margins(warm, steady)
            deeper = usual.moved(low=np.minimum(usual.low, played.bias.min()))
            solution = max(solution, enforce_limits(deeper, steady, simpler.modes, log), key=score)
    return solution


def first_guess(objective: Objective) -> Modes:
    """The best start after the first, blurred round on a wave model, drawn within its limits."""
    problem, model = objective.problem, objective.model
    plan = _SAMPLER if problem.linear else _RECTIFIER
    best = _search(replace(problem, model=model), model, plan[:1], Log())[0]
    return objective.descend(best, _INTO_LIMITS, proximal=_NEAR)[0]


def _search(problem: Problem, model: WaveModel, plan: Plan, log: Log) -> list[Modes]:
    """The best few of many starts, best first."""
    low, high = problem.reflection.bias_range
    exact = Objective.of(problem, model, low, high)
    coarse, scaled = exact.coarse(), problem.scaled
    rounds = [(scaled(keep), stage, hops and scaled(hops)) for keep, stage, hops in plan]
    rounds[0] = (problem.start_count(plan[0][0]), *rounds[0][1:])
    random, done = np.random.default_rng(problem.seed), 0
    pool = starts(problem, model, random)
    if problem.start is not None:
        warm = _WARM_SAMPLER if problem.linear else _WARM_RECTIFIER
        pool = chain(reaimed(problem, model), pool)
        rounds = [
            (keep, stage, hops // 20) for keep, (_, stage, hops) in zip(warm, rounds, strict=False)
        ]
    with progress.task("gradient", sum(keep + hops for keep, _, hops in rounds)) as update:
        for keep, stage, hops in rounds:
            objective, drives = coarse if stage.blur > 0.1 else exact, list(islice(pool, keep))
            if not done:
                _trace_first_start(objective, model, drives[0], stage, log)
            descend, found = partial(objective.descend, stage=stage), []
            for descended in in_pairs(descend, drives):
                found.append(descended)
                update(done := done + 1)
            found.sort(key=lambda pair: pair[1])
            for batch in np.array_split(range(hops), _BATCHES):
                tries = [objective.perturbed(found[0][0], random) for _ in batch]
                found[0] = min([found[0], *in_pairs(descend, tries)], key=lambda pair: pair[1])
                update(done := done + len(batch))
            ranked = [modes for modes, _ in found]
            pool = iter(_distinct(model, ranked) if problem.rugged else ranked)
    return list(pool)


def _distinct(model: WaveModel, drives: list[Modes]) -> list[Modes]:
    """Without those that leave nearly the bias of an earlier one. With few modes, many starts end
    in the same optimum, and would crowd out one that the next round finds better."""
    kept: list[Modes] = []
    biases = np.empty((0, len(model.shapes)))
    for modes in drives:
        bias = model.bias(modes)
        if np.sqrt(np.mean((biases - bias) ** 2, axis=1)).min(initial=np.inf) > _SAME:
            kept.append(modes)
            biases = np.vstack([biases, bias])
    return kept


def _trace_first_start(
    objective: Objective, model: WaveModel, modes: Modes, stage: Stage, log: Log
) -> None:
    """Take the first start in short bursts, so that the trace shows how soon a usable drive exists.

    The rounds themselves keep the limits only loosely until the end.
    """
    problem, (low, high) = objective.problem, objective.problem.reflection.bias_range
    room = 0.03 * (high - low)
    objective = objective.moved(low=low + room, high=high - room)
    for _ in range(4):
        modes, _ = objective.descend(modes, stage._replace(iterations=15, stiffness=1.0))
        if problem.allows(modes.w0, modes.weights, bias := model.bias(modes)):
            log.add(problem.score(bias))


def _within_limits(problem: Problem, model: WaveModel, modes: Modes) -> Modes:
    """Polish under stiffer penalties and wider margins until every limit holds."""
    low, high = problem.reflection.bias_range
    # The paper's W0 puts a rectifier exactly on the shallow end, which it cannot pass.
    pinned = problem.fixed_phases and not problem.linear
    margin = 0.012 if isinstance(model, Ideal) else 0.025
    for attempt in range(8):
        room, slack = margin * 1.6**attempt, SLACK * (1 + 0.3 * 1.6**attempt)
        objective = Objective.of(problem, model, low + room, high - room * (not pinned))
        modes, _ = objective.moved(slack=slack).descend(
            modes, _POLISH._replace(stiffness=10.0 * 2**attempt)
        )
        bias = model.bias(modes)
        failed = [check for check in model.solve(modes).checks if not check.passed]
        if problem.allows(modes.w0, modes.weights, bias) and not failed:
            break
    return modes
