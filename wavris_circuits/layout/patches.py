"""The patch board: the patches and the cell's parts on its front, their plane inside it, and each
column's track and header on its back.

The carrier's current crosses the plane under every gap, so only the bias vias pierce it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import shapely
from shapely import Polygon

from ..bom.components import Component
from ..models import Board
from ..models.components import blocking_capacitor, rf_choke
from ..rf.cell import mounting
from ..rf.cell.laminates import laminate
from .assembly import RAIL, SCREW, add_fiducials
from .bias import BELOW_PINS, Mating
from .packages import land
from .pcb import (
    BACK,
    CLEARANCE,
    COURTYARD,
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
    disc,
    rectangle,
    xy,
)
from .stackup import four_layers

HEADER = Component(
    "header",
    0,
    "2×2 pin header, 2.54 mm",
    "on the patch board's back",
    "J",
    "2×2 pins, surface mount",
)
_MM = 1e3
_MASK_MARGIN = 0.6  # of solder mask around a part, which keeps the solder on its pads
_MASK_OVERLAP = 0.01  # of two patches' openings, so that no thread of mask is left between them
_FILL_CLEARANCE = 0.8  # on the back, at which the fill adds little to a column's capacitance
_CHOKE_INSET = 0.8  # leaves copper around the pads of a half patch's choke
_ODD_VIAS_ASIDE = 2.5  # the most that a column's track steps aside for a patch's middle via
_CHOKE_OFFSET = 0.5  # from a patch's middle to its choke's
_CHOKE_TRACK = 0.8  # from that choke to its via


@dataclass(frozen=True)
class _Grid:
    """A place is element + j·row, counted to the right and downwards. `first` is the middle of
    the first cell, `size` that of each, and `along` the direction of the electric field."""

    first: complex
    size: complex
    along: complex
    elements: int
    rows: int

    def centre(self, place: complex) -> complex:
        return self.first + complex(place.real * self.size.real, place.imag * self.size.imag)

    @property
    def plate(self) -> Polygon:
        corners = 0j, complex(self.elements - 1, self.rows - 1)
        return around(rectangle(self.centre(corner), self.size) for corner in corners)

    @property
    def sideways(self) -> complex:
        """Along a gap, towards its choke."""
        return UP if self.along == RIGHT else LEFT

    def pitch(self, direction: complex) -> float:
        return self.size.real if direction.real else self.size.imag


def patch_board(board: Board, parts: Mapping[str, Component], mating: Mating, lines: int) -> Pcb:
    """The rows of `lines` bias lines, with half a patch at each end. The first line's headers lie
    where the `mating` has its pins.

    The plane is the varactors' common terminal, whatever that one's DC voltage.
    """
    array = board.design.array
    cell = board.design.cell
    gap = _MM * cell.geometry[0]
    size = _MM * complex(array.pitch, array.height)
    along = RIGHT if array.polarization == "along" else DOWN
    band = array.rows_per_line * size.imag
    depth = _header_depth(mating, band, size.imag, along)
    first = mating.pins[0] + (depth - size.imag / 2) * UP
    grid = _Grid(first, size, along, array.elements, lines * array.rows_per_line)
    pcb = _blank(board, parts, array.line_count // lines)

    patches = _plain_patches(grid, gap, mating.common if cell.vias else None)
    cell_parts = parts["varactor"], blocking_capacitor(board), parts["RF choke"]
    aside = _column_offset(board, grid)
    for line, element in product(range(lines), range(array.elements)):
        net = f"bias{line}_{element}" if lines > 1 else f"bias{element}"
        rows = range(line * array.rows_per_line, (line + 1) * array.rows_per_line)
        vias = [_cell(pcb, grid, complex(element, row), cell_parts, patches, net) for row in rows]
        _column(pcb, mating.pins[element] + line * band * DOWN, vias, aside, mating.common)
    masked_vias = [*pcb.vias, *_ground_patches(pcb, board, grid, patches, mating.common)]
    plate = grid.plate
    pcb.zones += [
        *patches.values(),
        Zone(mating.common, plate, pcb.stackup.plane),
        # It joins the headers' common pins to the patches' vias, and balances the copper.
        Zone(mating.common, plate, BACK, clearance=_FILL_CLEARANCE),
    ]
    pcb.bare = _openings(pcb, grid, patches, masked_vias)
    _frame(pcb, grid, mating, band)
    return pcb


def sample_patches(board: Board, parts: Mapping[str, Component]) -> Pcb:
    """The front of three rows of three cells, with the middle one at the origin."""
    array = board.design.array
    cell = board.design.cell
    size = _MM * complex(array.pitch, array.height)
    grid = _Grid(-size, size, RIGHT if array.polarization == "along" else DOWN, 3, 3)
    pcb = _blank(board, parts, 1)
    patches = _plain_patches(grid, _MM * cell.geometry[0], "common" if cell.vias else None)
    cell_parts = parts["varactor"], blocking_capacitor(board), parts["RF choke"]
    for element, row in product(range(grid.elements), range(grid.rows)):
        _cell(pcb, grid, complex(element, row), cell_parts, patches, f"bias{element}")
    _ground_patches(pcb, board, grid, patches, "common")
    pcb.zones += patches.values()
    return pcb


def _blank(board: Board, parts: Mapping[str, Component], copies: int) -> Pcb:
    cell = board.design.cell
    between_pads = round(2 * _half_gap(parts["varactor"]), 6)
    clearance = min(CLEARANCE, _MM * cell.geometry[0], between_pads)
    return Pcb("patches", four_layers(laminate(cell)), copies, clearance)


def _header_depth(mating: Mating, band: float, height: float, along: complex) -> float:
    """How far a line's headers lie below the top of its rows, which are `band` wide together.

    A bias board that lies flat is centred behind them, as far as its pins stay behind a patch.
    """
    depth = band / 2
    if not mating.on_edge:
        margin = min(height / 2, BELOW_PINS)
        centred = depth + mating.width / 2 - BELOW_PINS
        depth = min(max(centred, margin), band - margin)
    if along == RIGHT:
        return depth
    # Here vias stand in a line across each row's middle and edges, and none may lie in a pad.
    quarters = [height * step / 4 for step in range(round(4 * band / height)) if step % 4]
    return min(quarters, key=lambda quarter: abs(quarter - depth))


def _plain_patches(grid: _Grid, gap: float, net: str | None) -> dict[complex, Zone]:
    """By their places, which lie between the cells. Without a `net`, each has its own."""
    plate = grid.plate
    patches: dict[complex, Zone] = {}
    for row, element, half in product(range(grid.rows), range(grid.elements), (-0.5, 0.5)):
        place = complex(element, row) + half * grid.along
        if place not in patches:
            shape = rectangle(grid.centre(place), grid.size - complex(gap, gap)) & plate
            patches[place] = Zone(net or f"patch{len(patches)}", shape)
    return patches


def _cell(
    pcb: Pcb,
    grid: _Grid,
    place: complex,
    parts: tuple[Component, Component, Component],
    patches: dict[complex, Zone],
    bias: str,
) -> Via:
    """The varactor, its capacitor and its choke, as `mounting` has them. Returns the bias via."""
    *across_gap, choke = parts
    at = grid.centre(place)
    island = f"island{place.imag:.0f}_{place.real:.0f}"
    width = _MM * mounting.WIDTH
    lengths = [land(part).reach.real + _half_gap(part) for part in across_gap]
    # From the gap's middle to each patch. Only a large varactor needs more than the model's span.
    reach = max(_MM * mounting.SPAN, sum(lengths) + 2 * COURTYARD) / 2
    # Likewise, only a wide varactor moves the choke outwards.
    beside = max(land(part).reach.imag for part in across_gap) + 2 * COURTYARD
    start = max(_MM * mounting.CHOKE_START, beside)
    moved = start - _MM * mounting.CHOKE_START
    slot_length = _MM * mounting.SLOT_LENGTH + moved
    slot_size = grid.sideways * complex(slot_length, _MM * mounting.SLOT_WIDTH)
    slot = rectangle(at + grid.sideways * slot_length / 2, slot_size)
    ends = []
    for part, ahead in zip(across_gap, (-grid.along, grid.along), strict=True):
        patch = patches[place + ahead / 2]
        pins = dict(zip(part.pins, (patch.net, island), strict=True))  # a cathode is on the patch
        pcb.place(part, at + ahead * (reach - _half_gap(part)), -ahead, pins)
        ends.append(at + ahead * (reach - 2 * _half_gap(part) - width / 2))
        # A notch where the gap is narrower than the parts, and a strip where it is wider.
        notch = rectangle(at, ahead * complex(2 * reach, _MM * mounting.NOTCH))
        rest = grid.pitch(ahead) / 2 - reach
        strip = rectangle(at + ahead * (reach + rest / 2), ahead * complex(rest, width))
        patches[place + ahead / 2] = patch._replace(outline=(patch.outline - notch - slot) | strip)
    pcb.tracks.append(Track(island, ends[0], ends[1], width))

    middle = at + grid.sideways * (start + land(choke).reach.real)
    placed = pcb.place(choke, middle, grid.sideways, {1: island, 2: bias})
    stub = _MM * mounting.STUB_WIDTH
    offset = _MM * mounting.VIA_OFFSET + moved
    via = Via(bias, at + grid.sideways * offset, _MM * mounting.VIA_DRILL)
    pcb.tracks += [
        Track(island, at, placed.place_of(1), stub),
        Track(bias, placed.place_of(2), via.at, stub),
    ]
    pcb.vias.append(via)
    return via


def _half_gap(part: Component) -> float:
    """From a part's middle to the inner edge of each pad."""
    pad = land(part).pad(2)
    return pad.at.real - pad.size.real / 2


def _via_spacing(board: Board, grid: _Grid) -> float:
    """As even as the model has a patch's vias, unless the outer ones would miss the patch."""
    cell = board.design.cell
    pitch = grid.pitch(grid.sideways)
    most = (pitch - _MM * (cell.geometry[0] + cell.via_diameter)) / max(cell.vias - 1, 1)
    return min(pitch / max(cell.vias, 1), most)


def _column_offset(board: Board, grid: _Grid) -> float:
    """From a column's middle to its track, which must pass between any vias in its way."""
    if grid.along == DOWN and board.design.cell.vias % 2:
        return -min(_via_spacing(board, grid) / 2, _ODD_VIAS_ASIDE)
    return 0.0


def _column(pcb: Pcb, at: complex, vias: list[Via], aside: float, common: str) -> None:
    """A header, and a track on the back from its bias pins to each of the `vias`."""
    net = vias[0].net
    header = pcb.place(HEADER, at, RIGHT, {}, BACK)
    header.wire_halves(net, common)
    stops = [header.place_of(number) for number, own in header.nets.items() if own == net]
    stops += [via.at for via in vias]
    x = at.real + aside
    levels = sorted({stop.imag for stop in stops})
    for upper, lower in pairwise(levels):
        pcb.tracks.append(Track(net, complex(x, upper), complex(x, lower), side=BACK))
    for stop in stops:
        if abs(stop.real - x) > 1e-6:
            pcb.tracks.append(Track(net, complex(x, stop.imag), stop, side=BACK))


def _ground_patches(
    pcb: Pcb, board: Board, grid: _Grid, patches: Mapping[complex, Zone], common: str
) -> list[Via]:
    """Join each patch's middle to the plane, by the cell's vias or else by a choke. Returns the
    chokes' vias."""
    cell = board.design.cell
    drill = _MM * cell.via_diameter
    # A half patch's middle is the plate's edge, so what belongs there moves just inside it.
    inset = drill / 2 + RING if cell.vias else _CHOKE_INSET
    left, top, right, bottom = grid.plate.buffer(-inset).bounds
    apart = _via_spacing(board, grid)
    choke = rf_choke(board, "patch choke", 0, "a patch's middle to the plane")
    onward = -grid.sideways  # away from the column's track
    returns = []
    for place, patch in patches.items():
        at = complex(*np.clip(xy(grid.centre(place)), (left, top), (right, bottom)))
        for number in range(cell.vias):
            offset = apart * (number - (cell.vias - 1) / 2)
            pcb.vias.append(Via(patch.net, at + onward * offset, drill))
        if not cell.vias:
            placed = pcb.place(
                choke, at + onward * _CHOKE_OFFSET, onward, {1: patch.net, 2: common}
            )
            Pen(pcb, common, placed.place_of(2), onward).go(_CHOKE_TRACK).via()
            returns.append(pcb.vias[-1])
    return returns


def _openings(
    pcb: Pcb, grid: _Grid, patches: Mapping[complex, Zone], vias: list[Via]
) -> list[Polygon]:
    """The cell's model has no solder mask, so there is some only around the parts and these
    `vias`. Each patch has an opening of its own, which reaches the middle of its gaps."""
    covered = [part.courtyard for part in pcb.footprints if part.side == FRONT]
    covered += [around([disc(via.at, via.drill + 2 * RING)]) for via in vias]
    masks = shapely.STRtree(shapely.buffer(covered, _MASK_MARGIN, join_style="mitre"))
    plate = grid.plate.buffer(0.1, join_style="mitre")
    openings = []
    for place in patches:
        tile = rectangle(grid.centre(place), grid.size + _MASK_OVERLAP * (2 + 2j)) & plate
        near = masks.geometries[masks.query(tile)]
        openings += list(shapely.get_parts(tile - shapely.union_all(near)))
    return openings


def _frame(pcb: Pcb, grid: _Grid, mating: Mating, band: float) -> None:
    """The screws beyond the patches' ends, and the rails along their sides."""
    left, top, right, bottom = grid.plate.bounds
    if mating.on_edge:  # one at each end of a line, for the user's frame
        screws = [complex(at.real, top + band / 2) for at in mating.screws[:2]]
    else:
        screws = [at for at in mating.screws if at.imag > top - RAIL + land(SCREW).reach.imag + 1]
    for line, at in product(range(round((bottom - top) / band)), screws):
        pcb.place(SCREW, at + line * band * DOWN, RIGHT, {})
    rails = shapely.box(left, top - RAIL + 1, right, bottom + RAIL - 1)
    pcb.outline = around([rails, *(part.courtyard for part in pcb.footprints)], 1.0)
    for side in (FRONT, BACK):
        add_fiducials(pcb, side, left + grid.size.real, right - grid.size.real / 2)
        pcb.labels.append(Label("0", complex(grid.first.real, top - 2), side))
