"""A change of beam on the steady model's stepper. test_studies.py has the other two detectors."""

import json

import numpy as np
import pytest
from boards import lumped, small

from wavris_circuits import Modes, UnsupportedError, switch

TEE = {
    "line__end_capacitance": "47 nF",
    "drive__tee": {"capacitance": "10 nF", "inductance": "47 µH", "resistance": 40},
}


def test_a_switched_capacitor_behind_a_tee_switches_as_in_ngspice():
    size = {"array__elements": 4, "drive__modes": 2, "detector__capacitance": 47e-12}
    board = lumped("switched-capacitor", **size, **TEE)
    drives = {"old_modes": Modes(-1, [1.5, 1j]), "new_modes": Modes(2, [0.5, -1.5])}
    ours, theirs = (switch(board, fade=3, model=name, **drives) for name in ("steady", "spice"))
    assert ours.passed and theirs.passed and (ours.model, theirs.model) == ("steady", "spice")
    assert np.diff(theirs.time) == pytest.approx(2 / board.line.fundamental)
    # From the change on. Before it, ngspice's tee still rings from the start of the run.
    after = [one.new.state.history[-2 * np.sum(one.time > 0) :] for one in (ours, theirs)]
    stepped, judged = (history[: min(map(len, after))] for history in after)
    assert stepped == pytest.approx(judged, abs=0.03) and np.ptp(judged, axis=0).max() > 3
    assert ours.time_within(0.1) == pytest.approx(theirs.time_within(0.1), rel=0.05)


def test_a_run_that_is_cut_short_fails_and_names_its_model(wavris, small_file, tmp_path):
    for name, level in (("old.csv", -10), ("new.csv", -4)):
        (tmp_path / name).write_text(f"mode,amplitude_v\n0,{level}\n1,2\n")
    given = ("--old-modes", "old.csv", "--new-modes", "new.csv", "--model", "steady")
    run = wavris("switch", small_file, *given, "--set", "simulation.max_periods=25")
    assert run.code == 1 and run.out.startswith("FAIL: ") and "the steady model" in run.out
    assert "had not settled after 25 periods" in run.err
    record = json.loads((tmp_path / "out/switch/result.json").read_text())
    assert list(record["models"]) == ["steady"] and not record["models"]["steady"]["converged"]


def test_a_model_without_time_is_refused():
    with pytest.raises(UnsupportedError, match="use steady or spice"):
        switch(small(), model="extracted")
