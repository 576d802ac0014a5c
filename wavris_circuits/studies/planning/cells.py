"""The cell that a plan chooses."""

from typing import Any

from ...design import Design
from .needs import Needs
from .retune import retuned


def cell_keys(design: Design, needs: Needs) -> dict[str, Any]:
    """Values for the cell's keys that `design` leaves open."""
    return retuned(design)
