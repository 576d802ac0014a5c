"""What a built board may differ in from its design. Every spread here is assumed."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Real
from ...design.unknown import Unknown
from ...models import Board

LAMINATE = (
    Unknown("line.permittivity", "line's delay", 0.05, "log", (1.001, 200), True),
    Unknown("line.resistivity", "line's copper loss", 0.6, "log", (0, 1e-5), True),
    Unknown("line.loss_tangent", "line's dielectric loss", 0.4, "log", (0, 0.1), True),
)
_LINE = {
    "serpentine": (
        *LAMINATE,
        Unknown("line.height", "line's impedance", 0.08, "log", (1e-5, 0.02), True),
    ),
    "ladder": (
        Unknown("line.inductor.inductance", "inductors", 0.05, "log", (1e-10, 1), True),
        Unknown("line.capacitor.capacitance", "capacitors", 0.05, "log", (1e-15, 1e-3), True),
        Unknown("line.inductor.resistance", "winding's loss", 0.6, "log", (1e-6, 1e3), True),
        Unknown("line.inductor.parallel_resistance", "core's loss", 0.6, "log", (10, 1e12), True),
        Unknown("line.capacitor.resistance", "capacitors' loss", 0.6, "log", (1e-6, 1e3), True),
        Unknown("line.inductor.self_resonance", "dispersion", 0.3, "log", (1e3, 1e13), True),
    ),
}


def unknowns_of(board: Board) -> list[Unknown]:
    """The first is the one that sets the line's delay."""
    line = board.line
    found = list(_LINE[board.design.line.kind])
    if math.isfinite(line.termination):
        ohms = 0.5 + 0.05 * line.termination
        found += [
            Unknown("line.termination", "far end", ohms, "linear", (0, math.inf), True),
            Unknown("line.end_inductance", "far end", 1e-9, "linear", (0, 1e-5), True),
        ]
    if line.ends.has_tee:
        found.append(Unknown("line.end_capacitance", "far end", 0.2, "log", (1e-12, 1e-5), True))
    found += [
        *board.detector.unknowns(line.fundamental),
        Unknown("drive.gain", "generator's gain", 1.0, "linear", (-100, 100)),
        Unknown(
            "drive.rolloff",
            "generator's roll-off",
            0.5 / line.frequencies[-1],
            "inverse",
            (0, 1e-3),
        ),
        Unknown("drive.impedance", "generator's impedance", 0.05, "log", (1e-3, math.inf)),
    ]
    return [one for one in found if np.ptp(one.reach(board.design)) > 0]


def moved(board: Board, unknowns: Sequence[Unknown], sigmas: Real) -> Board:
    """The built `board` with each unknown so many sigmas from its value there."""
    pairs = zip(unknowns, sigmas.tolist(), strict=True)
    return board.altered({one.key: one.value(board.design, x) for one, x in pairs if x})
