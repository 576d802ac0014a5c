"""Both boards of a design, and what could not be drawn."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..bom.components import Component
from ..design.coupling import has_geometry
from ..detectors.drawing import Drawing
from ..errors import UnsupportedError
from ..models import Board
from ..models.components import blocking_capacitor, circuit_parts
from .bias import Mating, bias_board
from .copper import require_room
from .patches import patch_board
from .pcb import CLEARANCE, TRACK, Footprint, Pcb

_KICAD = 2000.0  # mm: its coordinates are nanometres in 32 bits


@dataclass(frozen=True)
class Layout:
    """The bias board and then the patch board, as far as they can be drawn."""

    pcbs: Sequence[Pcb]
    warnings: Sequence[str]

    @property
    def placed(self) -> list[tuple[Component, str, int]]:
        """Each component that is bought, its reference, and the copies of its board."""
        return [
            (footprint.part, footprint.reference, pcb.copies)
            for pcb in self.pcbs
            for footprint in pcb.footprints
            if footprint.part.is_bought
        ]

    @property
    def further_laminates(self) -> list[Component]:
        """Beside the bias board's."""
        return [
            Component("patch laminate", pcb.copies, *pcb.laminate.words) for pcb in self.pcbs[1:]
        ]


def lay_out(board: Board) -> Layout:
    design, parts = board.design, circuit_parts(board)
    pcbs, warnings = list[Pcb](), list[str]()
    try:
        bias, mating = _bias(board, parts, warnings)
        pcbs.append(bias)
        if has_geometry(design):
            # A tile of as many rows as fit a panel, and divide the surface.
            most = min(max(int(design.plan.panel / design.array.height) - 1, 1), design.array.rows)
            rows = next(n for n in range(most, 0, -1) if design.array.rows % n == 0)
            require_room(patches := patch_board(board, parts, mating, rows))
            pcbs.append(patches)
    except UnsupportedError as error:
        warnings.append(f"The {'patch' if pcbs else 'bias'} board is not drawn: {error}.")
    if len(pcbs) == 2 and not design.cell.blocking_capacitance:
        warnings.append(
            f"The patch board needs a blocking capacitor beside each varactor, and has one of "
            f"{blocking_capacitor(board).value}, which neither the cell's Γ(V) nor the detectors' "
            "load includes. Set cell.blocking_capacitance before you order."
        )
    _number([one for pcb in pcbs for one in pcb.footprints])
    return Layout(pcbs, warnings + (_beyond_maker(board, pcbs[0]) if pcbs else []))


def _bias(board: Board, parts: Mapping[str, Component], warnings: list[str]) -> tuple[Pcb, Mating]:
    """With its detectors; or with pads for them, if they are unknown or their chips do not fit."""

    def drawn(detector: Drawing) -> tuple[Pcb, Mating]:
        pcb, mating = bias_board(board, parts, detector)
        require_room(pcb)
        return pcb, mating

    detector = Drawing()
    try:
        detector = board.detector.drawing(parts)
        return drawn(detector)
    except UnsupportedError as error:
        if detector.series:  # it takes no more room than the pads would
            raise
        warnings.append(
            f"bias.kicad_pcb has no detectors: {error}. Each tap has two pads and room for "
            "one, so the board cannot be ordered as it is."
        )
    return drawn(Drawing())


def _number(footprints: Sequence[Footprint]) -> None:
    """The references of one item run on from the feed, and no two on either board are alike."""
    items, last = defaultdict(list), defaultdict[str, int](int)
    for one in footprints:
        items[one.part.item].append(one)
    for one in (one for same in items.values() for one in same):
        last[one.part.letter] += 1
        one.reference = f"{one.part.letter}{last[one.part.letter]}"


def _beyond_maker(board: Board, bias: Pcb) -> list[str]:
    plan, array, length = board.design.plan, board.design.array, bias.size.real
    warnings = []
    if (excess := length - 1e3 * plan.panel) > 0:
        fit = max(array.elements - math.ceil(excess / (1e3 * array.pitch)), 0)
        warnings.append(
            f"The bias board is {length:.0f} mm long, and plan.panel is {1e3 * plan.panel:g} mm: "
            f"{fit} elements would fit. Plan a shorter row, or find a maker with a longer panel."
        )
    if length > _KICAD:
        warnings.append(f"KiCad may not open a board that is over {_KICAD / 1e3:g} m long.")
    if 1e3 * plan.min_gap > CLEARANCE + 1e-9 or 1e3 * plan.min_width > TRACK + 1e-9:
        warnings.append(
            f"Around the parts, the boards have tracks of {TRACK:g} mm and gaps of {CLEARANCE:g} "
            "mm, which is finer than plan.min_width or plan.min_gap allows."
        )
    return warnings
