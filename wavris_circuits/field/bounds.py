"""The most that one wire per varactor can do for one beam."""

import numpy as np

from ..arrays import Complex, Real
from ..rf.cell.reflection import Reflection
from .channels import decibels
from .link import Link


def one_wire(link: Link, beam: int) -> tuple[Real, float]:
    """The biases that serve one of a link's beams best at its middle frequency, and their gain."""
    incident, _, receive, _ = (part[link.middle] for part in link.multiport)
    return best_bias((receive[beam] * incident).ravel(), link.reflections[link.middle])


def aligned_bias(channel: Complex, reflection: Reflection, steps: int) -> Real:
    """Of so many biases, those that send the most along `channel` at a phase of 0."""
    grid = np.linspace(*reflection.bias_range, steps)
    return grid[np.outer(channel, reflection(grid)).real.argmax(axis=1)]


def best_bias(channel: Complex, reflection: Reflection) -> tuple[Real, float]:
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
    gains = decibels(gamma[best[(np.arange(turns) + shifts[:, None]) % turns]] @ alike)
    return grid[best[(own + shifts[gains.argmax()]) % turns]], float(gains.max())
