"""Who listens: the channels to the beams and the nulls, and the figures that follow from them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Real
from ..design import Design
from ..errors import InputError


def steering(design: Design, angles_deg: ArrayLike) -> Complex:
    """The line-of-sight path by each element, transmitter included: (angles, elements)."""
    sines = np.sin(np.radians(np.atleast_1d(angles_deg))) + np.sin(
        np.radians(design.goal.incidence)
    )
    return np.exp(-2j * np.pi * design.spacing * np.outer(sines, np.arange(design.array.elements)))


def decibels(field: Complex) -> Real:
    return 20 * np.log10(np.maximum(np.abs(field), 1e-15))


@dataclass(frozen=True, eq=False)
class Channels:
    """`beams` and `nulls` hold h_m·g_m for each receiver, (receivers, elements). `noise` is σ²."""

    beams: Complex
    nulls: Complex
    noise: float = 1.0

    @classmethod
    def line_of_sight(cls, design: Design) -> "Channels":
        """The design's goal."""
        goal = design.goal
        return cls(steering(design, goal.beams), steering(design, goal.nulls), goal.noise)

    @classmethod
    def of(
        cls, h: ArrayLike, g: ArrayLike = 1.0, *, nulls: ArrayLike = (), noise: float = 1.0
    ) -> "Channels":
        """Any complex channels: `h` to each wanted receiver, `nulls` to each unwanted one, and
        `g` from the transmitter. One value per element; one row per receiver."""
        wanted, unwanted = np.atleast_2d(np.asarray(h, complex)), np.asarray(nulls, complex)
        count = wanted.shape[-1]
        unwanted = np.atleast_2d(unwanted) if unwanted.size else np.empty((0, count), complex)
        incoming = np.asarray(g, complex)
        shapes = {wanted.shape[1:], unwanted.shape[1:], incoming.shape or (count,)}
        if shapes != {(count,)}:
            raise InputError("h, g and nulls must each hold one value per element")
        if not (np.isfinite(wanted.sum() + unwanted.sum() + incoming.sum()) and noise > 0):
            raise InputError("channels must be finite, and the noise above 0")
        return cls(wanted * incoming, unwanted * incoming, noise)

    def gain_db(self, gamma: Complex) -> Real:
        """Towards each beam."""
        return decibels(self.beams @ gamma)

    def slnr_db(self, gamma: Complex) -> float:
        """The weakest beam over the strongest null plus noise."""
        leak = np.abs(self.nulls @ gamma).max() ** 2 if len(self.nulls) else 0.0
        weakest = np.abs(self.beams @ gamma).min() ** 2
        return float(10 * np.log10(max(weakest, 1e-30) / (leak + self.noise)))


def channels_for(design: Design, channels: Channels | None) -> Channels:
    """`channels` if they fit the design; its own goal if there are none."""
    if channels is None:
        return Channels.line_of_sight(design)
    if (count := channels.beams.shape[1]) != design.array.elements:
        raise InputError(f"the channels have {count} elements, the design {design.array.elements}")
    return channels
