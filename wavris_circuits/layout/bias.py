"""The bias board: the line at the top, a detector under each tap, and the sockets at the bottom."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from shapely import Polygon, box

from ..bom.components import Component, most_volts, rated
from ..bom.products import SMA
from ..detectors.drawing import Drawing
from ..models import Board
from ..models.netlist import line_nodes
from .packages import PACKAGES, PIN_PITCH
from .pcb import (
    BACK,
    DOWN,
    FRONT,
    GROUND,
    LEFT,
    RIGHT,
    TRACK,
    UP,
    Label,
    Pcb,
    Pen,
    Track,
    Zone,
    around,
)
from .samplers import route

SCREW = Component("mounting hole", 0, "M3", letter="H", package="M3 hole")
_TEST_POINT = Component("test point", 0, "", letter="TP", package="test point")
_SOLDER_PAD = Component("solder pad", 0, "", letter="TP", package="solder pad")
_JACK = Component("feed connector", 0, "SMA", "right-angle jack", "J", "SMA", product=SMA)
_HEADER = Component(
    "supply header", 0, "2.54 mm", "its label is at pin 1, and pin 2 is ground", "J", "1×2 pins"
)
_SOCKET = Component("socket", 0, "2.54 mm", "takes the patch board's header", "J", "2×2 pins")
_WIDE = 0.6  # a ladder's track, and those at the line's ends
_SCREWS_APART = 100.0
_LEFT_FREE = 20.0  # for a detector that cannot be drawn


@dataclass(frozen=True)
class Mating:
    """Where the two boards meet: each element's four pins, and the screws.

    The left two pins are the bias, and the right two the varactors' `common` terminal.
    """

    pins: Sequence[complex]
    screws: Sequence[complex]
    common: str


def bias_board(
    board: Board, parts: Mapping[str, Component], detector: Drawing
) -> tuple[Pcb, Mating]:
    """The feed is at the origin."""
    design, line = board.design, board.design.line
    pitch, height = 1e3 * design.array.pitch, 1e3 * design.array.height
    printed = board.line.medium.trace is not None
    pcb = Pcb("bias", board.line.medium.stack, design.array.rows)
    nodes = (_meander if printed else _ladder)(pcb, board, parts)
    taps = [replace(pen, width=TRACK) for pen in nodes[line.left :][: design.array.elements]]

    for number, pen in enumerate(taps):
        pen.go(500 * line.width + 0.3 if printed else 2)
        if detector.series:
            x = pen.at.real
            pen.series(detector.series, f"bias{number}").over(x)
            for shunt in detector.shunts:
                pen.shunt(shunt, RIGHT)
        elif not detector.stages:
            pen.go(0.5).pin(_SOLDER_PAD)
            pen.net, pen.at = f"bias{number}", pen.at + _LEFT_FREE * DOWN
            pen.pin(_SOLDER_PAD)
        elif printed:
            pen.go(3e3 * line.height)  # so that the lanes leave the line's ground plane whole
    lanes = [lane for stage in detector.stages for lane in route(pcb, stage, taps, pitch)]

    # The supplies' headers stand in a row, to the left of the patch board.
    common = "common" if design.detector.cathodes else GROUND
    supplies = [*dict.fromkeys(lane.net for lane in lanes), *[common] * (common != GROUND)]
    start = taps[0].at.real - pitch / 2 - 4
    columns = {net: start - 3.5 * number for number, net in enumerate(reversed(supplies))}
    last = max(one.courtyard.bounds[2] for one in pcb.footprints if one.at.imag > 0)
    _feed(nodes[0], board, parts, min(0, min(columns.values(), default=taps[0].at.real) - 13))
    _far_end(nodes[-1], board, parts, max(nodes[-1].at.real, last + 4))

    rail = height / 2 + 4.5  # from the pins to the screws
    lowest = max(one.courtyard.bounds[3] for one in pcb.footprints)
    row = max(taps[0].at.imag + rail + 4, lowest + 10)
    pins = [complex(pen.at.real, row) for pen in taps]
    _sockets(pcb, board, taps, pins, common)
    for net, x in columns.items():
        if net == common:
            pen = Pen(pcb, net, pins[-1] + PIN_PITCH / 2 + 3j, UP, _WIDE).to(complex(x, row + 3))
            pen.go(3).pin(_TEST_POINT, "COM").go(1.5).shunt(_bypass(board), LEFT)
            _header(pen, f"{design.detector.cathodes:+g}V")
        else:
            _supply(pcb, [lane for lane in lanes if lane.net == net], complex(x, row - 20))
    if common == GROUND:
        Pen(pcb, GROUND, complex(start + 1, row)).pin(_TEST_POINT, GROUND)

    count = math.ceil((pins[-1] - pins[0]).real / _SCREWS_APART) + 1
    cells = np.unique(np.linspace(0.5, len(pins) - 1.5, count) // 1) + 0.5
    # One rail is further out, so that the boards go together in one way only.
    screws = [pins[0] + pitch * cell + 1j * y for y in (-rail, rail + 1) for cell in cells.tolist()]
    for at in screws[: len(cells) if design.array.rows > 1 else None]:
        pcb.place(SCREW, at, RIGHT, {})
    _finish(pcb, row + 4.5 if design.array.rows > 1 else row + rail + 5.5)
    return pcb, Mating(pins, screws, common)


def _meander(pcb: Pcb, board: Board, parts: Mapping[str, Component]) -> list[Pen]:
    """A pen on each node. The line is left bare, as its model has no solder mask."""
    meander, cells = board.line.meander, board.design.cells
    trace = Polygon(meander.outline(cells) * [1e3, -1e3])
    pcb.zones.append(Zone("line", trace, fixed=True))
    left, top, right, bottom = trace.bounds
    pcb.bare = box(left - 0.05, top - 0.5, right + 0.05, bottom + 0.05)
    pitch, width = 1e3 * meander.pitch, min(1e3 * meander.width, _WIDE)
    return [Pen(pcb, "line", complex(pitch * node), width=width) for node in range(cells + 1)]


def _ladder(pcb: Pcb, board: Board, parts: Mapping[str, Component]) -> list[Pen]:
    design, pitch, coil = board.design, 1e3 * board.design.array.pitch, parts["line inductor"]
    nets = line_nodes(design)
    pens = [Pen(pcb, net, complex(pitch * node), width=_WIDE) for node, net in enumerate(nets)]
    for pen, following in pairwise(pens):
        onward = pen.branch(RIGHT).go(pitch / 2 - PACKAGES[coil.package].reach.real - 0.1)
        onward.series(coil, following.net).to(following.at)
    for pen in pens[1:-1]:
        pen.branch(UP).go(0.6).grounded(parts["line capacitor"])
    for pen in (pens[0], pens[-1]):
        half = parts["line capacitor at an end"]
        pen.branch(UP).go(0.6).series(half, f"{pen.net}_half").grounded(half)
    return pens


def _feed(node: Pen, board: Board, parts: Mapping[str, Component], x: float) -> None:
    pen = node.branch(DOWN).to(complex(x)).go(500 * board.design.line.width + 3)
    pen.width, lowest = _WIDE, pen.at + 6 * DOWN
    if board.line.ends.has_tee:
        choke = pen.branch(RIGHT).go(7.5).branch(DOWN).series(parts["tee choke"], "W0")
        lowest = _header(choke.go(0.5).shunt(_bypass(board), LEFT), "W0").at
        pen.series(parts["tee capacitor"], "generator")
    pen.to(complex(x, lowest.imag)).pcb.place(_JACK, pen.at, RIGHT, {1: pen.net, 2: GROUND})


def _far_end(node: Pen, board: Board, parts: Mapping[str, Component], x: float) -> None:
    if not (capacitor := parts.get("far-end capacitor")):
        return
    pen = node.branch(DOWN).to(complex(x)).go(500 * board.design.line.width + 0.5)
    pen.width = _WIDE
    for item, net in (("far-end inductor", "end_l"), ("far-end resistor", "end_c")):
        if item in parts:
            pen.go(1.5).series(parts[item], net)
    if board.line.ends.has_tee:
        pen.grounded(capacitor)
    else:
        _header(pen.go(1).shunt(capacitor, RIGHT), "W0")


def _bypass(board: Board) -> Component:
    needs, volts = "X7R; makes a supply an AC ground", rated(most_volts(board.design))
    return Component("supply capacitor", 0, "1 µF", needs, "C", "0805", "10 %", volts)


def _header(pen: Pen, label: str) -> Pen:
    """Its label lies on the track to pin 1."""
    half = 1 + 0.5 * len(label)
    pen.pcb.labels.append(Label(label, pen.go(half).at, upright=False))
    middle = pen.go(half + 1).at + pen.heading * PIN_PITCH / 2
    pen.pcb.place(_HEADER, middle, pen.heading, {1: pen.net, 2: GROUND})
    return pen


def _supply(pcb: Pcb, lanes: Sequence[Pen], end: complex) -> None:
    """A column that joins these lanes to their header."""
    column = replace(lanes[0], at=complex(end.real, min(lane.at.imag for lane in lanes)))
    for lane in sorted(lanes, key=lambda lane: lane.at.imag):
        column.to(complex(end.real, lane.at.imag)).via()
        pcb.tracks.append(Track(lane.net, column.at, lane.at, lane.width, BACK))
    _header(column.to(complex(end.real, max(end.imag, column.at.imag + 1))), column.net)


def _sockets(
    pcb: Pcb, board: Board, taps: Sequence[Pen], pins: Sequence[complex], common: str
) -> None:
    socket = _SOCKET
    if board.design.array.rows > 1:
        socket = replace(socket, requirement=f"right-angle; {socket.requirement}")
    for number, (pen, at) in enumerate(zip(taps, pins, strict=True)):
        pen.to(at + 5.5 * UP).pin(_TEST_POINT, str(number)).go(1)
        placed = pcb.place(socket, at, RIGHT, {1: pen.net, 2: pen.net, 3: common, 4: common})
        pen.over(placed.place_of(1).real).to(placed.place_of(1)).to(placed.place_of(2))
        if common != GROUND:
            Pen(pcb, common, placed.place_of(3), width=_WIDE).go(PIN_PITCH).go(3 - PIN_PITCH / 2)


def _finish(pcb: Pcb, bottom: float) -> None:
    """The outline, with the jack at its left edge, and the ground plane."""
    shapes = [one.courtyard for one in pcb.footprints] + [zone.outline for zone in pcb.zones]
    left, top, right, _ = around([*shapes, *(shape for _, shape in pcb.copper(FRONT))]).bounds
    pcb.outline = box(left - 0.7, top - 3, right + 2, bottom)
    pcb.zones.append(Zone(GROUND, pcb.outline.buffer(-0.5), BACK))
