"""A cell behind a horn, in a room that the tests build from delays."""

import json
from pathlib import Path

import numpy as np
import pytest
from rf_formulas import save

from wavris_circuits import Design, InputError, load_design, study_cell
from wavris_circuits.readers.inputs import data_files

HERTZ = np.linspace(10e9, 12e9, 401)
VOLTS = (8, 6, 4, 2)


def delay(nanoseconds):
    return np.exp(-2j * np.pi * HERTZ * nanoseconds * 1e-9)


def resonant(volts):
    """A lossy resonator that rings for about a nanosecond."""
    detuning = 2j * (HERTZ - 10.8e9 - 40e6 * volts) / 500e6
    return (0.6 - detuning) / (1 + detuning)


def seen(gamma, drift=0.0):
    """The horn's mismatch, the stand, the surface, its second bounce, and a wall."""
    surface = 0.01 * gamma * delay(20)
    return (
        (0.2 + drift) * delay(0.3)
        + 0.002 * delay(20.5)
        + surface
        + 9 * surface**2
        + 0.004 * delay(33)
    )


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    for volts in VOLTS:
        save(folder / f"{volts}V.s1p", HERTZ, seen(resonant(volts), drift=2e-4 * volts))
    save(folder / "metal.s1p", HERTZ, seen(-1))
    save(folder / "no_DUT.s1p", HERTZ, seen(0))
    return folder


def study(folder, suffix="s1p", **keys):
    keys = {"data": folder, "plate": folder / f"metal.{suffix}", **keys}
    return study_cell(Design().updated({"cell": keys, "array.carrier": 11e9}))


def error(result):
    return np.abs(result.sweep.at(11e9) - [resonant(volts)[200] for volts in VOLTS]).max()


@pytest.mark.parametrize("gate", ["auto", "10 ns", "14ns:28ns", ["14 ns", 28e-9]])
def test_the_empty_room_and_a_gate_give_the_cell_back(room, gate):
    result = study(room, empty=room / "no_DUT.s1p", gate=gate)
    assert error(result) < 0.02 and not result.data.warnings
    assert result.data.gate.echo == pytest.approx(20e-9, abs=0.1e-9)


def test_a_missing_step_is_named(room):
    ungated = study(room, empty=room / "no_DUT.s1p")
    assert error(ungated) > 0.1
    assert any(
        "ripples" in w and "--gate auto" in w and "--empty" not in w for w in ungated.warnings
    )
    unsubtracted = study(room, gate="auto")
    assert error(unsubtracted) > 0.1
    assert "no_DUT.s1p is an empty fixture" in unsubtracted.warnings[0]
    assert any("hid the surface" in w for w in study(room).warnings)
    assert any("path's loss" in w for w in study(room, plate=None).warnings)


def test_a_clean_resonance_is_not_taken_for_ripple(tmp_path):
    for volts in VOLTS:
        save(tmp_path / f"{volts}V.s1p", HERTZ, resonant(volts) * delay(3))
    save(tmp_path / "metal.s1p", HERTZ, -delay(3))
    assert study(tmp_path).data.warnings == ()


@pytest.mark.parametrize(
    ("gate", "warning"), [("28ns:38ns", "echo at 20 ns"), ("2 ns", "which the gate cuts short")]
)
def test_a_poor_gate_gets_a_warning(room, gate, warning):
    assert warning in study(room, empty=room / "no_DUT.s1p", gate=gate).warnings[0]


def near_horn(folder, quality, far):
    """Cells 2.4 ns behind a horn. The one at 4 V resonates at 11 GHz, where Γ is −0.4·`far`."""
    hertz = np.linspace(7e9, 15e9, 201)
    cells = {
        f"{volts}V": far * (1 - 1.4 / (1 + 1j * quality * (hertz / centre - centre / hertz)))
        for volts, centre in ((2, 10e9), (4, 11e9))
    }
    for name, gamma in {"metal": -1, **cells}.items():
        save(folder / f"{name}.s1p", hertz, 0.1 + 0.2 * gamma * np.exp(-4.8e-9j * np.pi * hertz))
    result = study(folder, gate="auto")
    is_warned = any("cuts short" in warning for warning in result.warnings)
    return abs(result.sweep.at(11e9)[0] + 0.4 * far), is_warned


def test_an_automatic_gate_outlasts_the_ringing_near_a_horn(tmp_path):
    miss, is_warned = near_horn(tmp_path, 10, -1)
    assert miss < 0.01 and not is_warned


@pytest.mark.parametrize(("quality", "far"), [(30, -1), (200, -1), (100, 1)])
def test_an_automatic_gate_says_when_it_cuts_the_ringing(tmp_path, quality, far):
    miss, is_warned = near_horn(tmp_path, quality, far)
    assert miss > 0.05 and is_warned


def test_a_single_sweep_does_not_show_the_surfaces_echo(room):
    result = study(room, data=room / "2V.s1p", plate=None, gate="auto")
    assert any("may be the horn's" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"gate": "1 ns"}, "gates from 2 ns to 180 ns"),
        ({"gate": 6}, 'cell.gate: write "auto"'),
        ({"gate": "9ns:3ns"}, 'cell.gate: write "auto"'),
        ({"parameter": "Z21"}, "cell.parameter: 'Z21' is not an S-parameter"),
        ({"parameter": "S21"}, "8V.s1p: holds S11, not S21"),
        ({"biases": [1], "capacitances": ["1 pF"]}, "not both"),
    ],
)
def test_bad_keys(room, keys, cause):
    with pytest.raises(InputError, match=cause):
        study(room, **keys)


def test_the_command_finds_the_empty_room_and_its_result_repeats(wavris, room):
    files = (room / "2V.s1p", room / "4V.s1p")
    given = ("--plate", room / "metal.s1p", "--gate", "auto", "--frequency", "11GHz")
    run = wavris("cell", "--from", *files, *given)
    assert run.code == 0 and "no_DUT.s1p" in run.out and Path("out/cell/time_gate.png").exists()
    record = json.loads(Path("out/cell/result.json").read_text())["cell"]
    gamma = record["magnitude"][0] * np.exp(1j * np.radians(record["phase_deg"][0]))
    assert gamma == pytest.approx(resonant(4)[200], abs=0.02)
    assert study_cell("out/cell/result.json").sweep.at(11e9)[0] == pytest.approx(gamma)


def test_a_design_names_the_empty_room_beside_itself(room):
    (room / "d.toml").write_text('[cell]\ndata = "2V.s1p"\nempty = "no_DUT.s1p"\n')
    assert data_files(load_design(room / "d.toml")) == [room / "2V.s1p", room / "no_DUT.s1p"]


def test_two_horns(tmp_path):
    mismatch, path = np.full(len(HERTZ), 0.2 + 0.1j), 0.1 * delay(7)
    for name, gamma in {"metal": -1, **{f"{v}V": resonant(v) for v in VOLTS}}.items():
        save(tmp_path / f"{name}.s2p", HERTZ, mismatch, gamma * path, 0 * path, mismatch)
    guessed, told = study(tmp_path, "s2p"), study(tmp_path, "s2p", parameter="s(2,1)")
    assert error(guessed) < 1e-9 and "S21 is taken" in guessed.warnings[0]
    assert error(told) < 1e-9 and not told.data.warnings
    assert study(tmp_path, "s2p", parameter="S11").sweep.gamma == pytest.approx(-1)


def test_a_port_of_a_larger_file(tmp_path):
    for volts in (2, 4):
        rows = f"11 .1 0 .2 0 .3 0\n.4 0 .5 0 .6 0\n.7 0 .8 0 .9 {volts}0\n"
        (tmp_path / f"{volts}V.s3p").write_text(f"# GHz S MA\n{rows}")
    gamma = study(tmp_path, plate=None, parameter="S33").sweep.at(11e9)
    assert gamma == pytest.approx(0.9 * np.exp(1j * np.radians([40, 20])))
    assert study(tmp_path, plate=None, parameter="S23").sweep.gamma == pytest.approx(0.6)
    assert "S11 is taken" in study(tmp_path, plate=None).warnings[0]
    with pytest.raises(InputError, match="32 frequencies or more"):
        study(tmp_path, plate=None, gate="auto")
