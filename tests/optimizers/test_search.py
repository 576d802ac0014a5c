"""The compiled search: its parts against plain NumPy and SciPy, warm starts, and effort."""

import sys

import numpy as np
import pytest
from boards import each_detector, random_modes, small
from scipy.optimize import minimize

from wavris_circuits import Channels, Modes, UnsupportedError, bias_model, optimize, simulate
from wavris_circuits.detectors.envelope import stepper
from wavris_circuits.optimizers import Solution, build_problem
from wavris_circuits.optimizers.cost import Stage
from wavris_circuits.optimizers.objective import SmoothObjective
from wavris_circuits.optimizers.starts import reaimed

ROW = {"array__elements": 40, "drive__modes": 20}


@each_detector
@pytest.mark.parametrize("name", ["ideal", "extracted"])
@pytest.mark.parametrize("modes", [5, 8])  # an even and an odd number of samples
def test_the_compiled_cost_is_the_models_own_gain(kind, name, modes):
    board = small(kind, drive__modes=modes)
    model, weights = bias_model(board, name), random_modes(board, 1, -8)
    objective = SmoothObjective.of(build_problem(model), model, -100, 100)
    bias, _ = objective.linearise(weights, Stage(0))
    assert bias == pytest.approx(model.bias(weights), abs=1e-4)
    both = build_problem(bias_model(board.aimed({"goal.nulls": [20]}), name))
    cost, *_ = SmoothObjective.of(both, model, -100, 100).given(weights, bias, Stage(0))
    assert -cost == pytest.approx(both.score(bias), abs=1e-6)


@pytest.mark.parametrize("w0_range", [(-15, 0), (-15, -7)])
def test_the_descent_ends_where_scipys_does(w0_range):
    board = small(drive__w0_range=w0_range)
    model, stage = bias_model(board, "extracted"), Stage(500, 0.3)
    objective = SmoothObjective.of(build_problem(model), model, -15, -4)
    found, cost = objective.descend(random_modes(board, 6, -7.5), stage)
    bounds = [w0_range] + [(None, None)] * 10
    theirs = minimize(objective.cost, objective.point(found), (stage,), jac=True, bounds=bounds)
    assert cost == pytest.approx(theirs.fun, abs=2e-3) and w0_range[0] <= found.w0 <= w0_range[1]


def test_a_squeezed_wave_points_at_the_new_angle():
    board = small(**ROW)
    old = optimize(board, model="ideal")
    model = bias_model(aimed := board.aimed({"goal.beams": -45}), "ideal")
    starts = reaimed(build_problem(model, start=old.modes), model)
    gains = [simulate(aimed, modes, model="ideal").gain_db[0] for modes in (old.modes, *starts)]
    best = simulate(aimed, starts[np.argmax(gains[1:])], model="ideal")
    assert max(gains[1:]) > gains[0] + 6 and best.lobes.peak_deg == pytest.approx(-45, abs=5)


@each_detector
@pytest.mark.parametrize("change", [{"goal__beams": -38}, {"line__permittivity": 11.6}])
def test_a_start_gives_as_good_a_beam(kind, change):
    old, board = optimize(small(kind, **ROW)), small(kind, **ROW, **change)
    warm = optimize(board, start=old.modes)
    assert warm.solution.converged and warm.slnr_db > optimize(board).slnr_db - 0.4


def test_effort_and_a_start_change_the_work(monkeypatch):
    periods, forward = [], stepper.forward
    monkeypatch.setattr(stepper, "forward", lambda *args: periods.append(1) or forward(*args))

    def work(effort, start=None):
        periods.clear()
        return optimize(small(**ROW, simulation__effort=effort), start=start), len(periods)

    (low, few), (high, many) = work("low"), work("high")
    assert many > 4 * few and high.slnr_db > low.slnr_db - 0.02
    assert work("high", high.modes)[1] < many / 5


def test_only_gradient_takes_a_start(wavris, small_file):
    assert wavris("optimize", small_file, "--model", "ideal").code == 0
    start = ("--start", "out/optimize/modes.csv", "--out", "next", "--set", "goal.beams=-40")
    assert wavris("optimize", small_file, "--model", "ideal", *start).code == 0
    with pytest.raises(UnsupportedError, match="only gradient"):
        optimize(small(), model="ideal", method="anneal", start=Modes(-4, [1]))


def rayleigh(seed, elements):
    return Channels.of(np.random.default_rng(seed).standard_normal((elements, 2)) @ [1, 1j])


def test_one_mode_on_any_channel_does_as_well_as_an_exhaustive_search():
    """One mode leaves the bias W0 − A·|sin|, whatever its phase."""
    board = small(array__elements=24, drive__modes=1, simulation__effort="low")
    shape = np.sin(np.pi * (np.arange(24) + board.design.line.left) / board.design.cells)
    w0, amplitude = np.meshgrid(np.linspace(-15, 0, 151), np.linspace(0, 15, 151))
    bias = w0.reshape(-1, 1) - amplitude.reshape(-1, 1) * shape
    gamma = board.cell.reflection(bias[(bias.min(axis=1) >= -15) & (bias.max(axis=1) <= -4)])
    for seed in range(8):
        channels = rayleigh(seed, 24)
        best = 20 * np.log10(np.abs(gamma @ channels.beams[0]).max())
        assert optimize(board, model="ideal", channels=channels).gain_db[0] > best - 0.05, seed


def test_a_design_on_steady_does_not_lose_to_the_ideal_models(monkeypatch):
    board, channels = (
        small("sample-hold", drive__modes=2, simulation__effort="low"),
        rayleigh(1, 10),
    )
    played = simulate(
        board, optimize(board, model="ideal", channels=channels).modes, channels=channels
    )
    search = sys.modules["wavris_circuits.optimizers.gradient"]
    close_loop = search.close_loop

    def unlucky(problem, steady, candidates, log):
        if problem.start is None:
            return Solution(Modes(-8, [0, 0]))
        return close_loop(problem, steady, candidates, log)

    monkeypatch.setattr(search, "close_loop", unlucky)
    assert all(check.passed for check in played.state.checks)
    assert optimize(board, channels=channels).gain_db[0] > played.gain_db[0] - 0.1
