"""Who listens: the channels to the beams and the nulls, and the figures that follow from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complex, Real
from ..design import Design
from ..errors import InputError
from .geometry import rays_to


def decibels(field: Complex) -> Real:
    return 20 * np.log10(np.maximum(np.abs(field), 1e-15))


def slnr_db(fields: Complex, beams: int, noise: float) -> Real:
    """The weakest beam over the strongest null plus noise. The last axis is beams, then nulls."""
    leak = np.abs(fields[..., beams:]).max(axis=-1, initial=0.0) ** 2
    return decibels(np.abs(fields[..., :beams]).min(axis=-1)) - 10 * np.log10(leak + noise)


@dataclass(frozen=True, eq=False)
class Channels:
    """`beams` and `nulls` hold h_m·g_m for each receiver, (receivers, elements).

    `noise` is σ²; None leaves that to the design's `goal.noise`.
    """

    beams: Complex
    nulls: Complex
    noise: float | None = None

    @classmethod
    def line_of_sight(cls, design: Design, hertz: float | None = None) -> "Channels":
        """The directions of the design's goal, at the carrier or at `hertz`."""
        goal, hertz = design.goal, hertz or design.array.carrier
        waves = rays_to(design, (goal.incidence, *goal.beams, *goal.nulls), hertz).wave
        paths = (waves[0] * waves[1:]).reshape(len(waves) - 1, -1)
        return cls(paths[: len(goal.beams)], paths[len(goal.beams) :], goal.noise)

    @classmethod
    def of(
        cls, h: ArrayLike, g: ArrayLike = 1.0, *, nulls: ArrayLike = (), noise: float | None = None
    ) -> "Channels":
        """Any complex channels: `h` to each wanted receiver, `nulls` to each unwanted one, and
        `g` from the transmitter. One value per element, a surface's rows end to end; one row per
        receiver."""
        wanted, unwanted = np.atleast_2d(np.asarray(h, complex)), np.asarray(nulls, complex)
        count = wanted.shape[-1]
        unwanted = np.atleast_2d(unwanted) if unwanted.size else np.empty((0, count), complex)
        incoming = np.asarray(g, complex)
        shapes = {wanted.shape[1:], unwanted.shape[1:], incoming.shape or (count,)}
        if shapes != {(count,)}:
            raise InputError("h, g and nulls must each hold one value per element")
        finite = np.isfinite(wanted.sum() + unwanted.sum() + incoming.sum())
        if not finite or not (noise is None or noise > 0):
            raise InputError("channels must be finite, and the noise above 0")
        return cls(wanted * incoming, unwanted * incoming, noise)

    def keys(self) -> dict[str, Any]:
        """As design keys, which results store and replays use."""
        beams, nulls = (
            np.ascontiguousarray(p, complex).view(float).tolist() for p in (self.beams, self.nulls)
        )
        noise = {} if self.noise is None else {"goal.noise": self.noise}
        return {"goal.beam_channels": beams, "goal.null_channels": nulls, **noise}

    def gain_db(self, gamma: Complex) -> Real:
        """The array factor towards each beam."""
        return decibels(self.beams @ gamma)

    def slnr_db(self, gamma: Complex) -> float:
        """The weakest beam over the strongest null plus noise."""
        fields = np.concatenate([self.beams, self.nulls]) @ gamma
        return float(slnr_db(fields, len(self.beams), self.noise or 1.0))


def channels_for(design: Design, hertz: float | None = None) -> Channels:
    """The design's goal: its own channels, the same at every frequency, or its directions."""
    goal, (rows, count) = design.goal, design.array.shape
    if not goal.beam_channels:
        return Channels.line_of_sight(design, hertz)
    beams, nulls = (
        np.array(given, float).reshape(-1, len(goal.beam_channels[0])).view(complex)
        for given in (goal.beam_channels, goal.null_channels)
    )
    first = (design.array.row or 0) * count
    part = slice(first, first + rows * count)
    return Channels(beams[:, part], nulls[:, part], goal.noise)
