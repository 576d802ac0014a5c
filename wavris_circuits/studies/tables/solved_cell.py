"""The drawn cell in openEMS, loaded with its varactor, and the design that uses the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Complex, Real
from ...design import Design
from ...design.coupling import has_geometry
from ...design.sections.cell import CellChoice
from ...design.units import parse_quantity
from ...errors import InputError
from ...layout.cell import drawn_cell
from ...models import Board
from ...models.components import blocking_capacitor
from ...rf.cell.cell import Cell
from ...rf.cell.chokes import choke_keys
from ...rf.cell.circuit import CellCircuit
from ...rf.cell.data import CellData
from ...rf.cell.mounting import BLOCKING_INDUCTANCE, BLOCKING_RESISTANCE
from ...rf.cell.resonance import resonances
from ...rf.openems.drawing import CellDrawing
from ...rf.openems.network import CellNetwork, solve_cell
from ...rf.openems.program import executable
from ...rf.sets import FOLDER
from ...rf.sweep import BiasSweep
from ...rf.varactor.varactor import Varactor

# Millimetres between the lines at the copper's edges, by simulation.effort, for a gap of 0.2 mm
# or more. Half the step takes about four times as long.
_STEPS = {"low": 0.15, "normal": 0.1, "high": 0.05, "highest": 0.025}
_WIDE_GAP = 0.2e-3
_BAND = np.linspace(0.75, 1.25, 401)  # of the carrier
_BIASES = 60
# The keys that say where Γ(V) comes from. The solved cell takes the place of them all.
_SOURCE_KEYS = (
    *("data", "plate", "empty", "gate", "parameter", "biases", "capacitances", "reference_plane"),
    *("resonance_shift", "resonance_sharpness", *CellCircuit._fields),
)
_NEAR = 0.05  # of the carrier, within which the biases are spread by how fast Γ turns


@dataclass(frozen=True, eq=False)
class SolvedCell:
    """A `drawing`, its `network` on a mesh of that `step` in millimetres, and the `data` that it
    gives with the varactor.

    `keys` make a design use those data, once they are saved beside it. `designed` is the cell
    that the design's circuit describes. That is only the paper's, unless it `has_circuit`.
    """

    drawing: CellDrawing
    network: CellNetwork
    step: float
    data: CellData
    keys: dict[str, Any]
    designed: Cell
    has_circuit: bool

    @property
    def shift(self) -> float:
        """By how much it resonates above the design's circuit, at the bias at which that resonates
        at the carrier. It is NaN if either has no resonance there."""
        volts = self.designed.reflection.bias_for(0.0)
        ours, theirs = (
            np.interp(volts, sweep.bias, resonances(sweep)[0])
            for sweep in (self.data.sweep, self.designed.sweep)
        )
        return float(ours / theirs - 1)


def solve_drawn_cell(
    design: Design, draw: Callable[[Board], CellDrawing] = drawn_cell
) -> SolvedCell:
    """The cell that `plan` draws for this design, whatever its circuit or its data say."""
    if not has_geometry(design):
        raise InputError(
            "a field solver needs the cell's geometry: give the board.toml of `wavris plan`, or "
            "set cell.gap, cell.height and cell.permittivity"
        )
    if design.spacing >= 1 or design.spacing * design.array.height >= design.array.pitch:
        raise InputError("a cell of a wavelength or more has grating lobes, and so no single Γ")
    executable()  # says so at once if it is missing
    usual = CellChoice()
    cleared = {f"cell.{name}": getattr(usual, name) for name in _SOURCE_KEYS}
    sizes = dict(zip(("gap", "height", "permittivity"), design.cell.geometry, strict=True))
    geometry = {f"cell.{name}": size for name, size in sizes.items()}
    circuit = {f"cell.{name}": getattr(design.cell, name) for name in CellCircuit._fields}
    board = Board(design.updated(cleared | geometry | circuit))
    cell = board.cell
    assert cell.varactor

    drawing = draw(board)
    capacitor = blocking_capacitor(board).value
    step = _STEPS[design.simulation.effort] * min(sizes["gap"] / _WIDE_GAP, 1)
    network = solve_cell(
        drawing,
        design.array.carrier * _BAND,
        step=step,
        capacitance=design.cell.blocking_capacitance or parse_quantity(capacitor, "F"),
        time_limit=design.simulation.time_limit,
    )
    sweep = _sweep(network, cell)
    warnings = list(cell.varactor.warnings)
    if not design.cell.blocking_capacitance:
        warnings.append(
            f"The drawn cell has a blocking capacitor of {capacitor}, which the detectors' load "
            "does not include. Set cell.blocking_capacitance before you order."
        )
    if design.cell.is_calibrated:
        warnings.append(
            "The design's cell.resonance_shift and cell.resonance_sharpness were found for its old "
            "Γ(V), and are left out. Give `calibrate` the same readings again, with solved.toml."
        )
    rows = np.arange(len(sweep.bias))
    data = CellData(sweep, rows, tuple(warnings), None, None, cell.varactor, None)
    keys = cleared | geometry
    keys |= {"cell.data": [FOLDER], "cell.reference_plane": 0.0}
    keys["cell.bias_range"] = cell.reflection.bias_range
    if not design.varactor.part:  # the detectors carry it, and data alone name none
        keys["varactor.part"] = cell.varactor.name
    return SolvedCell(drawing, network, step, data, keys, cell, not design.cell.data)


def _loaded(network: CellNetwork, design: Design, varactor: Varactor, bias: Real) -> Complex:
    """Γ with the design's parts, (biases, frequencies)."""
    s = 2j * np.pi * network.frequency
    c_v, r_v = varactor.at(bias[:, None])
    ohms = r_v + s * varactor.inductance + 1 / (s * c_v)
    if "capacitor" in network.mesh.parts:  # the same current runs through both
        ohms += BLOCKING_RESISTANCE + s * BLOCKING_INDUCTANCE
    if not design.cell.feed.choke:
        design = design.updated(choke_keys(design.array.carrier))
    feed = design.cell.feed
    assert feed.choke
    winding = 1 / ((math.tau * (feed.self_resonance or design.array.carrier)) ** 2 * feed.choke)
    choke = 1 / (feed.choke_resistance + s * feed.choke) + s * winding
    return network.gamma({"varactor": 1 / ohms, "choke": choke})


def _sweep(network: CellNetwork, cell: Cell) -> BiasSweep:
    """Over all that the varactor's rating allows, most finely where Γ turns near the carrier."""
    assert cell.varactor
    low, high = cell.reflection.span
    low = min(max(low, -cell.rating), cell.reflection.bias_range[0])
    fine = np.linspace(low, min(high, 0.0), 301)
    near = np.abs(_BAND - 1) < _NEAR
    gamma = _loaded(network, cell.design, cell.varactor, fine)[:, near]
    turning = np.abs(np.diff(gamma, axis=0)).mean(axis=1)
    way = np.append(0, np.cumsum(turning + turning.mean()))
    between = np.interp(np.linspace(0, way[-1], _BIASES)[1:-1], way, fine).round(3)
    bias = np.unique([fine[0], *between, fine[-1]])
    return BiasSweep(bias, network.frequency, _loaded(network, cell.design, cell.varactor, bias))
