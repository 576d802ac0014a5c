"""What to order for a board, and where each part goes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..design.units import format_quantity
from ..layout.boards import Layout
from ..layout.kicad import degrees, page_origin
from ..layout.parts import Part, circuit_parts
from ..layout.pcb import FRONT, Pcb, Stack
from ..models import Board
from .page import Table

_COLUMNS = (
    *("item", "quantity", "value", "requirement", "references", "package"),
    *("manufacturer", "part_number", "tolerance", "rating", "availability", "source"),
)


def parts_list(board: Board, layout: Layout | None = None) -> Table:
    """`parts.csv`. A `layout` adds the references, and what only a drawn board has."""
    pcbs, rows = layout.pcbs if layout else (), board.design.array.rows
    own = [*circuit_parts(board).values(), *_tee(board)]
    parts = {part.item: replace(part, count=part.count * rows) for part in own}
    counted, references = set(parts), defaultdict(list)
    for pcb in pcbs:
        for one in (one for one in pcb.footprints if one.part.is_bought):
            item = one.part.item
            references[item].append(one.reference)
            if item not in counted:
                parts[item] = replace(one.part, count=len(references[item]) * pcb.copies)
    sources = [replace(part, count=rows) for part in _sources(board)]
    every = [*parts.values(), *_laminates(board, pcbs), *sources]
    return Table(_COLUMNS, [_row(part, references[part.item]) for part in every])


def parts_table(board: Board, layout: Layout | None = None) -> Table:
    """The columns of `parts_list` that fit a page."""
    shown = ("item", "quantity", "value", "package", "part_number")
    parts = (dict(zip(_COLUMNS, row, strict=True)) for row in parts_list(board, layout).rows)
    rows = [
        [*map(part.get, shown), f"{part['requirement']}; {part['availability']}".strip("; ")]
        for part in parts
    ]
    return Table([*(name.replace("_", " ").capitalize() for name in shown), "Notes"], rows)


def part_count(board: Board) -> int:
    """Of one row's circuit. A package counts once."""
    return sum(part.count for part in circuit_parts(board).values())


def placement(layout: Layout) -> Table:
    """`placement.csv`: each part's middle in the Gerber files' coordinates, with y upwards."""
    origin, rows = page_origin(layout.pcbs[0]), []
    for pcb in layout.pcbs:
        for one in (one for one in pcb.footprints if one.part.is_bought):
            at, side = one.at + origin, "top" if one.side == FRONT else "bottom"
            place = round(at.real, 4), round(-at.imag, 4), degrees(one.turn), side
            rows.append((pcb.name, one.reference, one.part.value, one.part.package, *place))
    columns = ("board", "reference", "value", "package", "x_mm", "y_mm", "rotation_deg", "side")
    return Table(columns, rows)


def _row(part: Part, references: Sequence[str]) -> tuple[object, ...]:
    made = part.product
    maker, number, source = (made.maker, made.number, made.source) if made else ("", "", "")
    what = part.item, part.count, part.value, part.requirement, " ".join(references), part.package
    return *what, maker, number, part.tolerance, part.rating, part.availability, source


def _tee(board: Board) -> list[Part]:
    if not board.line.ends.has_tee:
        return []
    tee = board.design.drive.tee
    both = f"{format_quantity(tee.capacitance, 'F')} and {format_quantity(tee.inductance, 'H')}"
    return [Part("bias tee", 1, both, "nothing more to order: it is the tee's capacitor and choke")]


def _laminates(board: Board, pcbs: Sequence[Pcb]) -> list[Part]:
    patches = [Part("patch laminate", 1, *pcb.laminate.words) for pcb in pcbs[1:]]
    return [Part("laminate", 1, *Stack.of_line(board).words), *patches]


def _hz(hertz: float) -> str:
    return format_quantity(hertz, "Hz")


def _sources(board: Board) -> list[Part]:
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
    rows = [
        Part("generator", 1, f"{drive.generator}: {level}" if drive.generator else level, needs)
    ]
    if supply := line.ends.supply:
        rows.append(Part("DC supply", 1, f"from {low:g} V to {high:g} V", f"W0, on the {supply}"))
    return rows
