"""The bias models on a ladder."""

import numpy as np
import pytest
from boards import each_detector, last_mean, lumped, plain_ngspice, random_modes

from wavris_circuits import Drive, Modes
from wavris_circuits.models import Ideal, Spice, Steady
from wavris_circuits.models.netlist import export_netlist
from wavris_circuits.models.prediction import Prediction
from wavris_circuits.models.shooting import converge
from wavris_circuits.models.warm_start import WarmStartSolver

SWITCH = {"detector__switch__aperture": "10 ns", "detector__switch__edge": "2 ns"}
UNLOADED = {"detector__diode_area": 0.01, "detector__resistance": 1e9}
TEE = {"line__end_capacitance": "22 nF", "drive__tee": {"inductance": "30 µH", "resistance": 50}}


def scattered(kind="envelope", **changes):
    """Every part differs, and is so poor that its loss and self-resonance move the biases."""
    poor = {"line__inductor__self_resonance": 25e6, "line__capacitor__self_resonance": 30e6}
    board = lumped(kind, line__capacitor__resistance=1, **(SWITCH | poor | changes))
    coils, plates = np.random.default_rng(0).uniform(0.9, 1.1, (2, board.design.cells + 1))
    return board.altered({}, None, {"line_inductors": coils, "line_capacitors": plates})


@each_detector
def test_steady_agrees_with_ngspice_up_to_and_above_the_cut_off(kind):
    board = scattered(kind, drive__modes=6, line__left=1, line__termination=5)
    drive = board.drive(random_modes(board, 8))
    assert board.line.frequencies[-1] > board.line.cutoff
    ours = Prediction(board, drive)
    theirs = Spice(board).play(drive, ours.preset - 0.03)
    assert ours.state.converged and theirs.converged
    assert ours.state.bias == pytest.approx(theirs.bias, abs=0.01)


def test_the_netlist_gives_the_same_biases_from_cold(tmp_path):
    board = lumped(drive__ramp=3)
    drive = board.drive(random_modes(board, 8))
    (tmp_path / "board.cir").write_text(export_netlist(board, drive, 8))
    run = plain_ngspice("board.cir", tmp_path)
    bias = last_mean(run, run.nodes("bias", 6), 1 / drive.fundamental)
    assert bias == pytest.approx(Steady(board).play(drive).bias, abs=0.01)


def wave_error(board, level):
    """The stepper's worst miss of the linear line's amplitude, per volt of a 5 MHz tone."""
    drive = Drive(5e6, -4, np.array([1.0]))
    periodic = converge(board.stepper(drive, level), None, 1e-6)
    wave = periodic.stepper.record(periodic.state)[1]
    amplitude = 2 * np.abs(np.fft.rfft(wave)[:, 1]) / wave.shape[1]
    return np.abs(amplitude - np.abs(board.line.tuned(drive).transfer[:, 0])).max()


@pytest.mark.parametrize("ends", [{}, {"line__left": 0, "line__termination": "open"}, TEE])
def test_the_stepper_has_the_ladders_own_waves(ends):
    assert wave_error(scattered(**UNLOADED, **ends), 3) < 2e-4


def test_the_steppers_error_does_not_add_up_along_the_ladder():
    assert wave_error(lumped(**UNLOADED, array__elements=40), 0) < 1e-3  # uncorrected: 7e-3


def test_the_adjoint_is_the_derivative_on_a_ladder():
    board, random = scattered(line__termination="open"), np.random.default_rng(0)
    modes, solver = random_modes(board, 10, -2), WarmStartSolver(board, 1, 1e-9)
    slope, step = random.standard_normal(6), 1e-3 * random.standard_normal((4, 2)) @ [1, 1j]
    periodic = solver.solve(board.drive(modes), None)
    up, down = (
        solver.solve(board.drive(Modes(-2 + s * 1e-3, modes.weights + s * step)), periodic)
        for s in (1, -1)
    )
    by_w0, by_weights = solver.pullback(periodic, slope)
    assert by_w0 * 1e-3 + np.vdot(by_weights, step).real == pytest.approx(
        slope @ (up.bias - down.bias) / 2, rel=0.003
    )


def test_ngspice_gets_the_steps_that_a_tone_near_the_cut_off_needs():
    board = lumped("sample-hold", array__elements=12, **SWITCH)
    drive = Drive(6.5e6, -8, np.array([5.0]))
    line, steps = board.line.tuned(drive), board.line.trapezoid_steps(drive, 64)
    warped = np.tan(np.pi / steps) * steps / np.pi * drive.frequencies  # the bilinear transform
    assert 1e-3 < 5 * np.abs(line.transfer_at(warped) - line.transfer).max() < 3e-3


def test_the_ideal_model_stays_the_papers():
    board = lumped()
    modes, other = random_modes(board), lumped(line__kind="serpentine")
    assert (Ideal(board).bias(modes) == Ideal(other).bias(modes)).all()


def test_preset_switched_capacitors_leave_a_slow_bias_tee_at_rest():
    """Its resistor makes the tee take over a hundred periods to lose any charge."""
    tee = {"inductance": "30 µH", "capacitance": "1 µF", "resistor": 100}
    few = {"array__elements": 3, "drive__modes": 2, "simulation__max_periods": 24}
    board = lumped("switched-capacitor", line__end_capacitance="470 nF", drive__tee=tee, **few)
    drive = board.drive(Modes(1.0, [2.0, 0.5]))
    steady = Steady(board).play(drive)
    assert abs(steady.bias.mean() + board.detector.common - drive.w0) > 0.5, "a preset could pull"
    played = Spice(board).play(drive, Prediction(board, drive, steady).preset)
    assert played.converged and played.bias == pytest.approx(steady.bias, abs=0.01)
