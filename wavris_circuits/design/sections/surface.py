"""The surface, and what it should do."""

from typing import Any, Self

from pydantic import model_validator

from ...errors import InputError
from ..fields import (
    Angle,
    Angles,
    Count,
    Hertz,
    Metres,
    Number,
    Section,
    key,
)

MAX_ELEMENTS = 4096


class Array(Section):
    """The row of reflecting elements."""

    elements: Count = key(100, "number of elements, M (paper)", ge=2, le=MAX_ELEMENTS)
    pitch: Metres = key(19e-3, "element spacing (paper)", "m", ge=1e-4, le=1)
    carrier: Hertz = key(3e9, "frequency of the reflected wave (paper)", "Hz", ge=1e7, le=1e12)


class Goal(Section):
    """What the surface should do. Angles are from broadside."""

    beams: Angles = key((-30.0,), "directions to serve, in degrees", "deg", min_length=1)
    nulls: Angles = key((), "directions to keep dark, in degrees", "deg")
    incidence: Angle = key(0.0, "direction of the transmitter, in degrees", "deg")
    noise: Number = key(1.0, "noise power σ² in the SLNR (implied by the paper)", gt=0)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if both := set(self.beams) & set(self.nulls):
            raise InputError(f"{both.pop():g}° is both a beam and a null")
        return self

    def towards(self, angle: float) -> dict[str, Any]:
        """The keys for one beam at `angle`. The nulls stay, but for one on the angle itself."""
        return {"goal.beams": angle, "goal.nulls": [null for null in self.nulls if null != angle]}
