"""A user's subcircuit: `steady` against ngspice, and its designs against the built-in detector's.

Run it on an idle machine. It takes about five minutes.
"""

import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from common import board, seconds, table

from wavris_circuits import Board, optimize, simulate
from wavris_circuits.files import shipped
from wavris_circuits.models import Steady

EXAMPLES = Path(__file__).parents[1] / "examples" / "detectors"
ROW = {"array.elements": 12}
LADDER = ROW | {"line.kind": "ladder"}
SEEDS = range(5)


def own(file: Path, changes: dict[str, object]) -> Board:
    return board("subcircuit", {"detector.part": str(file), **changes})


def envelope_file(folder: Path) -> Path:
    """The built-in envelope detector, as a user would write it."""
    diode = (shipped("spice_models") / "hsms280x.lib").read_text("utf-8")
    circuit = (
        ".subckt envelope line bias\nX1 bias line HSMS280X\nR1 bias 0 100k\nC1 bias 0 100p\n.ends\n"
    )
    (folder / "envelope.sub").write_text(diode + circuit, "utf-8")
    return folder / "envelope.sub"


def against_ngspice(label: str, on: Board) -> tuple[str, ...]:
    found, test = optimize(on), on.detector.law_test(on.line)
    assert test
    row = label, test.law, f"{1e3 * test.rms:.0f} mV", f"{found.gain_db[0]:.2f} dB"
    if on.detector.beyond_steady():
        return *row, "none", "none"
    cold = simulate(on, found.modes, model="spice").state
    ours = seconds(lambda: Steady(on).solve(found.modes))
    miss = np.abs(cold.bias - found.bias).max()
    return *row, f"{1e3 * miss:.1f} mV", f"{cold.seconds / ours:.0f}"


def designs(label: str, load: Board, loading: float) -> tuple[str, ...]:
    optimize(load)  # loads the compiled code
    began = perf_counter()
    gains = [optimize(load, seed=seed).gain_db[0] for seed in SEEDS]
    each = (perf_counter() - began) / len(SEEDS)
    spread = f"{min(gains):.2f} to {max(gains):.2f} dB"
    return label, f"{np.mean(gains):.2f} dB", spread, f"{each:.1f} s", f"{loading:.1f} s"


def far_end(right: int) -> tuple[str, ...]:
    found = optimize(own(EXAMPLES / "doubler.sub", LADDER | {"line.right": right}))
    image = found.gain_db[0] - found.pattern_db(np.linspace(24, 36, 25)).max()
    return str(right), f"{found.gain_db[0]:.1f} dB", f"{image:.1f} dB"


def main(folder: Path) -> None:
    envelope = envelope_file(folder)
    boards = {
        "Envelope detector, meander": own(envelope, ROW),
        "Doubler, ladder": own(EXAMPLES / "doubler.sub", LADDER),
        "Sampler, ladder": own(EXAMPLES / "sampler.sub", LADDER),
        "Behind a transistor, ladder": own(EXAMPLES / "buffered.sub", LADDER),
    }
    columns = (
        "12 elements",
        "Law",
        "Its miss, rms",
        "Gain",
        "`steady`, worst tap",
        "Times as fast",
    )
    table(columns, (against_ngspice(*item) for item in boards.items()))

    rows = []
    for label, load in (("Built in", board), ("As a subcircuit", lambda: own(envelope, {}))):
        began = perf_counter()
        loaded = load()
        rows.append(designs(label, loaded, perf_counter() - began))
    table(("Reference board", "Mean gain", "Five seeds", "A design", "Loading it"), rows)
    table(
        ("`line.right`", "The doubler's gain", "Its image lobe, under that"), map(far_end, (2, 14))
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
