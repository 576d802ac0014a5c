"""The first run, which compiles in two processes, and later ones, which load the cache."""

import gc
import os
import subprocess
import sys
import time

import numba
import pytest
from numba.core import event

from wavris_circuits.compiled import on_compiling
from wavris_circuits.optimizers.problem import Log

SCRIPT = """
import numpy as np, psutil
from wavris_circuits import Board, Design, bias_model
from wavris_circuits.models import shooting
from wavris_circuits.optimizers import build_problem
from wavris_circuits.optimizers.cost import Stage
from wavris_circuits.optimizers.objective import Objective
from wavris_circuits.studies.common.first_run import compile_solvers

compile_solvers(Board(Design().updated({"array.elements": 8, "detector.kind": "sample-hold"})))
assert not shooting._residual.signatures and not psutil.Process().children()
model = bias_model(Board(), "ideal")
objective = Objective.of(build_problem(model), model, -15, -4)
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
        on_compiling(lambda: calls.append(gc.isenabled())),
        event.install_recorder("numba:compile") as recorder,
    ):
        wall, log = time.perf_counter(), Log()
        assert (fresh(1), fresh(1.5)) == (2, 3.0)
        log.add(0.0)
        wall = time.perf_counter() - wall
    fresh(1j)
    (began, _), (ended, _), *_ = recorder.buffer
    assert calls == [False] and gc.isenabled()
    assert log.points[0][0] <= wall - 0.9 * (ended - began)


def test_the_garbage_collector_resumes_after_a_failed_compilation():
    with pytest.raises(numba.TypingError):
        numba.njit(lambda x: x.missing)(1)
    assert gc.isenabled()
