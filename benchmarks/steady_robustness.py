"""`steady` from cold on seeded random boards and drives: `steady_robustness.py [COUNT] [JUDGED]`.

Every fifth of the first COUNT seeds has a ladder. From seed 2000 on, a fifth as many are ladders
with a switch from the catalogue, and two in three of those are switched capacitors.

A converged answer is checked two ways: every tenth against a solve five times as accurate, and
the first JUDGED small boards of each family against ngspice, started 30 mV away from it.
"""

import sys
from collections.abc import Sequence

import numpy as np
from common import DETECTORS, board, random_drive, table

from wavris_circuits import Board, Drive, WavrisError
from wavris_circuits.design.chips import OPAMPS, SWITCHES
from wavris_circuits.models import BiasState, Spice, Steady
from wavris_circuits.models.prediction import Prediction
from wavris_circuits.spice.catalogue import catalogue, find

IN_NGSPICE = 10  # elements
REAL_SWITCHES = 2000  # the first seed that has one
FINER_EVERY = 10  # boards
MOST_PERIODS = 150  # that a board may need to settle, if ngspice is to judge it
FR4 = {"line.permittivity": 4.4, "line.loss_tangent": 0.02, "line.height": 0.5e-3}


def ladder(random: np.random.Generator) -> dict[str, object]:
    """25 to 200 Ω, with a cut-off from 1 to 30 MHz, and a Q there from 10 to 200."""

    def between(low: float, high: float) -> float:
        return low * (high / low) ** random.random()

    ohms, cutoff = between(25, 200), between(1e6, 30e6)
    return {
        "line.kind": "ladder",
        "line.inductor.inductance": ohms / (np.pi * cutoff),
        "line.inductor.resistance": ohms * between(1e-3, 2e-2),
        "line.inductor.parallel_resistance": 2 * ohms * between(10, 200),
        "line.inductor.self_resonance": cutoff * between(3, 50),
        "line.capacitor.capacitance": 1 / (np.pi * cutoff * ohms),
        "line.capacitor.resistance": between(0.01, 1),
        "line.capacitor.self_resonance": cutoff * between(5, 100),
    }


def real_switch(random: np.random.Generator, kind: str, period: float) -> dict[str, object]:
    """Any of the catalogue's, on its usual rails. A sample-and-hold gets its op-amps too."""
    chip = SWITCHES[random.integers(3)]  # the others differ from these only in their clock's sense
    rail, hold = chip.figures["supply"], 1e-10 * 10 ** random.random()
    keys = {"switch.part": chip.name, "common": 9.0, "capacitance": hold}
    if kind == "switched-capacitor":
        keys["sampling_capacitance"] = hold / random.uniform(2, 10)
        keys["switch.divider"] = int(random.integers(1, 3))
    else:
        keys["switch.aperture"] = max(2 * chip.figures["turn_on"], period / random.uniform(15, 60))
        for name in ("input_buffer", "output_buffer"):
            keys[f"{name}.part"] = OPAMPS[random.integers(len(OPAMPS))].name
            keys[f"{name}.supply"] = (-rail, rail)
    return {f"detector.{name}": value for name, value in keys.items()}


def case(seed: int) -> tuple[Board, Drive]:
    random = np.random.default_rng(seed)
    kind, elements = DETECTORS[seed % 4 == 3], round(6 * 43 ** random.random() ** 1.5)
    if real := seed >= REAL_SWITCHES:
        kind = "switched-capacitor" if seed % 3 else "sample-hold"
    share = random.uniform(0.1, 1 if random.random() < 0.25 else 0.5)
    varactors, diodes = (
        [name for name in catalogue() if find(name).is_varactor == wanted]
        for wanted in (True, False)
    )
    changes = {
        "array.elements": elements,
        "drive.modes": int(np.clip(elements * share, 2, 100)),
        "drive.impedance": str(random.choice(["matched", "matched", "50", "10", "200"])),
        "line.termination": str(random.choice(["short", "short", "open", "matched"])),
        "varactor.part": str(random.choice(varactors)),
    }
    if random.random() < 0.4:  # a tight meander, with gaps down to 0.75 substrate heights
        legs, width = 2 * int(random.integers(2, 10)), 0.6e-3
        path = 19e-3 + legs * random.uniform(5e-3, 18e-3)
        changes |= FR4 | {"line.width": width, "line.legs": legs, "line.path": path}
    if seed % 5 == 4 or real:
        changes = {k: v for k, v in changes.items() if k not in ("line.path", "line.legs")}
        changes |= ladder(random)
    if changes["line.termination"] != "open" and random.random() < 0.15:
        changes |= {"line.end_capacitance": 4.7e-9, "line.end_inductance": 2e-9}
    if kind == "envelope":
        ohms, periods = 1e4 * 100 ** random.random(), 5 * 1000 ** random.random()
        changes |= {"detector.diode": str(random.choice(diodes)), "detector.resistance": ohms}
        changes["detector.capacitance"] = periods / board(kind, changes).line.fundamental / ohms
    elif real:
        changes |= real_switch(random, kind, 1 / board("envelope", changes).line.fundamental)
    elif seed % 5 == 4:  # a switch to suit the slow line
        period = 1 / board(kind, changes).line.fundamental
        changes |= {"detector.switch.aperture": period / 150, "detector.switch.edge": period / 750}
    on = board(kind, changes)
    if seed % 10 == 9:  # each of a ladder's parts with its own error
        errors = np.exp(0.03 * random.standard_normal((2, on.design.cells + 1)))
        on = on.altered({}, None, dict(zip(on.line.medium.scatter, errors, strict=True)))
    peak = 20.0 if random.random() < 0.2 else random.uniform(0.2, 20)
    w0 = random.uniform(-8, 0) if kind == "envelope" else random.uniform(-12, -6)
    if real:  # around the middle of its rails, which one drive in five reaches
        peak, w0 = peak / 20 * on.detector.switch.supply[1], (w0 + 9) / 2
    if random.random() < 0.15:  # one tone, on a resonance or between two
        hertz = on.line.fundamental * random.uniform(1, on.design.top_mode)
        return on, Drive(hertz, w0, np.array([peak]))
    return on, on.drive(random_drive(on, peak, w0, seed))


def suits_ngspice(on: Board, drive: Drive) -> bool:
    periods = on.detector.slowest(1 / drive.fundamental) + 10 * on.line.tuned(drive).memory
    return on.design.array.elements <= IN_NGSPICE and periods < MOST_PERIODS


def from_ngspice(on: Board, drive: Drive, state: BiasState) -> float:
    """The worst tap, in volts."""
    start = Prediction(on, drive, state).preset - 0.03
    return np.abs(Spice(on).play(drive, start).trusted().bias - state.bias).max()


def note(seed: int, text: object) -> None:
    print(f"seed {seed}: {text}", file=sys.stderr, flush=True)


def row(family: str, seeds: Sequence[int], most_judged: int) -> tuple[object, ...]:
    converged = 0
    finer = []
    judged = []
    for index, seed in enumerate(seeds):
        try:
            on, drive = case(seed)
            state = Steady(on).play(drive)
        except WavrisError as error:
            note(seed, f"refused: {error}")
            continue
        if not state.converged:
            note(seed, " ".join(state.warnings))
            continue
        converged += 1
        if index % FINER_EVERY == 0:
            better = Steady(on, on.design.simulation.accuracy / 5).play(drive, state)
            finer.append(np.abs(better.bias - state.bias).max())
        if len(judged) < most_judged and suits_ngspice(on, drive):
            try:
                judged.append(from_ngspice(on, drive, state))
                note(seed, f"{judged[-1] * 1e3:.1f} mV from ngspice")
            except WavrisError as error:
                note(seed, error)
    worst = (f"{max(misses, default=np.nan) * 1e3:.1f}" for misses in (judged, finer))
    return family, f"{converged} of {len(seeds)}", len(judged), *worst


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else REAL_SWITCHES
    most_judged = int(sys.argv[2]) if len(sys.argv) > 2 else 40
    families = {
        "Serpentines": [seed for seed in range(count) if seed % 5 != 4],
        "Ladders": range(4, count, 5),
        "Ladders with catalogue switches": range(REAL_SWITCHES, REAL_SWITCHES + count // 5),
    }
    columns = (
        "Boards",
        "Converge",
        "Also in ngspice",
        "Worst tap against ngspice (mV)",
        "Against a finer solve (mV)",
    )
    rows = (row(family, seeds, most_judged) for family, seeds in families.items())
    table(columns, rows, "steady-robustness")


if __name__ == "__main__":
    main()
