"""The coupled field model against a finite-difference solver, which is not part of the project.

    coupling.py SOLVER.py
    coupling.py --cost       instead, the CPU time of a design with and without coupling

That file has a class `Row(elements, pitch=, gap=, height=, permittivity=, frequency=, vias=)` with
`gain_db(gamma, angles, incidence)`. The biases are the best of one wire per varactor on our model,
which is where its errors would flatter it most. Every board has the paper's Γ(V). A star marks
biases that get the warning of a sharp resonance.
"""

import runpy
import sys
from time import process_time
from typing import Any

import numpy as np
from common import DETECTORS, NULL_GOAL, board, table

from wavris_circuits import Board, Design, Evaluation, optimize
from wavris_circuits.field import field_model
from wavris_circuits.field.bounds import one_wire
from wavris_circuits.field.row_network import row_network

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


def solver_for(design: Design) -> Any:
    """The other solver, set up for that design's row."""
    path = next(argument for argument in sys.argv[1:] if argument.endswith(".py"))
    array, (gap, height, permittivity) = design.array, design.cell.geometry
    sizes = {"pitch": array.pitch, "gap": gap, "height": height, "permittivity": permittivity}
    return runpy.run_path(path)["Row"](
        array.elements, **sizes, frequency=array.carrier, vias=design.cell.vias
    )


def solved_db(solver: Any, one: Evaluation) -> float:
    """The SLNR by the other solver."""
    goal = one.board.design.goal
    levels = solver.gain_db(one.gamma, [*goal.beams, *goal.nulls], goal.incidence)
    leak = 10 ** (levels[len(goal.beams) :].max(initial=-np.inf) / 10)
    return levels[: len(goal.beams)].min() - 10 * np.log10(leak + goal.noise)


def row(values: tuple[float, ...]) -> tuple[object, ...]:
    scaled = np.multiply(values, [1, 1e9, 1e-3, 1e-3, 1e-3, 1, 1]).tolist()
    design = Design().updated(dict(zip(KEYS.split(), scaled, strict=True)))
    cell = Board().cell
    cell.__dict__["at"] = lambda _: cell.reflection  # at any carrier
    began = process_time()
    solver = solver_for(design)
    theirs, misses = process_time() - began, []
    row_network.cache_clear()
    began = process_time()
    _ = field_model(design, cell).carrier
    ours = process_time() - began
    for incidence, beam in GOALS:
        model = field_model(design.updated({"goal.incidence": incidence, "goal.beams": beam}), cell)
        bias, gain = one_wire(model.carrier, 0)
        miss = gain - solver.gain_db(cell.reflection(bias), [beam], incidence)[0]
        misses.append(f"{miss:+.2f}" + "*" * (model.warnings(bias) != model.warnings()))
    outside = "outside" * bool(model.warnings())
    return *values, *misses, f"{theirs / ours:.0f}", outside


def cost(kind: str, name: str, goal: dict[str, Any]) -> tuple[str, ...]:
    optimize(board(kind, {"array.elements": 6}))  # loads the compiled code
    times = []
    for coupling in ("none", "full-wave"):
        on, began = board(kind, goal | {"array.coupling": coupling}), process_time()
        optimize(on)
        times.append(process_time() - began)
    return kind, name, *(f"{value:.1f}" for value in (*times, times[1] / times[0]))


def main() -> None:
    if "--cost" in sys.argv:
        jobs = {"−30°": {}, "−60°": {"goal.beams": -60}, "two beams and a null": NULL_GOAL}
        jobs["200 MHz"] = {"goal.bandwidth": 2e8}
        rows = (cost(kind, *job) for kind in DETECTORS for job in jobs.items())
        return table(("Detector", "Goal", "Array factor (s)", "Coupled (s)", "Ratio"), rows)
    sizes = ("Elements", "GHz", "Pitch", "Gap", "Height (mm)", "ε_r", "Vias")
    goals = (f"{incidence}° to {beam}°" for incidence, beam in GOALS)
    table((*sizes, *goals, "Times as fast", "Checked range"), map(row, BOARDS))


if __name__ == "__main__":
    main()
