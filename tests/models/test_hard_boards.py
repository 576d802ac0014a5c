"""Boards of benchmarks/steady_robustness.py on which `steady` is easily wrong, and warm starts."""

import numpy as np
import pytest
from boards import design, designed, each_on_a_meander, small
from steady_robustness import case

from wavris_circuits import Modes, optimize
from wavris_circuits.models import Spice, Steady
from wavris_circuits.models.prediction import Prediction

HARD = {
    "the hold capacitor is smaller than the varactor": 24,
    "the output buffer drives the varactor forward": 39,
    "the input buffer slews all the time": 75,
    "the varactor carries the ripple, and conducts": 113,
    "the varactor breaks down": 164,
    "the detector diode breaks down": 182,
}


@pytest.mark.parametrize("seed", HARD.values(), ids=HARD)
def test_steady_follows_ngspice(seed):
    board, drive = case(seed)
    ours = Prediction(board, drive)
    theirs = Spice(board).play(drive, ours.preset - 0.03)
    assert ours.state.converged and theirs.converged
    assert ours.state.bias == pytest.approx(theirs.bias, abs=0.02)


@pytest.mark.parametrize("seed", [289, 452], ids=["a tee's slow modes", "diodes in breakdown"])
def test_a_long_line_under_one_tone_converges(seed):
    board, drive = case(seed)
    assert Steady(board).play(drive).converged


@each_on_a_meander
def test_a_forecast_saves_periods_and_a_wrong_one_changes_nothing(kind):
    found = designed(kind)
    preset = Prediction(found.board, found.drive, found.state).preset
    near, far = (Spice(found.board).play(found.drive, preset + off) for off in (0, -1))
    assert len(near.history) <= 9 and len(near.history) < len(far.history)
    assert np.abs(near.bias - found.bias).max() < 0.01 > np.abs(far.bias - near.bias).max()


def test_a_forecast_is_as_quick_where_the_hold_droops_fast():
    hold = {"detector__resistance": 1e4, "detector__capacitance": 50e-12}
    found = optimize(design(array__elements=24, drive__modes=12, **hold))
    preset = Prediction(found.board, found.drive, found.state).preset
    state = Spice(found.board).play(found.drive, preset)
    assert state.converged and len(state.history) <= 7
    assert state.bias == pytest.approx(found.bias, abs=0.01)


def test_a_start_jumps_by_its_rows_and_then_lets_go():
    board = small(detector__resistance=1e9, detector__capacitance=1e-10, simulation__max_periods=5)
    start = np.outer([-10, -9, -9.5], np.ones(10))
    history = Spice(board).solve(Modes(-1, [1e-6]), start).history
    # The diode's own 0.5 pF takes its share of each pulse.
    assert history[:3] == pytest.approx(start, abs=0.015)
    assert np.ptp(history[2:], axis=0).max() < 1e-4


def test_a_design_against_the_slew_limit_leaves_room_for_ngspice():
    checks = optimize(design("sample-hold", goal__beams=-45)).state.checks
    [slew] = (check for check in checks if check.name == "input buffer slew")
    assert 0.98 < slew.value / slew.limit < 0.999
