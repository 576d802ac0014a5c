"""`steady` from cold on 200 seeded random boards and drives.

A converged answer is checked two ways: against a solve five times as accurate, and, for the
smallest boards, against ngspice started 50 mV away from it.
"""

import sys

import numpy as np
from common import board, random_drive, table

from wavris_circuits import Board, Modes
from wavris_circuits.models import Spice, Steady

CASES = 200
IN_NGSPICE = 14  # elements


def case(seed: int) -> tuple[Board, Modes, float]:
    random = np.random.default_rng(seed)
    elements = round(8 * 32 ** random.random())
    changes = {
        "array.elements": elements,
        "drive.modes": int(
            random.integers(2, min(elements, 100) + 1)
            if seed % 4 == 0
            else max(2, elements * random.uniform(0.1, 0.5))
        ),
        "detector.diode": ("HSMS-280x", "BAT62", "BAS70")[seed % 3],
        "detector.resistance": 1e4 * 100 ** random.random(),
        "drive.impedance": random.choice(["matched", "matched", "50", "10"]),
        "line.termination": random.choice(["short", "short", "open", "matched"]),
        "simulation.steps": 192,
    }
    periods = 5 * 1000 ** random.random()
    hertz = 12.9e6 * 103 / (elements + 3)
    changes["detector.capacitance"] = periods / hertz / changes["detector.resistance"]
    on = board("envelope", changes)
    peak = 20.0 if seed % 5 == 0 else random.uniform(0.2, 20)
    return on, random_drive(on, peak, random.uniform(-8, 0), seed), periods


def main() -> None:
    failed, errors, against_spice, times = [], [], [], []
    for seed in range(CASES):
        on, modes, periods = case(seed)
        state = Steady(on).solve(modes)
        times.append(state.seconds)
        if not state.converged:
            failed.append(seed)
            print(f"seed {seed}: {' '.join(state.warnings)}", flush=True)
            continue
        finer = Steady(on, on.design.simulation.accuracy / 5).solve(modes, state)
        errors.append(np.abs(finer.bias - state.bias).max())
        if (
            on.design.array.elements <= IN_NGSPICE
            and periods < 200
            and "--no-spice" not in sys.argv
        ):
            judged = Spice(on).solve(modes, state.bias - 0.05)
            against_spice += [np.abs(judged.bias - state.bias).max()] if judged.converged else []
    table(
        ("Converged", "Worst error against a finer solve", "Worst against ngspice", "Median time"),
        [
            (
                f"{CASES - len(failed)} of {CASES}",
                f"{max(errors) * 1e3:.1f} mV",
                f"{max(against_spice, default=np.nan) * 1e3:.1f} mV on {len(against_spice)} boards",
                f"{np.median(times) * 1e3:.0f} ms",
            )
        ],
    )


if __name__ == "__main__":
    main()
