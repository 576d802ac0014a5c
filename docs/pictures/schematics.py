"""Draws the manual's circuits, after those in netlists/: `python docs/pictures/schematics.py`."""

import schemdraw
import schemdraw.elements as elm
from common import BLUE, keep
from matplotlib.figure import Figure
from schemdraw import Drawing, flow
from schemdraw.elements import Element
from schemdraw.util import Point

INCHES = 0.42  # of one unit of a drawing


def to_ground(d: Drawing, at: Point, part: Element, label: str, length: float = 2.4) -> None:
    d.add(part.at(at).down(length).label(label, loc="bottom"))
    d.add(elm.Ground())


def node(d: Drawing, at: Point, length: float, label: str = "") -> Point:
    """A wire to the right that ends in a junction."""
    return d.add(elm.Line().at(at).right(length).dot().label(label, loc="rgt", ofst=(0.1, 0))).end


def varactor(d: Drawing, at: Point) -> None:
    d.add(elm.Label().at(at).label("bias", ofst=(0, 0.45), color=BLUE))
    to_ground(d, at, elm.Varactor(), "varactor")


def tap(d: Drawing) -> Point:
    return d.add(elm.Dot(open=True).label("tap on\nthe line", loc="left", color=BLUE)).center


def follower(d: Drawing, at: Point, label: str) -> Point:
    amplifier = d.add(elm.Opamp(leads=True).right().flip().anchor("in2").at(at))
    d.add(elm.Label().at(amplifier.center).label(label, ofst=(0, 1.6)))
    d.add(elm.Line().at(amplifier.in1).down(1))
    d.add(elm.Wire("-|").to(amplifier.out).dot())
    return amplifier.out


def envelope(d: Drawing) -> None:
    at = d.add(elm.Schottky().at(tap(d)).right(3).reverse().label("Schottky diode").dot()).end
    to_ground(d, at, elm.Resistor(), "R\n100 kΩ")
    to_ground(d, at := node(d, at, 2.8), elm.Capacitor(), "C\n100 pF")
    varactor(d, node(d, at, 2.8))


def sample_hold(d: Drawing) -> None:
    at = follower(d, tap(d), "input buffer")
    at = d.add(elm.Switch().at(at).right(3).label("switch,\nclosed at $t_0$").dot()).end
    to_ground(d, at, elm.Capacitor(), "C\n10 pF")
    at = follower(d, d.add(elm.Line().at(at).right(2)).end, "output buffer")
    varactor(d, node(d, at, 1))


def switched_capacitor(d: Drawing) -> None:
    at = d.add(elm.Switch().at(tap(d)).right(3).label("closed\nuntil $t_0$").dot()).end
    to_ground(d, at, elm.Capacitor(), "sampling\n47 pF")
    at = d.add(elm.Switch().at(at).right(3.4).label("closed\nafter $t_0$").dot()).end
    to_ground(d, at, elm.Capacitor(), "hold\n330 pF")
    d.add(elm.Varactor().at(node(d, at, 2.8)).down(2.4).label("varactor", loc="bottom"))
    d.add(elm.Dot(open=True).right().label("common,\n9 V", loc="right"))


def cell(d: Drawing) -> None:
    port = d.add(elm.Dot(open=True).label("wave from\nfree space,\n377 Ω", "left", color=BLUE))
    to_ground(d, at := node(d, port.center, 1.2), elm.Inductor(), "$L_s$\nsubstrate", 4.4)
    d.add(elm.Resistor().at(at).right(2.2).label("$R_d$"))
    at = d.add(elm.Inductor().right(2.2).label("$L_d$, patch").dot()).end
    to_ground(d, at, elm.Capacitor(), "$C_d$\ngap", 4.4)
    d.add(elm.Inductor().at(at).right(3).label("$L_v$"))
    d.add(elm.Resistor().down(2.2).label("$R_v(V)$", loc="bottom", color=BLUE))
    d.add(elm.CapacitorVar().down(2.2).label("$C_v(V)$", loc="bottom", color=BLUE))
    d.add(elm.Ground())


def row(d: Drawing, at: Point) -> Point:
    """The line from its feed to its far end, with the first tap and the last."""
    for name in ("tap 0", "tap M − 1"):
        at = d.add(elm.Coax(length=2.4).at(at).right(2.6).label("line").dot()).end
        d.add(elm.Label().at(at + Point((0, 0.9))).right().label(name, color=BLUE))
        d.add(elm.Line().at(at).down(0.9))
        box = d.add(flow.Box(w=2.3, h=0.9).anchor("N").label("detector"))
        d.add(elm.Varactor().at(box.S).down(2))
        d.add(elm.Ground())
        if name == "tap 0":
            at = d.add(elm.Line().at(at).right(0.9).linestyle(":")).end
    return d.add(elm.Coax(length=2.4).at(at).right(2.6).label("line")).end


def line(d: Drawing) -> None:
    start = d.add(elm.SourceSin().up(4.8).label("tones")).start
    end = row(d, d.add(elm.Resistor().right(2.2).label("$R_g$")).end)
    d.add(elm.Line().at(end).down(4.8).label("short", loc="bottom"))
    d.add(elm.Line().to(start).dot())
    d.add(elm.SourceV().down(1.8).reverse().label("W0"))
    d.add(elm.Ground())


def line_cell(d: Drawing) -> None:
    d.add(elm.Dot(open=True))
    at = d.add(elm.Resistor().right(2.2).label("DC")).end
    for order in range(3):
        d.add(elm.Line().at(at).down(1.1).idot())
        d.add(elm.Inductor().right(2).label("skin effect" if order == 1 else "", loc="bottom"))
        d.add(elm.Line().up(1.1).dot())
        d.add(elm.Resistor().at(at).right(2))
        at = d.add(elm.Line().right(0.4)).end
    at = d.add(elm.Coax(length=2.4).at(at).right(2.6).label("lossless line").dot()).end
    d.add(elm.Line().right(1).dot(open=True))
    d.add(elm.Resistor().at(at).down(1.8).label("dielectric\nloss", loc="bottom"))
    d.add(elm.Capacitor().down(1))
    d.add(elm.Ground())


def wiring(d: Drawing) -> None:
    d.add(elm.Ground())
    d.add(elm.SourceSin().up(3.8).label("generator:\nthe tones"))
    d.add(elm.Line().right(0.4))
    amplifier = d.add(flow.Box(w=2.5, h=1.3).anchor("W").label("amplifier\nand cable"))
    block = d.add(elm.Capacitor().at(amplifier.E).right(2).dot())
    choke = d.add(elm.Inductor().down(2).label("choke"))
    d.add(elm.SourceV().down(1.8).reverse().label("DC supply:\nW0"))
    d.add(elm.Ground())
    corners = (block.start + Point((0.3, 0.7)), choke.end + Point((0.45, 0.2)))
    d.add(elm.Rect(*corners, ls="--", lw=1).at((0, 0)).right().color(BLUE))
    d.add(
        elm.Label()
        .at(block.center + Point((0, 1)))
        .right()
        .label("bias tee", ofst=(0.3, 0), color=BLUE)
    )
    end = row(d, d.add(elm.Line().at(block.end).right(0.6)).end)
    d.add(elm.Inductor().at(end).down(2).label("far end's\ninductance", loc="bottom"))
    d.add(elm.Capacitor().down(1.8).label("far-end\ncapacitor", loc="bottom"))
    d.add(elm.Ground())


def architecture(d: Drawing) -> None:
    places = {
        "Design": (0, 0),
        "Board": (3.6, 0),
        "line and\ndetector": (3.6, 2.6),
        "varactor\nand cell": (3.6, -2.6),
        "bias model": (8.6, 2.6),
        "field model": (8.6, -2.6),
        "optimizer": (12.6, 0),
        "Evaluation": (8.6, -5),
        "result": (12.6, -5),
        "view and\nreport": (16.2, -5),
    }
    design, board, line, cell, bias, field, search, judged, result, report = (
        d.add(flow.Box(w=2.8, h=1.3).right().anchor("center").at(at).label(name))
        for name, at in places.items()
    )
    steps = [(design.E, board.W), (board.N, line.S), (board.S, cell.N), (line.E, bias.W)]
    steps += [(cell.E, field.W), (field.S, judged.N), (judged.E, result.W), (result.E, report.W)]
    for start, end in steps:
        d.add(elm.Arrow().at(start).to(end))
    d.add(elm.Arrow().at(bias.S).to(field.N).label("biases").color(BLUE))
    for start, end, shape, name in (
        (field.E, search.S, "-|", "link"),
        (search.N, bias.E, "|-", "modes"),
    ):
        d.add(elm.Wire(shape, arrow="->").at(start).to(end).color(BLUE))
        at = (search.center.x + 0.9, (start.y + end.y) / 2)
        d.add(elm.Label().at(at).label(name, color=BLUE))


DRAWINGS = [envelope, sample_hold, switched_capacitor, cell, line, line_cell, wiring, architecture]

if __name__ == "__main__":
    schemdraw.config(fontsize=12, lw=1.4)
    for draw in DRAWINGS:
        figure = Figure()
        axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
        draw(drawing := Drawing(canvas=axes, show=False))
        drawing.draw(show=False)
        left, bottom, right, top = drawing.get_bbox()
        axes.set(xlim=(left - 0.1, right + 0.1), ylim=(bottom - 0.1, top + 0.1))
        axes.set_axis_off()
        figure.set_size_inches(INCHES * (right - left), INCHES * (top - bottom))
        keep(draw.__name__.replace("_", "-"), figure)
