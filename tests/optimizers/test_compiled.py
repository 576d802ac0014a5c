"""The first run, which compiles, gives the very numbers of later ones, which load the cache."""

import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from wavris_circuits import Board, bias_model
from wavris_circuits.optimizers import build_problem
from wavris_circuits.optimizers.cost import Stage
from wavris_circuits.optimizers.objective import Objective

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
    assert subprocess.check_output([sys.executable, script], env=env) == first
