"""`objective`: its gradients against differences, SciPy against `gradient`, and large stacks.

Its argument is `gradients`, `scipy`, or `stack` with an optional number of drives.
"""

import sys
import time
import tracemalloc
from itertools import product
from pathlib import Path

import numpy as np
from common import DETECTORS, board, random_drive, table
from scipy.optimize import minimize

import wavris_circuits as wavris

EXAMPLES = Path(__file__).parents[1] / "examples"
ROW = {"array.elements": 32}
ANGLES = np.linspace(-90, 90, 181)
MODELS = ("ideal", "extracted", "steady")
LOOPED = 1000  # drives that the loop over `simulate` is timed on; its time is scaled to all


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


def gradients():
    """The worst of the four, at two random drives, coupled and not."""
    designs = {kind: board(kind).design for kind in DETECTORS}
    for name in ("sample_hold_parts", "switched_capacitor"):
        designs[name] = wavris.load_design(EXAMPLES / f"{name}.toml")
    for name, design in designs.items():
        built = wavris.Board(design.updated({"array.elements": 16, "drive.modes": 4}))
        worst = dict.fromkeys(MODELS, 0.0)
        for model, coupling, seed in product(MODELS, ("none", "full-wave"), (0, 1)):
            objective = wavris.objective(built.aimed({"array.coupling": coupling}), model=model)
            x = objective.vector(random_drive(built, 4, built.detector.common - 8, seed))
            step = 1e-4 if model == "steady" else 1e-6
            worst[model] = max(worst[model], *errors(objective, x, step))
        yield name, *(f"{100 * error:.2g}" for error in worst.values())


def scipy():
    for kind, model in product(DETECTORS, MODELS):
        cells, broken = [], 0
        for angle in (-15, -30, 45):
            on = board(kind, {**ROW, "goal.beams": angle})
            objective = wavris.objective(on, model=model)
            x = minimize(objective.cost, objective.start, jac=True, method="L-BFGS-B").x
            theirs = wavris.simulate(on, objective.modes(x), model=model)
            cells.append(f"{theirs.gain_db[0] - wavris.optimize(on, model=model).gain_db[0]:+.2f}")
            broken += sum(not check.passed for check in theirs.state.checks)
        yield kind, model, *cells, broken


def stack(count: int):
    on = board(changes=ROW)
    for model, runner in (("extracted", None), ("steady", wavris.Runner(workers=2))):
        objective = wavris.objective(on, model=model)
        drives = np.array([objective.vector(random_drive(on, 8, -5, n)) for n in range(count)])
        objective.fields(drives[0], ANGLES)  # loads the compiled code
        began = time.perf_counter()
        for x in drives[:LOOPED]:
            wavris.simulate(on, objective.modes(x), model=model).pattern_db(ANGLES)
        loop = (time.perf_counter() - began) * max(count / LOOPED, 1)
        began = time.perf_counter()
        objective.fields(drives, ANGLES, runner=runner)
        seconds = time.perf_counter() - began
        tracemalloc.start()
        fields = objective.fields(drives, ANGLES, runner=runner)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        sizes = (f"{size / 1e6:.1f}" for size in (fields.nbytes, peak))
        yield model, f"{loop:.1f}", f"{seconds:.1f}", f"{seconds / loop:.3f}", *sizes


if __name__ == "__main__":
    if "gradients" in sys.argv:
        table(("Detector", *(f"`{model}` (%)" for model in MODELS)), gradients())
    elif "scipy" in sys.argv:
        table(("Detector", "Model", "−15° (dB)", "−30°", "45°", "Broken limits"), scipy())
    else:
        drives = next((int(word) for word in sys.argv if word.isdigit()), 10_000)
        columns = ("Model", "Loop (s)", "Stack (s)", "Ratio", "Result (MB)", "Peak memory (MB)")
        table(columns, stack(drives))
