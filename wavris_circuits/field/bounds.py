"""The most that one wire per varactor can do for one beam."""

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from ..arrays import Complex, Real
from ..rf.cell.reflection import Reflection
from .channels import decibels
from .link import Link
from .multiport import Multiport, fields_and_slopes

_STARTS = 12


def one_wire(link: Link, beam: int) -> tuple[Real, float]:
    """The biases that serve one of a link's beams best at its middle frequency, and their gain.

    That is exact without coupling. With it, it is the best of some descents from phase ramps.
    """
    incident, coupling, receive, direct = (part[link.middle] for part in link.kernel.multiport)
    reflection, channel = link.reflections[link.middle], (receive[beam] * incident).ravel()
    if not coupling.size:
        return best_bias(channel, reflection, direct[beam].sum())
    alone = Multiport(incident[None], coupling[None], receive[None, [beam]], direct[None, [beam]])
    kernel = link.kernel._replace(multiport=alone, cubics=link.kernel.cubics[[link.middle]])

    def cost(bias: Real) -> tuple[float, Real]:
        [[field]], [[slopes]] = fields_and_slopes(kernel, bias)
        return -len(bias) * np.log(abs(field)), -len(bias) * (slopes / field).real

    def descent(start: Real, steps: int) -> OptimizeResult:
        ends, options = Bounds(*reflection.bias_range), {"maxiter": steps, "ftol": 1e-9}
        return minimize(cost, start, jac=True, bounds=ends, options=options)

    # A long row, or many, takes longer and depends less on its start.
    count = int(np.clip(_STARTS * 100**2 / incident.size / incident.shape[-1], 1, _STARTS))
    ramps = np.exp(2j * np.pi * np.arange(count) / count)[:, None] * link.paths[beam].ravel()
    found = [descent(aligned_bias(ramp, reflection, 221), 200) for ramp in ramps]
    found = [descent(one.x, 80 * count) for one in sorted(found, key=lambda one: one.fun)[:3]]
    best = min(found, key=lambda one: one.fun)
    return best.x, float(-20 / np.log(10) * best.fun / len(best.x))


def aligned_bias(channel: Complex, reflection: Reflection, steps: int) -> Real:
    """Of so many biases, those that send the most along `channel` at a phase of 0."""
    grid = np.linspace(*reflection.bias_range, steps)
    return grid[np.outer(channel, reflection(grid)).real.argmax(axis=1)]


def best_bias(channel: Complex, reflection: Reflection, direct: complex = 0j) -> tuple[Real, float]:
    """The exact best for cells that do not couple: the biases and their gain.

    For a common phase ψ, each element's best bias depends only on its own channel's phase.
    """
    grid = np.linspace(*reflection.bias_range, 1101)
    gamma, turns = reflection(grid), 1440
    directions = np.exp(2j * np.pi * np.arange(turns) / turns)
    best = np.outer(directions, gamma).real.argmax(axis=1)
    own = np.round(np.angle(channel) / (2 * np.pi) * turns).astype(int)
    alike, shifts = np.zeros(turns, complex), np.arange(0, turns, 2)
    np.add.at(alike, own % turns, channel)  # so that a large surface costs no more
    gains = decibels(gamma[best[(np.arange(turns) + shifts[:, None]) % turns]] @ alike + direct)
    return grid[best[(own + shifts[gains.argmax()]) % turns]], float(gains.max())
