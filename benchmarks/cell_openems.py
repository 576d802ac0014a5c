"""Five cells in openEMS, against the circuits that their geometry gives.

    apt-get install --no-install-recommends openems python3-openems
    python benchmarks/cell_openems.py [FINEST STEP IN MM] [--choke] [--save]

Half a cell lies in a waveguide of two electric and two magnetic walls, under a plane wave. It has
the drawn copper: patches, notches and island, with the blocking capacitor in its own place. A
resistor stands in the varactor's. Two runs with two resistors give the two-port between the wave
and the varactor, and so Γ at every bias. `--save` writes the resonances that the tests hold.
`--choke` adds the choke's pads beside the island. The wall mirrors them, so they count twice.
"""

import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import table

from wavris_circuits import Design
from wavris_circuits.design.schema import SPEED_OF_LIGHT
from wavris_circuits.rf.cell import mounting
from wavris_circuits.rf.cell.cell import load_cell
from wavris_circuits.rf.cell.geometry import Geometry
from wavris_circuits.rf.sweep import FREE_SPACE, reflected

SAVED = Path(__file__).parents[1] / "tests/rf/cells_openems.json"
KEYS = (
    "array.carrier",
    "array.pitch",
    "cell.gap",
    "cell.height",
    "cell.permittivity",
    "cell.loss_tangent",
    "cell.blocking_capacitance",
    "varactor.part",
)
CELLS = {
    "the paper's": (3e9, 19e-3, 1.2e-3, 1.27e-3, 2.0, 0.0021, None, "SMV1231"),
    "2.4 GHz": (2.4e9, 24e-3, 2.6e-3, 1.53e-3, 4.5, 0.02, 10e-12, "SMV1231"),
    "3.5 GHz": (3.5e9, 15e-3, 0.4e-3, 0.813e-3, 3.55, 0.0027, 3.3e-12, "SMV1231"),
    "4.4 GHz": (4.4e9, 12e-3, 3e-3, 0.787e-3, 2.2, 0.0009, 1e-12, "SMV1231"),
    "5.8 GHz": (5.8e9, 14e-3, 1.4e-3, 0.787e-3, 2.2, 0.0009, 4.7e-12, "MAVR-000120"),
}
BIASES = 5
# In mm from the island's middle: the choke's first pad ends, its second begins, and its via ends.
CHOKE, CLEARANCE = (1.25, 1.75, 3.1), 0.2

# Debian's openEMS is a module of the system's Python. It reads one job, in millimetres.
SOLVER = """
import json, sys, numpy
numpy.float, numpy.int = float, int  # as openEMS 0.0.35 expects
from CSXCAD import ContinuousStructure
from openEMS import openEMS

job = json.load(sys.stdin)
model, fdtd = ContinuousStructure(), openEMS(NrTS=1e7, EndCriteria=1e-12, OverSampling=16)
fdtd.SetCSX(model)
fdtd.SetMaxTime(job["seconds"])
fdtd.SetGaussExcite(job["hertz"], 0.7 * job["hertz"])
fdtd.SetBoundaryCond(["PEC", "PEC", "PMC", "PMC", "PEC", "MUR"])
model.GetGrid().SetDeltaUnit(1e-3)
for axis, lines in zip("xyz", job["lines"]):
    model.GetGrid().SetLines(axis, lines)
model.AddMaterial("laminate", **job["material"]).AddBox(*job["laminate"])
copper = model.AddMetal("copper")
for box in job["copper"]:
    copper.AddBox(*box, priority=1)
for name, (value, box) in job["parts"].items():
    model.AddLumpedElement(name, ny=0, caps=False, **value).AddBox(*box, priority=2)
model.AddExcitation("wave", exc_type=0, exc_val=[1, 0, 0]).AddBox(*job["source"])
for name, box in job["probes"].items():
    model.AddProbe(name, p_type=0).AddBox(*box)
fdtd.Run(job["folder"], verbose=0, numThreads=1)
"""


def graded(edges: list[float], fine: list[float], finest: float, coarsest: float) -> np.ndarray:
    """Lines through all `edges`, whose steps grow by about 1.4 away from the `fine` ones."""
    edges = np.unique(np.round(edges, 6))
    lines = [edges[0]]
    for start, stop in pairwise(edges):
        x = np.linspace(start, stop, 2001)
        step = np.minimum(0.85 * finest + 0.34 * np.abs(x[:, None] - fine).min(axis=1), coarsest)
        count = np.append(0, np.cumsum(np.diff(x) / step[1:]))
        lines += list(
            np.interp(np.linspace(0, count[-1], max(round(count[-1]), 1) + 1), count, x)[1:]
        )
    return np.round(lines, 6)


def job(design: Design, finest: float, ohms: float, choke: bool) -> dict:
    """x runs along the field, from one patch's middle to the next; y from the parts' middle."""
    cell, hertz, farads = (
        Geometry.of(design),
        design.array.carrier,
        design.cell.blocking_capacitance,
    )
    half, gap, span, width, notch = (
        500 * size for size in (cell.pitch, cell.gap, cell.span, mounting.WIDTH, mounting.NOTCH)
    )
    h, pads, island = 1e3 * cell.height, 1e3 * mounting.PAD_GAP, 500 * mounting.ISLAND
    varactor = (-island - pads, -island) if farads else (-pads / 2, pads / 2)
    capacitor = (island, island + pads) if farads else ()
    coarsest = min(1e3 * SPEED_OF_LIGHT / hertz / cell.permittivity**0.5 / 40, 15 * finest)

    choke = choke and bool(farads)
    room, reach = max(width + CLEARANCE, gap), CHOKE[-1] + CLEARANCE  # that the patches leave it

    fine = [-span, -gap, gap, span, *varactor, *capacitor, *[-room, -width, width, room] * choke]
    x = graded([-half, *fine, half], fine, finest, coarsest)
    # A magnetic wall lies midway between the outermost two lines.
    fine = [width, half - gap, *[notch] * (span > gap), *[*CHOKE, reach] * choke]
    y = graded([finest / 2, *fine, half / 2, half - finest / 2], fine, finest, coarsest)
    y = np.round([-finest / 2, *y, half + finest / 2], 6)
    z = graded([0, h, *(h + half * np.array([1, 1.6, 2, 2.5]))], [h], finest, 2 * coarsest)
    near, far, source = (z[np.abs(z - h - half * part).argmin()] for part in (1, 1.6, 2))

    def flat(x0: float, x1: float, y0: float, y1: float, at: float = h, more: float = 0) -> list:
        return np.round(
            [[min(x0, x1) - more, y0 - more, at], [max(x0, x1) + more, y1 + more, at]], 6
        ).tolist()

    ends = [-half, *varactor, *capacitor, half]
    copper = [(*pair, y[0], width) for pair in zip(ends[::2], ends[1::2], strict=True)]
    for side in (-1, 1):
        copper += [(side * span, side * half, y[0], half - gap)]
        copper += [(side * (room if choke else gap), side * half, notch, half - gap)]
        copper += [(side * gap, side * half, reach, half - gap)] * choke
    copper += [(-width, width, y[0], CHOKE[0]), (-width, width, *CHOKE[1:])] * choke
    parts = {"varactor": ({"R": 2 * ohms}, flat(*varactor, y[1], width))}
    if farads:
        parts["blocking"] = ({"C": farads / 2}, flat(*capacitor, y[1], width))
    siemens = 2 * np.pi * hertz * 8.854e-12 * cell.permittivity * cell.loss_tangent
    # The resistor's current follows the mean of the voltage across its width.
    across = np.flatnonzero((y > 0) & (y < width + 1e-6))
    return {
        "hertz": hertz,
        "seconds": 14 / hertz,
        "lines": [x.tolist(), y.tolist(), z.tolist()],
        "material": {"epsilon": cell.permittivity, "kappa": siemens},
        "laminate": [[x[0], y[0], 0], [x[-1], y[-1], h]],
        "copper": [flat(*box, more=1e-4) for box in copper],
        "parts": parts,
        "source": flat(-half, half, y[0], y[-1], source),
        # At a quarter of the pitch, the first harmonic across the field has its null.
        "probes": {
            "near": flat(-half, half, half / 2, half / 2, near),
            "far": flat(-half, half, half / 2, half / 2, far),
            **{f"port{i}": flat(*varactor, y[i], y[i]) for i in across},
        },
        "shares": np.gradient(y)[across].tolist(),
        "above": [near - h, far - h],
    }


def run(task: dict, frequency: np.ndarray) -> np.ndarray:
    """The wave's voltage and current at the patches, and the varactor's voltage."""
    with TemporaryDirectory() as folder:
        text = json.dumps(task | {"folder": folder})
        subprocess.run(
            ["/usr/bin/python3", "-I", "-c", SOLVER],
            input=text,
            text=True,
            check=True,
            capture_output=True,
        )
        traces = [np.loadtxt(Path(folder, name), comments="%").T for name in task["probes"]]
    if any(np.abs(v[-len(v) // 20 :]).max() > 2e-3 * np.abs(v).max() for _, v in traces):
        return run(task | {"seconds": 2 * task["seconds"]}, frequency)  # it still rings
    near, far, *port = (np.exp(-2j * np.pi * np.outer(frequency, t)) @ v for t, v in traces)
    a, b = (2e-3 * np.pi * frequency / SPEED_OF_LIGHT * z for z in task["above"])
    volts = (near * np.sin(b) - far * np.sin(a)) / np.sin(b - a)
    amperes = (far * np.cos(a) - near * np.cos(b)) / (1j * FREE_SPACE * np.sin(b - a))
    return np.array([volts, amperes, np.average(port, axis=0, weights=task["shares"])])


def resonances(frequency: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    """For each row of `gamma`: where its phase first falls through 0, and |Γ| there."""
    admittance, found = (1 - gamma) / (1 + gamma), []
    for row in admittance:
        at = np.flatnonzero(np.diff(np.sign(row.imag)) > 0)[0] + np.arange(2)
        hertz, real = (np.interp(0, row.imag[at], one[at]) for one in (frequency, row.real))
        found.append((hertz, (1 - real) / (1 + real)))
    return np.transpose(found)


def compared(keys: dict, finest: float, choke: bool) -> tuple[dict, tuple]:
    design = Design().updated(keys)
    varactor, hertz = load_cell(design).varactor, design.array.carrier
    farads, frequency = design.cell.blocking_capacitance, hertz * np.linspace(0.6, 1.4, 801)
    bias = np.linspace(-15, -4, BIASES)
    (c_v, r_v), s = varactor.at(bias[:, None]), 2j * np.pi * frequency
    load = r_v + s * varactor.inductance + 1 / (s * c_v)
    if farads:
        load += mounting.BLOCKING_RESISTANCE + s * mounting.BLOCKING_INDUCTANCE

    # Any state is a sum of the two runs: take the one whose port obeys the varactor's law.
    runs = [(run(job(design, finest, ohms, choke), frequency), ohms) for ohms in (25.0, 70.0)]
    first, second = (state[2] * (1 - load / ohms) for state, ohms in runs)
    volts, amperes = (second * runs[0][0][i] - first * runs[1][0][i] for i in (0, 1))
    theirs, magnitude = resonances(frequency, reflected(volts / amperes, FREE_SPACE))

    circuit = Geometry.of(design).circuit(hertz, varactor.inductance).blocked(farads)
    ours, our_magnitude = resonances(frequency, circuit.gamma(frequency, c_v, r_v))
    record = {
        "keys": keys,
        "bias_v": bias.tolist(),
        "resonance_hz": theirs.round(-5).tolist(),
        "magnitude": magnitude.round(3).tolist(),
    }
    errors = 100 * (ours / theirs - 1)
    return record, (
        f"{theirs[-1] / 1e9:.3f} to {theirs[0] / 1e9:.3f}",
        f"{ours[-1] / 1e9:.3f} to {ours[0] / 1e9:.3f}",
        f"{errors[np.abs(errors).argmax()]:+.2f}",
        f"{magnitude.min():.3f}",
        f"{our_magnitude.min():.3f}",
    )


if __name__ == "__main__":
    finest = float(next((word for word in sys.argv[1:] if word[0] != "-"), 0.05))
    found = {
        name: compared(dict(zip(KEYS, values, strict=True)), finest, "--choke" in sys.argv)
        for name, values in CELLS.items()
    }
    columns = ("Cell", "openEMS (GHz)", "Circuit (GHz)", "Worst (%)", "Least Γ", "The circuit's")
    table(columns, [(name, *row) for name, (_, row) in found.items()])
    if "--save" in sys.argv:
        method = f"benchmarks/cell_openems.py, with steps of {finest:g} mm at the copper's edges"
        cells = {name: record for name, (record, _) in found.items()}
        SAVED.write_text(json.dumps({"method": method, "cells": cells}, indent=1) + "\n", "utf-8")
