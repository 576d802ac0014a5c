import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rf_formulas import PAPER_CELL, cell_gamma, save, smv1231

from wavris_circuits.design import Design
from wavris_circuits.errors import InputError
from wavris_circuits.rf.cell.cell import load_cell
from wavris_circuits.rf.varactor import paper_table
from wavris_circuits.studies.tables.cell import cross_check

FREQUENCY = np.linspace(10e9, 12e9, 21)
DELAY = 0.5 * np.exp(-2j * np.pi * FREQUENCY * 0.4e-9)


def rising(volts):
    """A cell whose phase rises with bias, through ±180°."""
    return 0.8 * np.exp(1j * (4.5 - 0.2 * np.asarray(volts)))


@pytest.fixture
def measured(tmp_path):
    """Sweeps through a lossy delay, and a plate whose header has a stale bias."""
    head = "! Parameters = {{Vj=2.9; V={}}}\n# Hz S RI R 0"
    for volts in range(0, 21, 2):
        path = tmp_path / "set" / f"{volts}.s1p"
        save(path, FREQUENCY, rising(volts) * DELAY, head=head.format(volts))
    save(tmp_path / "set" / "metal.s1p", FREQUENCY, -DELAY, head=head.format(20))
    return tmp_path / "set"


def design_of(**keys):
    return Design().updated({key.replace("__", "."): value for key, value in keys.items()})


def test_the_reference_cell_follows_the_formula_far_outside_its_range():
    cell = pickle.loads(pickle.dumps(load_cell(Design())))
    assert (cell.reflection.bias_range, cell.rating) == ((-15, -4), 15)
    bias = np.linspace(-35, 0, 3001)
    ratio = cell.reflection(bias) / cell_gamma(3e9, smv1231(bias, 3e9), **PAPER_CELL)
    assert np.abs(np.angle(ratio, deg=True)).max() < 0.05
    assert np.abs(ratio) == pytest.approx(1, abs=1e-4)
    assert np.degrees(cell.reflection.phase([-15, -4])) == pytest.approx([112.5, -175], abs=0.5)


def test_the_networks_cover_bias_and_frequency():
    cell = load_cell(Design())
    network = cell.networks[-9.0]
    expected = cell_gamma(network.f, smv1231(-9, network.f), **PAPER_CELL)
    assert network.s[:, 0, 0] == pytest.approx(expected, abs=1e-3)
    band = (cell.sweep.frequency >= 2.6e9) & (cell.sweep.frequency <= 3e9)
    assert np.degrees(cell.sweep.phase_range()[band]).min() > 280  # the paper's "around 290°"


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {
            "varactor__part": "SMV2019",
            "cell__bias_range": [0, 20],
            "cell__r_d": 0,
            "array__carrier": 3.5e9,
        },
    ],
)
def test_ngspice_agrees(keys):
    check = cross_check(load_cell(design_of(**keys)))
    assert check.phase_error_deg < 0.05 and check.magnitude_error < 5e-4


def test_the_check_notices_a_different_circuit():
    assert not cross_check(replace(load_cell(Design()), design=design_of(cell__l_v=2.35e-9))).passed


def test_a_varactor_table_feeds_the_circuit_and_is_never_stale(tmp_path):
    path = tmp_path / "v.csv"
    for scale in (1, 1.1):
        c_v, r_v = scale * paper_table.CAPACITANCE, paper_table.RESISTANCE
        np.savetxt(path, np.c_[paper_table.BIAS, c_v, r_v], header="bias C R")
        cell = load_cell(design_of(varactor__part=str(path)))
        expected = cell_gamma(3e9, r_v + 1 / (2j * np.pi * 3e9 * c_v), **PAPER_CELL)
        assert cell.reflection(paper_table.BIAS) == pytest.approx(expected, abs=1e-4)
    assert cell.varactor.part is None and cross_check(cell) is None


@pytest.mark.parametrize(("rating", "expected"), [(12, (-12, -4)), (5, (-5, 0))])
def test_the_default_range_keeps_within_the_rating(rating, expected):
    assert load_cell(design_of(varactor__rating=rating)).reflection.bias_range == expected


def test_a_plate_is_used_only_on_request(measured):
    design = design_of(cell__data=str(measured), array__carrier=11e9)
    cell = load_cell(design)
    assert (cell.reflection.bias_range, cell.rating, cell.varactor) == ((-20, 0), 20, None)
    assert cell.reflection(-7) == pytest.approx(rising(7) * DELAY[10], abs=1e-6)
    assert "nothing is de-embedded" in cell.warnings[0]
    changes = {"cell.plate": str(measured / "metal.s1p"), "array.carrier": 11.03e9}
    cell = load_cell(design.updated(changes))
    assert cell.reflection(-7) == pytest.approx(rising(7), abs=1e-6)
    assert cell.sweep.frequency.tolist() == sorted([*FREQUENCY, 11.03e9])
    assert not cell.warnings


def test_a_table_with_a_wrapped_phase(tmp_path):
    rows = [f"{v};-6;{np.angle(rising(v), deg=True):.6f}" for v in (4, 0, 12, 8, 16)]
    (tmp_path / "g.csv").write_text("\n".join(["Vr;S11 (dB);S11 (°)", *rows]).replace(".", ","))
    cell = load_cell(design_of(cell__data=str(tmp_path / "g.csv")))
    assert cell.reflection(-6) == pytest.approx(rising(6) / 0.8 * 10**-0.3, abs=1e-6)


def test_the_command_does_not_extrapolate(wavris, measured):
    run = wavris("cell", "--from", measured)
    assert (run.code, run.err.count("\n")) == (2, 1)
    assert "10 GHz to 12 GHz" in run.err and "--frequency" in run.err
    with pytest.raises(InputError, match="outside the data"):
        load_cell(
            design_of(cell__data=str(measured), array__carrier=11e9, cell__bias_range=[1, 21])
        )


def test_files_come_as_a_glob_or_a_repeated_option(wavris, measured):
    Path("d.toml").write_text('[array]\ncarrier = "11 GHz"\n')
    a, b, c = (measured / f"{volts}.s1p" for volts in (0, 2, 4))
    assert wavris("cell", "d.toml", "--from", a, b, "--from", c).code == 0
    assert json.loads(Path("out/cell/result.json").read_text())["cell"]["bias_v"] == [-4, -2, 0]


def test_one_bias_can_be_shown_but_not_steered(wavris, measured):
    assert wavris("cell", "--from", measured / "2.s1p", "--frequency", "11GHz").code == 0
    assert Path("out/cell/cell.csv").read_text().count("\n-2,") == len(FREQUENCY)
    with pytest.raises(InputError, match="at least two"):
        load_cell(design_of(cell__data=str(measured / "2.s1p"), array__carrier=11e9))


def test_what_the_command_writes_reads_back(wavris):
    run = wavris("cell")
    assert run.code == 0 and "ngspice agrees" in " ".join(run.out.split())
    assert run.out.startswith("PASS: at ")
    assert (
        Path("out/cell/cell.csv")
        .read_text()
        .startswith("bias_v,frequency_hz,magnitude,phase_deg\n")
    )
    cell, bias = load_cell(Design()), np.linspace(-15, -4, 200)
    for source in ("out/cell/cell.csv", "out/cell/touchstone"):
        again = load_cell(design_of(cell__data=source))
        np.testing.assert_allclose(again.sweep.gamma, cell.sweep.gamma, atol=1e-9)
        np.testing.assert_allclose(again.reflection(bias), cell.reflection(bias), atol=1e-3)
