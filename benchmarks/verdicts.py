"""Whether any two commands give opposite verdicts on one drive, over random small designs.

`python benchmarks/verdicts.py [COUNT]` takes about ten minutes for 200.
"""

import sys
from collections import Counter
from typing import Any

import numpy as np
from common import table

import wavris_circuits as wavris
from wavris_circuits import Board, Design, Modes

SLOW_EVERY = 10  # designs, for the commands that run ngspice twice or start workers


def random_board(rng: np.random.Generator) -> Board:
    beam = float(rng.integers(-60, 61))
    keys: dict[str, Any] = {
        "array.elements": int(rng.integers(6, 11)),
        "array.coupling": rng.choice(["none", "full-wave"]).item(),
        "line.kind": rng.choice(["ladder", "ladder", "serpentine"]).item(),
        "drive.modes": int(rng.integers(2, 5)),
        "drive.peak": float(rng.choice([3, 10, 20])),
        "detector.capacitance": 10e-12,
        "simulation.effort": "low",
        "goal.beams": beam,
    }
    if keys["line.kind"] == "ladder":
        keys |= {"detector.capacitance": 220e-12, "detector.resistance": 20e3}
    elif rng.random() < 0.5:
        keys["detector.kind"] = "sample-hold"
    if rng.random() < 0.3:
        keys["goal.nulls"] = beam - np.copysign(float(rng.integers(15, 50)), beam)
    return Board(Design().updated(keys)).altered({})


def verdicts(index: int) -> dict[str, bool]:
    """Of a designed drive. Every third one is then spoilt by a factor on its tones."""
    rng = np.random.default_rng(index)
    board, slow = random_board(rng), index % SLOW_EVERY == 0
    if slow:
        name, found = "verify", wavris.verify(board)
        passed, modes = found.passed, found.final.modes
    elif index % SLOW_EVERY == 1:
        name, book = "codebook", wavris.codebook(board, board.design.goal.beams)
        if error := book.points[0].error:
            raise wavris.SimulationError(error)
        passed, modes = book.passed, book.modes[0]
    else:
        name, best = "optimize", wavris.optimize(board)
        passed, modes = best.passed, best.modes
    said = {name: passed}
    if index % 3 == 2:
        said, modes = {}, Modes(modes.w0, rng.uniform(0.2, 1.6) * modes.weights)
    said["simulate"] = wavris.simulate(board, modes).passed
    said["simulate --model spice"] = wavris.simulate(board, modes, model="spice").passed
    said["export --no-check"] = wavris.export(board, modes, check=False).passed
    if slow:
        said["sweep --modes"] = wavris.sweep(board, {"goal.noise": [1.0]}, modes=modes).passed
        said["export"] = wavris.export(board, modes).passed
        said["tolerance"] = wavris.tolerance(board, modes, samples=1, replay=False).passed
    return said


def main(count: int) -> None:
    tally: Counter[str] = Counter()
    for index in range(count):
        try:
            said = verdicts(index)
        except wavris.WavrisError as error:
            outcome = "an error"
            print(f"design {index}: {error}", flush=True)
        else:
            outcome = "all PASS" if all(said.values()) else "all FAIL"
            if len(set(said.values())) > 1:
                outcome = "opposite verdicts"
                print(f"design {index}: {said}", flush=True)
        tally[outcome] += 1
    table(("Outcome", "Designs"), tally.most_common())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
