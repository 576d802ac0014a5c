"""The capacitor that gives each varactor its own bias: at the carrier, and to the detectors."""

import numpy as np
import pytest
from boards import random_modes, small

from wavris_circuits import Design, study_cell
from wavris_circuits.models import Spice, Steady
from wavris_circuits.rf.cell.cell import load_cell
from wavris_circuits.rf.cell.fit import fit_bias_set

BLOCKED = Design().updated({"cell.blocking_capacitance": "4.7 pF"})


def test_it_moves_the_reflection_as_it_does_in_ngspice():
    study = study_cell(BLOCKED)
    moved = np.angle(study.cell.reflection(-7.0) / load_cell(Design()).reflection(-7.0), deg=True)
    assert study.check.passed and "blocked_cell" in study.check.deck and abs(moved) > 20


def test_a_fit_does_not_count_it_twice():
    cell = load_cell(BLOCKED)
    fit = fit_bias_set(cell.sweep.within(2.5e9, 3.5e9), cell.varactor, 4.7e-12)
    assert fit.circuit == pytest.approx(cell.circuit, rel=0.01, abs=0)


@pytest.mark.parametrize("whole_varactor", [False, True])
def test_it_adds_to_the_hold_capacitor_in_steady_as_in_ngspice(whole_varactor):
    keys = {"array__elements": 6, "drive__modes": 3, "detector__capacitance": 2e-12}
    board = small(**keys, cell__blocking_capacitance=10e-12, simulation__steps=128)
    modes = random_modes(board, 10, -2)
    theirs = Spice(board).solve(modes)
    ours = Steady(board.conducting() if whole_varactor else board).solve(modes)
    assert ours.bias == pytest.approx(theirs.bias, abs=0.01)
    assert ours.ripple == pytest.approx(theirs.ripple, rel=0.05)
    assert Steady(small(**keys)).solve(modes).ripple.max() > 3 * theirs.ripple.max()


def test_tones_that_can_ring_the_chokes_get_a_warning():
    def warned(**keys):
        return any("chokes resonate" in warning for warning in small(**keys).warnings)

    assert warned(cell__blocking_capacitance=10e-12) and not warned()
    assert not warned(cell__blocking_capacitance=10e-12, line__kind="ladder")
