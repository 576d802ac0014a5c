"""The field models: from the varactors' biases to the field at each receiver."""

from ..design import Design
from ..design.coupling import is_coupled
from ..design.sections.surface import COUPLINGS
from ..rf.cell.cell import Cell
from .array_factor import ArrayFactor, ProjectedArrayFactor
from .channels import Channels, decibels
from .coupled import CoupledRows
from .link import Link
from .model import FieldModel

__all__ = ["ArrayFactor", "Channels", "FieldModel", "Link", "decibels", "field_model", "register"]

REGISTERED: dict[str, type[FieldModel]] = {}


def register(coupling: str, model: type[FieldModel]) -> None:
    """Let a design choose a further field model, by this value of `array.coupling`."""
    REGISTERED[coupling] = model
    COUPLINGS.append(coupling)


def field_model(design: Design, cell: Cell) -> FieldModel:
    """The one that the design chooses."""
    if design.array.coupling == "none" or design.goal.beam_channels:
        return ArrayFactor(design, cell)
    if design.array.coupling in REGISTERED:
        return REGISTERED[design.array.coupling](design, cell)
    return (CoupledRows if is_coupled(design.array) else ProjectedArrayFactor)(design, cell)
