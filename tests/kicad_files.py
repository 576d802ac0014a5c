"""A written KiCad board, read back by its copper alone. It shares no code with the writer."""

import cmath
import json
import math
import re
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import LineString, Point, Polygon


def parse(text):
    stack = [[]]
    for token in re.findall(r'"(?:[^"\\]|\\.)*"|[()]|[^\s()]+', text):
        if token == "(":
            stack.append([])
        elif token == ")":
            done = stack.pop()
            stack[-1].append(done)
        else:
            stack[-1].append(json.loads(token) if token[0] == '"' else token)
    [[whole]] = stack
    return whole


def every(node, name):
    return [one for one in node if isinstance(one, list) and one[0] == name]


def one(node, name):
    return every(node, name)[0][1:]


def numbers(node, name):
    return [float(word) for word in one(node, name)]


def polygon(node):
    points = [(float(x), float(y)) for _, x, y in one(node, "pts")]
    return shapely.make_valid(Polygon(points)).buffer(0)


def layer(node):
    return one(node, "layer")[0].split(".")[0]


class Copper(NamedTuple):
    """`sides` are the layers that it lies on, as "F" or "In1"."""

    kind: str
    net: str
    sides: tuple
    shape: Polygon


class Part(NamedTuple):
    """`pads` are indices into the board's copper, by their numbers. `body` is its outline on the
    assembly drawing, and `printed` the place of its reference if that is on the silkscreen."""

    reference: str
    item: str
    value: str
    at: complex
    angle: float
    side: str
    pads: dict
    land: str
    body: Polygon
    printed: complex | None


class KicadBoard:
    def __init__(self, text):
        self.tree = tree = parse(text)
        names = {code: name for _, code, name in every(tree, "net")}
        self.layers = tuple(name[:-3] for _, name, kind in one(tree, "layers") if kind == "signal")
        self.copper, self.parts = [], []
        for node in every(tree, "footprint"):
            self._footprint(node)
        for node in every(tree, "segment"):
            line = LineString([numbers(node, "start"), numbers(node, "end")])
            shape = line.buffer(numbers(node, "width")[0] / 2, quad_segs=4)
            self._add("track", names[one(node, "net")[0]], (layer(node),), shape)
        for node in every(tree, "via"):
            shape = Point(numbers(node, "at")).buffer(numbers(node, "size")[0] / 2, quad_segs=4)
            self._add("via", names[one(node, "net")[0]], self.layers, shape)
        for node in every(tree, "zone"):
            for fill in every(node, "filled_polygon"):
                self._add("zone", one(node, "net_name")[0], (layer(fill),), polygon(fill))

    def _add(self, *copper):
        self.copper.append(Copper(*copper))
        return len(self.copper) - 1

    def _footprint(self, node):
        x, y, angle = numbers(node, "at")
        texts, pads = {text[1]: text[2] for text in every(node, "fp_text")}, {}
        turn = cmath.exp(-1j * math.radians(angle))
        for pad in (pad for pad in every(node, "pad") if pad[1]):
            at = complex(x, y) + turn * complex(*numbers(pad, "at")[:2])
            width, height = numbers(pad, "size")[:: -1 if numbers(pad, "at")[2] % 180 else 1]
            corner = complex(width, height) / 2
            shape = shapely.box(*(v for p in (at - corner, at + corner) for v in (p.real, p.imag)))
            if pad[3] in ("circle", "oval"):
                radius = min(width, height) / 2 - 1e-4
                shape = shape.buffer(-radius).buffer(radius)
            sides = self.layers if pad[2] == "thru_hole" else (one(pad, "layers")[0][0],)
            net = one(pad, "net")[1] if every(pad, "net") else ""
            pads[int(pad[1])] = self._add("pad", net, sides, shape)
        what = texts["reference"], one(node, "descr")[0], texts["value"]

        def on_board(item, name):
            return complex(x, y) + turn * complex(*numbers(item, name)[:2])

        boxes = [box for box in every(node, "fp_rect") if one(box, "layer")[0].endswith("Fab")]
        corners = [on_board(box, end) for box in boxes for end in ("start", "end")]
        body = shapely.MultiPoint([(at.real, at.imag) for at in corners]).envelope
        name = every(node, "fp_text")[0]
        printed = on_board(name, "at") if one(name, "layer")[0].endswith("SilkS") else None
        place = complex(x, y), angle, layer(node)
        self.parts.append(Part(*what, *place, pads, node[1], body, printed))

    def all(self, item):
        """From the feed on, row by row."""
        found = [part for part in self.parts if part.item == item]
        return sorted(found, key=lambda part: (round(part.at.imag / 5), part.at.real))

    def zones(self, side):
        return [one for one in self.copper if (one.kind, one.sides) == ("zone", (side,))]

    def pieces(self, without=(), within=1e-6):
        """For each entry of `copper`, the number of the connected piece that it belongs to."""
        shapes = [Polygon() if one in without else one.shape for one in self.copper]
        shapes = np.array(shapes)
        shapely.prepare(shapes)
        boxes = shapely.box(*(shapely.bounds(shapes) + within * np.array([-1, -1, 1, 1])).T)
        near = shapely.STRtree(shapes).query(boxes).T
        sides = [set(entry.sides) for entry in self.copper]
        # Each pair once, with the more intricate shape first: only that one's preparation helps.
        corners = shapely.get_num_coordinates(shapes)
        pairs = np.array(
            [(a, b) for a, b in near if corners[a] >= corners[b] and sides[a] & sides[b]]
        ).T
        pairs = pairs[:, shapely.dwithin(*shapes[pairs], within)]
        graph = coo_array((np.ones(pairs.shape[1]), pairs), (len(shapes),) * 2)
        return connected_components(graph, directed=False)[1]
