"""The receivers and the cell at several frequencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Complex, Real
from ..design.schema import SPEED_OF_LIGHT
from ..models import Board
from ..rf.cell.reflection import Reflection
from .channels import Channels, channels_for, decibels

_FREQUENCIES = 9  # that stand for a band in a search, at least


@dataclass(frozen=True, eq=False)
class Band:
    """`rest` is the field that other rows add at each receiver, (frequencies, receivers), when
    the channels are those of one of `rows` rows."""

    frequencies: Real
    channels: Sequence[Channels]
    reflections: Sequence[Reflection]
    rest: Complex | complex = 0j
    rows: int = 1

    @classmethod
    def at(cls, board: Board, frequencies: Real) -> "Band":
        heard = [channels_for(board.design, hertz) for hertz in frequencies]
        return cls(frequencies, heard, [board.cell.at(hertz) for hertz in frequencies])

    @classmethod
    def of(cls, board: Board, density: int = 1) -> "Band":
        """The goal's band, `density` times as finely as a search takes it; else the carrier."""
        array, width = board.design.array, board.design.goal.bandwidth or 0.0
        # A null's field turns once in the reciprocal of the delay across the surface.
        delay = math.hypot(array.elements * array.pitch, array.rows * array.height) / SPEED_OF_LIGHT
        steps = 2 * density * max(_FREQUENCIES // 2, min(math.ceil(2 * width * delay), 16))
        return cls.at(
            board, array.carrier + width * np.linspace(-0.5, 0.5, steps + 1)[: None if width else 1]
        )

    @cached_property
    def paths(self) -> Complex:
        """(frequencies, the beams and then the nulls, elements)."""
        return np.array([np.vstack([one.beams, one.nulls]) for one in self.channels], complex)

    def gamma(self, bias: Real) -> Complex:
        """(frequencies, ...)."""
        return np.array([reflection(bias) for reflection in self.reflections])

    def fields(self, bias: Real) -> Complex:
        """At each receiver, (frequencies, receivers)."""
        return np.einsum("frm,fm->fr", self.paths, self.gamma(bias.ravel())) + self.rest

    def slnr_db(self, fields: Complex) -> Real:
        """At each frequency. `fields` is (..., frequencies, receivers)."""
        beams, noise = len(self.channels[0].beams), self.channels[0].noise
        leak = np.abs(fields[..., beams:]).max(axis=-1, initial=0.0) ** 2
        return decibels(fields[..., :beams]).min(axis=-1) - 10 * np.log10(leak + noise)

    def worst_db(self, bias: Real) -> float:
        return float(self.slnr_db(self.fields(bias)).min())

    def row(self, index: int, rows: int) -> "Band":
        """One of that many rows, alone."""
        count = self.paths.shape[-1] // rows
        part = slice(index * count, (index + 1) * count)
        return replace(self, channels=[one.part(part) for one in self.channels], rows=rows)
