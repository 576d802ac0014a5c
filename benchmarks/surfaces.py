"""Designs of many rows and of bands, on `steady`."""

from typing import Any

from common import DETECTORS, NAMES, NULL_GOAL, board, table

from wavris_circuits import optimize

UP = {"azimuth": -30, "elevation": 20}
SURFACE = {"array.rows": 16}
CASES = {
    "16 rows, −30° and 20° up": SURFACE | {"goal.beams": UP},
    "The same, 3 m away": SURFACE | {"goal.beams": UP | {"distance": 3}},
    "One row, −30°: the least gain over 200 MHz": {"goal.bandwidth": 200e6},
    "One row, two beams and a null: the least SLNR over 100 MHz": {
        "goal.bandwidth": 100e6,
        **NULL_GOAL,
    },
}


def designed(kind: str, keys: dict[str, Any]) -> str:
    on = board(kind, keys)
    found = optimize(on)
    text = f"{found.worst_db:.2f}"
    if on.design.is_surface:
        text += f" ({found.bound_db - found.gain_db.min():.2f})"
    return text if found.passed else f"{text}, fails"


if __name__ == "__main__":
    rows = ([name, *(designed(kind, keys) for kind in DETECTORS)] for name, keys in CASES.items())
    table(("Goal", *(f"{NAMES[kind]} (dB)" for kind in DETECTORS)), rows, "surfaces")
