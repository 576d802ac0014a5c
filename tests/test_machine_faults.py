"""A damaged cache, a full disk, and libraries that differ between versions and systems."""

import errno
import os
import runpy
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from scipy.optimize import least_squares

from wavris_circuits import Board, Design, InputError, compiled, stopping
from wavris_circuits.report.folder import fill
from wavris_circuits.rf.line import equivalent

KERNEL = (
    "from wavris_circuits.compiled import compiled\n@compiled()\ndef f(x):\n    return {} * x\n"
)
FIRST = {"a.csv": b"1", "b.csv": b"1", "sub/c.csv": b"1"}
SECOND = {"a.csv": b"2", "b.csv": b"2", "mine.txt": b"2"}


def no_space(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """As a new run would: f(1), and whether the cache held its code."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiled._compiling, "announced", True)
    (source := tmp_path / "kernel.py").write_text(KERNEL.format(2))

    def run():
        function = runpy.run_path(str(source), run_name=__name__)["f"]
        return function(1), bool(function.stats.cache_hits)

    assert run() == (2, False)
    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_of_the_cache_that_was_cut_short_is_rebuilt(kernel, tmp_path, suffix):
    (path,) = tmp_path.rglob(f"*.{suffix}")
    for length in (0, 100):
        path.write_bytes(path.read_bytes()[:length])
        assert [kernel(), kernel()] == [(2, False), (2, True)]


def test_damaged_machine_code_is_never_run(kernel, tmp_path):
    (path,) = tmp_path.rglob("*.nbc")
    content = bytearray(path.read_bytes())
    content[200:600] = bytes(400)
    path.write_bytes(content)
    assert [kernel(), kernel()] == [(2, False), (2, True)]


def test_a_full_disk_leaves_no_old_code_in_use(kernel, tmp_path, monkeypatch):
    (tmp_path / "kernel.py").write_text(KERNEL.format(30))
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", no_space)
        assert kernel() == (30, False)
    assert kernel() == (30, False)


def test_other_options_compile_anew(kernel, tmp_path, monkeypatch):
    edited = Path(compiled.__file__).read_text("utf-8").replace('"nogil": True', '"nogil": False')
    (tmp_path / "edited.py").write_text(edited, "utf-8")
    monkeypatch.setattr(compiled, "__file__", str(tmp_path / "edited.py"))
    assert kernel() == (2, False)


def test_the_optimizer_runs_without_the_compiler():
    code = (
        "import wavris_circuits as w\n"
        "from wavris_circuits.studies.common import first_run\n"
        "board = w.Board(w.Design().updated({'array.elements': 4, 'array.coupling': 'none'}))\n"
        "first_run.compile_solvers(board)\nfirst_run._descend_once(board)\nprint('done')"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment) == b"done\n"


def held(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("call", "calls"), [("fsync", 5), ("replace", 10)])
def test_a_folder_keeps_its_run_wherever_the_next_one_fails(tmp_path, monkeypatch, call, calls):
    fill(tmp_path, FIRST)
    (tmp_path / "mine.txt").write_text("mine")
    before = held(tmp_path)
    owner = os if call == "fsync" else Path
    real = getattr(owner, call)
    for failing in range(calls):
        steps = iter([*[real] * failing, no_space])
        with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
            patch.setattr(owner, call, lambda *given, steps=steps: next(steps, real)(*given))
            fill(tmp_path, SECOND)
        assert held(tmp_path) == before
    fill(tmp_path, SECOND)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == [".wavris-files.json", "a.csv", "b.csv", "mine.txt", "mine.txt.1.bak"]


def test_a_full_folder_is_refused_before_the_work(wavris, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", no_space)
    run = wavris("varactor", "no such part", "--out", "full")
    assert run.code == 2 and "full: cannot be the output folder: No space left" in run.err
    assert not list((tmp_path / "full").iterdir())


def test_a_pools_result_is_awaited_in_spells(monkeypatch):
    limits = []
    released = threading.Event()
    real = stopping.wait

    def wait(futures, limit):
        limits.append(limit)
        released.set()
        return real(futures, limit)

    monkeypatch.setattr(stopping, "wait", wait)
    with stopping.Pool(1) as pool:
        assert list(pool.map(released.wait, [10])) == [True]
        assert limits and max(limits) < 1


def fr4_circuit():
    equivalent.equivalent_circuit.cache_clear()
    keys = {"line.loss_tangent": 0.02, "line.permittivity": 4.4, "array.elements": 16}
    return Board(Design().updated(keys)).line.circuit


def test_the_lines_circuit_does_not_depend_on_scipys_default(monkeypatch):
    circuits = []
    for default in (1.0, "jac"):
        monkeypatch.setattr(equivalent, "least_squares", partial(least_squares, x_scale=default))
        circuits.append(fr4_circuit())
    assert np.array(circuits[0].skin) == pytest.approx(np.array(circuits[1].skin), abs=0)


def test_a_fit_of_the_line_that_stops_early_says_so(monkeypatch, caplog):
    monkeypatch.setattr(equivalent, "_EVALUATIONS", (2,))
    monkeypatch.setattr(equivalent, "_CLOSE", 1e-6)
    fr4_circuit()
    equivalent.equivalent_circuit.cache_clear()
    assert "did not converge" in caplog.text
