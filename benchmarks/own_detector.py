"""A user's subcircuit: `steady` against ngspice."""

import tempfile
from pathlib import Path

import numpy as np
from common import board, processor_time, seconds, table

from wavris_circuits import Board, optimize, simulate
from wavris_circuits.files import shipped
from wavris_circuits.models import Steady

EXAMPLES = Path(__file__).parents[1] / "examples" / "detectors"
ROW = {"array.elements": 12}
LADDER = ROW | {"line.kind": "ladder"}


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
    found = optimize(on)
    test = on.detector.law_test(on.line)
    assert test
    row = label, f"{1e3 * test.rms:.0f}"
    if on.detector.beyond_steady():
        return *row, "Beyond `steady`", ""
    began = processor_time()
    cold = simulate(on, found.modes, model="spice").state
    theirs = processor_time() - began
    ours = seconds(lambda: Steady(on).solve(found.modes))
    miss = np.abs(cold.bias - found.bias).max()
    return *row, f"{1e3 * miss:.1f}", f"{theirs / ours:.0f}"


def main(folder: Path) -> None:
    envelope = envelope_file(folder)
    boards = {
        "Envelope, serpentine": own(envelope, ROW),
        "Doubler, ladder": own(EXAMPLES / "doubler.sub", LADDER),
        "Sampler, ladder": own(EXAMPLES / "sampler.sub", LADDER),
        "Behind a transistor, ladder": own(EXAMPLES / "buffered.sub", LADDER),
    }
    columns = (
        "Circuit",
        "Its law's miss (mV rms)",
        "`steady`, worst tap (mV)",
        "ngspice's time over `steady`'s",
    )
    table(columns, (against_ngspice(*item) for item in boards.items()), "own-detector")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
