"""When a design's patches can be modelled as coupled."""

import math

from ..errors import InputError
from .sections.cell import CellChoice
from .sections.surface import Array, Goal


def obstacle(array: Array, cell: CellChoice, goal: Goal, spacing: float) -> str | None:
    """Why the design must stay on the array factor, and what would change that."""
    if goal.beam_channels:
        return "Channels have no directions; give goal.beams instead to include them."
    if array.polarization == "across":
        return None
    own = any(getattr(cell, name) != getattr(CellChoice(), name) for name in ("l_d", "c_d", "l_s"))
    needed = ["gap", "height", "permittivity"] * bool(own or cell.data)
    needed += ["reference_plane"] * bool(cell.data)
    if missing := [f"cell.{name}" for name in needed if getattr(cell, name) is None]:
        keys = f'{", ".join(missing)} and array.coupling = "full-wave"'
        return f"This cell is not the paper's; to include them, add {keys}."
    if spacing >= 1:
        return "The coupled model needs a pitch of less than one wavelength."
    if not cell.gap and cell.geometry[0] >= array.pitch:
        return "The paper's gap does not fit this pitch; add cell.gap to include them."
    return None


def most_vias(array: Array, cell: CellChoice) -> int:
    return math.ceil(array.height / (math.pi * cell.via_diameter)) - 1


def require_geometry(array: Array, cell: CellChoice) -> None:
    if cell.gap and cell.gap >= array.pitch:
        raise InputError("cell.gap: must be less than array.pitch")
    if cell.vias > (most := most_vias(array, cell)):
        raise InputError(
            f"cell.vias: the model takes them as thin posts, which holds for at most {most} of "
            "this cell.via_diameter on a patch"
        )
