"""The ladder of docs/ladder.md: inductors on sale, and the models against ngspice."""

import math
from collections.abc import Iterator

import numpy as np
from common import DETECTORS, NAMES, board, table
from steady_speed import cold_start, steady_seconds

from wavris_circuits import optimize, simulate
from wavris_circuits.bom.inductors import listed_inductor
from wavris_circuits.models import Extracted, Steady

LADDER = {
    "format": 1,
    "array.elements": 27,
    "line.kind": "ladder",
    "line.inductor.inductance": 2.2e-6,
    "line.capacitor.capacitance": 820e-12,
    "drive.fundamental": 378e3,
    "drive.modes": 20,
    "drive.impedance": 50,
    "drive.peak": 10,
    "detector.switch.aperture": 20e-9,
    "detector.switch.edge": 4e-9,
}


def against_ngspice(kind: str) -> tuple[str, ...]:
    """From cold, under the drive that is designed for −30°."""
    on = board(kind, LADDER)
    modes = optimize(on).modes
    judged, spice_seconds = cold_start(on, modes)
    biases = Extracted(on).bias(modes), Steady(on).solve(modes).bias
    misses = (f"{1e3 * np.abs(bias - judged).max():.1f}" for bias in biases)
    return NAMES[kind], *misses, f"{spice_seconds / steady_seconds(on, modes):.0f}"


def with_inductors() -> Iterator[tuple[str, ...]]:
    """The gain at −30° on `steady`: under the default inductors' drive, and designed anew."""
    henries = LADDER["line.inductor.inductance"]
    part = listed_inductor(henries)
    reactance = math.tau * LADDER["drive.fundamental"] * LADDER["drive.modes"] * henries
    default = optimize(board("envelope", LADDER))
    yield "The defaults", "0.2", f"{default.gain_db[0]:.2f}", ""
    for name, ohms, quality, hertz in (
        (f"The planned {part.number}", part.ohms, part.quality, part.self_resonance),
        ("A usual 1210 part, CM322522-2R2J", 1.0, 30, 75e6),  # from Bourns' datasheet
    ):
        coil = {"resistance": ohms, "parallel_resistance": quality * reactance}
        coil["self_resonance"] = hertz
        on = board("envelope", LADDER | {f"line.inductor.{key}": x for key, x in coil.items()})
        held = simulate(on, drive=default.drive, model="steady")
        yield name, f"{ohms:g}", f"{held.gain_db[0]:.2f}", f"{optimize(on).gain_db[0]:.2f}"


def main() -> None:
    columns = ("Inductor", "Resistance (Ω)", "Under the defaults' drive (dB)", "Designed anew (dB)")
    table(columns, with_inductors(), "ladder-inductors")

    columns = ("Detector", "`extracted` (mV)", "`steady` (mV)", "ngspice's time over `steady`'s")
    table(columns, map(against_ngspice, DETECTORS), "ladder-models")


if __name__ == "__main__":
    main()
