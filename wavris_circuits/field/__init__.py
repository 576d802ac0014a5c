"""The field models: from the varactors' biases to the field at each receiver."""

from ..design import Design
from ..design.coupling import is_coupled
from ..rf.cell.cell import Cell
from .array_factor import ArrayFactor, ProjectedArrayFactor
from .channels import Channels, decibels
from .coupled import CoupledRows
from .link import Link
from .model import FieldModel

__all__ = ["ArrayFactor", "Channels", "FieldModel", "Link", "decibels", "field_model"]


def field_model(design: Design, cell: Cell) -> FieldModel:
    """The one that the design chooses."""
    if design.array.coupling == "none":
        return ArrayFactor(design, cell)
    return (CoupledRows if is_coupled(design.array) else ProjectedArrayFactor)(design, cell)
