import json
from pathlib import Path

import numpy as np
import pytest
from rf_formulas import save, smv1231

from wavris_circuits import extract_varactor
from wavris_circuits.design import Design
from wavris_circuits.errors import InputError
from wavris_circuits.rf.varactor import paper_table
from wavris_circuits.rf.varactor.varactor import load_varactor

FREQUENCY = np.linspace(0.1e9, 6e9, 60)
PARTS = {0: (2e-12, 1.5), 2.5: (1e-12, 1.0), 10: (0.4e-12, 0.7)}  # volts: C, R


def measure(folder, connection, reverse=1):
    for volts, (c, r) in PARTS.items():
        s = 2j * np.pi * FREQUENCY
        z = r + s * 0.7e-9 + 1 / (s * c)
        if connection is None:
            save(folder / f"{volts}V.s1p", FREQUENCY, (z - 75) / (z + 75), head="# Hz S RI R 75")
            continue
        through = 100 / (z + 100) if connection == "series" else z / (z + 25)
        back = 1 - through if connection == "series" else through - 1
        save(folder / f"{volts}V.s2p", FREQUENCY, back, through, reverse * through, reverse * back)


@pytest.mark.parametrize("connection", ["series", "shunt"])
def test_a_one_path_analyzer_gives_the_same_part(tmp_path, connection):
    measure(tmp_path, connection, reverse=0)
    varactor = extract_varactor(tmp_path)
    assert varactor.capacitance * 1e12 == pytest.approx([0.4, 1, 2], rel=1e-4)
    assert varactor.resistance == pytest.approx([0.7, 1, 1.5], rel=1e-4)
    assert sum("S12 = S21 and S22 = S11" in warning for warning in varactor.warnings) == 1


def test_smv1231_gives_the_papers_table():
    varactor = extract_varactor("SMV1231")
    assert varactor.bias.tolist() == list(range(-15, -3))
    assert varactor.capacitance == pytest.approx(paper_table.CAPACITANCE, abs=0.01e-12)
    assert varactor.resistance == pytest.approx(paper_table.RESISTANCE, abs=0.015)


@pytest.mark.parametrize("frequency", [50e6, 2.45e9])
def test_any_bias_and_frequency_follow_the_datasheet_model(frequency):
    varactor = extract_varactor("SMV1231", bias="0:9:1.5", frequency=frequency)
    z = smv1231(np.arange(-9, 0.1, 1.5), frequency)
    assert varactor.capacitance * 2 * np.pi * frequency == pytest.approx(-1 / z.imag, rel=1e-4)
    assert varactor.resistance == pytest.approx(z.real, rel=0.02)


def test_another_part_gets_its_own_range():
    varactor = extract_varactor("SMV1405")
    assert varactor.bias[[0, -1]].tolist() == [-varactor.rating, 0]
    expected = 2.37 / (1 - varactor.bias / 0.77) ** 0.5 + 0.29
    assert varactor.capacitance * 1e12 == pytest.approx(expected, rel=5e-3)


def test_a_model_is_swept_only_up_to_its_breakdown(tmp_path):
    (tmp_path / "d.lib").write_text(".model d D(CJO=2p VJ=0.7 M=0.5 RS=1 BV=18)\n")
    varactor = load_varactor(Design().updated({"varactor.part": str(tmp_path / "d.lib")}))
    assert -18 < varactor.bias[0] < -16
    assert varactor.resistance == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("connection", [None, "series", "shunt"])
def test_a_measured_set_gives_c_r_and_the_package(tmp_path, connection):
    measure(tmp_path, connection)
    varactor = extract_varactor(tmp_path, frequency="2.45 GHz")
    assert varactor.bias.tolist() == [-10, -2.5, 0]
    assert varactor.inductance * 1e9 == pytest.approx(0.7)
    assert varactor.capacitance * 1e12 == pytest.approx([0.4, 1, 2])
    assert varactor.resistance == pytest.approx([0.7, 1, 1.5])
    assert varactor.part is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"connection": "shunt"}, "in series, not in shunt"),
        ({"frequency": 7e9}, "outside the data, which cover 100 MHz to 6 GHz"),
        ({"frequency": 6e9, "inductance": 0}, "self-resonance"),
        ({"bias": [11]}, "-11 V is outside the data"),
        ({"bias": "-1:1:1"}, "change sign"),
    ],
)
def test_requests_that_the_data_cannot_meet(tmp_path, options, cause):
    measure(tmp_path, "series")
    with pytest.raises(InputError, match=cause):
        extract_varactor(tmp_path, **options)


def test_a_file_without_a_reference_gives_no_impedance(tmp_path):
    with pytest.raises(InputError, match="reference impedance is 0"):
        extract_varactor(save(tmp_path / "1.s1p", [3e9], [-1j], head="# Hz S RI R 0"))


def test_a_table_is_not_overshot_between_its_rows(tmp_path):
    (tmp_path / "c.csv").write_text("Vr,C (pF),R\n0,9,2\n1,1,0\n2,1,0\n9,0.9,0\n")
    varactor = extract_varactor(tmp_path / "c.csv", bias="0:9:0.1")
    assert np.diff(varactor.capacitance).min() >= -1e-25
    assert varactor.resistance.min() >= 0


def test_what_the_command_writes_reads_back(wavris):
    assert wavris("varactor", "SMV1405", "--bias=-3:0:0.5").code == 0
    assert wavris("varactor", "SMV1231").code == 0  # must leave nothing of the first set
    out = Path("out/varactor")
    assert (out / "varactor.csv").read_text().startswith("bias_v,cv_f,rv_ohm\n-15,")
    assert (out / "varactor.png").exists()
    stored = json.loads((out / "result.json").read_text())["varactor"]
    for source in (out / "varactor.csv", out / "touchstone", list(out.glob("*/*.s1p"))):
        again = extract_varactor(source)
        assert again.bias.tolist() == stored["bias_v"]
        np.testing.assert_allclose(again.capacitance, stored["cv_f"], rtol=1e-9)
        np.testing.assert_allclose(again.resistance, stored["rv_ohm"], rtol=1e-6)


@pytest.mark.parametrize(
    "arguments",
    [["SMV1213"], ["none.csv"], ["SMV1231", "--bias=1:2"], ["SMV1231", "--frequency=0"]],
)
def test_bad_input_is_one_line(wavris, arguments):
    run = wavris("varactor", *arguments)
    assert (run.code, run.err.count("\n")) == (2, 1)
