"""What a row's detectors cost: their power, their number of parts, and the wires that they need."""

from typing import Any

from ..design.units import format_quantity
from ..models import Board
from .parts_list import instruments, part_count


def cost_words(board: Board) -> str:
    watts = board.detector.power(board.line.fundamental)
    power = f"draw {format_quantity(watts, 'W', 2)} from their supplies" if watts else "no supply"
    return (
        f"A row has {part_count(board)} parts, and its detectors {'' if watts else 'need '}{power}."
    )


def instrument_rows(board: Board) -> list[tuple[str, str]]:
    """How many generators and supplies the whole board takes, for a table."""
    counts = ((part.item, str(part.count)) for part in instruments(board))
    return [(f"{item[0].upper()}{item[1:]} count", count) for item, count in counts]


def hardware_figures(board: Board) -> list[tuple[str, str]]:
    """What it takes to build and drive the board, for a table."""
    watts = board.detector.power(board.line.fundamental)
    power = f"draw {format_quantity(watts, 'W', 2)}" if watts else "need no supply"
    return [
        *instrument_rows(board),
        ("Parts in a row", f"{part_count(board)}; its detectors {power}"),
    ]


def instrument_warnings(board: Board) -> list[str]:
    """A warning if one generator will not do."""
    rows = board.design.array.rows
    if rows == 1:
        return []
    supplies = f" and {rows} DC supplies" if board.line.ends.supply else ""
    return [
        f"This surface takes {rows} generators{supplies}, since each row has a bias line of its "
        "own. Check that you have as many channels before you order; parts.csv says what each "
        "must give."
    ]


def wiring_words(board: Board) -> list[str]:
    """How the detectors' clock and supplies are wired, if they have any."""
    detector = board.detector
    rails = [
        f"{low:g} V and {high:g} V to the {to}" for to, (low, high) in detector.supplies.items()
    ]
    if detector.common:
        rails.append(f"{detector.common:g} V to the varactors' cathodes, which stay an RF ground")
    clock = detector.clock(board.line.fundamental)
    words = [clock, rails and f"Along the row go {'; '.join(rails)}"]
    return [f"{one}." for one in words if one]


def cost_record(board: Board) -> dict[str, Any]:
    return {
        "power_w": board.detector.power(board.line.fundamental),
        "parts": part_count(board),
        "instruments": {part.item: part.count for part in instruments(board)},
        "wiring": wiring_words(board) or ["The detectors need no clock and no supply."],
    }
