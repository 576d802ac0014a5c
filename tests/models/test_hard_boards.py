"""Boards of benchmarks/steady_robustness.py on which `steady` is easily wrong, and warm starts."""

import numpy as np
import pytest
from boards import designed, each_detector
from steady_robustness import case

from wavris_circuits.models import Spice, Steady
from wavris_circuits.models.forecast import Forecast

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
    ours = Forecast(board, drive)
    theirs = Spice(board).play(drive, ours.preset - 0.03)
    assert ours.state.converged and theirs.converged
    assert ours.state.bias == pytest.approx(theirs.bias, abs=0.02)


@pytest.mark.parametrize("seed", [289, 452], ids=["a tee's slow modes", "diodes in breakdown"])
def test_a_long_line_under_one_tone_converges(seed):
    board, drive = case(seed)
    assert Steady(board).play(drive).converged


@each_detector
def test_a_forecast_saves_periods_and_a_wrong_one_changes_nothing(kind):
    found = designed(kind)
    preset = Forecast(found.board, found.drive, found.state).preset
    near, far = (Spice(found.board).play(found.drive, preset + off) for off in (0, -1))
    assert len(near.history) <= 9 and len(near.history) < len(far.history)
    assert np.abs(near.bias - found.bias).max() < 0.01 > np.abs(far.bias - near.bias).max()
