"""`objective` on each model: its gradients against differences, SciPy against `gradient`, and a
stack of drives against a loop."""

from itertools import product
from pathlib import Path

import numpy as np
from common import DETECTORS, board, processor_time, random_drive, table
from scipy.optimize import minimize

import wavris_circuits as wavris

EXAMPLES = Path(__file__).parents[1] / "examples"
ROW = {"array.elements": 32}
ANGLES = np.linspace(-90, 90, 181)
MODELS = ("ideal", "extracted", "steady")
STACKED = 1000  # drives


def errors(objective: wavris.Objective, x: np.ndarray, step: float) -> list[float]:
    """Of the gradient of the cost, the bias, the fields and the margins, relative to its length."""
    random = np.random.default_rng(0)
    by_bias = random.standard_normal(objective.bias(x).shape)
    by_fields = random.standard_normal((len(ANGLES), 2)) @ [1, 1j]
    by_margins = random.standard_normal(len(objective.limits))

    def values(x: np.ndarray) -> np.ndarray:
        fields = np.vdot(by_fields, objective.fields(x, ANGLES)).real
        rest = (objective.bias(x) @ by_bias, fields, objective.margins(x) @ by_margins)
        return np.array([objective.cost(x)[0], *rest])

    exact = [
        objective.cost(x)[1],
        objective.bias_vjp(x, by_bias),
        objective.fields_vjp(x, by_fields, ANGLES),
        objective.margins_vjp(x, by_margins),
    ]
    steps = step * np.eye(len(x))
    numeric = np.transpose([values(x + move) - values(x - move) for move in steps]) / (2 * step)
    return np.linalg.norm(exact - numeric, axis=1) / np.linalg.norm(numeric, axis=1)


def gradient_error(model: str) -> str:
    """The worst of the four, on each detector at two random drives, coupled and not."""
    designs = [board(kind).design for kind in DETECTORS]
    for name in ("sample_hold_parts", "switched_capacitor"):
        designs.append(wavris.load_design(EXAMPLES / f"{name}.toml"))
    step = 1e-4 if model == "steady" else 1e-6
    worst = 0.0
    for design, coupling, seed in product(designs, ("none", "full-wave"), (0, 1)):
        built = wavris.Board(design.updated({"array.elements": 16, "drive.modes": 4}))
        objective = wavris.objective(built.aimed({"array.coupling": coupling}), model=model)
        x = objective.vector(random_drive(built, 4, built.detector.common - 8, seed))
        worst = max(worst, *errors(objective, x, step))
    return np.format_float_positional(100 * worst, precision=2, fractional=False)


def scipy_against_gradient(model: str) -> tuple[str, int]:
    """The range of its lead in dB, and how many limits it broke."""
    leads = []
    broken = 0
    for kind, angle in product(DETECTORS, (-15, -30, 45)):
        on = board(kind, {**ROW, "goal.beams": angle})
        objective = wavris.objective(on, model=model)
        x = minimize(objective.cost, objective.start, jac=True, method="L-BFGS-B").x
        theirs = wavris.simulate(on, objective.modes(x), model=model)
        leads.append(theirs.gain_db[0] - wavris.optimize(on, model=model).gain_db[0])
        broken += sum(not check.passed for check in theirs.state.checks)
    return f"{min(leads):+.2f} to {max(leads):+.2f}", broken


def stack_against_loop(model: str) -> str:
    on = board(changes=ROW)
    objective = wavris.objective(on, model=model)
    drives = np.array([objective.vector(random_drive(on, 8, -5, n)) for n in range(STACKED)])
    objective.fields(drives[0], ANGLES)  # loads the compiled code
    began = processor_time()
    for x in drives:
        wavris.simulate(on, objective.modes(x), model=model).pattern_db(ANGLES)
    loop = processor_time() - began
    began = processor_time()
    objective.fields(drives, ANGLES, runner=wavris.Runner(workers=1))
    return f"{(processor_time() - began) / loop:.2f}"


def row(model: str) -> tuple[object, ...]:
    return (
        f"`{model}`",
        gradient_error(model),
        *scipy_against_gradient(model),
        stack_against_loop(model),
    )


if __name__ == "__main__":
    columns = (
        "Model",
        "Gradient's error (% of its length)",
        "L-BFGS-B minus `gradient` (dB)",
        "Limits broken",
        "Stack's time over the loop's",
    )
    table(columns, map(row, MODELS), "objective")
