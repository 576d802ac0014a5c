"""What release 0.1.0 stored. It must open in every later release: never regenerate it."""

import json
import shutil
from pathlib import Path

import pytest

import wavris_circuits
from wavris_circuits import Runner, load_design, read_modes, simulate, sweep

STORED = Path(__file__).parent / "stored" / "v1"


def test_a_stored_design_and_result_open_and_mean_the_same():
    result = json.loads((STORED / "result.json").read_text())
    design = load_design(STORED / "design.toml")
    assert design == load_design(STORED / "result.json") and design.detector.diode.part == "BAS70"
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


def test_the_released_names_stay():
    released = """Board Channels Design InputError Modes Runner SimulationError UnsupportedError
    WavrisError bias_model codebook export extract_varactor load_design optimize read_modes
    reproduce_paper simulate study_cell study_detector study_line sweep switch tolerance verify"""
    for name in {*released.split(), *wavris_circuits.__all__} - {"__version__"}:
        assert callable(getattr(wavris_circuits, name))
