"""The studies and reports of a ladder."""

import json

import numpy as np
import pytest
from boards import LADDER, lumped, random_modes, small, told
from hidden import Hidden

from wavris_circuits import Board, Drive, InputError, Runner, calibrate, scan, simulate, sweep
from wavris_circuits.report.board import board_file, board_notes
from wavris_circuits.report.parts_list import parts_list
from wavris_circuits.studies.batch.variation import build, draw, sources
from wavris_circuits.views.common.pieces import drive_table


def test_a_built_board_pins_the_parts_that_were_left_open(wavris, tmp_path):
    board = small(**LADDER)
    assert "line.inductor.inductance = " in board_notes(board)[1]
    (tmp_path / "board.toml").write_text(board_file(board), "utf-8")
    built = Board(tmp_path / "board.toml")
    assert not built.chosen and (built.line.transfer == board.line.transfer).all()
    loaded = Board(built.design.updated({"detector.diode_area": 50}))
    assert loaded.built == built.built and loaded.line.resonance < 0.999 * built.line.resonance
    assert ("line inductor", 13) in [row[:2] for row in parts_list(built).rows]

    assert wavris("line", "board.toml", "--out", "line").code == 0
    page = (tmp_path / "line/report.html").read_text("utf-8")
    assert "ladder has 13 cells" in page and "meander" not in page
    record = json.loads((tmp_path / "line/result.json").read_text("utf-8"))["line"]
    product = record["inductance_h"] * record["capacitance_f"]
    assert record["cutoff_hz"] == pytest.approx(1 / np.pi / np.sqrt(product), rel=0.01)


def test_a_tone_above_the_cut_off_is_named_and_dies_away():
    board = lumped()
    found = scan(board, [2e6, 12e6], model="extracted")
    assert "tone at 12 MHz lies above the ladder's cut-off" in found.warnings[0]
    assert np.ptp(found.bias[1, 2:]) < 0.01 < 1 < np.ptp(found.bias[0])
    played = simulate(board, drive=Drive(12e6, -5, np.array([1.0])))
    assert any("cut-off" in warning for warning in played.notes)


def test_each_kind_of_line_has_its_own_tolerances():
    board = lumped()
    ours, theirs = ({source.name for source in sources(one)} for one in (board, small()))
    assert ours - theirs == {"line_inductors", "line_capacitors"}
    assert theirs - ours == {"permittivity", "width"}
    wide, own = (source for source in sources(board) if source.name == "line_inductors")
    normals = draw(board, own, 0, 0)
    drive = board.drive(random_modes(board))
    varied = build(board, drive, {wide: np.ones(1), own: normals}).board.line.medium
    henries, farads = varied.parts(board.design.cells)
    assert henries == pytest.approx(2.2e-6 * np.exp(0.017 * (1 + normals[:-1])))
    assert (farads == 820e-12).all()


def test_a_held_sweep_keeps_the_other_part():
    board = small(**LADDER)
    found = sweep(
        board,
        {"line.inductor.inductance": [1.5e-6, 2e-6]},
        modes=random_modes(board),
        runner=Runner(workers=1),
    )
    assert found.column("inductance_h").tolist() == [1.5e-6, 2e-6]
    assert (found.column("capacitance_f") == board.line.medium.capacitance).all()


def test_a_hidden_ladder_is_calibrated(tmp_path):
    exact = {"tolerance__element": {"line_inductors": 0.002, "line_capacitors": 0.002}}
    nominal = lumped(array__elements=10, drive__modes=7, **exact).altered({})
    drives = [nominal.drive(random_modes(nominal, 10, -3, seed)) for seed in range(4)]
    for n, drive in enumerate(drives[:3]):
        (tmp_path / f"{n}.csv").write_text(drive_table(drive).csv())
    rows = "".join(f"{n}.csv,{element},\n" for n in range(3) for element in range(10))
    (tmp_path / "readings.csv").write_text("drive,element,bias_v\n" + rows)
    hidden = Hidden.drawn(nominal, 0)
    found = calibrate(nominal, hidden.fill_in(tmp_path))
    before, after = (
        np.abs(simulate(board, drive=drives[3]).bias - hidden.bias(drives[3])).max()
        for board in (nominal, found.board)
    )
    assert found.passed and after < 0.05 and before > 0.3
    assert found.board.line.cutoff == pytest.approx(hidden.board.line.cutoff, rel=0.003)


def test_a_ladders_own_scatter_does_not_fail_its_calibration(tmp_path):
    loose = {"tolerance__element": {"line_inductors": 0.04, "line_capacitors": 0.04}}
    nominal = lumped("sample-hold", **loose).altered({})
    drives = [nominal.drive(random_modes(nominal, 10, -9, seed)) for seed in range(4)]
    for n, drive in enumerate(drives):
        (tmp_path / f"{n}.csv").write_text(drive_table(drive).csv())
    rows = "".join(f"{n}.csv,{element},\n" for n in range(4) for element in range(6))
    (tmp_path / "readings.csv").write_text("drive,element,bias_v\n" + rows)
    sheet = Hidden.drawn(nominal, 0).fill_in(tmp_path)
    found = calibrate(nominal, sheet)
    assert found.passed and not found.suspects and "scatter of their parts" in told(found)
    [compared] = found.comparisons
    assert 0.1 < compared.errors["after"] < 2 * compared.measurements.scatter < 0.6


def test_what_needs_a_serpentine_says_so():
    with pytest.raises(InputError, match="does not set a ladder's delay"):
        calibrate(lumped(), coupons=["short.s2p", "long.s2p"], extra_length=0.1)
