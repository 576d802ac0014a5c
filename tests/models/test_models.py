import numpy as np
import pytest
from boards import (
    design,
    designed,
    each_detector,
    each_on_a_meander,
    random_modes,
    small,
    standing_wave,
)

from wavris_circuits import Board, Modes, SimulationError, UnsupportedError, bias_model, simulate
from wavris_circuits.models import MODELS, Spice, Steady, steady
from wavris_circuits.models.transient import Transient
from wavris_circuits.models.warm_start import WarmStartSolver
from wavris_circuits.signals.drive import Drive


@each_detector
def test_the_ideal_model_is_the_papers_formula(kind):
    board = Board(design(kind, line__left=1, line__right=5))
    modes = random_modes(board)
    phases = np.linspace(0, 2 * np.pi, 20_000) if kind == "envelope" else np.array([8.0])
    expected = standing_wave(board.design, modes, phases).min(axis=1) - board.detector.common
    assert bias_model(board, "ideal").solve(modes).bias == pytest.approx(expected, abs=2e-4)


@each_detector
@pytest.mark.parametrize("name", MODELS)
def test_every_model_rests_at_w0_and_reports_a_bias_out_of_range(kind, name):
    state = bias_model(small(kind), name).solve(Modes(-2, [0]))
    assert state.converged and state.model == name and state.seconds > 0
    assert state.bias == pytest.approx(np.full(10, -2), abs=0.25)
    assert [check.name for check in state.checks if not check.passed] == ["shallowest mean bias"]


CASES = {
    "reference parts": ("envelope", {}, 18),
    "weak drive": ("envelope", {}, 0.5),
    "BAT62, open end": ("envelope", {"detector__diode": "BAT62", "line__termination": "open"}, 12),
    "BAS70, mismatched": ("envelope", {"detector__diode": "BAS70", "drive__impedance": 60}, 20),
    "taps on both ends": ("envelope", {"line__left": 0, "line__right": 0}, 12),
    "the varactor as the hold capacitor": ("envelope", {"detector__capacitance": 0.3e-12}, 12),
    "hot": ("envelope", {"simulation__temperature": 85}, 8),
    "sampler": ("sample-hold", {}, 3),
    "sampler, slewing": ("sample-hold", {"line__termination": "open"}, 12),
    "sampler, long aperture": ("sample-hold", {"detector__switch__aperture": 5e-9}, 5),
    "sampler, slow switch": ("sample-hold", {"detector__switch__resistance": 400}, 3),
    "sampler, slow output": ("sample-hold", {"detector__output_buffer__slew": 1e7}, 3),
    "sampler, on its rails": ("sample-hold", {"detector__input_buffer__supply": [-9, -3]}, 5),
}


@pytest.mark.parametrize(("kind", "changes", "peak"), CASES.values(), ids=CASES)
def test_steady_agrees_with_a_cold_ngspice_run(kind, changes, peak):
    board = small(kind, simulation__steps=128, simulation__settling=3e-3, **changes)
    modes = random_modes(board, peak, -2 if kind == "envelope" else -7)
    ours, theirs = Steady(board).solve(modes), Spice(board).solve(modes)
    assert ours.converged and theirs.converged and theirs.settled.all()
    assert ours.bias == pytest.approx(theirs.bias, abs=0.01)
    assert ours.ripple == pytest.approx(theirs.ripple, rel=0.05, abs=0.01)
    assert ours.waves.harmonics(12)[1] == pytest.approx(theirs.waves.harmonics(12)[1], abs=0.03)


def test_a_users_packaged_diode_reaches_steady(tmp_path):
    (tmp_path / "d.lib").write_text(
        ".subckt pack k a\nL1 a x 2n\nC1 x k 0.08p\nD1 x k chip\n"
        ".model chip D(IS=0.1u RS=4 CJO=2p VJ=0.6 M=0.5 TT=20p BV=40)\n.ends"
    )
    board = small(detector__diode=str(tmp_path / "d.lib"), simulation__steps=256)
    modes = random_modes(board, 12, -2)
    assert Steady(board).bias(modes) == pytest.approx(Spice(board).bias(modes), abs=0.03)


def test_steady_declines_a_part_that_it_cannot_represent(tmp_path):
    (tmp_path / "d.lib").write_text(
        ".subckt odd a k\nD1 a x chip\nR1 x k 200\nC1 x k 2p\n.model chip D(IS=30n CJO=1p)\n.ends"
    )
    board = small(detector__diode=str(tmp_path / "d.lib"))
    with pytest.raises(UnsupportedError, match="cannot represent odd"):
        Steady(board)
    assert simulate(board, random_modes(board), model="extracted").state.converged


@each_detector
def test_extracted_is_near_steady_under_a_gentle_drive(kind):
    board = small(kind)
    modes = random_modes(board, 2.5)
    # A small swing leaves the diodes with more capacitance than the linear line assumes.
    # Nor does that line know that a switched capacitor comes and goes.
    within = {"envelope": 0.25, "sample-hold": 0.015, "switched-capacitor": 0.3}[kind]
    assert bias_model(board, "extracted").bias(modes) == pytest.approx(
        Steady(board).bias(modes), abs=within
    )


@pytest.mark.parametrize(
    ("kind", "changes", "peak", "cause"),
    [
        ("sample-hold", {}, 9, "slew"),
        ("envelope", {"detector__diode": "BAT62"}, 45, "diode reverse"),
    ],
)
def test_extracted_says_when_it_does_not_hold(kind, changes, peak, cause):
    board = small(kind, **changes)
    assert not simulate(board, random_modes(board, 2), model="extracted").warnings
    assert cause in simulate(board, random_modes(board, peak), model="extracted").warnings[0]


@pytest.mark.parametrize("error", [-0.3, 0.3])
@each_on_a_meander
def test_a_wrong_start_ends_at_the_same_answer(kind, error):
    found = designed(kind)
    cold = Spice(found.board).solve(found.modes)
    warm = Spice(found.board).solve(found.modes, found.bias + error)
    assert warm.converged and warm.bias == pytest.approx(cold.bias, abs=0.01)


@pytest.mark.parametrize("error", [-0.3, 0.3])
def test_a_wrong_start_that_barely_moves_is_not_called_settled(error):
    board, modes = (
        small(detector__capacitance=10e-9, simulation__max_periods=30),
        designed("envelope").modes,
    )
    state = Spice(board).solve(modes, Steady(board).bias(modes) + error)
    assert np.abs(np.diff(state.history[-3:], axis=0)).max() < 2e-3  # it looks still
    assert not state.converged and not state.settled.any() and "not settled" in state.warnings[0]


def test_steady_keeps_its_accuracy_and_takes_a_warm_start():
    board = Board(design(array__elements=40, drive__modes=20))
    modes = random_modes(board, 20, -1)
    cold, finest = Steady(board, 0.02).solve(modes), Steady(board, 5e-4).solve(modes)
    assert np.abs(cold.bias - finest.bias).max() < 0.02
    assert cold.waves.bias.shape[1] < finest.waves.bias.shape[1]
    warm = Steady(board, 0.02).solve(Modes(modes.w0, 1.001 * modes.weights), cold)
    assert sum(o.periods for o in warm.start.values()) < sum(o.periods for o in cold.start.values())


def test_steady_says_when_it_did_not_converge(monkeypatch):
    monkeypatch.setattr(steady, "_LEVELS", 4)
    model = Steady(small(), 1e-4)
    modes = random_modes(model.board, 20)
    state = model.solve(modes)
    assert not state.converged and state.residual > 1e-4 and "did not converge" in state.warnings[0]
    with pytest.raises(SimulationError, match="did not converge"):
        model.bias(modes)


def test_stepping_the_drive_recovers_from_a_hopeless_start():
    board = small()
    modes, solver = random_modes(board, 15), WarmStartSolver(board, 1)
    good = solver.solve(board.drive(modes), None)
    lost = type(good)(good.stepper, np.full_like(good.state, 1e150), good.bias, 0, 0)
    with np.errstate(all="ignore"):
        assert solver.solve(board.drive(modes), lost).bias == pytest.approx(good.bias, abs=5e-3)


@pytest.mark.parametrize("seed", range(12))
def test_steady_converges_from_cold_on_random_boards(seed):
    random = np.random.default_rng(seed)
    board = small(
        array__elements=int(random.integers(8, 60)),
        detector__diode=("HSMS-280x", "BAT62", "BAS70")[seed % 3],
        detector__capacitance=2e-12 * 1000 ** random.random(),
    )
    state = Steady(board).solve(random_modes(board, random.uniform(1, 20), -2, seed))
    assert state.converged and state.residual <= 5e-3


def test_the_adjoint_is_the_derivative_of_the_steady_state():
    board, random = small(detector__capacitance=100e-12), np.random.default_rng(0)
    modes, solver = random_modes(board, 15, -2), WarmStartSolver(board, 1, 1e-9)
    slope, step = random.standard_normal(10), 1e-3 * random.standard_normal((5, 2)) @ [1, 1j]
    periodic = solver.solve(board.drive(modes), None)
    by_w0, by_weights = solver.pullback(periodic, slope)
    up, down = (
        solver.solve(board.drive(Modes(modes.w0 + s * 1e-3, modes.weights + s * step)), periodic)
        for s in (1, -1)
    )
    assert by_w0 * 1e-3 + np.vdot(by_weights, step).real == pytest.approx(
        slope @ (up.bias - down.bias) / 2, rel=0.01
    )


def test_the_forecast_of_a_cold_start_follows_ngspice():
    found = designed("envelope")
    prediction = Transient(found.board, found.drive, found.bias).cold_start()
    real = Spice(found.board).solve(found.modes)
    count = min(len(prediction.history), len(real.history))
    assert prediction.history[:count] == pytest.approx(real.history[:count], abs=0.06)
    [rating] = [check for check in real.checks if "varactor" in check.name]
    assert -prediction.lowest.min() == pytest.approx(rating.value, abs=0.03)


def test_the_drive_peak_is_that_of_its_tones():
    assert Drive(1e6, -5, np.array([3j, 0, 1j])).peak == pytest.approx(4)
