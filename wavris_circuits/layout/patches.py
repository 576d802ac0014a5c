"""The patch board: the patches and the cell's parts on its front, and the headers on its back."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import shapely

from ..bom.components import Component
from ..bom.stack import Stack
from ..models import Board
from ..models.components import blocking_capacitor, rf_choke
from ..rf.cell import mounting
from ..rf.cell.laminates import LAMINATES, laminate
from .bias import SCREW, Mating
from .packages import PACKAGES
from .pcb import (
    BACK,
    CLEARANCE,
    DOWN,
    FRONT,
    LEFT,
    RIGHT,
    RING,
    UP,
    Label,
    Pcb,
    Pen,
    Track,
    Via,
    Zone,
    around,
    rectangle,
    xy,
)

_HEADER = Component(
    "header", 0, "2.54 mm", "on the patch board's back", "J", "2×2 pins, surface mount"
)
_ISLAND, _WIDTH, _NOTCH = (1e3 * size for size in (mounting.ISLAND, mounting.WIDTH, mounting.NOTCH))


def patch_board(board: Board, parts: Mapping[str, Component], mating: Mating, rows: int) -> Pcb:
    """`rows` of the surface. Each varactor sits over its pins, with half a patch at each end.

    The plane on the back is the varactors' common terminal, whatever that one's DC voltage.
    """
    array, cell = board.design.array, board.design.cell
    gap, size = 1e3 * cell.geometry[0], 1e3 * complex(array.pitch, array.height)
    pcb = Pcb("patches", _stack(board), array.rows // rows, min(CLEARANCE, gap))
    along = RIGHT if array.polarization == "along" else DOWN  # the electric field
    period, across = xy(size) if along == RIGHT else xy(size)[::-1]

    def centre(place: complex) -> complex:
        """Of an element and a row, which count to the right and downwards."""
        return mating.pins[0] + complex(place.real * size.real, place.imag * size.imag)

    corners = 0, complex(array.elements - 1, rows - 1)
    plate, patches = around(rectangle(centre(one), size) for one in corners), dict[complex, Zone]()
    for row, element in product(range(rows), range(array.elements)):
        place, name = complex(element, row), f"{row}_{element}" if rows > 1 else str(element)
        at, ends = centre(place), (place - along / 2, place + along / 2)
        for end in ends:
            net = mating.common if cell.vias else f"patch{len(patches)}"
            patches.setdefault(
                end, Zone(net, rectangle(centre(end), size - gap - gap * 1j) & plate)
            )
        nets = [*(patches[end].net for end in ends), f"island{name}", f"bias{name}", mating.common]
        both = parts["varactor"], blocking_capacitor(board)
        lengths = _across_gap(pcb, (*both, parts["RF choke"]), at, along, nets)
        for end, ahead, length in zip(ends, (-along, along), lengths, strict=True):
            # A notch where the gap is narrower than the parts, and a strip where it is wider.
            notch, rest = rectangle(at, ahead * complex(2 * length, _NOTCH)), period / 2 - length
            strip = rectangle(at + ahead * (length + rest / 2), ahead * complex(rest, _WIDTH))
            patches[end] = patches[end]._replace(outline=(patches[end].outline - notch) | strip)

    choke = rf_choke(board, "patch choke", 0, "a patch's middle to the plane")
    drill = 1e3 * cell.via_diameter
    inside = plate.buffer(-max(drill / 2 + RING, 0.8)).bounds
    # As evenly as the model has them, unless the outer ones would miss the patch.
    apart = min(across / max(cell.vias, 1), (across - gap - drill) / max(cell.vias - 1, 1))
    for end, zone in patches.items():
        at = complex(*np.clip(xy(centre(end)), inside[:2], inside[2:]))
        for number in range(cell.vias):
            place = at + along * 1j * apart * (number - (cell.vias - 1) / 2)
            pcb.vias.append(Via(zone.net, place, drill))
        if not cell.vias:
            placed = pcb.place(
                choke, at + along * 0.5j, along * 1j, {1: zone.net, 2: mating.common}
            )
            Pen(pcb, mating.common, placed.place_of(2), placed.turn).go(1.3).via()
    pcb.zones += [*patches.values(), Zone(mating.common, plate, BACK)]

    # The cell's model has no solder mask, so there is some only around the parts.
    yards = [one.courtyard for one in pcb.footprints if one.side == FRONT]
    masked = shapely.union_all(shapely.buffer(yards, 0.6, join_style="mitre"))
    pcb.bare = plate.buffer(0.1, join_style="mitre") - masked
    for at in mating.screws:
        further = (rows - 1) * size.imag * (at.imag > mating.pins[0].imag)
        pcb.place(SCREW, at + further * DOWN, RIGHT, {})
    pcb.outline = around([plate, *(one.courtyard for one in pcb.footprints)], 1.0)
    pcb.labels.append(Label("0", centre(-0.25 - 0.5j) + 2 * UP))
    return pcb


def _across_gap(
    pcb: Pcb, parts: Sequence[Component], at: complex, along: complex, nets: Sequence[str]
) -> list[float]:
    """The varactor, its capacitor and its choke, and the header behind them.

    Returns how far the patch on each side must stay from the gap's middle.
    """
    (*both, choke), (*patches, island, bias, common), lengths = parts, nets, []
    for part, ahead, patch in zip(both, (-along, along), patches, strict=True):
        pad = PACKAGES[part.package].pad(2)
        inner = pad.at.real - pad.size.real / 2  # from the part's middle to each pad
        pins = dict(zip(part.pins, (patch, island), strict=True))  # a cathode is on the patch
        pcb.place(part, at + ahead * (_ISLAND / 2 + inner), -ahead, pins)
        lengths.append(_ISLAND / 2 + 2 * inner)
    half = along * (_ISLAND - _WIDTH) / 2
    pcb.tracks.append(Track(island, at - half, at + half, _WIDTH))
    pen = Pen(pcb, island, at, UP if along == RIGHT else LEFT)
    pen.go(0.6).series(choke, bias).go(0.3).via()
    header = pcb.place(_HEADER, at, RIGHT, {1: bias, 3: common, 4: common}, BACK)
    pcb.tracks.append(Track(bias, pen.at, header.place_of(1), side=BACK))
    return lengths


def _stack(board: Board) -> Stack:
    sheet = laminate(board.design.cell)
    name = sheet.material if sheet in LAMINATES else ""
    return Stack(1e3 * sheet.height, sheet.permittivity, sheet.loss_tangent, 0.035, name)
