"""What the releases stored. It must open in every later release: never regenerate it."""

import inspect
import json
import pkgutil
import re
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

import wavris_circuits
from wavris_circuits import Board, Runner, load_design, read_modes, simulate, sweep
from wavris_circuits.cli import build

STORED = Path(__file__).parent / "stored" / "v1"
SECOND = STORED.with_name("v2")
INTERFACE = json.loads((STORED / "interface.json").read_text())


def test_a_stored_design_and_result_open_and_mean_the_same():
    result = json.loads((STORED / "result.json").read_text())
    design = load_design(STORED / "design.toml")
    assert design == load_design(STORED / "result.json") and design.detector.diode.part == "BAS70"
    assert design.array.coupling == "none"
    assert "uncoupled" in Board(STORED / "result.json").warnings[0]
    for model in ("ideal", "steady"):
        again = simulate(design, read_modes(STORED / "modes.csv"), model=model)
        assert again.bias == pytest.approx(result["models"][model]["bias_v"], abs=0.02)
        assert again.gain_db == pytest.approx(result["models"][model]["gain_db"], abs=0.05)


def test_a_half_finished_sweep_resumes(tmp_path):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    result = sweep(STORED / "design.toml", runner=Runner(folder))
    for index in (0, 2):
        kept = (STORED / f"sweep/points/0000{index}.json").read_text()
        assert (folder / f"points/0000{index}.json").read_text() == kept
        assert result.points[index].values == json.loads(kept)["values"]
    assert len(result.points) == 4 and all(result.modes) and result.report().passed
    assert "2 of the 4 points were stored when" in result.report().warnings[0]


@pytest.mark.parametrize("name", ["design.toml", "board.toml", "result.json"])
def test_format_2_opens_with_its_coupled_gains(name):
    stored = json.loads((SECOND / "result.json").read_text())["models"]["steady"]
    again = simulate(SECOND / name, SECOND / "modes.csv")
    assert again.gain_db == pytest.approx(stored["gain_db"], abs=0.05)
    assert again.array_factor.gain_db == pytest.approx(stored["array_factor_db"], abs=0.05)
    assert again.slnr_db == pytest.approx(stored["slnr_db"], abs=0.05)


def test_a_half_finished_sweep_of_format_2_resumes(tmp_path):
    folder = shutil.copytree(SECOND / "sweep", tmp_path / "sweep")
    result = sweep(SECOND / "design.toml", runner=Runner(folder))
    kept = json.loads((SECOND / "sweep/points/00000.json").read_text())["values"]
    assert (
        result.points[0].values == kept
        and result.points[1].values["field_model"] == kept["field_model"]
    )


def test_the_released_names_stay():
    released = """Board Channels Design InputError Modes Runner SimulationError UnsupportedError
    WavrisError bias_model codebook export extract_varactor load_design optimize read_modes
    reproduce_paper simulate study_cell study_detector study_line sweep switch tolerance verify"""
    for name in {*released.split(), *wavris_circuits.__all__} - {"__version__"}:
        assert callable(getattr(wavris_circuits, name))


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_the_released_flags_stay(command):
    options = get_command(build()).commands[command].params
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert flags >= set(INTERFACE["flags"][command].split())


@pytest.mark.parametrize("name", INTERFACE["calls"])
def test_the_released_arguments_stay(name):
    """In the released signatures, `=` marks a default, and `*` starts the keywords."""
    today = inspect.signature(pkgutil.resolve_name(f"wavris_circuits.{name}"))
    released = INTERFACE["calls"][name]
    ordered = released.partition("*")[0].replace("=", "").split()
    assert list(today.bind(*ordered).arguments) == ordered
    today.bind(**dict.fromkeys(re.findall(r"\w+", released)))
    today.bind(*re.findall(r"(\w+)(?: |$)", released))
