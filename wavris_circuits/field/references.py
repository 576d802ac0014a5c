"""The paper's two references, on its array factor: one phase, or one wire, per element."""

import numpy as np

from ..arrays import Complex, Real
from ..rf.cell.reflection import Reflection
from .channels import Channels

_NULL_DEPTH = 1e-4  # the mean reflection towards a null that ends Algorithm 5
_NULL_ROUNDS = 500


def ideal_phase(channels: Channels) -> tuple[Complex, bool]:
    """Unit reflections: each beam's conjugate phase, averaged, then steered off the nulls.

    Also says whether the nulls were reached within the bound on the paper's Algorithm 5.
    """
    gamma = _unit(_unit(channels.beams.conj()).mean(axis=0))
    for _ in range(_NULL_ROUNDS):
        if _dark(channels, gamma):
            return gamma, True
        for null in channels.nulls:
            gamma = _unit(_without(null, gamma))
    return gamma, False


def arbitrary_voltage(channels: Channels, reflection: Reflection) -> tuple[Real, bool]:
    """The same with real cells: the bias nearest to each phase, and Algorithm 5 in voltages."""
    bias = _clamped(_unit(channels.beams.conj()).mean(axis=0), reflection)
    for _ in range(_NULL_ROUNDS):
        if _dark(channels, reflection(bias)):
            return bias, True
        for null in channels.nulls:
            bias = _clamped(_without(null, reflection(bias)), reflection)
    return bias, False


def _clamped(gamma: Complex, reflection: Reflection) -> Real:
    """The paper's φ⁻¹: a phase in ±180° beyond the cell's reach goes to the end on its side."""
    phase, ends = np.angle(gamma), np.sort(reflection.phase(reflection.bias_range))
    return reflection.bias_for(np.clip(phase, *ends) if np.abs(ends).max() <= np.pi else phase)


def _unit(values: Complex) -> Complex:
    return np.exp(1j * np.angle(values))


def _without(null: Complex, gamma: Complex) -> Complex:
    """Γ less its part towards `null`. On a line-of-sight channel this is the paper's step."""
    return gamma - (null @ gamma) * null.conj() / (np.vdot(null, null).real or 1)


def _dark(channels: Channels, gamma: Complex) -> bool:
    reach = np.abs(channels.nulls).sum(axis=1)
    return bool((np.abs(channels.nulls @ gamma) <= _NULL_DEPTH * reach).all())
