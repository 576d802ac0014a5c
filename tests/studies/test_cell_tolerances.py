"""The patches' own errors in a tolerance study, and what a sweep says of keys that do little."""

import json

import numpy as np
import pytest
from boards import coupled, designed, small
from rf_formulas import PAPER_CELL, cell_gamma, save, smv1231

from wavris_circuits import Board, Runner, sweep, tolerance
from wavris_circuits.design.sections.studies import BoardVariation, PartVariation
from wavris_circuits.rf.cell.geometry import Geometry
from wavris_circuits.studies.batch.variation import build, cell_notes, sources

BIAS = np.linspace(-14, -5, 10)
SIZES = {"cell.permittivity", "cell.height", "cell.gap", "cell.l_v"}
ONE_WORKER = Runner(workers=1)


def moved(board, name, sigmas):
    [source] = [source for source in sources(board) if source.name == name]
    return build(board, designed("envelope").drive, {source: np.array([sigmas])})


def names(board):
    return {source.name for source in sources(board)}


def derived(**keys):
    """A board whose circuit is that of its geometry, as a plan makes it."""
    design = coupled(**keys).design
    circuit = Geometry.of(design).circuit(3e9, 0.45e-9)._asdict()
    sizes = dict(zip(("gap", "height", "permittivity"), design.cell.geometry, strict=True))
    return Board(design.updated({f"cell.{n}": value for n, value in (circuit | sizes).items()}))


@pytest.mark.parametrize(
    ("name", "value"),
    [("gap", 1.245e-3), ("height", 1.27e-3 * np.exp(0.06)), ("permittivity", 2 * np.exp(0.045))],
)
def test_an_error_of_the_patches_gives_the_cell_that_is_drawn_so(name, value):
    board, other = derived(), derived(**{f"cell__{name}": value})
    built, expected = moved(board, f"cell.{name}", 3), other.cell.reflection(BIAS)
    assert np.abs(expected - board.cell.reflection(BIAS)).max() > 0.05
    assert built.gamma(BIAS) == pytest.approx(expected, abs=1e-3)
    assert built.fields(BIAS) == pytest.approx(other.field.fields(expected), abs=0.01)


def test_the_mounting_adds_to_the_varactors_inductance():
    expected = small(cell__l_v="2.44 nH").cell.reflection(BIAS)
    assert moved(small(), "cell.l_v", 2).gamma(BIAS) == pytest.approx(expected, abs=1e-4)


def data_cell(folder, hertz):
    for volts in BIAS:
        gamma = cell_gamma(hertz, smv1231(volts, hertz), **PAPER_CELL)
        save(folder / f"{-volts:g}V.s1p", hertz, gamma)
    return small(cell__data=str(folder))


def test_a_cell_without_a_geometry_gets_a_spread_of_its_resonance(tmp_path):
    hertz = 3e9 / np.exp(0.03)
    expected = [cell_gamma(hertz, smv1231(volts, hertz), **PAPER_CELL) for volts in BIAS]
    measured = data_cell(tmp_path, np.linspace(2.8e9, 3.2e9, 81))
    for board in (small(array__pitch="20 mm"), measured):
        assert not names(board) & SIZES and not cell_notes(board, None)
        assert moved(board, "cell resonance", 3).gamma(BIAS) == pytest.approx(expected, abs=0.03)
    assert names(small()) >= SIZES | {"varactor lot"} and "cell resonance" not in names(small())


def test_data_at_the_carrier_alone_cannot_be_detuned(tmp_path):
    board = data_cell(tmp_path, np.array([2.999e9, 3e9, 3.001e9]))
    assert "cell resonance" not in names(board)
    assert "resonance cannot be varied" in cell_notes(board, None)[0]


def test_a_folder_from_before_the_cells_tolerances_resumes_without_them(tmp_path):
    older = [name for name in BoardVariation.model_fields if not name.startswith("cell_")]
    quiet = {name: 0 for name in older if name not in ("amplitude", "varactor_lot", "parameters")}
    exact = {name: 0 for name in PartVariation.model_fields if name in quiet}
    board = small(tolerance={"board": quiet, "element": exact, "dac_bits": 0})

    def study():
        runner = Runner(tmp_path, workers=1)
        return tolerance(board, designed("envelope").modes, samples=4, replay=False, runner=runner)

    fresh = study()
    assert {source.name for source, *_ in fresh.effects} >= SIZES and not fresh.notes
    # An older folder lacks the keys, and holds the nominal board and the amplitude's four draws.
    record = json.loads((tmp_path / "study.json").read_text())
    table = record["design"]["tolerance"]["board"]
    for name in set(table) - set(older) | {"varactor_lot"}:
        del table[name]
    (tmp_path / "study.json").write_text(json.dumps(record))
    for path in sorted(tmp_path.glob("points/*.json"))[5:]:
        path.unlink()
    resumed = study()
    [effect] = resumed.effects
    assert effect in fresh.effects and len(list(tmp_path.glob("points/*.json"))) == 1 + 4 + 4
    assert "begun without" in resumed.notes[0]
    assert fresh.column("gain_db").std() > 3 * resumed.column("gain_db").std()


def test_a_held_sweep_says_which_keys_do_little():
    grid = {"cell.gap": ["1 mm", "1.4 mm"], "drive.peak": [30, 40]}
    result = sweep(coupled(), grid, modes=designed("envelope").modes, runner=ONE_WORKER)
    idle, held = result.notes
    assert idle.startswith("drive.peak changes nothing") and idle in result.report().warnings
    assert "Γ(V) was held while cell.gap varied" in held


def test_a_sweep_that_designs_anew_tells_an_idle_key_from_a_weak_one():
    grid = {"detector.capacitance": ["40 pF", "41 pF"], "plan.panel": [0.5, 0.6]}
    [note] = sweep(small(simulation__effort="low"), grid, runner=ONE_WORKER).notes
    assert note.startswith("plan.panel changes nothing")
