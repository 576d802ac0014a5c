"""Why a cell or a line falls short of the scan, in words that say what to change."""

import numpy as np

from ...design.units import format_quantity
from ...models import Board
from ...rf.cell.circuit import CellCircuit
from ...rf.cell.reflection import LEAST_PHASE_DEG
from ..common.diagnosis import main_mode
from .limits import on_ladder
from .requirements import Choice, Requirements
from .search import Search
from .trial import Trial

_POOR = 3.0  # dB under one wire per varactor, from which a board that passes is still diagnosed


def too_little_phase(requirements: Requirements, reach: float) -> str:
    """Why a cell cannot steer, and the carrier at which it could."""
    sweep = requirements.cell.sweep
    ranges = np.degrees(sweep.phase_range())
    best = int(np.argmax(ranges))
    fault = f"the cell covers only {reach:.0f}° of phase, and a beam needs {LEAST_PHASE_DEG:g}°"
    ways = []
    if (most := ranges[best]) >= LEAST_PHASE_DEG:
        ways.append(
            f"move array.carrier to {sweep.frequency[best] / 1e9:.3g} GHz, where it has {most:.0f}°"
        )
    if requirements.cells:
        ways.append("leave the cell's geometry open, or take another varactor")
    elif requirements.cell.circuit:
        fixed = not requirements.cell_keys and any(
            requirements.design.sets(f"cell.{n}") for n in CellCircuit._fields
        )
        ways.append(
            "leave the cell's circuit open" if fixed else "take another varactor or cell.bias_range"
        )
    return f"{fault}: {', or '.join(ways or ['it needs another cell'])}"


def too_few_modes(requirements: Requirements, board: Board) -> str:
    """If no board can have the mode of the scan's steepest beam, the rule that keeps it out."""
    design = requirements.design
    needed = main_mode(board.design, requirements.needs.angles)
    if needed <= board.design.top_mode:
        return ""
    if design.sets("drive.modes"):
        return f"drive.modes stops the tones short of mode {needed}, the steepest beam's own."
    lines = requirements.lines
    if needed > lines.passed:
        return (
            f"Only {lines.passed} of the {needed} modes up to the steepest beam's lie under "
            f"the cut-off of a ladder of {design.cells} cells, whatever its parts."
        )
    smallest = Choice(requirements.options["size"][0], needed)
    slowest = design.drive.fundamental or requirements.keys(smallest)["drive.fundamental"]
    if (most := int(requirements.top / slowest + 1e-9)) >= needed:
        return ""
    rule = lines.why_no_slower()
    top = format_quantity(requirements.top, "Hz")
    return f"Only {most} of the {needed} modes up to the steepest beam's lie under {top}: {rule}."


def slower_line(search: Search, trial: Trial) -> list[str]:
    """A warning for a board that passes, but loses much because its line is too fast."""
    if trial.short_db < _POOR or search.requirements.design.sets("drive.modes"):
        return []
    rule = too_few_modes(search.requirements, trial.board)
    ladder = on_ladder(search) if rule else None
    if ladder and ladder.worst_db > trial.worst_db:
        gain = ladder.worst_db - trial.worst_db
        return [f'{rule} A ladder works, with {gain:.1f} dB more: set line.kind = "ladder".']
    return [f"{rule} Narrow the scan, or allow a slower line or higher tones."] if rule else []
