import csv
import json
import re

import numpy as np
import pytest
from boards import each_on_a_meander, gain_db, last_mean, lumped, plain_ngspice, small, told
from opamps import CURRENT_FEEDBACK, buffer
from scipy.io import loadmat

from wavris_circuits import Board, load_design, read_modes, simulate, verify

NAME = "<script>\"x\" & 'y'\n.control\nshell touch pwned\n.endc"


@each_on_a_meander
def test_the_main_job(wavris, small_file, tmp_path, kind):
    run = wavris(
        "verify",
        small_file,
        "--set",
        f"detector.kind={kind}",
        "--set",
        f"name={json.dumps(NAME)}",
        "--out",
        "o",
    )
    out = tmp_path / "o"
    assert run.code == 0 and run.out.startswith("PASS: ")
    assert "passes every check" in (out / "report.html").read_text("utf-8")
    result = json.loads((out / "result.json").read_text())
    assert result["format_version"] == 2 and result["seed"] == 0 and result["versions"]["ngspice"]
    for models in (result["models"], result["baseline"]["models"]):
        assert list(models) == ["ideal", "extracted", "steady", "spice"]
        assert all(
            len(m["bias_v"]) == 10 and len(m["gain_db"]) == 1 and m["seconds"] > 0
            for m in models.values()
        )
    final = result["models"]["spice"]
    assert final["slnr_db"] > result["baseline"]["models"]["spice"]["slnr_db"]
    assert (
        loadmat(out / "result.mat", simplify_cells=True)["models"]["spice"]["bias_v"].tolist()
        == final["bias_v"]
    )

    board = Board(load_design(out / "result.json"))
    assert board.design.name == NAME
    cold = plain_ngspice("board.cir", out)
    bias = last_mean(cold, cold.nodes("bias", 10), 1 / board.line.fundamental)
    assert bias == pytest.approx(final["bias_v"], abs=0.02)
    assert gain_db(board, bias, -30) == pytest.approx(final["gain_db"][0], abs=0.1)
    assert not (out / "pwned").exists() and not re.search(
        r"(?m)^\.(control|include)", (out / "board.cir").read_text()
    )

    modes = read_modes(out / "modes.csv")
    assert simulate(board, modes).bias == pytest.approx(
        result["models"]["steady"]["bias_v"], abs=1e-6
    )
    with (out / "drive.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["mode", "frequency_hz", "amplitude_v", "phase_deg"]
    number, hertz, volts, degrees = np.array(rows, float).T
    assert volts[0] == pytest.approx(modes.w0) and hertz == pytest.approx(
        number * board.line.fundamental
    )
    assert (volts * np.exp(1j * np.radians(degrees)))[1:] == pytest.approx(board.drive(modes).tones)

    page = (out / "report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page and page.count("data:image/png") == 9
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_a_cold_verification_with_a_null():
    result = verify(small(array__elements=16, drive__modes=8, goal__nulls=[20]), cold=True)
    assert result.passed and result.baseline.method == "anneal"
    assert abs(result.final.verified.state.history[0]).max() < abs(result.final.modes.w0) + 0.5
    assert result.final.verified.slnr_db > result.baseline.verified.slnr_db + 3
    assert [*result.baseline.losses.values()][-1] == result.baseline.verified.slnr_db


def test_a_run_that_does_not_settle_fails(wavris, small_file):
    run = wavris("verify", small_file, "--cold", "--set", "simulation.max_periods=18")
    assert run.code == 1 and run.out.startswith("FAIL: ") and "not settled" in run.err


def test_a_vendors_op_amp_is_designed_on_steady(tmp_path):
    board = small(
        "sample-hold",
        array__elements=6,
        drive__modes=3,
        detector__input_buffer=buffer(tmp_path, CURRENT_FEEDBACK, feedback="1k"),
    )
    result = verify(board)
    assert result.passed and result.final.designed_on == "steady"
    assert result.final.models["steady"].bias == pytest.approx(result.final.verified.bias, abs=0.02)
    result.save(tmp_path / "o")
    assert re.search(r"steady is within [\d.]+ mV", (tmp_path / "o/report.html").read_text())


def test_a_measured_cell_with_a_rising_phase_and_its_own_range(tmp_path):
    volts = np.arange(1, 9)
    rows = "".join(f"{v};0,9;{(150 - 40 * v + 180) % 360 - 180}\n" for v in volts)
    (tmp_path / "cell.csv").write_text("Bias [V];Magnitude;Phase [deg]\n" + rows)
    result = verify(
        small(
            cell__data=str(tmp_path / "cell.csv"),
            drive__modes=10,
            array__carrier="11 GHz",
            array__pitch="10 mm",
        )
    )
    bias = result.final.verified.bias
    assert result.passed and -8 <= bias.min() < bias.max() <= -1
    field = 0.9 * np.exp(1j * np.radians(150 + 40 * bias) + 1j * np.pi * 0.3669 * np.arange(10))
    assert result.final.verified.gain_db[0] == pytest.approx(
        20 * np.log10(abs(field.sum())), abs=0.01
    )
    assert result.final.verified.gain_db[0] > 16.5


def test_a_papers_design_that_overdrives_protected_chips_is_followed_briefly_and_says_so():
    tee = {"inductance": "30 µH", "capacitance": "1 µF", "resistor": 100}
    keys = {
        "array__elements": 4,
        "drive__modes": 3,
        "drive__tee": tee,
        "line__end_capacitance": "470 nF",
        "detector__protection__input_diodes": True,
        "detector__protection__input_resistance": 56,
        "detector__switch__supply": [-2, 2],
        "detector__switch__logic": 2,
        "detector__common": 7,
        "goal__beams": -50,
        "simulation__effort": "low",
    }
    result = verify(lumped("switched-capacitor", **keys))
    paper = result.baseline.verified.state
    assert result.verified.state.converged
    assert not paper.converged and len(paper.history) < 50
    assert "dB in ngspice, which had not settled; it breaks a limit" in told(result)
