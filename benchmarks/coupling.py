"""The coupled field model against a finite-difference solver, which is not part of the project.

    coupling.py SOLVER.py

That file has a class `Row(elements, pitch=, gap=, height=, permittivity=, frequency=, vias=)` with
`gain_db(gamma, angles, incidence)`. The biases are the best of one wire per varactor on our model,
which is where its errors would flatter it most. Every board has the paper's Γ(V).
"""

import runpy
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import table

from wavris_circuits import Board, Design, Evaluation
from wavris_circuits.field import field_model
from wavris_circuits.field.bounds import one_wire

GOALS = ((0, 0), (0, -15), (0, -30), (0, -45), (0, -60), (20, 10), (-50, 0))  # incidence and beam
BOARDS = (  # elements, GHz, then pitch, gap and height in mm, permittivity, vias
    (100, 3, 19, 1.2, 1.27, 2, 0),
    (100, 3, 19, 1.2, 1.27, 2, 6),
    (200, 3, 19, 1.2, 1.27, 2, 0),
    (14, 3, 19, 1.2, 1.27, 2, 0),
    (8, 3, 19, 1.2, 1.27, 2, 0),
    (27, 2.45, 20, 1.0, 1.6, 4.4, 0),
    (27, 2.45, 20, 1.0, 1.6, 4.4, 3),
    (27, 2.45, 15, 0.3, 0.5, 10.2, 0),
    (14, 3.5, 18, 0.5, 0.4, 4.4, 0),
    (32, 5.8, 10, 0.6, 0.8, 3.5, 4),
    (32, 5.8, 12, 0.5, 1.6, 3.5, 0),
    (24, 5.8, 19, 1.0, 1.0, 1.45, 0),
    (20, 3, 19, 2.0, 2.0, 1, 0),
    (20, 3, 19, 1.2, 3.2, 4.4, 0),
    (20, 3, 19, 3.0, 1.27, 2, 0),
    (40, 11, 6, 0.4, 0.5, 3.66, 2),
    (40, 11, 10, 0.4, 0.5, 3.66, 6),
    (14, 3.5, 25, 0.5, 0.4, 4.4, 0),
    (24, 5.8, 25, 1.0, 1.0, 2.2, 0),
)
KEYS = "array.elements array.carrier array.pitch cell.gap cell.height cell.permittivity cell.vias"
NONE = "None"
SHARP = "A sharp resonance"
OUTSIDE = "Outside the checked range"


def solver_for(design: Design) -> Any:
    """The other solver, set up for that design's row."""
    path = next(argument for argument in sys.argv[1:] if argument.endswith(".py"))
    array, (gap, height, permittivity) = design.array, design.cell.geometry
    sizes = {"pitch": array.pitch, "gap": gap, "height": height, "permittivity": permittivity}
    return runpy.run_path(path)["Row"](
        array.elements, **sizes, frequency=array.carrier, vias=design.cell.vias
    )


def solved_db(solver: Any, played: Evaluation) -> float:
    """The SLNR by the other solver."""
    goal = played.board.design.goal
    levels = solver.gain_db(played.gamma, [*goal.beams, *goal.nulls], goal.incidence)
    leak = 10 ** (levels[len(goal.beams) :].max(initial=-np.inf) / 10)
    return levels[: len(goal.beams)].min() - 10 * np.log10(leak + goal.noise)


def misses(values: tuple[float, ...]) -> Iterator[tuple[str, float]]:
    """For each goal, the warning that it gets, and by how many dB the model is too high."""
    scaled = np.multiply(values, [1, 1e9, 1e-3, 1e-3, 1e-3, 1, 1]).tolist()
    design = Design().updated(dict(zip(KEYS.split(), scaled, strict=True)))
    cell = Board().cell
    cell.__dict__["at"] = lambda _: cell.reflection  # at any carrier
    solver = solver_for(design)
    for incidence, beam in GOALS:
        model = field_model(design.updated({"goal.incidence": incidence, "goal.beams": beam}), cell)
        bias, gain = one_wire(model.carrier, 0)
        miss = gain - solver.gain_db(cell.reflection(bias), [beam], incidence)[0]
        warning = NONE
        if model.warnings():
            warning = OUTSIDE
        elif model.warnings(bias):
            warning = SHARP
        print(f"{values}, {incidence}° to {beam}°: {miss:+.2f} dB, {warning}", file=sys.stderr)
        yield warning, miss


def by_warning() -> Iterator[tuple[object, ...]]:
    found = [entry for values in BOARDS for entry in misses(values)]
    for name in (NONE, SHARP, OUTSIDE):
        errors = [miss for warning, miss in found if warning == name]
        median = np.median(np.abs(errors))
        yield name, len(errors), f"{median:.2f}", f"{min(errors):+.2f} to {max(errors):+.2f}"


if __name__ == "__main__":
    columns = ("Warning", "Gains", "Median error (dB)", "Model minus solver (dB)")
    table(columns, by_warning(), "coupling")
