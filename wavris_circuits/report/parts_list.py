"""What to order for a board."""

import math
from pathlib import Path

from ..design.chips import find_chip
from ..design.units import format_quantity
from ..detectors.analog_switch import AnalogSwitch
from ..detectors.sample_hold.part import PartSampleHold
from ..detectors.switched_capacitor import SwitchedCapacitor
from ..models import Board
from ..rf.line.ladder import Ladder
from .page import Table

Row = tuple[str, int, str, str]


def parts_list(board: Board) -> Table:
    """`parts.csv`."""
    every = [
        (item, n * (1 if item == "laminate" else board.design.array.rows), *rest)
        for item, n, *rest in [*_mounted(board), *_laminate(board), *_sources(board)]
    ]
    return Table(("item", "quantity", "value", "requirement"), every)


def part_count(board: Board) -> int:
    """Of one row. A package counts once."""
    return sum(row[1] for row in _mounted(board))


def _mounted(board: Board) -> list[Row]:
    design, cell = board.design, board.cell
    count = design.array.elements
    varactor = cell.varactor.name if cell.varactor else "as in the cell's data"
    return [
        ("varactor", count, varactor, f"rated {cell.rating:g} V"),
        (
            "RF choke",
            count,
            "",
            f"detector to patch, open at {_hz(design.array.carrier)}; not modelled",
        ),
        *_DETECTORS[design.detector.kind](board),
        *_ladder(board),
        *_ends(board),
    ]


def _laminate(board: Board) -> list[Row]:
    laminate = board.design.line
    return [
        (
            "laminate",
            1,
            f"{laminate.height * 1e3:g} mm, with {laminate.thickness * 1e6:g} µm of copper",
            f"permittivity {laminate.permittivity:g}, loss tangent {laminate.loss_tangent:g}",
        ),
    ]


def _hz(hertz: float) -> str:
    return format_quantity(hertz, "Hz")


def _sources(board: Board) -> list[Row]:
    """The generator, and the supply that W0 needs unless the line is open."""
    drive, line = board.design.drive, board.line
    low, high = drive.w0_range
    needs = f"tones from {_hz(line.fundamental)} to {_hz(line.frequencies[-1])}"
    if drive.swing and not line.ends.has_tee:
        low, high = max(low, -drive.swing), min(high, drive.swing)
        needs += f", within ±{drive.swing:g} V together with an offset"
    elif not line.ends.has_tee:
        needs += f", on top of a DC level of {low:g} V to {high:g} V"
    level = f"{drive.ac_limit:g} V peak, open circuit, behind {line.source:.3g} Ω"
    rows = [("generator", 1, f"{drive.generator}: {level}" if drive.generator else level, needs)]
    if supply := line.ends.supply:
        rows.append(("DC supply", 1, f"from {low:g} V to {high:g} V", f"W0, on the {supply}"))
    return rows


def _hold(board: Board) -> Row:
    farads = format_quantity(board.detector.values["capacitance"][0], "F")
    return (
        "hold capacitor",
        board.design.array.elements,
        farads,
        f"C0G, over {board.cell.rating:g} V",
    )


def _envelope(board: Board) -> list[Row]:
    count, [diode] = board.design.array.elements, board.detector.parts
    rated = f"rated {diode.rating:g} V, " if diode.rating else ""
    return [
        ("detector diode", count, diode.name, f"{rated}cathode on the line"),
        ("resistor", count, format_quantity(board.design.detector.resistance, "Ω"), "1 %"),
        _hold(board),
    ]


def _sampler(board: Board) -> list[Row]:
    count, choice = board.design.array.elements, board.design.detector
    rows = []
    for name, buffer in (("input", choice.input_buffer), ("output", choice.output_buffer)):
        needs = f"supplies of {buffer.supply[0]:g} V and {buffer.supply[1]:g} V"
        if not buffer.part:
            needs = (
                f"at least {_hz(buffer.bandwidth)} and {format_quantity(buffer.slew, 'V/s')} as a "
                f"follower, {format_quantity(buffer.capacitance, 'F')} at its input, {needs}"
            )
        rows.append(_packages(f"{name} buffer", count, buffer.part, needs))
    if isinstance(board.detector, PartSampleHold):
        return [*rows, _switches(board.detector.switch, count), _hold(board)]
    switch = (
        f"closed for {format_quantity(choice.switch.aperture, 's')} in each period of "
        f"{_hz(board.line.fundamental)}, {choice.switch.resistance:g} Ω when closed"
    )
    return [*rows, ("sampling switch", count, "", switch), _hold(board)]


def _switched(board: Board) -> list[Row]:
    count, detector = board.design.array.elements, board.detector
    assert isinstance(detector, SwitchedCapacitor)
    farads = format_quantity(detector.values["sampling"][0], "F")
    switches = _switches(detector.switch, count * (1 if detector.switch.changeover else 2))
    return [switches, ("sampling capacitor", count, farads, "C0G"), _hold(board)]


_DETECTORS = {"envelope": _envelope, "sample-hold": _sampler, "switched-capacitor": _switched}


def _switches(switch: AnalogSwitch, count: int) -> Row:
    needs = f"supplies of {switch.supply[0]:g} V and {switch.supply[1]:g} V"
    return _packages("analog switch", count, switch.name, needs)


def _packages(item: str, count: int, part: str | None, needs: str) -> Row:
    """A vendor's model does not say how many its package holds, so each counts as one."""
    if chip := find_chip(part):
        return item, math.ceil(count / chip.count), chip.name, f"{chip.count} to a package, {needs}"
    return item, count, Path(part or "").name, needs


def _ladder(board: Board) -> list[Row]:
    if not isinstance(ladder := board.line.medium, Ladder):
        return []
    cells, (henries, farads) = board.design.cells, ladder.sized.values()
    winding = f"{ladder.resistance:g} Ω at DC, self-resonant at {_hz(ladder.self_resonances[0])}"
    half = format_quantity(ladder.capacitance / 2, "F")
    return [
        ("line inductor", cells, henries, f"shielded, {winding}"),
        ("line capacitor", cells - 1, farads, "C0G"),
        ("line capacitor at an end", 2, half, "C0G; two line capacitors in series make one"),
    ]


def _ends(board: Board) -> list[Row]:
    design, line = board.design, board.line
    if farads := design.line.end_capacitance:
        tee = design.drive.tee
        both = f"{format_quantity(tee.capacitance, 'F')} and {format_quantity(tee.inductance, 'H')}"
        rows = [
            ("far-end capacitor", 1, format_quantity(farads, "F"), ""),
            ("bias tee", 1, both, ""),
        ]
    elif math.isinf(line.termination):
        return []
    else:
        # A hundredth of the line's impedance at the lowest tone.
        least = 100 / (math.tau * line.fundamental * line.impedance)
        about = "makes the far end's W0 an AC ground; set line.end_capacitance to model it"
        rows = [("far-end capacitor", 1, f"{format_quantity(least, 'F', 2)} or more", about)]
    if line.termination:
        rows.append(("far-end resistor", 1, format_quantity(line.termination, "Ω"), "1 %"))
    return rows
