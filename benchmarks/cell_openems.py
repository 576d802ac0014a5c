"""Cells in openEMS, against the circuits that their geometry gives.

    apt-get install --no-install-recommends openems
    python benchmarks/cell_openems.py [EFFORT] [--save | --pads]

Five cells have the plain strip that the circuit assumes, and `--save` solves them with perfect
copper, for the tests. `--pads` instead solves the narrowest gap that `plan` draws, with and without
the choke's pads and their slot. EFFORT is that of `simulation.effort`, which sets the mesh.
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely
from common import table
from shapely.affinity import scale

from wavris_circuits import Board, Design, optimize, simulate
from wavris_circuits.layout.cell import drawn_cell
from wavris_circuits.rf.cell import geometry, mounting
from wavris_circuits.rf.cell.cell import load_cell
from wavris_circuits.rf.cell.geometry import Geometry
from wavris_circuits.rf.cell.resonance import resonances
from wavris_circuits.rf.openems.drawing import CellDrawing, Opening
from wavris_circuits.rf.sweep import BiasSweep
from wavris_circuits.rf.varactor.varactor import load_varactor
from wavris_circuits.studies.tables.solved_cell import solve_drawn_cell

SAVED = Path(__file__).parents[1] / "tests/rf/cells_openems.json"
KEYS = (
    "array.carrier",
    "array.pitch",
    "cell.gap",
    "cell.height",
    "cell.permittivity",
    "cell.loss_tangent",
    "cell.blocking_capacitance",
    "varactor.part",
)
CELLS = {
    "the paper's": (3e9, 19e-3, 1.2e-3, 1.27e-3, 2.0, 0.0021, None, "SMV1231"),
    "2.4 GHz": (2.4e9, 24e-3, 2.6e-3, 1.53e-3, 4.5, 0.02, 10e-12, "SMV1231"),
    "3.5 GHz": (3.5e9, 15e-3, 0.4e-3, 0.813e-3, 3.55, 0.0027, 3.3e-12, "SMV1231"),
    "4.4 GHz": (4.4e9, 12e-3, 3e-3, 0.787e-3, 2.2, 0.0009, 1e-12, "SMV1231"),
    "5.8 GHz": (5.8e9, 14e-3, 1.4e-3, 0.787e-3, 2.2, 0.0009, 4.7e-12, "MAVR-000120"),
}
NARROWEST = (2.65e9, 11e-3, 0.15e-3, 1.69e-3, 4.5, 0.02, 10e-12, "SMV1231")  # plan.min_gap
ROW = {"array.elements": 27, "drive.modes": 13, "cell.vias": 4}
BIAS = np.linspace(-15, -4, 5)


def planned(keys: dict) -> Design:
    """With the circuit that its geometry gives."""
    design = Design().updated(keys)
    package = load_varactor(design).inductance
    circuit = Geometry.of(design).circuit(design.array.carrier, package)
    return design.updated({f"cell.{name}": value for name, value in circuit._asdict().items()})


def plain_strip(board: Board) -> CellDrawing:
    """The copper that the circuit assumes."""
    cell = Geometry.of(board.design)
    half, gap, span, width, notch, island = (
        500 * size
        for size in (
            *(cell.pitch, cell.gap, cell.span),
            *(mounting.WIDTH, mounting.NOTCH, mounting.ISLAND),
        )
    )
    opening = 1e3 * mounting.PAD_GAP
    starts = {"varactor": -opening / 2}
    if cell.blocked:
        starts = {"varactor": -island - opening, "capacitor": island}
    parts = {name: Opening((x, -width), (x + opening, width), 0) for name, x in starts.items()}
    copper = shapely.box(-2 * half, gap - half, 2 * half, half - gap)
    copper -= shapely.box(-gap, -half, gap, half) | shapely.box(-span, -notch, span, notch)
    copper |= shapely.box(-half, -width, half, width)
    for low, high, _ in parts.values():
        copper -= shapely.box(*low, *high)
    sheet = 1e3 * cell.height, cell.permittivity, cell.loss_tangent
    return CellDrawing((2 * half, 2 * half), *sheet, copper, parts, (), geometry.COPPER)


def without_choke(board: Board) -> CellDrawing:
    """The drawn cell, with its plain side mirrored onto the choke's."""
    drawn = drawn_cell(board)
    plain = shapely.clip_by_rect(drawn.copper, -1e3, 0, 1e3, 1e3)
    parts = {name: drawn.parts[name] for name in ("varactor", "capacitor")}
    return drawn._replace(copper=plain | scale(plain, 1, -1, origin=(0, 0)), parts=parts, posts=())


def at_biases(sweep: BiasSweep) -> list[np.ndarray]:
    """The resonance and |Γ| there, at each of `BIAS`."""
    return [np.interp(BIAS, sweep.bias, values) for values in resonances(sweep)]


def span(hertz: np.ndarray) -> str:
    return f"{hertz[-1] / 1e9:.3f} to {hertz[0] / 1e9:.3f}"


def five_cells(effort: str) -> None:
    records = {}
    if "--save" in sys.argv:
        geometry.COPPER = 0.0

    def row(name: str) -> tuple[str, ...]:
        keys = dict(zip(KEYS, CELLS[name], strict=True))
        solved = solve_drawn_cell(planned(keys | {"simulation.effort": effort}), plain_strip)
        theirs, magnitude = at_biases(solved.data.sweep)
        ours, our_magnitude = at_biases(solved.designed.sweep)
        records[name] = {
            "keys": keys,
            "step_mm": solved.step,
            "bias_v": BIAS.tolist(),
            "resonance_hz": theirs.round(-5).tolist(),
            "magnitude": magnitude.round(3).tolist(),
        }
        worst = 100 * max(ours / theirs - 1, key=abs)
        least = (f"{values.min():.3f}" for values in (magnitude, our_magnitude))
        return name[0].upper() + name[1:], span(theirs), f"{worst:+.2f}", *least

    columns = (
        "Cell",
        "Resonance in openEMS (GHz)",
        "The circuit's is off by (%)",
        "Least magnitude of Γ in openEMS",
        "In the circuit",
    )
    table(columns, map(row, CELLS), "cell-strips")
    if "--save" in sys.argv:
        saved = {"method": f"benchmarks/cell_openems.py {effort} --save", "cells": records}
        SAVED.write_text(json.dumps(saved, indent=1) + "\n", "utf-8")


def pads(effort: str) -> None:
    keys = dict(zip(KEYS, NARROWEST, strict=True)) | ROW
    design = planned(keys)
    boards = {"The circuit": Board(design)}
    for name, draw in (("Without the choke", without_choke), ("As drawn", drawn_cell)):
        solved = solve_drawn_cell(design.updated({"simulation.effort": effort}), draw)
        boards[name] = board = Board(design)
        board.cell = load_cell(design.updated(solved.keys), solved.data)
    built = boards["As drawn"]

    def row(name: str) -> tuple[str, ...]:
        found = optimize(boards[name])
        hertz, _ = at_biases(boards[name].cell.sweep)
        gains = found.gain_db[0], simulate(built, drive=found.drive).gain_db[0]
        return name, span(hertz), *(f"{gain:.2f}" for gain in gains)

    columns = ("Cell", "Resonance (GHz)", "Designed gain (dB)", "On the drawn cell (dB)")
    table(columns, map(row, boards), "cell-pads")


if __name__ == "__main__":
    chosen = next((word for word in sys.argv[1:] if word[0] != "-"), "normal")
    (pads if "--pads" in sys.argv else five_cells)(chosen)
