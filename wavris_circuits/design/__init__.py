"""The frozen, validated description of a board and a goal."""

from .load import load_design
from .modes import Modes
from .schema import Design

__all__ = ["Design", "Modes", "load_design"]
