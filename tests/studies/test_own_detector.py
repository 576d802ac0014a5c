"""The studies with a detector of the user's own, and the recipe for a new kind."""

import json
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from boards import LADDER, PARTS, design, last_mean, plain_ngspice, random_modes
from circuits import own_board

import wavris_circuits as wavris
from wavris_circuits import Board, InputError, Modes, Runner, UnsupportedError, optimize
from wavris_circuits.design.sections.detector import DETECTOR_KINDS
from wavris_circuits.detectors import DETECTORS
from wavris_circuits.layout.boards import lay_out
from wavris_circuits.models import Spice, Steady
from wavris_circuits.spice import deck
from wavris_circuits.studies.planning.needs import Needs
from wavris_circuits.studies.planning.requirements import Choice, Requirements

ROOT = Path(__file__).parents[2]
QUICK = {"drive__ramp": 4, "simulation__steps": 32}
CURVE = "input (V),output (V)\n0.5,-0.2\n2,-1.6\n6,-5.5\n14,-13.4\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("circuits")


def test_the_recipe_for_a_detector(tmp_path, monkeypatch):
    page = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Adding a detector")[1]
    netlist, code = (
        textwrap.dedent(re.search(rf"(?s)```{language}\n(.*?) *```", page)[1])
        for language in ("spice", "py")
    )
    for shipped in (ROOT / "netlists").iterdir():
        (tmp_path / shipped.name).write_bytes(shipped.read_bytes())
    (tmp_path / "perfect_diode.sub").write_text(netlist)
    monkeypatch.setattr(deck, "shipped", lambda folder: tmp_path)
    try:
        exec(code, {})
        size = {"array__elements": 6, "drive__modes": 3, "detector__parameters__hold": "10 pF"}
        result = wavris.verify(design("perfect-diode", **size, **QUICK))
        saved = result.save(tmp_path / "out")
        again = wavris.simulate(saved / "board.toml", drive=saved / "drive.csv")
    finally:
        DETECTORS.pop("perfect-diode", None)
        DETECTOR_KINDS.pop("perfect-diode", None)
    assert result.passed and result.verified.gain_db[0] > result.bound_db - 1
    assert again.gain_db == pytest.approx(result.verified.gain_db, abs=0.01)
    assert "detector,6,perfect diode" in (saved / "parts.csv").read_text("utf-8")
    assert "capacitance=1e-11" in (saved / "board.cir").read_text("utf-8")


def test_verify_needs_no_layout():
    code = (
        "import sys, wavris_circuits.views.verify; print('wavris_circuits.layout' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_sampler_is_verified_within_its_input_range_and_replays(folder, tmp_path):
    result = wavris.verify(own_board(folder, "gated", detector__input_range=[-16, -2], **QUICK))
    line = result.verified.state.waves.line
    assert result.passed and result.baseline.method == "wls" and not result.board.warnings
    assert line.min() >= -16 and line.max() <= -2 and np.ptp(line) > 13
    assert any("the detector's input from -16 V to -2 V" in n for n in result.report().notes)
    saved = result.save(tmp_path)
    again = wavris.simulate(saved / "board.toml", saved / "modes.csv")
    assert again.bias == pytest.approx(result.designed.bias, abs=1e-5)
    cold = plain_ngspice("board.cir", saved)
    bias = last_mean(cold, cold.nodes("bias", 6), 1 / result.board.line.fundamental)
    assert bias == pytest.approx(result.verified.bias, abs=0.01)


def test_a_doubler_keeps_its_image_lobe_until_the_far_end_is_longer(folder):
    board = own_board(folder, "pump", array__elements=10, drive__modes=6, **QUICK)
    ideal = wavris.bias_model(board, "ideal").solve(random_modes(board)).bias
    assert ideal == pytest.approx(ideal[::-1], abs=1e-3)
    result = wavris.verify(board)
    assert "mirrored taps" in str(result) and "a longer far end" in str(result)
    assert any("line.right = 12" in warning for warning in result.report().warnings)
    with pytest.raises(UnsupportedError, match="does not pass; use gradient"):
        wavris.optimize(board, model="ideal", method="hill-climb")
    cured = wavris.optimize(board.design.updated({"line.right": 12, "drive.modes": 10}))
    assert cured.lobes.down_db > result.verified.lobes.down_db + 3 and not cured.notes


def test_ngspice_corrects_a_transistors_null_and_says_so(folder):
    goal = {"array__elements": 8, "drive__modes": 5, "goal__nulls": [20], "goal__noise": 1e-4}
    board = own_board(folder, "buffered", **goal, **QUICK)
    first = wavris.optimize(board, model="extracted")
    found, uncorrected = wavris.optimize(board), wavris.simulate(board, first.modes)
    assert found.state.model == uncorrected.state.model == "spice"
    assert all(check.passed for check in found.state.checks)
    assert found.slnr_db > max(uncorrected.slnr_db + 0.3, first.slnr_db - 1)
    warnings = " ".join(found.report().warnings)
    assert "the transistor Q1" in warnings and "ngspice corrected" in warnings
    assert board.detector.power(1e6) > 8 * 25 * 4 / 47e3  # its supply feeds the hold resistor


def test_a_sweep_and_a_monte_carlo_vary_its_parameters(folder):
    board = own_board(folder, "peak", tolerance__element__parameters__rhold=0.2, **QUICK)
    modes, runner = random_modes(board, 8, -4), Runner(workers=1)
    vary = {"detector.parameters.chold": ["330 pF", "3.3n"]}
    ripple = wavris.sweep(board, vary, modes=modes, runner=runner).column("ripple_v")
    assert 7 < ripple[0] / ripple[1] < 12
    study = wavris.tolerance(board, modes, samples=2, runner=runner)
    effects = {source.name: gain for source, gain, _ in study.effects}
    assert effects["detector.parameters.rhold"] > 1e-3 and "resistors" not in effects
    worst = study.samples[study.worst].values["gain_db"]
    assert study.replay.values["gain_db"] == pytest.approx(worst, abs=0.03)


def test_switching_two_slow_capacitors_agrees_with_ngspice(folder):
    board = own_board(folder, "filtered", **QUICK)
    drives = {"old_modes": Modes(-4, [0, 6]), "new_modes": Modes(-4, [3, 0, 2j])}
    ours, theirs = (wavris.switch(board, model=name, **drives) for name in ("steady", "spice"))
    assert theirs.old.bias == pytest.approx(ours.old.bias, abs=0.02)
    assert ours.time_within(0.1) == pytest.approx(theirs.time_within(0.1), rel=0.05)


@pytest.mark.parametrize("name", ["peak", "buffered"])
def test_calibrate_finds_the_line_and_the_generator(folder, tmp_path, name):
    board = own_board(folder, name, array__elements=8, drive__modes=4, **QUICK).altered({})
    henries = 1.04 * board.design.line.inductor.inductance
    hidden = board.altered({"line.inductor.inductance": henries, "drive.gain": -0.6})
    plan, rows = wavris.probe(board, drive=board.drive(random_modes(board, 9, -4))), []
    plan.save(tmp_path)
    for file, drive in plan.drives.items():
        bias = (Spice if board.detector.beyond_steady() else Steady)(hidden).play(drive).bias
        rows += [f"{file},{element},{volts:.4f}" for element, volts in enumerate(bias)]
    (tmp_path / "read.csv").write_text("\n".join(["drive,element,bias (V)", *rows]))
    found = wavris.calibrate(board, readings=tmp_path / "read.csv")
    assert found.passed and not any(key.startswith("detector") for key in found.values)
    assert found.board.line.resonance == pytest.approx(hidden.line.resonance, rel=3e-3)
    assert found.values["drive.gain"] == pytest.approx(-0.6, abs=0.25)


def test_a_plan_sizes_the_line_and_leaves_pads(folder):
    asked = design(
        "subcircuit",
        **LADDER,
        array__elements=6,
        detector__part=own_board(folder, "peak").design.detector.part,
    )
    needs = Needs.of("-20:20", None, None)
    keys = Requirements(asked, needs, needs).keys(Choice(50, 3))
    assert "line.inductor.inductance" in keys and not any(k.startswith("detector") for k in keys)
    layout = lay_out(Board(asked.updated(keys)))
    pads = [one for one in layout.pcbs[0].footprints if one.part.item == "solder pad"]
    assert len(pads) == 12 and "two pads and room" in layout.warnings[0]


def measured(folder, text=CURVE, **changes):
    (folder / "curve.csv").write_text(text)
    size = {"array__elements": 6, "drive__modes": 3, "detector__data": str(folder / "curve.csv")}
    return Board(design("measured", **(LADDER | PARTS | size | changes)))


def output(board, tones):
    return board.extracted_law.bias(-1, board.extracted_law.sample(np.array([tones], complex)))[0]


@pytest.mark.parametrize(
    ("text", "tones", "volts"),
    [
        (CURVE, [6, 0, 0], -6.5),
        (CURVE, [0, 2j, 0], -2.6),
        (CURVE, [20, 0, 0], -14.4 - 6 * 7.9 / 8),
        (CURVE.replace(",-", ","), [6, 0, 0], 4.5),
        ("Vin (Vpp);Vout (mV)\n0;0\n4;-1600\n12;-5500\n", [6, 0, 0], -6.5),
        ("input (dBm),output (V)\n0,-0.1\n10,-0.7\n30,-9.5\n", [1, 0, 0], -1.7),
    ],
)
def test_a_measured_curve_is_a_crest_law(tmp_path, text, tones, volts):
    assert output(measured(tmp_path, text), tones) == pytest.approx(volts, abs=2e-3)


def test_each_measured_frequency_has_its_gain(tmp_path):
    rows = [f"{f},{a},{-g * a}" for f, g in ((1, 1), (3, 0.5)) for a in (0, 4, 8, 12)]
    text = "\n".join(["frequency (MHz),amplitude (V),output (V)", *rows])
    board = measured(tmp_path, text, drive__fundamental=1e6)
    assert [output(board, 4 * unit) for unit in np.eye(3)] == pytest.approx([-5, -4, -3], abs=2e-3)


def test_a_measured_curve_designs_a_beam_and_says_what_it_cannot_tell(request, tmp_path):
    board = measured(tmp_path, "".join(CURVE.splitlines(True)[:4]))
    found = optimize(board)
    assert found.state.model == "extracted" and found.gain_db[0] > found.bound_db - 0.5
    warnings = " ".join(found.report().warnings)
    assert "one tone cannot tell" in warnings and "last slope is carried on" in warnings
    record = json.loads((found.save(tmp_path / "o") / "result.json").read_text("utf-8"))
    assert record["design"]["detector"]["kind"] == "measured"
    for command in ("verify", "detector", "switch", "export"):
        run = request.getfixturevalue("wavris")(
            command, "--set", "detector.data=curve.csv", "--set", "array.elements=6"
        )
        assert run.code == 2 and "ngspice cannot judge a measured detector" in run.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("input (V),output (V)\n1,-1\n2,-2\n", "three amplitudes or more"),
        ("input (V),output (V)\n1,-1\n2,-3\n3,-2\n", "turns back at an amplitude of 3 V"),
        ("input (V),output (V)\n1,-1\n2,-2\n2,-2.1\n", "line 4: repeats.*frequency column"),
        ("input (V),output (V)\n1,-900\n2,-1900\n3,-2900\n", "line 3: .*is its unit mV"),
        ("time,output (V)\n1,-1\n2,-2\n3,-3\n", "no column of the tone's amplitude"),
    ],
)
def test_a_bad_curve_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"curve\.csv.*{cause}"):
        measured(tmp_path, text)
