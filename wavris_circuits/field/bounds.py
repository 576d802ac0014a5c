"""The most that one wire per varactor can do for one beam.

Without coupling, each phase that the beam could have is tried. Every element takes its best bias
for that phase, and the best of those phases is kept.
"""

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from ..arrays import Complex, Real
from ..rf.cell.reflection import Reflection
from .channels import decibels
from .link import Link
from .multiport import Multiport, fields_and_slopes

# The search on coupled cells. More starts and steps find a better optimum, and take longer.
_STARTS = 12
_START_BIASES = 221  # among which each start is chosen
_FIRST_STEPS = 200  # of L-BFGS, from every start
_FINISHED = 3  # the best of those descents, which then go on
_STEPS_PER_START = 80
# The exact search on cells that do not couple: its biases, and its phases in a full turn.
_BIASES = 1101
_PHASES = 1440


def one_wire(link: Link, beam: int, starts: int = _STARTS) -> tuple[Real, float]:
    """The biases that serve one of a link's beams best at its middle frequency, and their gain.

    That is exact without coupling. With it, it is the best of some descents from phase ramps,
    of which there are at most `starts`.
    """
    incident, coupling, receive, direct = (part[link.middle] for part in link.kernel.multiport)
    reflection = link.reflections[link.middle]
    channel = (receive[beam] * incident).ravel()
    if not coupling.size:
        return best_bias(channel, reflection, direct[beam].sum())
    alone = Multiport(incident[None], coupling[None], receive[None, [beam]], direct[None, [beam]])
    kernel = link.kernel._replace(multiport=alone, cubics=link.kernel.cubics[[link.middle]])

    def cost(bias: Real) -> tuple[float, Real]:
        [[field]], [[slopes]] = fields_and_slopes(kernel, bias)
        return -len(bias) * np.log(abs(field)), -len(bias) * (slopes / field).real

    def descent(start: Real, steps: int) -> OptimizeResult:
        ends = Bounds(*reflection.bias_range)
        options = {"maxiter": steps, "ftol": 1e-9}
        return minimize(cost, start, jac=True, bounds=ends, options=options)

    # A long row, or many, takes longer and depends less on its start.
    count = int(np.clip(_STARTS * 100**2 / incident.size / incident.shape[-1], 1, starts))
    ramps = np.exp(2j * np.pi * np.arange(count) / count)[:, None] * link.paths[beam].ravel()
    found = [descent(aligned_bias(ramp, reflection, _START_BIASES), _FIRST_STEPS) for ramp in ramps]
    found.sort(key=lambda result: result.fun)
    found = [descent(result.x, _STEPS_PER_START * count) for result in found[:_FINISHED]]
    best = min(found, key=lambda result: result.fun)
    return best.x, float(-20 / np.log(10) * best.fun / len(best.x))


def aligned_bias(channel: Complex, reflection: Reflection, steps: int) -> Real:
    """Of so many biases, those that send the most along `channel` at a phase of 0."""
    grid = np.linspace(*reflection.bias_range, steps)
    return grid[np.outer(channel, reflection(grid)).real.argmax(axis=1)]


def best_bias(channel: Complex, reflection: Reflection, direct: complex = 0j) -> tuple[Real, float]:
    """The exact best for cells that do not couple: the biases and their gain.

    For a common phase ψ, each element's best bias depends only on its own channel's phase.
    """
    grid = np.linspace(*reflection.bias_range, _BIASES)
    gamma = reflection(grid)
    # Phases are counted in steps of 1/_PHASES of a turn. `best` is the bias for each of them.
    phases = np.arange(_PHASES)
    best = np.outer(np.exp(2j * np.pi * phases / _PHASES), gamma).real.argmax(axis=1)
    channel_phases = np.round(np.angle(channel) / (2 * np.pi) * _PHASES).astype(int)
    # Elements of the same phase are summed first, so that a large surface costs no more.
    by_phase = np.zeros(_PHASES, complex)
    np.add.at(by_phase, channel_phases % _PHASES, channel)
    shifts = phases[::2]  # the values of ψ that are tried
    gains = decibels(gamma[best[(phases + shifts[:, None]) % _PHASES]] @ by_phase + direct)
    return grid[best[(channel_phases + shifts[gains.argmax()]) % _PHASES]], float(gains.max())
