"""Patterns, objectives, bounds and optimizers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import Index
from ..design.fields import word
from ..errors import InputError, UnsupportedError, suggest
from ..field.band import Band
from ..field.channels import Channels, channels_for
from ..models import BiasModel, Ideal, Spice
from ..signals.modes import Modes
from .anneal import anneal, combined
from .gradient import gradient
from .hill_climb import hill_climb
from .least_squares import LinearFit, ls, wls
from .problem import Problem, Solution
from .starts import reaimed

METHODS: dict[str, Callable[[Problem], Solution]] = {
    "ls": ls,
    "wls": wls,
    "hill-climb": hill_climb,
    "anneal": anneal,
    "combined": combined,
    "gradient": gradient,
}

__all__ = ["METHODS", "Channels", "Problem", "Solution", "build_problem", "paper_method", "solve"]


def build_problem(
    model: BiasModel,
    channels: Channels | None = None,
    *,
    seed: int = 0,
    fixed_phases: bool = False,
    start: Modes | None = None,
    band: Band | None = None,
) -> Problem:
    """The problem on `model`: for `channels`, for a `band`, or else for the design's own goal."""
    design = model.board.design
    if isinstance(model, Spice):
        raise UnsupportedError(
            "spice takes a minute per drive, too slow to optimise on: "
            "optimise on steady, then simulate or verify"
        )
    if seed < 0:
        raise InputError(f"a seed cannot be negative, as {seed} is")
    if channels is None and band is None:
        design.require_row("one drive")
        band = Band.of(model.board) if design.goal.bandwidth else None
    channels = band.channels[len(band.channels) // 2] if band else channels or channels_for(design)
    start = start and start.padded(design.top_mode)
    problem = Problem(model, channels, np.arange(design.top_mode), seed, fixed_phases, start, band)
    if design.top_mode > design.drive.modes:
        problem = replace(problem, active=_strongest(problem, design.drive.modes))
    return problem


def solve(problem: Problem, method: str) -> Solution:
    method = str(word(method))
    if method not in METHODS:
        raise InputError(f"no method is called {method!r}; {suggest(method, METHODS)}")
    if problem.start is not None and method != "gradient":
        raise UnsupportedError(f"{method} begins as the paper does; only gradient takes a start")
    # One thread: the matrices are small, and sums must not depend on the number of cores.
    with threadpool_limits(1):
        return METHODS[method](problem)


def paper_method(problem: Problem) -> str:
    """What the paper uses for such a goal and detector."""
    if problem.linear:
        return "combined" if len(problem.channels.nulls) else "wls"
    alone = len(problem.channels.beams) == 1 and not len(problem.channels.nulls)
    return "hill-climb" if alone else "anneal"


def _strongest(problem: Problem, count: int) -> Index:
    """The modes that carry the most when the ideal model may use them all."""
    problem = replace(problem, model=(ideal := Ideal(problem.model.board)))
    if problem.start is not None:
        strength = np.abs(reaimed(problem, ideal)[0].weights)
    elif problem.linear:
        fit = LinearFit(problem, "ls")
        # By projection: a fit of as many modes as taps is too ill-conditioned to rank them.
        strength = np.abs((fit.target - fit.resting) @ fit.matrix)
        strength /= np.linalg.norm(fit.matrix, axis=0) + 1e-12
    else:
        strength = np.abs(solve(problem, "gradient").modes.weights)
    return np.sort(np.argsort(-strength, kind="stable")[:count])
