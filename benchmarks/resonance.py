"""Hidden boards whose cells resonate 3 % off, through the voltmeter and 20 received powers.

    python benchmarks/resonance.py [BOARD.toml ...]

Each board's line and detectors are off as in calibration.py, and are fitted first. Its cell is off
by its laminate, its gap or its mounting, none of which is the fit's parameter. The powers carry
0.3 dB of noise and a stray field. The new design is compared with one that knew the hidden cell,
both on the hidden board, at the design's beam and at another.
"""

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import table
from hidden import CAUSES, Hidden, off_resonance

from wavris_circuits import Board, Design, Drive, calibrate, optimize, probe

SHIFT = 0.03
STRAY_DB = -25.0  # under the designed beam (assumed)
OTHER_BEAM = 20.0
ROW = {"array.elements": 27, "drive.modes": 13}
BOARDS = {
    "On FR-4": {
        "array.pitch": "20 mm",
        "array.carrier": "2.45 GHz",
        "cell.gap": "3.2 mm",
        "cell.height": "1.53 mm",
        "cell.permittivity": 4.5,
        "cell.loss_tangent": 0.02,
        "cell.blocking_capacitance": "10 pF",
        "cell.vias": 6,
        "cell.l_d": "233.8 pH",
        "cell.c_d": "740 fF",
        "cell.r_d": 0.32,
        "cell.l_s": "1.941 nH",
        "cell.l_v": "2.85 nH",
    },
    "The paper's": {},
}


def designed(board: Board) -> dict[float, Drive]:
    """A drive for each of the two beams."""
    angles = (board.design.goal.beams[0], OTHER_BEAM)
    effort = {"simulation.effort": "high"}  # so that the searches' own scatter counts little
    return {angle: optimize(board.aimed(_goal(angle) | effort)).drive for angle in angles}


def gains_db(drives: dict[float, Drive], hidden: Hidden) -> np.ndarray:
    return np.array(
        [
            replace(hidden, board=hidden.board.aimed(_goal(angle))).slnr_db(drive)
            for angle, drive in drives.items()
        ]
    )


def _goal(angle: float) -> dict[str, list[float]]:
    return {"goal.beams": [angle], "goal.nulls": []}


def row(name: str, nominal: Board, folder: Path) -> tuple[object, ...]:
    built = Hidden.drawn(nominal, 0)
    circuit = calibrate(nominal, built.fill_in(probe(nominal).save(folder / "biases")))
    assert circuit.passed
    air = probe(circuit.board, air=True).save(folder / "air")
    first = designed(circuit.board)
    stray = 10 ** ((gains_db(first, built)[0] + STRAY_DB) / 20)
    refused = 0
    errors = []
    before = []
    after = []
    for cause, shift in product(CAUSES, (-SHIFT, SHIFT)):
        detuned = off_resonance(built.board, nominal.cell, cause, shift)
        if detuned is None:
            continue
        phase = np.exp(2j * np.pi * built.random.random())
        hidden = replace(built, board=detuned, stray=stray * phase)
        fit = calibrate(circuit.board, hidden.fill_in(air))
        print(name, cause, shift, *fit.faults, file=sys.stderr, flush=True)
        if not fit.passed:
            refused += 1
            continue
        knew = gains_db(designed(off_resonance(circuit.board, nominal.cell, cause, shift)), hidden)
        errors.append(100 * abs(fit.shift - shift))
        before.extend(knew - gains_db(first, hidden))
        after.extend(knew - gains_db(designed(fit.board), hidden))
    losses = (f"{min(loss):.2f} to {max(loss):.2f}" for loss in (before, after))
    return name, f"{refused} of {refused + len(errors)}", f"{max(errors):.2f}", *losses


def main() -> None:
    designs = {path: path for path in sys.argv[1:]} or {
        name: Design().updated(ROW | keys) for name, keys in BOARDS.items()
    }
    columns = (
        "Cell",
        "Fits refused",
        "Shift's error, worst (% of the carrier)",
        "Loss before (dB)",
        "Loss after (dB)",
    )
    with TemporaryDirectory() as folder:
        rows = (
            row(name, Board(design).altered({}), Path(folder, str(index)))
            for index, (name, design) in enumerate(designs.items())
        )
        table(columns, rows, "resonance")


if __name__ == "__main__":
    main()
