"""What the report of `wavris plan` says about the cell."""

from typing import Any

from ..models import Board
from ..report.page import Chapter
from ..studies.planning.plan import Plan
from .cell import cell_table
from .cell_plots import reflection_plot

_TARGET = (
    "The cell did not suit the carrier, so its equivalent circuit was retuned around the varactor. "
    "Those values are a target for your field solver, not a geometry"
)


def _retuned(result: Plan) -> bool:
    return any(key.startswith("cell.") for key in result.chosen)


def cell_warnings(result: Plan) -> list[str]:
    return [f"{_TARGET}: see cell.csv."] if _retuned(result) and result.passed else []


def cell_remarks(result: Plan) -> list[str]:
    """For the head of board.toml."""
    return [f"{_TARGET}."] if _retuned(result) else []


def cell_files(result: Plan, board: Board) -> dict[str, Any]:
    return {"cell.csv": cell_table(board.cell.sweep)} if _retuned(result) else {}


def cell_chapter(result: Plan, board: Board) -> Chapter:
    return Chapter("The cell", [*cell_remarks(result), reflection_plot(board.cell)])
