"""The surface under a strong carrier.

    power.py cell         harmonic balance against ngspice's transient
    power.py design       two beams and a null under power, and the limit of the weak design
    power.py SOLVER.py    the coupled solution against a finite-difference solver

That solver is not part of the project. Its class `Row` is as in coupling.py. Here it must also have
the impedance `matrix` of its gaps, their `loads(gamma)`, their excitation as the second part of
`view(angle)`, its `unit` of field, and an endless surface's (Γ, port² / unit, own impedance) as
`periodic`.
"""

import sys
from collections.abc import Iterable, Iterator
from time import process_time
from typing import Any

import numpy as np
from common import DETECTORS, NAMES, NULL_GOAL, board, table
from coupling import solver_for
from scipy.interpolate import CubicSpline

from wavris_circuits import Board, Design, Evaluation, optimize
from wavris_circuits.field import decibels
from wavris_circuits.field.power_range import power_range
from wavris_circuits.rf.cell.cell import Cell, load_cell
from wavris_circuits.rf.cell.large_signal import LargeSignalCell
from wavris_circuits.rf.cell.transient import play_carrier
from wavris_circuits.studies.planning.cells import candidates, cell_keys
from wavris_circuits.studies.planning.needs import Needs

# Volts and W/m².
PAPERS_POINTS = ((-6, 1), (-7.5, 1), (-7.5, 10), (-9, 0.1), (-9, 1), (-9, 10), (-14, 10))
PLANNED = (  # the varactor, the carrier, the pitch and the bias range
    ("SMV2019", 2.45e9, 0.02, [-15, -1]),
    ("SMV1405", 2.45e9, 0.02, [-20, -1]),
    ("MAVR-000120", 5.8e9, 0.012, [-12, -1]),
)
POWERS = (1, 10)
PATCHES = {"none": "array factor", "full-wave": "coupled"}


def against_ngspice(cell: Cell, bias: float, density: float) -> np.ndarray:
    """The phase shift and its error in degrees, and the worst error of three harmonics in dB."""
    waves = LargeSignalCell(cell).carrier(bias, density).waves[0, 0, :3]
    theirs = play_carrier(cell, bias, density, cell.design.array.carrier)
    assert theirs.settled
    shift = np.angle(waves[0] / cell.reflection(bias), deg=True)
    apart = waves / theirs.waves
    return np.abs([shift, np.angle(apart[0], deg=True), np.abs(decibels(apart)).max()])


def worst(cell: Cell, points: Iterable[tuple[float, float]]) -> list[str]:
    figures = np.max([against_ngspice(cell, *point) for point in points], axis=0)
    return [f"{figures[0]:.1f}", f"{figures[1]:.2f}", f"{figures[2]:.2f}"]


def cells() -> Iterator[tuple[object, ...]]:
    yield "The paper's", *worst(load_cell(Design()), PAPERS_POINTS)
    for values in PLANNED:
        names = ("varactor.part", "array.carrier", "array.pitch", "cell.bias_range")
        design = Design().updated(dict(zip(names, values, strict=True)) | {"array.elements": 16})
        chosen = cell_keys(design, candidates(design, Needs.of("-30:30", None, None)))
        cell = load_cell(design.updated(chosen))
        bias = np.linspace(*cell.reflection.bias_range, 45)
        turned = np.angle(
            LargeSignalCell(cell).carrier(bias, POWERS).gamma.T / cell.reflection(bias)
        )
        points = zip(bias[np.nanargmax(np.abs(turned), axis=1)], POWERS, strict=True)
        yield f"{values[0]}, {values[1] / 1e9:g} GHz", *worst(cell, points)


def timed(kind: str, coupling: str, density: float | None) -> tuple[Any, float]:
    keys = {"array.coupling": coupling, "goal.power_density": density}
    optimize(board(kind, keys | {"array.elements": 6}))  # loads the compiled code
    on = board(kind, NULL_GOAL | keys)
    began = process_time()
    return optimize(on), process_time() - began


def designs(kind: str, coupling: str) -> list[str]:
    weak, seconds = timed(kind, coupling, None)
    field = weak.board.field
    full = power_range(field, field.carrier, weak.bias, weak.state.extremes, estimate=False)
    row = [f"{NAMES[kind]}, {PATCHES[coupling]}", f"{weak.slnr_db:.2f}"]
    row.append(f"{weak.power_range.high:.2f} / {full.high:.2f}")
    ratios = []
    for density in POWERS:
        found, longer = timed(kind, coupling, density)
        held = weak.under({"goal.power_density": density})
        mark = "" if found.passed else ", fails"
        row.append(f"{held.slnr_db:.2f} / {found.slnr_db:.2f}{mark}")
        ratios.append(longer / seconds)
        print(kind, coupling, density, *found.judgement.faults, file=sys.stderr)
    return [*row, f"{max(ratios):.1f}"]


def iterated_db(solver: Any, played: Evaluation) -> np.ndarray:
    """The other solver's gains, with each gap's load relaxed to what its own current makes it."""
    goal, cell, bias = played.board.design.goal, played.board.cell, played.bias
    amplitudes = np.linspace(0.01, 8, 161)  # of the local field
    solved = LargeSignalCell(cell).carrier(bias, goal.carrier_density * amplitudes**2).gamma
    curves = [CubicSpline(amplitudes[np.isfinite(own)], own[np.isfinite(own)]) for own in solved]
    _, weight, own = solver.periodic
    gamma = cell.reflection(bias)
    for _ in range(2000):
        loads = solver.loads(gamma)
        currents = np.linalg.solve(solver.matrix + np.diag(loads), solver.view(0.0)[1])
        local = np.abs(currents * (own + loads)) / np.sqrt(abs(weight * solver.unit))
        change = np.array([curve(x) for curve, x in zip(curves, local, strict=True)]) - gamma
        gamma += 0.1 * change
        if np.abs(change).max() < 1e-6:
            return solver.gain_db(gamma, goal.beams)
    return np.full(len(goal.beams), np.nan)


def from_solver(solver: Any, played: Evaluation) -> str:
    """The largest difference of a gain in dB, for each stable state that the report names."""
    theirs = iterated_db(solver, played)
    if np.isnan(theirs).any():
        return "unsettled"
    states = (played.carrier.swings, *played.carrier.other_states)
    fields = [played.board.field.fields(state.gamma[0]) for state in states]
    misses = np.abs(decibels(np.array(fields))[:, : len(theirs)] - theirs).max(axis=1)
    return " or ".join(f"{miss:.2f}" for miss in misses)


def against_maxwell() -> Iterator[list[str]]:
    cases = {
        "100 elements, two beams and a null": NULL_GOAL,
        "24 elements, −45°": {"array.elements": 24, "goal.beams": -45},
        "24 elements, −30°, six vias": {"array.elements": 24, "cell.vias": 6},
    }
    for name, keys in cases.items():
        on = Board(Design().updated(keys | {"simulation.effort": "low"}))
        solver = solver_for(on.design)
        weak = optimize(on, model="extracted")
        row = [name]
        for density in POWERS:
            power = {"goal.power_density": density}
            both = (weak.under(power), optimize(on.aimed(power), model="extracted"))
            row.append(" / ".join(from_solver(solver, played) for played in both))
        yield row


def main() -> None:
    powers = [f"{density} W/m² (dB)" for density in POWERS]
    if "cell" in sys.argv:
        columns = ["Cell", "Phase shift (°)", "Its error (°)", "Error of three harmonics (dB)"]
        table(columns, cells(), "power-cell")
    elif "design" in sys.argv:
        columns = ["Board", "Weak (dB)", "Its limit, estimated / in full (W/m²)", *powers]
        rows = (designs(kind, coupling) for kind in DETECTORS for coupling in PATCHES)
        table([*columns, "Design time, over the weak one's"], rows, "power-design")
    else:
        table(["Row", *powers], against_maxwell(), "power-solver")


if __name__ == "__main__":
    main()
