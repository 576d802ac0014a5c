"""Where each part goes on a drawn board."""

from ..layout.boards import Layout
from ..layout.kicad import degrees, page_origin
from ..layout.pcb import FRONT
from .page import Table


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
