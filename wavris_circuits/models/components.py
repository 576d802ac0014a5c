"""Every component of a board's circuit: the cell's, the detector's, the line's and its ends'."""

import math
from dataclasses import replace

from ..bom.components import Component, capacitor, diode, inductor, rated
from ..design.units import format_quantity
from ..rf.cell.chokes import choke
from .board import Board

_CHOKES = (2.2, 3.3, 4.7, 6.8, 10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82, 100, 120)  # nH
_MOUNTING = 5e-9  # henries of line.end_inductance that need no part
_BLOCKING = 33e-12  # farads, where the cell names none (assumed)


def circuit_parts(board: Board) -> dict[str, Component]:
    """Of one row, by item."""
    line = board.line
    parts = [
        *_cell(board),
        *board.detector.components(line.fundamental, board.cell.rating),
        *line.medium.components(board.design.cells, line.stress),
        *_ends(board),
    ]
    return {part.item: part for part in parts}


def rf_choke(board: Board, item: str, count: int, between: str) -> Component:
    carrier = board.design.array.carrier
    resonant = 1e9 * choke(carrier)
    value = f"{min(_CHOKES, key=lambda one: abs(math.log(one / resonant))):g} nH"
    hertz = format_quantity(carrier, "Hz")
    needs = f"{between}, open at {hertz}: wound, and self-resonant near that; not modelled"
    return Component(item, count, value, needs, "L", "0402", "5 %", "10 mA")


def blocking_capacitor(board: Board) -> Component:
    given, count = board.design.cell.blocking_capacitance, board.design.array.elements
    value, volts = format_quantity(given or _BLOCKING, "F"), rated(board.cell.rating)
    needs = f"C0G, for RF, in series with the varactor{'' if given else '; not modelled'}"
    return Component("blocking capacitor", count, value, needs, "C", "0402", "2 %", volts)


def _cell(board: Board) -> list[Component]:
    cell, count = board.cell, board.design.array.elements
    name = cell.varactor.name if cell.varactor else "as in the cell's data"
    return [
        diode("varactor", count, name, cell.rating, "", "0402"),
        rf_choke(board, "RF choke", count, "detector to varactor"),
        *([blocking_capacitor(board)] if board.design.cell.blocking_capacitance else []),
    ]


def _ends(board: Board) -> list[Component]:
    design = board.design
    line = board.line
    volts = line.stress.volts
    if farads := design.line.end_capacitance:
        tee = design.drive.tee
        needs = f"about {tee.resistance:g} Ω at DC with its supply, and at most 2 pF across it"
        parts = [
            capacitor("far-end capacitor", 1, farads, volts),
            capacitor("tee capacitor", 1, tee.capacitance, volts),
            inductor("tee choke", 1, tee.inductance, line.stress, needs),
        ]
    elif math.isinf(line.termination):
        return []
    else:
        # A hundredth of the line's impedance at the lowest tone.
        least = 100 / (math.tau * line.fundamental * line.impedance)
        about = "; makes the far end's W0 an AC ground; set line.end_capacitance to model it"
        one = capacitor("far-end capacitor", 1, least, volts, about)
        parts = [replace(one, value=f"{format_quantity(least, 'F', 2)} or more")]
    if (henries := design.line.end_inductance) > _MOUNTING:
        parts.append(inductor("far-end inductor", 1, henries, line.stress, "line.end_inductance"))
    if line.termination:
        ohms, watts = line.termination, design.drive.ac_limit**2 / 4 / line.source
        value, rating = format_quantity(ohms, "Ω"), format_quantity(watts, "W", 2)
        parts.append(Component("far-end resistor", 1, value, "1 %", "R", "2512", "1 %", rating))
    return parts
