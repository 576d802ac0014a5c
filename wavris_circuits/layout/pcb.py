"""A board of two copper layers, and a pen that draws on it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import shapely
from shapely import LineString, Point, Polygon

from ..bom.components import Component
from ..bom.stack import Stack
from .packages import PACKAGES, Package, Pad

FRONT, BACK = "F", "B"
UP, DOWN, LEFT, RIGHT = -1j, 1j, -1 + 0j, 1 + 0j
GROUND = "GND"
CLEARANCE, TRACK, DRILL, RING = 0.2, 0.25, 0.3, 0.15  # what any board maker can do (assumed)
COURTYARD = 0.1  # around a part


@dataclass(eq=False)
class Footprint:
    """`turn` is where its package's x axis points. `nets` are by the pads' numbers."""

    part: Component
    at: complex
    turn: complex
    nets: Mapping[int, str]
    side: str = FRONT
    reference: str = ""

    @property
    def package(self) -> Package:
        return PACKAGES[self.part.package]

    def place_of(self, number: int) -> complex:
        return self.at + self.turn * self.package.pad(number).at

    def shape_of(self, pad: Pad) -> Polygon:
        at = self.at + self.turn * pad.at
        return disc(at, pad.size.real) if pad.drill else rectangle(at, self.turn * pad.size)

    @property
    def courtyard(self) -> Polygon:
        return rectangle(self.at, 2 * self.turn * (self.package.reach + COURTYARD * (1 + 1j)))


class Track(NamedTuple):
    net: str
    start: complex
    end: complex
    width: float = TRACK
    side: str = FRONT


class Via(NamedTuple):
    net: str
    at: complex
    drill: float = DRILL


class Zone(NamedTuple):
    """Copper that gives way to other nets, unless its shape is `fixed`."""

    net: str
    outline: Polygon
    side: str = FRONT
    fixed: bool = False


class Label(NamedTuple):
    text: str
    at: complex
    side: str = FRONT
    upright: bool = True


@dataclass(eq=False)
class Pcb:
    """`copies` of it make the surface. `bare` is where its front has no solder mask."""

    name: str
    laminate: Stack
    copies: int = 1
    clearance: float = CLEARANCE
    outline: Polygon = field(default_factory=Polygon)
    bare: Polygon = field(default_factory=Polygon)
    footprints: list[Footprint] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    vias: list[Via] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def place(
        self,
        part: Component,
        at: complex,
        turn: complex,
        nets: Mapping[int, str],
        side: str = FRONT,
    ) -> Footprint:
        self.footprints.append(Footprint(part, at, turn, nets, side))
        return self.footprints[-1]

    def rename(self, nets: Mapping[str, str]) -> None:
        self.tracks = [one._replace(net=nets.get(one.net, one.net)) for one in self.tracks]
        self.vias = [one._replace(net=nets.get(one.net, one.net)) for one in self.vias]
        for one in self.footprints:
            one.nets = {number: nets.get(net, net) for number, net in one.nets.items()}

    @property
    def size(self) -> complex:
        left, top, right, bottom = self.outline.bounds
        return complex(right - left, bottom - top)

    def copper(self, side: str) -> Iterator[tuple[str, Polygon]]:
        """The net and the shape of each pad, track and via. A free pad is a net of its own."""
        for one in self.footprints:
            for pad in one.package.pads:
                if pad.drill or one.side == side:
                    free = f"{id(one)}.{pad.number}"
                    yield one.nets.get(pad.number, free), one.shape_of(pad)
        for net, start, end, width, on in self.tracks:
            if on == side:
                yield net, LineString([xy(start), xy(end)]).buffer(width / 2, quad_segs=4)
        for net, at, drill in self.vias:
            yield net, disc(at, drill + 2 * RING)


@dataclass
class Pen:
    """It lays a track of `net` on the front, and puts parts in its way."""

    pcb: Pcb
    net: str
    at: complex
    heading: complex = DOWN
    width: float = TRACK

    def to(self, end: complex) -> Self:
        if abs(end - self.at) > 1e-6:
            self.pcb.tracks.append(Track(self.net, self.at, end, self.width))
        self.at = end
        return self

    def go(self, length: float) -> Self:
        return self.to(self.at + length * self.heading)

    def over(self, x: float) -> Self:
        """On downwards at 45°, to the column at `x`."""
        return self.to(complex(x, self.at.imag + abs(x - self.at.real)))

    def branch(self, heading: complex) -> Self:
        return replace(self, heading=heading)

    def via(self) -> Self:
        self.pcb.vias.append(Via(self.net, self.at))
        return self

    def series(self, part: Component, net: str) -> Self:
        """Through a part, which begins here with its first pin, and on as `net`."""
        package, (first, second) = PACKAGES[part.package], part.pins
        entry = package.pad(first).at
        turn = self.heading if entry.real < 0 else -self.heading
        self.go(package.reach.real - abs(entry.real) + COURTYARD)
        placed = self.pcb.place(part, self.at - turn * entry, turn, {first: self.net, second: net})
        self.net, self.at = net, placed.place_of(second)
        return self.go(package.reach.real - abs(entry.real) + 2 * COURTYARD)

    def shunt(self, part: Component, heading: complex) -> Self:
        """A part from here to ground, on one side of the track, which goes on past it."""
        half = PACKAGES[part.package].reach.imag + 2 * COURTYARD
        self.go(half).branch(heading).go(self.width / 2 + 0.3).grounded(part)
        return self.go(half)

    def grounded(self, part: Component) -> None:
        self.series(part, GROUND).go(0.4).via()

    def pin(self, part: Component, label: str = "") -> Self:
        """A part of one pad here. Its label is on both sides of the board."""
        self.pcb.place(part, self.at, RIGHT, {1: self.net})
        beside = self.at - 1.5 - 0.5 * len(label)
        self.pcb.labels += [Label(label, beside, side) for side in (FRONT, BACK) if label]
        return self


def xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def rectangle(centre: complex, size: complex) -> Polygon:
    half = complex(abs(size.real), abs(size.imag)) / 2
    return shapely.box(*xy(centre - half), *xy(centre + half))


def disc(centre: complex, diameter: float) -> Polygon:
    return Point(xy(centre)).buffer(diameter / 2, quad_segs=6)


def around(shapes: Iterable[Polygon], margin: float = 0.0) -> Polygon:
    """The rectangle that holds them all."""
    left, top, right, bottom = shapely.total_bounds(list(shapes))
    return shapely.box(left - margin, top - margin, right + margin, bottom + margin)
