"""Designs for Rayleigh channels with few modes: against the ideal model's drive, and by effort.

`python rayleigh.py [draws] [draws at high effort] [detector]`
"""

import sys
import time

import numpy as np
from common import board, table

from wavris_circuits import Board, Channels, optimize, simulate

ELEMENTS = 32
DEFAULTS = ["200", "200", "envelope"]


def draw(seed: int) -> Channels:
    h, g = np.random.default_rng(seed).standard_normal((2, ELEMENTS, 2)) @ [1, 1j] / np.sqrt(2)
    return Channels.of(h, g)


def ideal_on_steady(on: Board, channels: Channels) -> float:
    """NaN if that drive breaks a limit there."""
    played = simulate(on, optimize(on, model="ideal", channels=channels).modes, channels=channels)
    legal = played.state.converged and all(check.passed for check in played.state.checks)
    return played.gain_db[0] if legal else np.nan


def designs(on: Board, effort: str, draws: int) -> tuple[np.ndarray, int, float]:
    """The gains, how many searches failed, and the CPU seconds of one."""
    on = on.aimed({"simulation.effort": effort})
    began = time.process_time()
    found = (optimize(on, channels=draw(seed)) for seed in range(draws))
    gains, passed = np.transpose([(each.gain_db[0], each.passed) for each in found])
    return gains, int(np.sum(passed == 0)), (time.process_time() - began) / draws


def rows(draws: int, high_draws: int, kind: str):
    for modes in (2, 4, 8):
        on = board(kind, {"array.elements": ELEMENTS, "drive.modes": modes})
        optimize(on)  # loads the compiled code
        ideal = np.array([ideal_on_steady(on, draw(seed)) for seed in range(draws)])
        high = designs(on, "high", high_draws)[0]
        for effort in ("low", "normal"):
            gains, failed, seconds = designs(on, effort, draws)
            under = high - gains[:high_draws]
            yield (
                modes,
                effort,
                np.isfinite(ideal).sum(),
                f"{np.nanmin(gains - ideal):+.2f}",
                f"{under.mean():.3f}",
                f"{under.max():.2f}",
                failed,
                f"{seconds:.1f}",
            )


if __name__ == "__main__":
    draws, high_draws, kind = sys.argv[1:] + DEFAULTS[len(sys.argv) - 1 :]
    columns = (
        "Modes",
        "Effort",
        "Legal ideal drives",
        "Least lead over them (dB)",
        "Under high effort, mean (dB)",
        "Worst (dB)",
        "Failed",
        "CPU (s)",
    )
    table(columns, rows(int(draws), min(int(high_draws), int(draws)), kind))
