"""The first board against a field solver in three dimensions, which is not part of the project.

    width.py SOLVER.py

That file has `gain_db(board, gamma, cycles)` over its `ELEVATION` and `AZIMUTH`. The biases are
ngspice's. Each run takes several minutes.
"""

import runpy
import sys
from typing import Any

import numpy as np
from common import table
from plans import FIRST

from wavris_circuits import Design, plan, verify

NULL = {"goal.beams": [-20], "goal.nulls": [15]}
CASES = (
    {"goal.beams": [-30]},
    NULL,
    NULL | {"array.rows": 4},
    NULL | {"array.rows": 2},
)
CYCLES = 80  # of the carrier, which must outlast the cells' ringing


def drawn(design: Design) -> dict[str, Any]:
    """As the solver takes it, in millimetres."""
    array, cell = design.array, design.cell
    gap, height, permittivity = cell.geometry
    return {
        "elements": array.elements,
        "rows": array.rows,
        "pitch": 1e3 * array.pitch,
        "gap": 1e3 * gap,
        "height": 1e3 * height,
        "permittivity": permittivity,
        "loss_tangent": cell.loss_tangent,
        "hertz": array.carrier,
        "vias": cell.vias,
    }


def compared(solver: dict[str, Any], design: Design) -> list[str]:
    """Each figure as reported, and as the solver finds it."""
    ours = verify(design).verified
    gains = solver["gain_db"](drawn(design), ours.gamma, CYCLES)
    level = gains[np.flatnonzero(solver["ELEVATION"] == 0)[0]]
    [beam] = design.goal.beams
    angles = [beam, -beam, *design.goal.nulls]
    reported = ours.pattern_db(angles)
    solved = np.interp(angles, solver["AZIMUTH"], level)
    under = [
        f"{reported[0] - reported_db:.1f} / {solved[0] - solved_db:.1f}"
        for reported_db, solved_db in zip(reported[1:], solved[1:], strict=True)
    ]
    if not design.goal.nulls:
        under.append("")
    width = design.array.rows * design.spacing
    both = f"{reported[0]:.1f} / {solved[0]:.1f}"
    return [f"{design.array.rows} ({width:.2f} λ)", f"{beam:g}°", both, *under]


if __name__ == "__main__":
    solver = runpy.run_path(sys.argv[1])
    design = plan(FIRST, "-30:30", advice=False).board.design
    columns = ("Rows", "Beam", "Its gain (dB)", "Mirror lobe, under it (dB)", "Null, under it (dB)")
    table(columns, (compared(solver, design.updated(case)) for case in CASES), "width")
