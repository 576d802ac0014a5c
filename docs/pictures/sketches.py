"""Draws the idea and the board, from a real design: `python docs/pictures/sketches.py`."""

import numpy as np
from common import BLUE, COPPER, GREY, ORANGE, keep
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Polygon, Rectangle

import wavris_circuits as wavris

ELEMENTS = 24


def arrow(axes: Axes, start: tuple, end: tuple, colour: str = "black") -> None:
    axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour, "lw": 1.5})


def idea(found: wavris.Optimization) -> Figure:
    """The waves and the biases are the steady model's, and the lobes are the design's pattern."""
    figure = Figure(figsize=(6.6, 7.6))
    top, wire = figure.subplots(2, sharex=True, height_ratios=(2, 1), gridspec_kw={"hspace": 0})
    taps, middle = np.arange(ELEMENTS), (ELEMENTS - 1) / 2

    def step(axes: Axes, x: float, y: float, text: str, colour: str = "black") -> None:
        axes.text(x, y, text, color=colour, size=11.5, va="center")

    degrees = np.linspace(-90, 90, 721)
    field = 10 ** (found.pattern_db(degrees) / 20)
    reach, angle = 13 * field / field.max(), np.radians(degrees)
    top.fill(middle - reach * np.sin(angle), 0.6 + reach * np.cos(angle), color=BLUE, alpha=0.8)
    arrow(top, (middle, 11.5), (middle, 6), GREY)
    step(top, middle - 8.6, 10.5, "incoming wave", "#555")
    step(top, 19, 9, "4. The row\nreflects a\nsteered beam.", BLUE)
    for tap in taps:
        top.add_patch(Rectangle((tap - 0.42, 0), 0.84, 0.6, color=COPPER, lw=0))
        top.plot([tap, tap], [0, -3.2], color="black", lw=0.8)
    top.plot(taps, 0 * taps - 1.6, "v", color=ORANGE, ms=7)
    top.plot([-2, ELEMENTS + 1], [-3.2, -3.2], color="black", lw=2.5)
    top.text(
        -2,
        -3.2,
        "∿",
        ha="center",
        va="center",
        size=15,
        bbox={"boxstyle": "circle,pad=0.1", "fc": "white"},
    )
    step(top, -3, 3, "3. Each bias sets the\nphase of one patch.", "#8a4b14")
    step(top, ELEMENTS - 0.3, 0.3, "patches", "#8a4b14")
    step(top, ELEMENTS - 0.3, -1.6, "detectors", ORANGE)
    step(top, -3, -4.7, "1. One generator sets up standing waves on one wire.")
    along = np.linspace(-2, ELEMENTS + 1, 200)
    for mode in (1, 2, 3):
        shape, level = 0.6 * np.sin(mode * np.pi * (along + 2) / (ELEMENTS + 3)), -4.8 - 1.5 * mode
        top.plot(along, level + shape, along, level - shape, color=GREY, lw=1)
    step(top, ELEMENTS + 1.4, -7.8, "modes\n1, 2, 3, …", "#555")
    top.set(xlim=(-3.5, ELEMENTS + 3.5), ylim=(-10.4, 13), aspect="equal", anchor="S")
    top.set_axis_off()

    line = found.state.waves.line
    wire.plot(taps, line[:, :: line.shape[1] // 28], color=GREY, lw=0.6, alpha=0.7)
    wire.plot(taps, found.bias, "v-", color=ORANGE, lw=2)
    step(wire, -3, line.min() - 4, "2. Each detector holds its lowest voltage, as a bias.", ORANGE)
    step(wire, ELEMENTS - 0.3, 0, "their sum,\nat many\ninstants", "#555")
    wire.set(ylabel="Voltage (V)", ylim=(line.min() - 6, line.max() + 1), xticks=[])
    wire.spines[["top", "right", "bottom"]].set_visible(False)
    return figure


def board(built: wavris.Board) -> Figure:
    """Five cells of both sides, to scale."""
    figure = Figure(figsize=(6.6, 3.4))
    front, back = figure.subplots(2, sharex=True, height_ratios=(25, 17))
    meander, cells, gap = built.line.meander, 5, 1.2
    pitch = 1e3 * meander.pitch
    taps = pitch * np.arange(1, cells)
    for left in pitch * np.arange(cells):
        patch = Rectangle((left + gap / 2, (gap - pitch) / 2), pitch - gap, pitch - gap)
        front.add_patch(patch).set(color=COPPER, lw=0)
    front.plot(taps, 0 * taps, ">", color=BLUE, ms=9, mec="white")
    front.set_title("Front: patches, with a varactor across each gap", loc="left")
    outline = 1e3 * meander.outline(cells)
    back.add_patch(Polygon(outline, color=COPPER, lw=0))
    back.plot(taps, 0 * taps, "v", color=ORANGE, ms=10, mec="black")
    back.set_title("Back: the meandering line, with a detector at each tap", loc="left")
    back.text(-1, 0, "feed", ha="right", va="center")
    back.text(cells * pitch + 1, 0, "on to the\nfar end", va="center")
    for axes, across in ((front, (-15, 10)), (back, (-3, 14))):
        axes.set(aspect="equal", xlim=(-8, cells * pitch + 13), ylim=across)
        axes.set_axis_off()
    y = -pitch / 2 - 1
    front.annotate("", (pitch, y), (2 * pitch, y), arrowprops={"arrowstyle": "<->"})
    front.text(1.5 * pitch, y - 1, f"pitch, {pitch:g} mm", ha="center", va="top")
    return figure


def angles() -> Figure:
    figure = Figure(figsize=(5, 2.4))
    axes = figure.subplots()
    axes.plot([-4.2, 4.2], [0, 0], color="black")
    axes.plot(np.arange(-3, 4), np.zeros(7), "s", color=COPPER, ms=14)
    for x, name in zip(range(-3, 4), ["0", "1", "2", "", "…", "", "M − 1"], strict=True):
        axes.text(x, -0.5, name, ha="center", va="top", size=11)
    for x, name in ((-1, "+θ"), (0, "0°"), (1, "−θ")):
        end = np.array([np.sin(x * 0.6), np.cos(x * 0.6)])
        arrow(axes, (0, 0.3), tuple((0, 0.3) + 2.6 * end), BLUE if x else GREY)
        axes.text(*((0, 0.3) + 3 * end), name, ha="center", va="center", size=12)
    axes.add_patch(Arc((0, 0.3), 3, 3, theta1=55.6, theta2=124.4, color=GREY))
    axes.text(-4.3, 0, "feed", ha="right", va="center", size=11)
    axes.text(4.3, 0, "far end", va="center", size=11)
    axes.set(aspect="equal", xlim=(-5.3, 5.8), ylim=(-1, 3.6))
    axes.set_axis_off()
    return figure


if __name__ == "__main__":
    design = wavris.Design().updated({"array.elements": ELEMENTS, "drive.modes": ELEMENTS // 2})
    keep("idea", idea(wavris.optimize(design)))
    keep("board", board(wavris.Board(wavris.Design())))
    keep("angles", angles())
