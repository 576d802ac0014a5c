"""The paper's simulated annealing (its Algorithm 4), and its combined algorithm."""

import math
from dataclasses import replace

import numpy as np

from .. import progress
from ..signals.modes import Modes
from .least_squares import LinearFit, wls
from .problem import Log, Problem, Solution

_ITERATIONS = 2000
_STEP = 0.03  # λ, volts
_FINAL_TOUCH = 0.001
_HOT = 0.2  # k_c·T at the start, dB
_PATIENCE = 100


def anneal(problem: Problem, start: Modes | None = None) -> Solution:
    """Random steps in every amplitude, from each beam's main mode or from `start`.

    A given start is a finished fit that lies on the ends of the bias range, where the paper's
    step is nearly always refused. There the step shrinks as the run goes on.
    """
    random, log = np.random.default_rng(problem.seed), Log()
    steps = np.geomspace(_STEP, _FINAL_TOUCH if start else _STEP, _ITERATIONS)
    start = start or _main_modes(problem)
    w0, best = start.w0, start.weights.real

    def score_of(weights: np.ndarray) -> float:
        bias = problem.model.bias(Modes(w0, weights))
        return problem.score(bias) if problem.allows(w0, weights, bias) else -math.inf

    for _ in range(30):  # the start may break a limit that the paper does not have
        if (best_score := score_of(best)) > -math.inf:
            break
        best = 0.7 * best
    weights, score, since = best, best_score, 0
    with progress.task("anneal", _ITERATIONS) as update:
        for iteration, step in enumerate(steps, 1):
            if iteration - since >= _PATIENCE:
                weights, score, since = best, best_score, iteration
                update(iteration)
            trial = weights.copy()
            trial[problem.active] += step * random.standard_normal(len(problem.active))
            trial_score, temperature = score_of(trial), _HOT * (1 - iteration / _ITERATIONS)
            if trial_score > score + temperature * math.log(1 - random.random()):
                weights, score = trial, trial_score
            if score > best_score:
                best, best_score, since = weights, score, iteration
            log.add(best_score)
    found = best_score > -math.inf
    warnings = [] if found else ["anneal found no drive within the limits."]
    return Solution(Modes(w0, best), found, warnings, log.points)


def combined(problem: Problem) -> Solution:
    """Null steering, fitted by `wls`, then annealed."""
    LinearFit(problem, "combined")  # refuses, by this name, what wls would refuse
    fitted = wls(problem)
    annealed = anneal(problem, fitted.modes)
    return replace(annealed, warnings=[*fitted.warnings, *annealed.warnings])


def _main_modes(problem: Problem) -> Modes:
    # A rectifier sees both half-waves, so half the mode number gives the same period.
    numbers = problem.main_modes() / (1 if problem.linear else 2)
    nearest = np.abs(problem.active + 1 - numbers[:, None]).argmin(axis=1)
    weights = np.zeros(problem.count)
    weights[problem.active[nearest]] = 3 / len(numbers)
    return Modes(problem.paper_w0(), weights)
