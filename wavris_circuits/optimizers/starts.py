"""Places for `gradient` to start from: drives that hold the beams' periods, or random ones."""

from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from ..field.bounds import aligned_bias
from ..models import WaveModel
from ..signals.modes import Modes
from .problem import Problem

_SEAMS = 8
_SWINGS = (0.08, 1.0)  # of a random drive's bias, as shares of the bias range
_BEYOND = 0.3  # of that range: how far outside it a rectifier may rest


def starts(problem: Problem, model: WaveModel, random: np.random.Generator) -> Iterator[Modes]:
    """Endless and varied."""
    aimed = _fitted(problem, model, random) if model.law.linear else _sawtooth(problem, random)
    if not problem.rugged:
        return aimed
    scattered = _scattered(problem, model, random)
    return chain.from_iterable(zip(aimed, scattered, scattered, strict=True))


def reaimed(problem: Problem, model: WaveModel) -> list[Modes]:
    """The problem's own start; or, if its beam points elsewhere, some drives made from it.

    A wave that is squeezed in time is squeezed along the line as well, and so is the bias that it
    leaves. It then no longer closes on itself, and the drives differ in where that seam lies.
    """
    start = problem.start
    assert start is not None
    gamma = problem.reflection(model.bias(start))
    wanted = problem.main_modes()
    [aimed] = problem.main_modes((gamma - gamma.mean())[None])
    nearest = wanted[np.abs(wanted - aimed).argmin()]
    if abs(nearest - aimed) < 0.4 or min(aimed, nearest) < 1:
        return [start]
    numbers, design = np.arange(1, problem.count + 1), model.board.design
    middles = design.sample_phase + 2 * np.pi * np.arange(_SEAMS) / _SEAMS
    mixing = np.sinc(numbers * nearest / aimed - numbers[:, None])
    turns = np.exp(1j * np.outer(middles, numbers))
    return [Modes(start.w0, mixing @ (start.weights * turn) / turn) for turn in turns]


def _sawtooth(problem: Problem, random: np.random.Generator) -> Iterator[Modes]:
    """A beam wants a sawtooth of bias: a mode and its multiples, falling as 1/j, at any phases.

    A rectifier sees both half-waves, so that mode is the beam's main mode, or half of it.
    """
    (low, high), numbers = problem.reflection.bias_range, problem.main_modes()
    w0_range = problem.model.board.design.drive.w0_range
    law, room = problem.ideal_law, 0.2 * (high - low)
    resting = low - room if law.only_raises else high + room
    w0 = problem.paper_w0() if problem.fixed_phases else np.clip(law.level_for(resting), *w0_range)
    amplitude = (high - low) * 0.36 / np.sqrt(len(numbers))
    if numbers.max() < 1:  # near broadside the bias is almost level, and W0 alone provides it
        w0, amplitude = problem.paper_w0(), amplitude * max(numbers.max(), 0.05)
    level = numbers.max() < 1 and not problem.fixed_phases
    for attempt in count():
        if level and attempt:  # other rows may ask for any phase
            w0 = np.clip(law.level_for(low + (high - low) * (0.618 * attempt % 1)), *w0_range)
        weights = amplitude / 40 * (random.standard_normal((problem.count, 2)) @ [1, 1j])
        for number in numbers / (2 - attempt % 2):
            for j in range(1, 9):
                if 1 <= (mode := max(round(j * number), j == 1)) <= problem.count:
                    weights[mode - 1] += amplitude / j * np.exp(2j * np.pi * random.random())
        yield Modes(w0, weights.real * np.sqrt(2) if problem.fixed_phases else weights)


def _scattered(problem: Problem, model: WaveModel, random: np.random.Generator) -> Iterator[Modes]:
    """Random weights, of any strength and on any level.

    If the modes cannot follow the channels, their best drive may be a weak one that keeps the
    row near the cell's resonance, far from any sawtooth.
    """
    low, high = problem.reflection.bias_range
    law = problem.ideal_law
    least, most = 0.5, 1 + _BEYOND
    if law.linear:
        least, most = 0.0, 1.0
    elif law.only_raises:
        least, most = -_BEYOND, 0.5
    while True:
        level = law.level_for(low + (high - low) * random.uniform(least, most))
        w0 = float(np.clip(level, *model.board.design.drive.w0_range))
        weights = np.zeros(problem.count, complex)
        weights[problem.active] = random.standard_normal((len(problem.active), 2)) @ [1, 1j]
        if problem.fixed_phases:
            w0 = problem.paper_w0()
            weights.imag = 0
        elif law.linear:
            weights = weights.real * model.law.cresting
        swing = max(np.ptp(model.bias(Modes(w0, weights))), 0.1)
        wanted = (high - low) * np.exp(random.uniform(*np.log(_SWINGS)))
        yield Modes(w0, weights * wanted / swing)


def _fitted(problem: Problem, model: WaveModel, random: np.random.Generator) -> Iterator[Modes]:
    """Least squares towards one wire per varactor, each beam at a random overall phase."""
    link, beams = problem.link, problem.channels.beams
    law = model.law
    seen = (model.shapes * law.gain)[:, problem.active]
    units = 1 if problem.fixed_phases else np.asarray(law.cresting)[problem.active]
    matrix = (seen * units).imag
    normal = matrix.T @ matrix
    inverse = np.linalg.solve(normal + np.diag(0.1 * np.diag(normal) + 1e-9), matrix.T)
    w0 = problem.paper_w0()
    slope, intercept = problem.ideal_law.at_rest
    for attempt in count():
        turns = np.exp(2j * np.pi * random.random(len(beams))) if attempt else np.ones(len(beams))
        if problem.shared:  # the other rows have set the phases
            rest = link.multiport.direct[link.middle, : link.beams, 0]
            turns = np.exp(-1j * np.angle(rest)) * turns**0.15
        elif link.direct.any():  # likewise the direct paths
            turns = np.exp(-1j * np.angle(link.direct[: link.beams])) * turns**0.5
        target = aligned_bias(turns @ np.exp(1j * np.angle(beams)), problem.reflection, 45)
        weights = np.zeros(problem.count, complex)
        weights[problem.active] = units * (inverse @ (target - intercept - slope * w0))
        if attempt % 2:
            weights[problem.active] += 0.3 * units * random.standard_normal(len(problem.active))
        yield Modes(w0, weights)
