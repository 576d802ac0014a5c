"""What a bias does to the beams."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Complex, Real
from ...design import Design
from ...field.band import Band
from ...field.channels import decibels
from ...field.geometry import Direction, cross_section_dbsm, field, path_loss_db, pointing
from ...field.lobes import Lobes, goal_lobes
from ...field.references import best_bias
from ...field.response import Response, response
from ...models import BiasState, Board
from ...optimizers import Channels


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A model's answer, `state`, as the receivers see it."""

    board: Board
    channels: Channels
    state: BiasState

    @property
    def bias(self) -> Real:
        """Each varactor's mean bias in volts; a surface's is (rows, elements)."""
        return self.state.bias

    @cached_property
    def gamma(self) -> Complex:
        """Each element's reflection at the carrier, a surface's rows end to end."""
        return self.board.cell.reflection(self.bias.ravel())

    @property
    def gain_db(self) -> Real:
        """Towards each beam."""
        return self.channels.gain_db(self.gamma)

    @property
    def null_db(self) -> Real:
        """Towards each null."""
        return decibels(self.channels.nulls @ self.gamma)

    @property
    def slnr_db(self) -> float:
        """At the carrier."""
        return self.channels.slnr_db(self.gamma)

    @cached_property
    def worst_db(self) -> float:
        """The lowest SLNR over `goal.bandwidth`, taken five times as finely as in the search."""
        if not self.board.design.goal.bandwidth:
            return self.slnr_db
        return Band.of(self.board, 5).worst_db(self.bias)

    @cached_property
    def response(self) -> Response:
        """Against frequency."""
        return response(self.board, self.bias)

    @property
    def cross_section_dbsm(self) -> Real:
        """Bistatic, towards each beam; NaN for channels, which have no direction."""
        return self._per_beam(cross_section_dbsm)

    @property
    def path_loss_db(self) -> Real:
        """To each beam's user, between isotropic antennas; NaN without both distances."""
        return self._per_beam(path_loss_db)

    def _per_beam(self, figure: Callable[[Design, float, Direction], float]) -> Real:
        design = self.board.design
        if design.goal.beam_channels:
            return np.full(len(self.gain_db), np.nan)
        return np.array(
            [figure(design, *one) for one in zip(self.gain_db, design.goal.beams, strict=True)]
        )

    def pattern_db(
        self, angles_deg: ArrayLike, elevation_deg: ArrayLike = 0.0, distance: float | None = None
    ) -> Real:
        """The line-of-sight gain towards each azimuth and elevation, which broadcast."""
        units = pointing(np.atleast_1d(angles_deg), elevation_deg)
        return decibels(field(self.board.design, self.gamma, units, distance))

    @cached_property
    def lobes(self) -> Lobes | None:
        """The pattern's peak and its worst unwanted lobe; None for channels and near users."""
        return goal_lobes(self.board.design, self.gamma)

    @cached_property
    def bound_db(self) -> float:
        """The most gain that one wire per varactor could give the weakest beam alone."""
        return min(best_bias(beam, self.board.cell.reflection)[1] for beam in self.channels.beams)

    @property
    def sideband_dbc(self) -> float:
        """The strongest line that bias ripple puts beside the carrier, in the first beam."""
        if self.state.waves is None:
            return math.nan
        field = self.channels.beams[0] @ self.board.cell.reflection(self.state.waves.bias)
        spectrum = decibels(np.fft.fft(field))
        return float(spectrum[1:].max() - spectrum[0])

    @property
    def warnings(self) -> list[str]:
        warnings, reflection = list(self.state.warnings), self.board.cell.reflection
        if beyond := int(reflection.unknown(self.bias).sum()):
            warnings.append(
                f"On {self.state.model}, {beyond} biases lie outside the {reflection.span[0]:g} V "
                f"to {reflection.span[1]:g} V where the cell is known; its gain takes the nearest "
                "end."
            )
        return warnings
