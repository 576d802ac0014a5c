"""Designs for Rayleigh channels with few modes: against the ideal model's drive, and by effort.

`python rayleigh.py [draws] [draws at high effort] [detector]`
"""

import sys

import numpy as np
from common import board, table

from wavris_circuits import Board, Channels, optimize, simulate

ELEMENTS = 32
DEFAULTS = ["60", "15", "envelope"]


def draw(seed: int) -> Channels:
    h, g = np.random.default_rng(seed).standard_normal((2, ELEMENTS, 2)) @ [1, 1j] / np.sqrt(2)
    return Channels.of(h, g)


def ideal_on_steady(on: Board, channels: Channels) -> float:
    """NaN if that drive breaks a limit there."""
    played = simulate(on, optimize(on, model="ideal", channels=channels).modes, channels=channels)
    legal = played.state.converged and all(check.passed for check in played.state.checks)
    return played.gain_db[0] if legal else np.nan


def designs(on: Board, effort: str, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """The gains, and whether each design passed."""
    on = on.aimed({"simulation.effort": effort})
    found = (optimize(on, channels=draw(seed)) for seed in range(draws))
    gains, passed = np.transpose([(each.gain_db[0], each.passed) for each in found])
    return gains, passed


def row(modes: int, draws: int, high_draws: int, kind: str) -> tuple[object, ...]:
    on = board(kind, {"array.elements": ELEMENTS, "drive.modes": modes})
    ideal = np.array([ideal_on_steady(on, draw(seed)) for seed in range(draws)])
    gains, passed = designs(on, "normal", draws)
    high, _ = designs(on, "high", high_draws)
    won = high - gains[:high_draws]
    return (
        modes,
        f"{passed.sum():.0f} of {draws}",
        f"{np.nanmin(gains - ideal):+.2f}, of {np.isfinite(ideal).sum()}",
        f"{won.mean():.2f} / {won.max():.2f}",
    )


if __name__ == "__main__":
    words = sys.argv[1:] + DEFAULTS[len(sys.argv) - 1 :]
    draws = int(words[0])
    high_draws = min(int(words[1]), draws)
    columns = (
        "Modes",
        "Designs that pass",
        "Least lead over the ideal model's drives (dB)",
        f"Won by high effort in {high_draws} draws, mean / most (dB)",
    )
    table(columns, (row(modes, draws, high_draws, words[2]) for modes in (2, 4, 8)), "rayleigh")
