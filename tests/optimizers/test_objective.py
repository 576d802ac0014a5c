"""`objective`: the models and their derivatives for a user's optimizer, and that as a method."""

import json
import tracemalloc
from itertools import product

import numpy as np
import pytest
from boards import each_detector, gain_db, lumped, random_modes, small, told
from scipy.optimize import minimize

import wavris_circuits as wavris
from wavris_circuits import InputError, Modes, Runner, SimulationError, UnsupportedError
from wavris_circuits.models import Steady
from wavris_circuits.optimizers import METHODS, Solution
from wavris_circuits.studies.verification import stack

TINY = {"array__elements": 6, "drive__modes": 3}
BOARDS = {
    "envelope": lambda **keys: small(**TINY, **keys),
    "bridge": lambda **keys: small("sample-hold", **TINY, **keys),
    "switched capacitor": lambda **keys: lumped(
        "switched-capacitor",
        drive__modes=2,
        detector__capacitance="330 pF",
        detector__common="9 V",
        detector__switch={"part": "74HC4053", "supply": ["-5 V", "5 V"]},
        **keys,
    ),
}


def some_drive(objective, peak=3.0, seed=0):
    board = objective.board
    return objective.vector(random_modes(board, peak, board.detector.common - 7, seed))


def lbfgs(objective):
    options = {"maxfun": 60}
    return minimize(objective.cost, objective.start, jac=True, method="L-BFGS-B", options=options).x


@pytest.mark.parametrize(
    ("kind", "model", "coupling"),
    [
        *product(["envelope", "bridge"], ["ideal", "extracted", "steady"], ["none", "full-wave"]),
        ("switched capacitor", "steady", "full-wave"),  # its law's derivative is too far off
    ],
)
def test_each_gradient_agrees_with_differences(kind, model, coupling):
    board = BOARDS[kind](array__coupling=coupling, goal__nulls=[20], drive__peak=2.9)
    objective = wavris.objective(board, model=model)
    x = some_drive(objective)  # beyond the peak, so that a penalty counts too
    step, allowed = (1e-3, 0.03) if model == "steady" else (1e-6, 1e-3)
    ahead, behind = x + step * np.eye(len(x)), x - step * np.eye(len(x))
    random = np.random.default_rng(1)

    def agrees(gradient, differences):
        numeric = np.real(differences) / (2 * step)
        return np.linalg.norm(gradient - numeric) < allowed * np.linalg.norm(numeric)

    costs = [
        objective.cost(a)[0] - objective.cost(b)[0] for a, b in zip(ahead, behind, strict=True)
    ]
    assert agrees(objective.cost(x)[1], costs)
    v = random.standard_normal((3, 2)) @ [1, 1j]
    fields = objective.fields(ahead, [-40, 0, 10]) - objective.fields(behind, [-40, 0, 10])
    assert agrees(objective.fields_vjp(x, v, [-40, 0, 10]), fields @ v.conj())
    if coupling == "none":  # the rest does not depend on the field
        v = random.standard_normal(6)
        assert agrees(
            objective.bias_vjp(x, v), (objective.bias(ahead) - objective.bias(behind)) @ v
        )
        v = random.standard_normal(len(objective.limits))
        margins = objective.margins(ahead) - objective.margins(behind)
        assert agrees(objective.margins_vjp(x, v), margins @ v)


@pytest.mark.parametrize("model", ["ideal", "extracted", "steady"])
def test_a_stack_gives_what_simulate_does(model):
    board = small(array__coupling="full-wave", goal__nulls=[20])
    objective = wavris.objective(board, model=model)
    drives = np.array([some_drive(objective, seed=seed) for seed in range(4)]).reshape(2, 2, -1)
    played = wavris.simulate(board, objective.modes(drives[1, 0]), model=model)
    near = {"azimuth": 10, "elevation": 20, "distance": "1 m"}
    assert objective.bias(drives)[1, 0] == pytest.approx(played.bias, abs=5e-3)
    assert objective.fields(drives)[1, 0] == pytest.approx(played.fields, abs=0.02)
    for receivers, expected in (
        ([-60, 5], played.pattern_db([-60, 5])),
        ([near], played.pattern_db(10, 20, 1.0)),
    ):
        fields = objective.fields(drives, receivers)[1, 0]
        assert np.abs(fields) == pytest.approx(10 ** (expected / 20), abs=0.02)
    assert objective.fields(drives[:0], [0]).shape == (0, 2, 1)


def test_the_cost_is_minus_the_gain_until_a_limit_is_passed():
    board = small("sample-hold", drive__w0_range=(-9, -5))
    objective = wavris.objective(board, model="extracted")
    x = some_drive(objective, 1)
    assert objective.cost(x)[0] == pytest.approx(-gain_db(board, objective.bias(x), -30))
    x[0] = -9.5
    assert objective.cost(x)[0] > -gain_db(board, objective.bias(x), -30) + 10
    assert set(objective.limits[objective.margins(x) < 0]) == {"generator DC level"}


@each_detector
def test_the_margins_are_those_of_the_checks(kind):
    board = small(kind, drive__swing=20)
    objective = wavris.objective(board, model="extracted")
    x = some_drive(objective, 5)
    margins = objective.margins(x)
    checks = wavris.simulate(board, objective.modes(x), model="extracted").state.checks
    symmetric = ("generator AC peak", "generator swing", "input buffer slew")
    compared = [check for check in checks if check.name in symmetric or "reverse" in check.name]
    for check in compared:
        least = margins[objective.limits == check.name].min()
        assert least == pytest.approx(check.margin / check.limit, abs=3e-3), check.name
    assert len(compared) >= (3 if kind == "switched-capacitor" else 4)  # it has no slew


@each_detector
def test_scipy_comes_near_gradient_and_keeps_every_limit(kind):
    board = small(kind, array__elements=32, drive__modes=16, goal__beams=45, drive__peak=8)
    objective = wavris.objective(board, model="extracted")
    x = minimize(objective.cost, objective.start, jac=True, method="L-BFGS-B").x
    theirs = wavris.simulate(board, objective.modes(x), model="extracted")
    assert theirs.gain_db[0] > wavris.optimize(board, model="extracted").gain_db[0] - 0.5
    assert all(check.passed for check in theirs.state.checks) and objective.margins(x).min() > 0


def test_the_cost_leaves_room_for_a_large_ripple():
    board = small(**TINY, detector__resistance=5e3)
    objective = wavris.objective(board)
    x = np.array([-13.0, 3, 0, 0, 0, 0, 0])
    x[0] -= 14.3 + objective.bias(x).min()
    played = wavris.simulate(board, objective.modes(x))
    assert played.bias.min() > -14.4  # so 4 % under the rating is not enough
    assert [c.name for c in played.state.checks if not c.passed] == ["varactor reverse voltage"]
    assert set(objective.limits[objective.margins(x) < 0]) == {"varactor reverse voltage"}
    assert objective.cost(x)[0] > 10 - played.gain_db[0]


def test_a_drive_that_does_not_converge_is_marked(monkeypatch, caplog):
    objective = wavris.objective(small(**TINY))
    drives = np.array([some_drive(objective, seed=seed) for seed in range(3)])
    drives[1, 0] = -8
    solve = Steady.solve

    def failing(model, modes):
        if modes.w0 == -8:
            raise SimulationError("It did not converge.")
        return solve(model, modes)

    monkeypatch.setattr(Steady, "solve", failing)
    for values in (objective.fields(drives), objective.bias_vjp(drives, np.ones((3, 6)))):
        assert np.isnan(values).all(axis=1).tolist() == [False, True, False]
    assert "1 of 3 drives" in caplog.text and objective.cost(drives[1])[0] == np.inf


def test_a_runner_shares_a_stack_out_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(stack, "_PER_POINT", 2)
    objective, runner = wavris.objective(small(**TINY)), Runner(tmp_path, workers=1)
    drives = np.array([some_drive(objective, seed=seed) for seed in range(5)])
    assert np.array_equal(objective.bias(drives, runner=runner), objective.bias(drives))
    kept = tmp_path / "points/00002.json"
    record = json.loads(kept.read_text())
    record["values"]["bias_v"] = [[None] * 6]
    kept.write_text(json.dumps(record))
    assert np.isnan(objective.fields(drives, runner=runner)[:, 0]).tolist() == [0, 0, 0, 0, 1]
    with pytest.raises(InputError, match="different design or study"):
        objective.bias(2 * drives, runner=runner)


def test_a_stack_takes_little_more_memory_than_its_result():
    objective = wavris.objective(small("sample-hold"), model="ideal")
    drives = np.tile(some_drive(objective), (3000, 1))
    tracemalloc.start()
    fields = objective.fields(drives, np.linspace(-90, 90, 181))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * fields.nbytes


def test_only_the_chosen_modes_are_in_a_vector():
    board = small("sample-hold", drive__modes=2, drive__selection="strongest")
    objective = wavris.objective(board, model="ideal")
    modes = objective.modes([-8, 1, 2, 3, 4])
    assert modes.weights[modes.weights != 0].tolist() == [1 + 3j, 2 + 4j]
    assert objective.vector(modes).tolist() == [-8, 1, 2, 3, 4]
    with pytest.raises(InputError, match=r"drive\.selection"):
        objective.vector(Modes(-8, np.ones(10)))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda o, x: o.cost(x[1:]), "must hold 7 numbers"),
        (lambda o, x: o.cost([x, x]), "one drive"),
        (lambda o, x: o.bias(x * np.nan), "finite"),
        (lambda o, x: o.bias(x * 1j), "real numbers"),
        (lambda o, x: o.bias_vjp(x, [1, 2]), r"shape \(6,\)"),
        (lambda o, x: o.fields(x, [100]), "angles"),
        (lambda o, x: o.fields(x, np.ones((2, 6), complex)), "Channels"),
        (lambda o, x: o.fields(x, wavris.Channels.of([1, 2])), "2 elements"),
        (lambda o, x: wavris.objective(o.board, model="spice"), "too slow"),
        (lambda o, x: wavris.objective(small(array__rows=2)), "one row"),
        (lambda o, x: wavris.optimize(o.board, model="ideal", method=lambda _: o), "must return"),
        (lambda o, x: wavris.optimize(o.board, model="ideal", method=3), "name or a function"),
    ],
)
def test_bad_input_is_named(call, cause):
    objective = wavris.objective(small(**TINY), model="ideal")
    with pytest.raises(InputError, match=cause):
        call(objective, some_drive(objective))


def test_only_the_papers_methods_lose_the_designs_field_model(monkeypatch):
    board, seen = small(**TINY, array__coupling="full-wave"), []

    def listed(problem):
        seen.append(problem.link.coupled)
        return Solution(problem.start)

    monkeypatch.setitem(METHODS, "listed", listed)
    wavris.optimize(board, model="ideal", method="listed", start=Modes(-5, [1]))
    found = wavris.optimize(board, model="ideal", method=lbfgs)
    assert seen == [True] and found.method == "lbfgs" and found.passed
    assert found.gain_db == pytest.approx(wavris.optimize(board, model="ideal").gain_db, abs=0.3)
    paper, plain = (
        wavris.optimize(each, model="ideal", method="hill-climb") for each in (board, small(**TINY))
    )
    assert np.array_equal(paper.modes.weights, plain.modes.weights)


def test_a_method_gets_the_start_and_fails_outside_the_limits():
    board, hot = small(**TINY), Modes(-4, [0, 25, 0])
    found = wavris.optimize(board, model="extracted", method=lambda given: given.start, start=hot)
    assert np.array_equal(found.modes.weights, hot.weights) and not found.passed
    assert "lambda found no drive within the limits." in found.report().warnings
    with pytest.raises(UnsupportedError, match="fixed_phases"):
        wavris.optimize(board, model="ideal", method=lbfgs, fixed_phases=True)


def test_ngspice_judges_a_users_method_beside_ours(tmp_path):
    result = wavris.verify(small(**TINY), method=lbfgs)
    stored = json.loads((result.save(tmp_path) / "result.json").read_text())
    assert result.passed and (stored["method"], stored["reference"]["method"]) == (
        "lbfgs",
        "gradient",
    )
    theirs, ours = (each["models"]["spice"]["gain_db"][0] for each in (stored, stored["reference"]))
    assert theirs != ours and theirs == pytest.approx(ours, abs=0.5)
    assert wavris.read_modes(tmp_path / "modes.csv").w0 == pytest.approx(result.modes.w0)
    assert f"gradient method's delivers {ours:.1f} dB in ngspice" in told(result)
