"""`tolerance` and the examples' sweeps, on the reference board's beam at −30°."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import board, table

from wavris_circuits import Board, optimize, sweep, tolerance

EXAMPLES = Path(__file__).parents[1] / "examples"
NARROWER = {"cell.bias_range": [-14.4, -4.4]}


def yields() -> Iterator[tuple[str, ...]]:
    coupled = board(changes={"array.coupling": "full-wave"})
    cases = {  # the board that is judged, and the one that the drive is designed for
        "Array factor": (board(), board()),
        "Coupled": (coupled, coupled),
        "Coupled, designed for −14.4 V to −4.4 V": (
            coupled,
            Board(coupled.design.updated(NARROWER)),
        ),
    }
    for name, (judged, aimed) in cases.items():
        study = tolerance(judged, optimize(aimed).modes, samples=100, replay=False)
        gains = study.column("gain_db")
        yield (
            name,
            f"{np.nanmean(gains):.2f} ± {np.nanstd(gains):.2f}",
            f"{100 * np.mean(study.column('within_limits') != 1):.1f}",
            f"{100 * study.yield_interval[0]:.1f}",
        )


def hold_capacitors() -> None:
    study = sweep(EXAMPLES / "ripple_vs_switching.toml")
    rows = (
        ["Ripple (mV)", *(f"{1e3 * volts:.0f}" for volts in study.column("ripple_v"))],
        ["Worst-case switching (µs)", *(f"{1e6 * s:.1f}" for s in study.column("switching_s"))],
    )
    farads = study.grid["detector.capacitance"]
    table(("Hold capacitor", *farads), rows, "hold-capacitor")


def generators() -> None:
    path = EXAMPLES / "mismatched_generator.toml"
    studies = {
        "Gain with the matched one's drive (dB)": sweep(path),
        "With a new design": sweep(path, hold=False),
    }
    ohms = next(iter(studies.values())).grid["drive.impedance"]
    rows = (
        [name, *(f"{gain:.1f}" for gain in study.column("gain_db"))]
        for name, study in studies.items()
    )
    table(("Generator", *(f"{value} Ω" for value in ohms)), rows, "generator")


def main() -> None:
    hold_capacitors()
    generators()
    columns = ("Board", "Gain, mean ± σ (dB)", "Break a limit (%)", "Yield (%)")
    table(columns, yields(), "tolerance")


if __name__ == "__main__":
    main()
