"""A board as the text of KiCad 6, which later versions also open. It needs no library."""

import cmath
import json
import math
from collections.abc import Iterator

import shapely
from shapely import Polygon

from .copper import NECK, RELIEF, SPOKE, fills, in_one_stroke
from .packages import HOLE, Package
from .pcb import BACK, COURTYARD, DRILL, FRONT, RING, TRACK, Footprint, Pcb, xy

_LAYERS = (
    '(0 "F.Cu" signal) (31 "B.Cu" signal) (34 "B.Paste" user) (35 "F.Paste" user) '
    '(36 "B.SilkS" user) (37 "F.SilkS" user) (38 "B.Mask" user) (39 "F.Mask" user) '
    '(41 "Cmts.User" user) (44 "Edge.Cuts" user) (46 "B.CrtYd" user) (47 "F.CrtYd" user) '
    '(48 "B.Fab" user) (49 "F.Fab" user)'
)


def page_origin(bias: Pcb) -> complex:
    """Where the line's feed lies on KiCad's page, for both boards. A long board is centred on 0,
    as KiCad reads no coordinate beyond 1.5 m."""
    left, top, right, _ = bias.outline.bounds
    x = 20 - left if right - left < 1400 else -(left + right) / 2
    return complex(round(x), round(20 - top))


def project_file(pcb: Pcb) -> str:
    """`.kicad_pro`, which holds the design rules."""
    narrowest = min([TRACK, *(track.width for track in pcb.tracks)])
    drill = min([DRILL, *(via.drill for via in pcb.vias)])
    rules = {
        "min_clearance": pcb.clearance,
        "min_track_width": narrowest,
        "min_through_hole_diameter": drill,
        "min_via_diameter": drill + 2 * RING,
        "min_via_annular_width": RING,
        "min_hole_to_hole": 0.25,
        "min_hole_clearance": 0.25,
        "min_copper_edge_clearance": 0.4,
    }
    usual = {"name": "Default", "clearance": pcb.clearance, "track_width": TRACK}
    usual |= {"via_diameter": DRILL + 2 * RING, "via_drill": DRILL}
    settings = {"rules": rules, "rule_severities": {"lib_footprint_issues": "ignore"}}
    project = {
        "meta": {"filename": f"{pcb.name}.kicad_pro", "version": 1},
        "board": {"design_settings": {"meta": {"version": 2}, **settings}},
        "net_settings": {"meta": {"version": 2}, "classes": [usual]},
    }
    return json.dumps(project, indent=2) + "\n"


def board_file(pcb: Pcb, origin: complex, title: str) -> str:
    """`.kicad_pcb`, with its zones filled."""
    return "\n".join(_Writer(pcb, origin).lines(title)) + "\n"


def degrees(turn: complex) -> int:
    """Anticlockwise, as KiCad counts them."""
    return round(-math.degrees(cmath.phase(turn))) % 360


def _quoted(text: str) -> str:
    """KiCad would take ${...} for a variable."""
    plain = "".join(one if one.isprintable() else " " for one in text).replace("${", "$ {")
    return json.dumps(plain, ensure_ascii=False)


def _pair(point: complex) -> str:
    return " ".join(f"{round(one, 6) + 0.0:.10g}" for one in xy(point))


def _font(size: float, side: str) -> str:
    mirror = " (justify mirror)" if side == BACK else ""
    return f"(effects (font (size {size:g} {size:g}) (thickness {0.15 * size:g})){mirror})"


class _Writer:
    def __init__(self, pcb: Pcb, origin: complex) -> None:
        self.pcb, self.origin = pcb, origin
        names = [net for one in pcb.footprints for net in one.nets.values()]
        self.codes = {name: code for code, name in enumerate(dict.fromkeys(["", *names]))}

    def at(self, point: complex) -> str:
        return _pair(point + self.origin)

    def net(self, name: str) -> str:
        return f"(net {self.codes[name]} {_quoted(name)})"

    def points(self, polygon: Polygon) -> str:
        corners = in_one_stroke(polygon).tolist()
        return "(pts\n" + "\n".join(f"(xy {self.at(complex(*one))})" for one in corners) + ")"

    def lines(self, title: str) -> Iterator[str]:
        pcb, (height, permittivity, loss, copper, _) = self.pcb, self.pcb.laminate
        page = pcb.size + complex(40, self.origin.imag + pcb.outline.bounds[1] + 60)
        foil = f'(type "copper") (thickness {copper:g})'
        yield "(kicad_pcb (version 20211014) (generator wavris)"
        yield f"(general (thickness {height + 2 * copper:g}))"
        yield f'(paper "User" {min(max(page.real, 297), 1200):.0f} {min(page.imag, 1200):.0f})'
        yield f"(title_block (title {_quoted(title)}) (comment 1 {_quoted(pcb.name)}))"
        yield f"(layers {_LAYERS})"
        yield (
            f'(setup (stackup (layer "F.Cu" {foil}) (layer "dielectric 1" (type "core") '
            f"(thickness {height:g}) (epsilon_r {permittivity:g}) (loss_tangent {loss:g})) "
            f'(layer "B.Cu" {foil})) (pad_to_mask_clearance 0))'
        )
        yield from map(self.net, self.codes)
        for one in pcb.footprints:
            yield from self.footprint(one)
        left, top, right, bottom = pcb.outline.bounds
        corners = f"(start {self.at(complex(left, top))}) (end {self.at(complex(right, bottom))})"
        yield f'(gr_rect {corners} (layer "Edge.Cuts") (width 0.05) (fill none))'
        for piece in shapely.get_parts(pcb.bare) if pcb.bare.area else ():
            yield f'(gr_poly {self.points(piece)} (layer "F.Mask") (width 0) (fill solid))'
        for text, at, side, upright in pcb.labels:
            place = f"(at {self.at(at)} {0 if upright else 90})"
            yield f'(gr_text {_quoted(text)} {place} (layer "{side}.SilkS") {_font(1, side)})'
        for net, start, end, width, side in pcb.tracks:
            ends = f"(start {self.at(start)}) (end {self.at(end)})"
            yield f'(segment {ends} (width {width:g}) (layer "{side}.Cu") (net {self.codes[net]}))'
        for net, at, drill in pcb.vias:
            size = f"(size {drill + 2 * RING:g}) (drill {drill:g})"
            yield f'(via (at {self.at(at)}) {size} (layers "F.Cu" "B.Cu") (net {self.codes[net]}))'
        for zone, pieces in fills(pcb):
            layer, solid = (
                f'(layer "{zone.side}.Cu")',
                "yes" if zone.side == FRONT else "thru_hole_only",
            )
            yield (
                f"(zone (net {self.codes[zone.net]}) (net_name {_quoted(zone.net)}) {layer} "
                f"(hatch edge 0.5) (connect_pads {solid} (clearance {pcb.clearance:g})) "
                f"(min_thickness {0.03 if zone.fixed else NECK:g}) (filled_areas_thickness no) "
                f"(fill yes (thermal_gap {RELIEF:g}) (thermal_bridge_width {SPOKE:g})) "
                f"(polygon {self.points(zone.outline)})"
            )
            yield from (f"(filled_polygon {layer} {self.points(piece)})" for piece in pieces)
            yield ")"
        yield ")"

    def footprint(self, one: Footprint) -> Iterator[str]:
        part, package, side, angle = one.part, one.package, one.side, degrees(one.turn)
        kind = "through_hole" if any(pad.drill for pad in package.pads) else "smd"
        name = "".join(
            c if c.isascii() and c.isalnum() else "_" for c in package.name.replace("×", "x")
        )
        yield f'(footprint "wavris:{name}" (layer "{side}.Cu") (at {self.at(one.at)} {angle})'
        yield f"(descr {_quoted(part.item)})"
        yield f"(attr {kind if part.is_bought else 'exclude_from_pos_files exclude_from_bom'})"
        fab, height = f'(at 0 0 {angle}) (layer "{side}.Fab")', min(package.reach.real / 2, 0.8)
        yield f"(fp_text reference {_quoted(one.reference)} {fab} {_font(round(height, 2), side)})"
        yield f"(fp_text value {_quoted(part.value)} {fab} hide {_font(0.5, side)})"
        for layer, half in (
            ("Fab", package.body / 2),
            ("CrtYd", package.reach + COURTYARD * (1 + 1j)),
        ):
            if half:
                corners = f"(start {_pair(-half)}) (end {_pair(half)})"
                yield f'(fp_rect {corners} (layer "{side}.{layer}") (width 0.05) (fill none))'
        if part.letter in ("D", "U"):
            yield from _mark(package, part.pins[0] if part.letter == "D" else 1)
        if not package.pads:
            hole = f"(size {HOLE:g} {HOLE:g}) (drill {HOLE:g})"
            keep = f"(clearance {(package.body.real - HOLE) / 2:g})"
            yield f'(pad "" np_thru_hole circle (at 0 0) {hole} (layers *.Cu *.Mask) {keep})'
        for number, at, size, drill in package.pads:
            net = self.net(one.nets[number]) if number in one.nets else ""
            place = f"(at {_pair(at)} {angle}) (size {_pair(size)})"
            if drill:
                pad = f"thru_hole circle {place} (drill {drill:g}) (layers *.Cu *.Mask)"
            else:
                paste = f'"{side}.Paste" ' * part.is_bought
                pad = f'smd rect {place} (layers "{side}.Cu" {paste}"{side}.Mask")'
            yield f'(pad "{number}" {pad} {net})'
        yield ")"


def _mark(package: Package, number: int) -> Iterator[str]:
    """A dot beside a cathode or a chip's pin 1, on the silkscreen and on the assembly drawing."""
    pad = package.pad(number)
    at = pad.at + (1j if len(package.pads) < 4 else -1j) * (pad.size.imag / 2 + 0.4)
    for layer in ("F.SilkS", "F.Fab"):
        circle = f"(center {_pair(at)}) (end {_pair(at + 0.1)})"
        yield f'(fp_circle {circle} (layer "{layer}") (width 0.2) (fill solid))'
