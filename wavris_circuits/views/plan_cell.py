"""What the report of `wavris plan` says about the cell."""

from typing import Any

from ..design.units import format_quantity
from ..models import Board
from ..report.page import Chapter, Table
from ..rf.cell import mounting
from ..rf.cell.geometry import Geometry
from ..rf.cell.mismatch import mismatch
from ..studies.planning.cells import DETUNING, PRICE, CellCandidate, left_alone
from ..studies.planning.plan import Plan
from .cell import cell_table
from .cell_plots import reflection_plot

_POOR = 2.5  # dB under a perfect cell
_TARGET = (
    "The cell did not suit the carrier, so its equivalent circuit was retuned around the varactor. "
    "Those values are a target for your field solver, not a geometry"
)
_CHECK = "Check one cell in a field solver or on the bench before you order"
_METHOD = (
    "Each laminate has its best gap and capacitor. The loss is against a perfect cell, with one "
    f"wire per varactor; it counts the generator's swing and a detuning of {100 * DETUNING:g} %. "
    f"A microwave laminate must gain {PRICE:g} dB over FR-4, and sizes at which the coupled model "
    "was not checked count against a cell. The best few were then compared, with and without vias, "
    "by the coupled gain of one wire per varactor at the scan's hardest angles. The vias were then "
    "tried again with the planned line's own waves."
)


def _retuned(result: Plan) -> bool:
    return not result.cells and any(key.startswith("cell.") for key in result.chosen)


def _why_no_geometry(result: Plan) -> str:
    cause = left_alone(result.design) or (
        "no laminate on sale lets this varactor steer at this pitch; try another varactor.part "
        "or array.pitch"
    )
    return f"The cell was not derived from a geometry, as {cause}."


def cell_warnings(result: Plan) -> list[str]:
    board = result.board
    if not (result.passed and board):
        return []
    if not result.cells:
        if not _retuned(result):
            return mismatch(board.cell)
        return [f"{_TARGET}: see cell.csv. {_why_no_geometry(result)}", *mismatch(board.cell)]
    warnings = [
        f"The cell's circuit is computed from its geometry. {_CHECK}: run `wavris cell board.toml "
        "--solver openems`, or compare with cell.csv."
    ]
    if (loss := result.cells[0].nominal_db) > _POOR:
        warnings.append(
            f"The best cell that can be built lies {loss:.1f} dB under a perfect one. Another "
            "varactor.part, array.pitch or laminate may suit this carrier better."
        )
    return warnings


def cell_remarks(result: Plan) -> list[str]:
    """For the head of board.toml."""
    if not result.cells:
        return [f"{_TARGET}."] if _retuned(result) else []
    return [
        f"The patches lie on {result.cells[0].laminate}.",
        "The cell's circuit was computed from its geometry, and does not follow changes to that.",
        f"{_CHECK}.",
    ]


def cell_files(result: Plan, board: Board) -> dict[str, Any]:
    return {"cell.csv": cell_table(board.cell.sweep)} if result.cells or _retuned(result) else {}


def cell_chapter(result: Plan, board: Board) -> Chapter:
    plot = reflection_plot(board.cell)
    if not result.cells:
        return Chapter("The cell", [*cell_remarks(result), _why_no_geometry(result), plot])
    columns = ("Laminate", "Gap (mm)", "Capacitor (pF)", "Phase range (°)", "Loss (dB)")
    table = Table(
        (*columns, "Coupled gain by vias (dB)"), [_row(candidate) for candidate in result.cells]
    )
    words = [_description(result.cells[0], board), _assumptions(board)]
    return Chapter("The cell", [*words, plot, _METHOD, table])


def _description(best: CellCandidate, board: Board) -> str:
    design = board.design
    laminate = best.laminate
    geometry = Geometry.of(design)
    farads = design.cell.blocking_capacitance or 0.0
    words = (
        f"Square patches of {(geometry.pitch - geometry.gap) * 1e3:g} mm, {geometry.gap * 1e3:g} "
        f"mm apart and with {design.cell.vias or 'no'} vias each, lie on {laminate} (permittivity "
        f"{laminate.permittivity:g}, loss tangent {laminate.loss_tangent:g}). Each varactor is in "
        f"series with {format_quantity(farads, 'F')}, which gives it its own bias and also loads "
        f"its detector. The phase covers {best.phase_range_deg:.0f}°."
    )
    if best.coupled_db and design.cell.vias and 0 in best.coupled_db:
        won = best.coupled_db[design.cell.vias] - best.coupled_db[0]
        words += f" With one wire per varactor, the vias gain {won:.1f} dB."
    return words


def _assumptions(board: Board) -> str:
    inductance = format_quantity(mounting.BLOCKING_INDUCTANCE, "H")
    return (
        f"The mounting is assumed: two 0402 parts on a strip {mounting.WIDTH * 1e3:g} mm wide, "
        f"each adding its own inductance, the capacitor {inductance} and "
        f"{mounting.BLOCKING_RESISTANCE:g} Ω, and chokes that are open at the carrier. That makes "
        f"cell.l_v {format_quantity(board.design.cell.l_v, 'H', 3)}. The cell is one of an endless "
        f"surface, so a lone row will differ. {_CHECK}."
    )


def _row(candidate: CellCandidate) -> tuple[str, ...]:
    gains = ", ".join(f"{vias}: {gain:.1f}" for vias, gain in (candidate.coupled_db or {}).items())
    return (
        f"{candidate.laminate.material}, {candidate.laminate.height * 1e3:g} mm",
        f"{candidate.keys['cell.gap'] * 1e3:g}",
        f"{candidate.keys['cell.blocking_capacitance'] * 1e12:g}",
        f"{candidate.phase_range_deg:.0f}",
        f"{candidate.loss_db:.2f}",
        gains or "not compared",
    )
