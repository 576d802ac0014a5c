"""The parts of a board's circuit, with the sizes and ratings to order.

A passive's package and tolerance are assumed: they are usual for its value.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from ..design.chips import find_chip
from ..design.units import format_quantity
from ..detectors.analog_switch import AnalogSwitch
from ..detectors.sample_hold.part import PartSampleHold
from ..detectors.switched_capacitor import SwitchedCapacitor
from ..models import Board
from ..rf.cell.chokes import choke
from ..rf.line.ladder import Ladder
from ..spice.catalogue import find
from .products import PRODUCTS, Product

_CHOKES = (2.2, 3.3, 4.7, 6.8, 10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82, 100, 120)  # nH
_MOUNTING = 5e-9  # henries of line.end_inductance that need no part
_BRIDGE = "not on sale: a diode bridge and its pulser, to be designed"
_BLOCKING = 33e-12  # farads, where the cell names none (assumed)


@dataclass(frozen=True)
class Part:
    """`count` of an `item` in a row; 0 leaves that to the drawing. `letter` starts its references.

    It can be drawn if it has a `package`.
    """

    item: str
    count: int
    value: str
    requirement: str = ""
    letter: str = ""
    package: str = ""
    tolerance: str = ""
    rating: str = ""
    product: Product | None = None
    availability: str = ""  # says so if it is not on sale

    @property
    def is_bought(self) -> bool:
        """Holes and test points are not."""
        return self.letter not in ("H", "TP")

    @property
    def pins(self) -> tuple[int, ...]:
        """Of a part with two ends; a diode's cathode comes first."""
        return self.product.units[0] if self.product else (1, 2)


def circuit_parts(board: Board) -> dict[str, Part]:
    """Of one row, by item."""
    parts = [*_cell(board), *_DETECTORS[board.design.detector.kind](board)]
    return {part.item: part for part in (*parts, *_ladder(board), *_ends(board))}


def capacitor(item: str, count: int, farads: float, volts: float, needs: str = "") -> Part:
    sizes = ((4.7e-9, "0603"), (22e-9, "0805"), (100e-9, "1206"), (math.inf, "1210"))
    package = next(name for most, name in sizes if farads <= most * (1 + 1e-9))
    kind, tolerance = "C0G", "5 %"
    if package == "1210":
        kind, tolerance = "X7R or film that keeps this value under its DC voltage", "10 %"
    value, needs = format_quantity(farads, "F"), f"{kind}{needs}"
    return Part(item, count, value, needs, "C", package, tolerance, rated(volts))


def rated(volts: float) -> str:
    """A usual rating that leaves a quarter to spare."""
    usual = (most for most in (25, 50, 100, 250, 500) if most >= 1.25 * volts)
    return f"{next(usual, 1.25 * volts):.0f} V"


def rf_choke(board: Board, item: str, count: int, between: str) -> Part:
    carrier = board.design.array.carrier
    resonant = 1e9 * choke(carrier)
    value = f"{min(_CHOKES, key=lambda one: abs(math.log(one / resonant))):g} nH"
    needs = f"{between}, open at {_hz(carrier)}: wound, and self-resonant near that; not modelled"
    return Part(item, count, value, needs, "L", "0402", "5 %", "10 mA")


def blocking_capacitor(board: Board) -> Part:
    given, count = board.design.cell.blocking_capacitance, board.design.array.elements
    value, volts = format_quantity(given or _BLOCKING, "F"), rated(board.cell.rating)
    needs = f"C0G, for RF, in series with the varactor{'' if given else '; not modelled'}"
    return Part("blocking capacitor", count, value, needs, "C", "0402", "2 %", volts)


def level(board: Board) -> float:
    """The most volts on the line: W0, and a standing wave of twice the generator's peak."""
    drive = board.design.drive
    return max(map(abs, drive.w0_range)) + 2 * drive.ac_limit


def _hz(hertz: float) -> str:
    return format_quantity(hertz, "Hz")


def _inductor(board: Board, item: str, count: int, henries: float, needs: str) -> Part:
    package = "1210" if henries <= 47e-6 else "1812" if henries <= 2.2e-3 else "radial, 5 mm"
    line = board.line
    # The crest of a standing wave, or what the generator drives through a choke.
    amperes = board.design.drive.ac_limit / min(line.source, line.impedance)
    amperes *= min(1, 2 * line.impedance / (math.tau * line.fundamental * henries))
    rating = format_quantity(1.25 * amperes, "A", 2)
    return Part(item, count, format_quantity(henries, "H"), needs, "L", package, "5 %", rating)


def _diode(item: str, count: int, name: str, volts: float | None, needs: str, usual: str) -> Part:
    """One that is not from the catalogue is drawn in the `usual` package."""
    product = PRODUCTS.get(entry.name) if (entry := find(name)) else None
    package, rating = product.package if product else usual, f"{volts:g} V" if volts else ""
    needs = ", ".join(filter(None, (rating and f"rated {rating}", needs)))
    needs += "" if product else "; its package is assumed"
    doubt = product.doubt if product else ""
    return Part(item, count, name, needs, "D", package, "", rating, product, doubt)


def _cell(board: Board) -> list[Part]:
    cell, count = board.cell, board.design.array.elements
    name = cell.varactor.name if cell.varactor else "as in the cell's data"
    return [
        _diode("varactor", count, name, cell.rating, "", "0402"),
        rf_choke(board, "RF choke", count, "detector to varactor"),
        *([blocking_capacitor(board)] if board.design.cell.blocking_capacitance else []),
    ]


def _hold(board: Board) -> Part:
    farads, volts = board.detector.values["capacitance"][0], board.cell.rating
    count, most = board.design.array.elements, max(volts, abs(board.design.detector.cathodes))
    return capacitor("hold capacitor", count, farads, most, f", over {volts:g} V")


def _envelope(board: Board) -> list[Part]:
    count, [diode] = board.design.array.elements, board.detector.parts
    ohms = format_quantity(board.design.detector.resistance, "Ω")
    return [
        _diode("detector diode", count, diode.name, diode.rating, "cathode on the line", "SOD-323"),
        Part("resistor", count, ohms, "1 %", "R", "0603", "1 %", "0.1 W"),
        _hold(board),
    ]


def _sampler(board: Board) -> list[Part]:
    count, choice = board.design.array.elements, board.design.detector
    parts = []
    for name, buffer in (("input", choice.input_buffer), ("output", choice.output_buffer)):
        needs = f"supplies of {buffer.supply[0]:g} V and {buffer.supply[1]:g} V"
        if not buffer.part:
            needs = (
                f"at least {_hz(buffer.bandwidth)} and {format_quantity(buffer.slew, 'V/s')} as a "
                f"follower, {format_quantity(buffer.capacitance, 'F')} at its input, {needs}"
            )
        parts.append(_packages(f"{name} buffer", count, buffer.part, needs))
    if isinstance(board.detector, PartSampleHold):
        return [*parts, _switches(board.detector.switch, count), _hold(board)]
    switch = (
        f"closed for {format_quantity(choice.switch.aperture, 's')} in each period of "
        f"{_hz(board.line.fundamental)}, {choice.switch.resistance:g} Ω when closed"
    )
    return [*parts, Part("sampling switch", count, "", switch, availability=_BRIDGE), _hold(board)]


def _switched(board: Board) -> list[Part]:
    count, detector = board.design.array.elements, board.detector
    assert isinstance(detector, SwitchedCapacitor)
    farads, volts = detector.values["sampling"][0], max(map(abs, detector.switch.supply))
    switches = _switches(detector.switch, count * (1 if detector.switch.changeover else 2))
    return [switches, capacitor("sampling capacitor", count, farads, volts), _hold(board)]


_DETECTORS = {"envelope": _envelope, "sample-hold": _sampler, "switched-capacitor": _switched}


def _switches(switch: AnalogSwitch, count: int) -> Part:
    needs = f"supplies of {switch.supply[0]:g} V and {switch.supply[1]:g} V"
    return _packages("analog switch", count, switch.name, needs)


def _packages(item: str, count: int, name: str | None, needs: str) -> Part:
    """A vendor's model does not say how many its package holds, so each counts as one."""
    if not (chip := find_chip(name)):
        doubt = "" if name else "not on sale as such: find an op-amp with these figures"
        return Part(item, count, Path(name or "").name, needs, availability=doubt)
    product, needs = PRODUCTS[chip.name], f"{chip.count} to a package, {needs}"
    count, rating = math.ceil(count / chip.count), f"{chip.figures['rating']:g} V"
    return Part(item, count, chip.name, needs, "U", product.package, "", rating, product)


def _ladder(board: Board) -> list[Part]:
    if not isinstance(ladder := board.line.medium, Ladder):
        return []
    cells, farads, volts = board.design.cells, ladder.capacitance, level(board)
    winding = f"{ladder.resistance:g} Ω at DC, self-resonant at {_hz(ladder.self_resonances[0])}"
    return [
        _inductor(board, "line inductor", cells, ladder.inductance, f"shielded, {winding}"),
        capacitor("line capacitor", cells - 1, farads, volts),
        capacitor("line capacitor at an end", 4, farads, volts, "; two in series make half of one"),
    ]


def _ends(board: Board) -> list[Part]:
    design, line, volts = board.design, board.line, level(board)
    if farads := design.line.end_capacitance:
        tee = design.drive.tee
        needs = f"about {tee.resistance:g} Ω at DC with its supply, and at most 2 pF across it"
        parts = [
            capacitor("far-end capacitor", 1, farads, volts),
            capacitor("tee capacitor", 1, tee.capacitance, volts),
            _inductor(board, "tee choke", 1, tee.inductance, needs),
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
        parts.append(_inductor(board, "far-end inductor", 1, henries, "line.end_inductance"))
    if line.termination:
        ohms, watts = line.termination, design.drive.ac_limit**2 / 4 / line.source
        value, rating = format_quantity(ohms, "Ω"), format_quantity(watts, "W", 2)
        parts.append(Part("far-end resistor", 1, value, "1 %", "R", "2512", "1 %", rating))
    return parts
