"""The first run, which compiles in two processes, and later ones, which load the cache."""

import os
import subprocess
import sys
import time

import numba
import numpy as np
import pytest
from numba.core import event

from wavris_circuits import Board, Design, bias_model, compiled
from wavris_circuits.compiled import on_compiling
from wavris_circuits.optimizers import build_problem, descent
from wavris_circuits.optimizers.cost import Stage
from wavris_circuits.optimizers.objective import SmoothObjective
from wavris_circuits.optimizers.problem import Log
from wavris_circuits.optimizers.starts import starts

SCRIPT = """
import numpy as np, psutil
from wavris_circuits import Board, Design, bias_model
from wavris_circuits.models import shooting
from wavris_circuits.optimizers import build_problem
from wavris_circuits.optimizers.cost import Stage
from wavris_circuits.optimizers.objective import SmoothObjective
from wavris_circuits.studies.common.first_run import compile_solvers

compile_solvers(Board(Design().updated({"array.elements": 8, "detector.kind": "sample-hold"})))
assert not shooting._residual.signatures and not psutil.Process().children()
model = bias_model(Board(), "ideal")
objective = SmoothObjective.of(build_problem(model), model, -15, -4)
x = np.random.default_rng(0).random(objective.size) - 0.5
x[0] = -4
print(objective.cost(x, Stage(0, 0.2, 0.2))[1].tolist())
"""


def test_compiled_and_cached_code_round_alike(tmp_path):
    (script := tmp_path / "job.py").write_text(SCRIPT)
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first = subprocess.check_output([sys.executable, script], env=env)
    assert any((tmp_path / "cache").rglob("cost.cost*"))
    assert any((tmp_path / "cache").rglob("stepper._integrate*")), "the second process's share"
    assert subprocess.check_output([sys.executable, script], env=env) == first


def test_compiling_calls_back_once_and_is_not_in_a_searchs_trace():
    calls, fresh = [], numba.njit(lambda x: 2 * x)
    with (
        on_compiling(lambda: calls.append("called")),
        event.install_recorder("numba:compile") as recorder,
    ):
        wall, log = time.perf_counter(), Log()
        assert (fresh(1), fresh(1.5)) == (2, 3.0)
        log.add(0.0)
        wall = time.perf_counter() - wall
    fresh(1j)
    (began, _), (ended, _), *_ = recorder.buffer
    assert calls == ["called"]
    assert log.points[0][0] <= wall - 0.9 * (ended - began)


def test_the_clock_runs_on_after_a_failed_compilation():
    with pytest.raises(numba.TypingError):
        numba.njit(lambda x: x.missing)(1)
    before = compiled.clock()
    time.sleep(0.01)
    assert compiled.clock() > before


# What a release of Numba might do to the internals that the package uses.
RELEASES = {
    "removes them": "del caching.CompileResultCacheImpl, event.Listener",
    "changes them": (
        "caching.CompileResultCacheImpl = type('Changed', (), {})\n"
        "event.register = lambda kind, listener, priority: None"
    ),
}
KERNEL = """
from numba.core import caching, event
events = dict(vars(event))
{release}
from wavris_circuits.compiled import clock, compiled, on_compiling
vars(event).update(events)  # this Numba still needs them itself

@compiled()
def twice(x):
    return 2 * x

with on_compiling(lambda: print("heard")):
    print(twice(21), type(twice._cache).__name__, len(twice.stats.cache_hits), clock() > 0)
"""


@pytest.mark.parametrize("release", RELEASES)
def test_code_is_compiled_and_cached_without_numbas_internals(tmp_path, release):
    script = tmp_path / "kernel.py"
    script.write_text(KERNEL.format(release=RELEASES[release]))
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    runs = [subprocess.check_output([sys.executable, script], env=env, text=True) for _ in range(2)]
    assert runs == ["42 FunctionCache 0 True\n", "42 FunctionCache 1 True\n"]


@pytest.mark.parametrize("changed", [None, lambda result: object()], ids=["removed", "changed"])
def test_the_descent_is_the_same_without_the_costs_address(monkeypatch, changed):
    model = bias_model(Board(Design().updated({"array.elements": 10})), "ideal")
    problem = build_problem(model)
    objective = SmoothObjective.of(problem, model, -15, -4)
    start = next(starts(problem, model, np.random.default_rng(0)))
    loops = []

    def interpreted(function):
        loops.append(function)
        return compiled.interpreted(function)

    monkeypatch.setattr(descent, "interpreted", interpreted)
    modes, cost = objective.descend(start, Stage(8))
    assert not loops, "this Numba can call the cost by its address"

    monkeypatch.setattr(compiled, "_addresses", {})
    if changed:
        monkeypatch.setattr(numba.types, "CompileResultWAP", changed)
    else:
        monkeypatch.delattr(numba.types, "CompileResultWAP")
    other_modes, other_cost = objective.descend(start, Stage(8))
    assert loops and cost < objective.descend(start, Stage(0))[1]
    assert other_cost == pytest.approx(cost, abs=1e-4)
    assert other_modes.weights == pytest.approx(modes.weights, abs=1e-3)
