"""What the report of `wavris plan` says about the boards to order, and their files."""

from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import Polygon

from ..design.coupling import has_geometry
from ..layout.boards import Layout
from ..layout.copper import fills
from ..layout.kicad import board_file, page_origin, project_file
from ..layout.packages import HOLE
from ..layout.pcb import BACK, FRONT, Pcb, disc
from ..models import Board
from ..report.page import Chapter, Plot
from ..report.placement import placement
from ..report.style import panels

_TITLES = {"bias": "The bias board", "patches": "The patch board"}
_CLOSE = 4  # cells in a close view
_UNTRIED = (
    "No board has been built from these files. Check each part's pins against its datasheet, and "
    "run KiCad's design-rule check, before you order."
)
_STACKED = (
    "The patch board plugs onto the front of the bias board, and nylon M3 spacers hold the two. "
    "The test points, numbered as the elements, can be reached from behind."
)
_ON_EDGE = (
    "Order {bias} bias boards. Each stands on edge behind its row, in right-angle sockets, since "
    "it is wider than a row."
)
_NO_PATCHES = (
    "The cell has no geometry, so no patch board is drawn. Of each socket's four pins, the two "
    "nearer the feed go to a varactor's anode, and the other two to the cathodes."
)


def boards_files(board: Board, layout: Layout) -> dict[str, Any]:
    files: dict[str, Any] = {"placement.csv": placement(layout)} if layout.pcbs else {}
    for pcb in layout.pcbs:
        origin = page_origin(layout.pcbs[0])
        files[f"{pcb.name}.kicad_pcb"] = board_file(pcb, origin, board.design.name)
        files[f"{pcb.name}.kicad_pro"] = project_file(pcb)
    return files


def boards_chapter(board: Board, layout: Layout) -> list[Chapter]:
    if not layout.pcbs:
        return []
    rows = board.design.array.rows
    items: list[str | Plot] = [_UNTRIED, _ON_EDGE.format(bias=rows) if rows > 1 else _STACKED]
    items += [] if has_geometry(board.design) else [_NO_PATCHES]
    for pcb in layout.pcbs:
        copies = f" The surface takes {pcb.copies} of them." if pcb.copies > 1 else ""
        items.append(
            f"{_TITLES[pcb.name]}, {pcb.name}.kicad_pcb, is {pcb.size.real:.1f} by "
            f"{pcb.size.imag:.1f} mm. Its laminate is {'; '.join(pcb.laminate.words)}.{copies}"
        )
        items.append(_board_plot(pcb, layout.pcbs[0], board))
    return [Chapter("The boards", items)]


def _board_plot(pcb: Pcb, bias: Pcb, board: Board) -> Plot:
    """The whole board on the scale of the bias board, and its first cells closely."""
    (left, top, _, bottom), (start, _, end, _) = pcb.outline.bounds, bias.outline.bounds
    first = 1e3 * board.design.array.pitch * (board.design.line.left + _CLOSE - 0.5)
    views = [(start - 2, end + 2, bottom + 2), (left - 2, first, min(bottom + 2, top + 130))]
    heights = [min(7.4 * (low - top) / (x1 - x0), 6) + 0.5 for x0, x1, low in views]
    figure, axes = panels(2, height=sum(heights) / 2, height_ratios=heights)
    poured = [piece for zone, pieces in fills(pcb) if zone.side == FRONT for piece in pieces]
    holes = [disc(via.at, via.drill) for via in pcb.vias]
    for one in pcb.footprints:
        holes += [disc(one.at + one.turn * p.at, p.drill) for p in one.package.pads if p.drill]
        holes += [] if one.package.pads else [disc(one.at, HOLE)]
    layers = (
        ([pcb.outline], "#e6efe2"),
        ([shape for _, shape in pcb.copper(BACK)], "#8fb0dd"),
        ([*poured, *(shape for _, shape in pcb.copper(FRONT))], "#b87333"),
        (holes, "white"),
    )
    for panel, (x0, x1, low) in zip(axes, views, strict=True):
        for shapes, colour in layers:
            _fill(panel, shapes, colour)
        panel.grid(False)
        panel.set(xlim=(x0, x1), ylim=(low, top - 2), aspect="equal", ylabel="Across (mm)")
    axes[1].set_xlabel(
        "From the feed (mm). Copper on the front is brown, and tracks on the back blue."
    )
    return Plot(f"{pcb.name}_board", figure, f"{_TITLES[pcb.name]} to scale, from its front")


def _fill(panel: Axes, shapes: list[Polygon], colour: str) -> None:
    turned = map(shapely.geometry.polygon.orient, shapes)
    rings = [Path(ring.coords, closed=True) for one in turned for ring in shapely.get_rings(one)]
    panel.add_artist(PathPatch(Path.make_compound_path(*rings), facecolor=colour, linewidth=0))
