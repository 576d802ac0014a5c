"""A board as it is built: it stays so, plays what it is given, and gets an honest verdict."""

import json
import os
import re

import numpy as np
import pytest
from boards import EXACT_CELL, cheap, design, designed, random_modes, small, told

from wavris_circuits import (
    Board,
    Drive,
    Modes,
    Runner,
    export,
    load_design,
    optimize,
    scan,
    simulate,
    study_detector,
    tolerance,
)
from wavris_circuits.field.lobes import find_lobes
from wavris_circuits.report.board import board_file
from wavris_circuits.studies.common.diagnosis import likely_causes

TONE = "frequency_hz,amplitude_v\n0,-4\n37e6,5\n"


def test_board_toml_leaves_nothing_open_and_works_from_any_folder(wavris, small_file, tmp_path):
    (tmp_path / "a.lib").write_text(".model A D(IS=200n RS=4 CJO=1.5p BV=60)")
    (tmp_path / "b.lib").write_text(".model B D(IS=200n RS=4 CJO=9p BV=60)")
    options = ("--diode", "a.lib", "--model", "EXTRACTED", "--set", "line.termination=matched")
    first = wavris("optimize", small_file, *options, "--out", "o")
    assert all(key in first.out for key in ("line.path =", "drive.impedance =", "termination ="))
    os.chdir(tmp_path / "o")
    again = wavris("simulate", "board.toml", "--drive", "drive.csv", "--model", "extracted")
    assert "chose" not in again.out and "top tone" in again.out and "SLNR" not in again.out
    made, played = (
        np.loadtxt(f"{f}/bias.csv", delimiter=",", skiprows=1) for f in (".", "out/simulate")
    )
    assert played == pytest.approx(made, abs=1e-6)
    built, swapped = (
        Board(load_design("board.toml", c)) for c in ({}, {"detector.diode": "../b.lib"})
    )
    assert swapped.built == built.built and swapped.line.resonance < 0.97 * built.line.resonance


def test_modes_on_a_detuned_line_say_that_their_tones_are_new():
    detuned, modes = cheap(drive__fundamental=60e6), Modes(-4, [3])
    assert "--drive" in simulate(detuned, modes, model="extracted").notes[0]
    assert not simulate(cheap(), modes, model="extracted").notes


def test_a_written_board_reads_back_exactly(tmp_path):
    odd = {"name": 'a "b"\n\\ é\xa0\x7f 😀', "sweep__vary": {"drive.peak": [1, "2 V"]}}
    board = cheap("sample-hold", goal__nulls=[1 / 3], line__end_capacitance=1e-8 / 3, **odd)
    (tmp_path / "board.toml").write_text(board_file(board), "utf-8")
    assert load_design(tmp_path / "board.toml") == board.design.updated(board.built)


def test_any_tone_makes_its_own_humps_on_the_board_as_given(tmp_path):
    board = cheap(array__elements=27)
    (tmp_path / "tone.csv").write_text(TONE)
    played = simulate(board, drive=tmp_path / "tone.csv")
    assert played.modes is None and played.drive.fundamental == 37e6
    # Nodes lie half a wavelength apart, counted from the short.
    nodes = 28 - board.design.cells * board.line.resonance / 37e6 * np.array([2, 1])
    bias = played.bias
    shallow = 1 + np.flatnonzero((bias[1:-1] > bias[:-2]) & (bias[1:-1] > bias[2:]))
    assert shallow == pytest.approx(nodes, abs=1)
    assert simulate(board, drive=played.drive, model="extracted").bias == pytest.approx(
        bias, abs=0.5
    )


def test_a_drive_file_is_the_same_drive_as_its_modes(tmp_path):
    found = designed("sample-hold")
    played = simulate(found.board, drive=found.save(tmp_path) / "drive.csv")
    assert played.modes.weights == pytest.approx(found.modes.weights) and not played.notes
    assert played.bias == pytest.approx(found.bias, abs=1e-6)


def test_a_detector_sees_the_wave_of_the_loaded_board():
    board = cheap()
    modes = random_modes(board, 10, 0)
    study = study_detector(board, drive=board.drive(modes), tap=2)
    real, linear = (simulate(board, modes, model=m).bias[2] for m in ("steady", "extracted"))
    assert study.trace.final[0] == pytest.approx(real, abs=0.02) and abs(linear - real) > 0.05


def test_tolerances_of_a_single_tone():
    board, tone = cheap(**EXACT_CELL), Drive(37e6, -4, [5])
    result = tolerance(board, drive=tone, samples=3, replay=False, runner=Runner(workers=1))
    assert result.nominal["gain_db"] == pytest.approx(
        simulate(board, drive=tone).gain_db[0], abs=0.05
    )
    assert result.column("gain_db").std() > 0 and len(result.table().rows) == 1


@pytest.mark.parametrize(("hertz", "periods"), [(37e6, 37), (1e7 * np.pi, 1)])
def test_export_keeps_a_drives_tones(tmp_path, hertz, periods):
    result = export(cheap(), drive=Drive(hertz, -4, [5]), rate="1.2GS/s", multiple=64, check=False)
    values, samples = np.loadtxt(result.save(tmp_path) / "samples.txt"), result.samples
    assert values.ndim == 1 and len(values) % 64 == 0 and samples.periods % periods == 0
    wanted = 5 * np.sin(2 * np.pi * hertz * np.arange(len(values) + 1) / samples.rate)
    assert samples.amplitude * np.append(values, values[0]) == pytest.approx(wanted, abs=1e-3)
    assert (
        (samples.rate == pytest.approx(1.2e9))
        == ("rate moves" not in told(result))
        == (periods > 1)
    )
    assert ("Offset W0", "-4.0000 V", "-2.0000 V") in result.table().rows


def test_rounding_breaks_no_limit():
    board = small()
    result = export(
        board, random_modes(board, 12, 0, seed=1), rate=30 * board.line.fundamental, bits=10
    )
    report = result.report()
    assert result.judgement.at_most_misses_goal and report.exit_code == 0  # it is a random drive
    assert not any("Outside a limit: the generator" in warning for warning in report.warnings)


def test_a_mismatched_generator_makes_resonances(tmp_path):
    on, between = (np.array([n]) * cheap().line.resonance for n in (2, 2.5))
    tones = np.append(on, between)
    matched, stiff = (scan(cheap(drive__impedance=z), tones, amplitude=3) for z in ("matched", 8))
    level, peaked = (-4 - result.bias.min(axis=1) for result in (matched, stiff))
    assert level[0] == pytest.approx(level[1], rel=0.1) and peaked[0] > 2 * peaked[1]
    assert stiff.bias[1] == pytest.approx(
        simulate(stiff.board, drive=Drive(between[0], -4, [3])).bias, abs=0.005
    )
    table = (stiff.save(tmp_path) / "scan.csv").read_text()
    assert table.startswith("frequency_hz,peak_deg,peak_db") and table.count("\n") == 3


def test_the_lobes_of_a_uniform_beam():
    row = Board(design(goal__incidence=10)).field
    lobes, mirror = find_lobes(
        row, np.array([row.carrier.paths[0, 0].conj(), np.ones(100)]), (-30,)
    )
    assert (lobes.peak_deg, lobes.peak_db, lobes.down_db) == pytest.approx(
        (-30, 40, 13.26), abs=0.06
    )
    assert mirror.unwanted_deg == pytest.approx(-10, abs=0.06) and mirror.down_db < -15
    sparse = Board(design(array__pitch="80 mm")).field
    [grating] = find_lobes(sparse, sparse.carrier.paths[0].conj(), (-30,))
    assert (
        grating.grating
        and 0 <= grating.down_db < 0.01
        and grating.peak_deg == pytest.approx(-30, abs=0.1)
    )
    assert grating.unwanted_deg == pytest.approx(48.5, abs=0.1)


def test_a_mirror_fails_and_the_cell_is_named(wavris, small_file):
    detuned = (small_file, "--set", "array.carrier=2.45GHz", "--set", "array.pitch=30mm")
    run = wavris("verify", *detuned)
    assert run.code == 1 and "won back" not in run.out
    assert "nobody asked for" in run.out and "cell covers only 54° of phase" in run.err
    assert all("only 54°" in wavris(command, *detuned).err for command in ("line", "cell"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"drive__modes": 1, "goal__beams": 70}, "too few modes"),
        ({"drive__peak": 0.3, "drive__modes": 12}, "too little drive"),
    ],
)
def test_the_likely_cause(changes, words):
    found = optimize(small("sample-hold", array__elements=24, **changes), model="extracted")
    assert found.lobes.down_db < 0 and likely_causes(found, [found.drive])[0].startswith(words)
    assert any(words in warning for warning in found.report().warnings)


def test_a_folder_holds_one_run_and_the_users_files(wavris, small_file, tmp_path):
    out, played = tmp_path / "o", simulate(small(), Modes(-4, [3]))
    played.save(out)
    (out / "notes.txt").write_text("mine")
    (out / "waveforms.csv").write_text("edited")
    (out / "modes.csv").write_text("my own")
    assert wavris("optimize", small_file, "--model", "ideal", "--out", "o").code == 0
    assert not (out / "board.cir").exists() and not (out / "waveforms.png").exists()
    kept = [(out / name).read_text() for name in ("notes.txt", "waveforms.csv", "modes.csv.1.bak")]
    assert kept == ["mine", "edited", "my own"]
    assert wavris("line", "o/board.toml", "--out", "o").code == 0
    assert (out / "board.toml").exists() and not (out / "modes.csv").exists()

    played.save(out := tmp_path / "early")
    (out / ".wavris-files.json").unlink()
    assert wavris("line", small_file, "--out", out).code == 0 and not (out / "board.cir").exists()


def test_small_things(wavris, tmp_path):
    keys = {"drive.peak": "20Vpp", "line.thickness": "1oz", "detector.kind": "ENVELOPE"}
    spelled = load_design(None, keys)
    assert (spelled.drive.peak, spelled.detector.kind) == (10, "envelope")
    assert spelled.line.thickness == pytest.approx(35e-6, rel=0.01)
    assert "at most 20 mm" in wavris("line", "--set", "line.height=1.6").err.replace(
        "less than or equal to", "at most"
    )
    (tmp_path / "empty.toml").write_text("# nothing = yet\n")
    assert "sets no key" in wavris("line", "empty.toml").err
    (tmp_path / "short.toml").write_text("[array]\nelements = 6\n")
    (tmp_path / "tone.csv").write_text(TONE)
    options = ("--drive", "tone.csv", "--model", "ngspice", "--set", "detector.capacitance=5pF")
    assert "drive.modes = 4" in wavris("simulate", "short.toml", *options).out
    assert "spice" in json.loads((tmp_path / "out/simulate/result.json").read_text())["models"]


def test_ctrl_c_says_that_a_study_resumes(wavris, small_file, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Runner, "run", interrupted)
    run = wavris("codebook", small_file)
    assert run.code == 130 and "the same command resumes it" in run.err


def test_the_modes_of_another_board_are_named():
    board = cheap()
    other = Drive(2 * board.line.fundamental, -4, [1, 0.5])
    warnings = " ".join(simulate(board, drive=other, model="extracted").report().warnings)
    ours = board.line.fundamental / 1e6
    assert f"mode 1 is {2 * ours:.4g} MHz and the board's is {ours:.4g} MHz" in warnings
    assert "another line" in warnings and "too little drive" not in warnings


@pytest.mark.parametrize("count", [12, 40])
def test_a_scan_shows_the_tones_that_it_cites(count):
    result = scan(cheap(), 5e6 * np.arange(1, count + 1), model="extracted")
    shown = [row[0] for row in result.table().rows]
    assert set(re.findall(r"(\d+) MHz", told(result).split("The board's top tone")[0])) <= set(
        shown
    )
    assert len(shown) == count or f"shows {len(shown)} of the tones" in told(result)
