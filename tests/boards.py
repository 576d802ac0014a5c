"""Small boards and drives for the tests, and the physics written out independently."""

import functools
import subprocess

import numpy as np
import pytest

from wavris_circuits import Board, Design, Modes, optimize
from wavris_circuits.spice.raw import Header

KINDS = ("envelope", "sample-hold", "switched-capacitor")
each_detector = pytest.mark.parametrize("kind", KINDS)
# No real switch can follow a meander, and many runs of real switches take ngspice minutes.
each_on_a_meander = pytest.mark.parametrize("kind", KINDS[:2])
# On a ladder, and on rails that pass the same levels and waves as the other two detectors.
SWITCHED = {
    "line__kind": "ladder",
    "drive__impedance": 50,
    "detector__switch__part": "ADG1211",
    "detector__switch__supply": [-20, 10],
    "detector__switch__divider": 1,
    "detector__common": 0,
    "detector__capacitance": 33e-12,
    "detector__sampling_capacitance": 47e-12,
}


def design(kind="envelope", **changes):
    """On the array factor, unless the keys say otherwise. They are written with `__` for the
    dot."""
    keys = {name.replace("__", "."): value for name, value in changes.items()}
    return Design().updated({"detector.kind": kind, "array.coupling": "none", **keys})


def small(kind="envelope", **changes):
    size = {"array__elements": 10, "drive__modes": 5}
    hold = {"detector__capacitance": 10e-12, "detector__resistance": 50e3}
    own = SWITCHED if kind == "switched-capacitor" and "line__path" not in changes else {}
    return Board(design(kind, **(size | hold | own | changes)))


def coupled(kind="envelope", **changes):
    return small(kind, array__coupling="full-wave", **changes)


# Without the tolerances of the patches and of the varactors' lot.
EXACT_CELL = {
    f"tolerance.board.{name}": 0
    for name in ("varactor_lot", "cell_permittivity", "cell_height", "cell_gap", "cell_mounting")
}

FR4 = {
    "array__elements": 8,
    "array__pitch": "20 mm",
    "drive__modes": 4,
    "drive__impedance": 50,
    "line__permittivity": 4.4,
    "line__loss_tangent": 0.02,
    "line__height": "0.5 mm",
    "line__width": "0.6 mm",
    "line__path": "186 mm",
}
REAL_END = {"line__end_capacitance": "4.7 nF", "line__end_inductance": "2 nH"}


def cheap(kind="envelope", **changes):
    """A tight meander on FR-4, behind a 50 Ω generator."""
    return small(kind, **(FR4 | changes))


LADDER = {"line__kind": "ladder", "drive__impedance": 50}
PARTS = {"line__inductor__inductance": "2.2 µH", "line__capacitor__capacitance": "820 pF"}


def lumped(kind="envelope", **changes):
    """A short ladder of 2.2 µH and 820 pF, behind a 50 Ω generator."""
    size = {"array__elements": 6, "drive__modes": 4, "detector__resistance": 20e3}
    hold = {"detector__capacitance": 220e-12 if kind == "envelope" else 10e-12}
    return Board(design(kind, **(LADDER | PARTS | size | hold | changes)))


@functools.cache
def designed(kind):
    return optimize(small(kind))


def random_modes(board, peak=6.0, w0=-6.0, seed=0):
    weights = np.random.default_rng(seed).standard_normal((board.design.top_mode, 2)) @ [1, 1j]
    return Modes(w0, weights * peak / board.drive(Modes(w0, weights)).peak)


def standing_wave(of, modes, phases):
    """The paper's w(m, t) at ω_b·t = `phases`, term by term: (elements, phases)."""
    cells = of.array.elements - 1 + of.line.left + of.line.right
    position = (np.arange(of.array.elements) + of.line.left)[:, None]
    return modes.w0 + sum(
        abs(w) * np.sin(n * np.pi * position / cells) * np.sin(n * phases + np.angle(w))
        for n, w in enumerate(modes.weights, 1)
    )


def gain_db(board, bias, angle):
    spacing = board.design.array.pitch * board.design.array.carrier / 299_792_458
    path = np.exp(-2j * np.pi * spacing * np.arange(len(bias)) * np.sin(np.radians(angle)))
    return 20 * np.log10(abs(np.sum(board.cell.reflection(bias) * path)))


def plain_ngspice(deck, folder, cwd=None):
    """Run a deck file as an engineer would."""
    raw = folder / "out.raw"
    subprocess.run(
        ["ngspice", "-b", "-r", raw, deck], cwd=cwd or folder, check=True, capture_output=True
    )
    with raw.open("rb") as file:
        header = Header.read(file)
        return header.take(file, header.points)


def told(result):
    """The words that a result's report opens with."""
    report = result.report()
    figures = (f"{name}: {value}" for name, value in report.overview.rows)
    return "\n".join([report.verdict, *figures, *report.warnings, *report.explanation])


def last_mean(run, values, period):
    late = run.axis >= run.axis[-1] - period
    return np.trapezoid(values[late], run.axis[late], axis=0) / np.ptp(run.axis[late])
