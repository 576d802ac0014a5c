"""The fit of a laminate against real hardware: `coupons.py MSL100.s2p MSL200.s2p`.

Those two measured lines are among scikit-rf's examples, and are not part of the project.
"""

import sys
from collections.abc import Iterator

import numpy as np
from common import table

from wavris_circuits import Design, calibrate

MEASURED_LINES = {
    "line.width": "3 mm",
    "line.height": "1.55 mm",
    "line.thickness": "50 µm",
    "line.permittivity": 4.5,
    "line.loss_tangent": 0.02,
}
EXTRA = 0.1  # metres by which one is longer
HERTZ = (100e6, 300e6, 645e6)
DB_PER_NEPER = 20 / np.log(10)


def coupons(paths: list[str]) -> Iterator[list[str]]:
    fit = calibrate(Design().updated(MEASURED_LINES), coupons=paths, extra_length=EXTRA)
    assert fit.passed
    [comparison] = fit.comparisons
    hertz = comparison.measurements.hertz[::2]
    sources = {
        "Nominal": comparison.before,
        "Fitted": comparison.after,
        "Measured": comparison.measurements.measured,
    }
    for name, values in sources.items():
        loss = np.interp(HERTZ, hertz, DB_PER_NEPER * values[::2])
        delay = np.interp(HERTZ, hertz, values[1::2] / (2 * np.pi * hertz))
        yield [name, *(f"{1e12 * s:.1f} / {db:.3f}" for s, db in zip(delay, loss, strict=True))]


if __name__ == "__main__":
    columns = ("Delay (ps) / loss (dB)", *(f"{hertz / 1e6:.0f} MHz" for hertz in HERTZ))
    table(columns, coupons(sys.argv[1:]), "coupons")
