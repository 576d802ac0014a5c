"""What a bias does to the beams."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Complex, Real
from ...display import ShortRepr
from ...field import Channels, decibels
from ...field.geometry import Direction, pointing
from ...field.lobes import Lobes, goal_lobes
from ...field.response import Response, response, sideband_dbc
from ...models import BiasState, Board


@dataclass(frozen=True, eq=False)
class Evaluation(ShortRepr):
    """A bias model's answer, as the receivers see it through the board's field model.

    Attributes
    ----------
    board : Board
        The design with its parts loaded.
    state : BiasState
        The biases, with the model's checks and warnings.
    """

    board: Board
    state: BiasState

    @property
    def bias(self) -> Real:
        """Each varactor's mean bias in volts; a surface's is (rows, elements)."""
        return self.state.bias

    @property
    def channels(self) -> Channels:
        """The goal's receivers, as the array factor has them."""
        return self.board.field.carrier.channels

    @cached_property
    def gamma(self) -> Complex:
        """Each cell's own reflection at the carrier, a surface's rows end to end."""
        return self.board.cell.reflection(self.bias.ravel())

    @cached_property
    def fields(self) -> Complex:
        """At the carrier, towards the beams and then the nulls. One cell of metal sends 1."""
        return self.board.field.fields(self.gamma)

    @property
    def gain_db(self) -> Real:
        """Towards each beam."""
        return decibels(self.fields[: self.board.field.carrier.beams])

    @cached_property
    def array_factor(self) -> "Evaluation":
        """The same biases, by the paper's field model."""
        return self.under({"array.coupling": "none"}) if self.board.field.projected else self

    def under(self, changes: Mapping[str, Any]) -> "Evaluation":
        """The same biases, with keys changed that concern only the field."""
        return Evaluation(self.board.aimed(changes), self.state)

    @property
    def null_db(self) -> Real:
        """Towards each null."""
        return decibels(self.fields[self.board.field.carrier.beams :])

    @property
    def slnr_db(self) -> float:
        """The weakest beam over the strongest null plus noise, at the carrier."""
        return float(self.board.field.carrier.slnr_db(self.fields))

    @cached_property
    def worst_db(self) -> float:
        """The lowest SLNR over `goal.bandwidth`, taken five times as finely as in the search."""
        model = self.board.field
        if not model.design.goal.bandwidth:
            return self.slnr_db
        return float(model.carrier.slnr_db(model.swept(model.frequencies(5), self.bias)).min())

    @cached_property
    def response(self) -> Response:
        """The gains against frequency."""
        return response(self.board.field, self.bias)

    @property
    def cross_section_dbsm(self) -> Real:
        """Bistatic, towards each beam; NaN for channels, which have no direction."""
        return self._per_beam(self.board.field.cross_section_dbsm)

    @property
    def path_loss_db(self) -> Real:
        """To each beam's user, between isotropic antennas; NaN without both distances."""
        return self._per_beam(self.board.field.path_loss_db)

    def _per_beam(self, figure: Callable[[float, Direction], float]) -> Real:
        goal = self.board.design.goal
        if goal.beam_channels:
            return np.full(len(self.gain_db), np.nan)
        return np.array(list(map(figure, self.gain_db, goal.beams)))

    def pattern_db(
        self, angles_deg: ArrayLike, elevation_deg: ArrayLike = 0.0, distance: float | None = None
    ) -> Real:
        """The line-of-sight gain in any direction.

        Parameters
        ----------
        angles_deg, elevation_deg : array_like
            Azimuths and elevations, which broadcast.
        distance : float, optional
            In metres from the surface's centre. By default, the far field.
        """
        units = pointing(np.atleast_1d(angles_deg), elevation_deg)
        return decibels(self.board.field.pattern(self.gamma, units, distance))

    @cached_property
    def lobes(self) -> Lobes | None:
        """The pattern's peak and its worst unwanted lobe; None for channels and near users."""
        return goal_lobes(self.board.field, self.gamma)

    @property
    def bound_db(self) -> float:
        """The most gain that one wire per varactor gives the weakest beam alone. Where the patches
        couple, that is the best that a search found, and no bound."""
        return self.board.field.one_wire_db

    @property
    def aperture_db(self) -> float:
        """What a lossless aperture of this size could give the weakest beam."""
        return self.board.field.aperture_db

    @property
    def sideband_dbc(self) -> float:
        """The strongest line that bias ripple puts beside the carrier, in the first beam."""
        waves = self.state.waves
        return sideband_dbc(self.board.field, waves.bias) if waves else math.nan

    @property
    def warnings(self) -> list[str]:
        warnings, reflection = list(self.state.warnings), self.board.cell.reflection
        if beyond := int(reflection.unknown(self.bias).sum()):
            warnings.append(
                f"On {self.state.model}, {beyond} biases lie outside the {reflection.span[0]:g} V "
                f"to {reflection.span[1]:g} V where the cell is known; its gain takes the nearest "
                "end."
            )
        return warnings + self.board.field.warnings(self.bias)
