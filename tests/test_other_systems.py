"""What Windows and macOS rely on, run here with the calls that only Linux has switched off."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from processes import alive, wait_for

from wavris_circuits import InputError, SimulationError, load_design, processes
from wavris_circuits.spice import disk, ngspice, program
from wavris_circuits.studies.common.points import worker as workers

RAMP = "ramp\nB1 a 0 V=time\n{}.tran 1n 100 0 1n\n.end\n".format(
    "".join(f"R{index} a n{index} 1\n" for index in range(100))
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The folder in which runs make theirs."""
    (folder := tmp_path / "runs").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(processes, "die_with_parent", list)
    return folder


def test_windows_gets_the_console_build_or_a_hint(monkeypatch, tmp_path):
    def unpack(folder, *names):
        (tmp_path / folder).mkdir(exist_ok=True)
        for name in names:
            (tmp_path / folder / name).touch(0o755)
        return str(tmp_path / folder / names[-1])

    monkeypatch.setattr(program, "_WINDOWS", True)
    monkeypatch.setattr(program, "_WINDOWS_HOME", str(tmp_path / "Spice64"))
    monkeypatch.delenv("WAVRIS_NGSPICE", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "on path"))
    windowed = unpack("on path", "ngspice.exe")
    with pytest.raises(SimulationError, match=r"ngspice_con.exe was not found.*Windows archive"):
        program.executable()
    assert unpack("Spice64", "ngspice.exe", "ngspice_con.exe") == program.executable()
    console = unpack("on path", "ngspice_con.exe")
    assert program.executable() == console
    monkeypatch.setenv("WAVRIS_NGSPICE", f'"{windowed}"')
    assert program.executable() == console


@pytest.mark.parametrize(
    "line",
    [
        r'data = "C:\Users\me\cell.csv"',
        r'data = "C:\new\table.csv"',
        r'data = "\\server\runs"',
        r'data = "sweeps\"',
        r'data = ["a.s1p", "bias\four.s1p"]',
    ],
)
def test_a_backslash_between_double_quotes_is_explained(tmp_path, line):
    (path := tmp_path / "design.toml").write_text(f"[cell]\n{line}\n")
    with pytest.raises(InputError, match=r"line 2.*single quotes") as caught:
        load_design(path)
    assert "\n" not in str(caught.value)


def test_the_cures_for_a_backslash_work(tmp_path):
    for value in (r"'new\table.csv'", '"new/table.csv"', r'"new\\table.csv"'):
        (path := tmp_path / "design.toml").write_text(f'name = "a\\tb"\ncell.data = {value}')
        assert load_design(path).cell.data == (str(tmp_path / "new" / "table.csv"),)
    with pytest.raises(InputError, match=r"cell\.data.*single quotes"):
        load_design(None, {"cell.data": "C:\new"})


def endless_point():
    processes.die_with_parent = list
    ngspice.run(RAMP)


@pytest.mark.parametrize("end", ["time limit", "dismissed", "crash", "parent gone"])
def test_the_end_of_a_point_ends_its_ngspice_and_frees_the_disk(scratch, end):
    worker = workers.Worker()
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(
            worker.call, pickle.dumps(endless_point), 2 if end == "time limit" else 60
        )
        try:
            [simulator] = wait_for(lambda: worker._started)
            if end == "dismissed":
                workers.dismiss()
            elif end == "crash":
                worker.process.kill()
            elif end == "parent gone":
                worker._started, worker.stop = [], lambda: None  # the child must do it all
                worker.process.stdin.close()
            assert ("time limit" in str(reply.result())) == (end == "time limit")
            wait_for(lambda: not alive(simulator.pid), 10)
            assert not list(scratch.rglob("out.raw"))
        finally:
            workers.Worker.stop(worker)
            with suppress(psutil.Error, UnboundLocalError):
                simulator.kill()


def test_a_failed_run_in_a_point_keeps_its_deck_and_log(scratch):
    reply = workers.attempt(pickle.dumps(partial(ngspice.run, "bad\nX1 a b none\n.op\n.end\n")), 60)
    workers.dismiss()
    [log] = scratch.rglob("ngspice.log")
    assert str(log.parent) in reply["error"]


def test_what_a_wrapper_script_started_is_stopped_too(tmp_path, monkeypatch):
    wrapper = tmp_path / "wrapper"
    wrapper.write_text(f'#!/bin/sh\n"{ngspice.executable()}" "$@" &\necho $! > ../pid\nwait\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("WAVRIS_NGSPICE", str(wrapper))
    with closing(ngspice.stream(RAMP, stop=100, time_limit=60)) as blocks:
        next(block for block in blocks if len(block.rows))
        pid = wait_for((tmp_path / "runs/pid").read_text)
    wait_for(lambda: not alive(int(pid)), 10)


def test_a_stream_gives_back_the_disk_that_it_has_read(scratch):
    read = 0
    with closing(ngspice.stream(RAMP, stop=100, time_limit=60)) as blocks:
        while read < 8e6:
            block = next(blocks)
            read += block.rows.nbytes
            assert not len(block.rows) or np.allclose(block["v(n99)"], block.axis, atol=1e-15)
        read -= block.rows.nbytes
        size = next(scratch.rglob("out.raw")).stat()
    assert size.st_size - 512 * size.st_blocks > read - 2**21


def test_without_that_a_run_stops_before_the_disk_is_full(scratch, monkeypatch):
    def small_disk(folder):
        used = sum(512 * file.stat().st_blocks for file in scratch.rglob("out.raw"))
        return usage._replace(free=4 * 2**20 - used)

    usage = shutil.disk_usage(scratch)
    monkeypatch.setattr(disk, "_punch", lambda *_: False)
    monkeypatch.setattr(shutil, "disk_usage", small_disk)
    with pytest.raises(SimulationError, match=r"before it filled the disk.*TMPDIR"):
        list(ngspice.stream(RAMP, stop=100, time_limit=60))
    assert not list(scratch.rglob("out.raw"))


def test_numba_compiles_without_a_folder_for_its_cache(tmp_path):
    # A file where each folder should be stops root too, as permissions would not.
    (blocked := tmp_path / "__pycache__").touch()
    (tmp_path / "kernel.py").write_text(
        "from wavris_circuits.compiled import compiled\n"
        "@compiled(fastmath=True)\ndef twice(x):\n    return 2 * x\n"
        "print(twice(21), len(twice.signatures), twice.stats.cache_path)"
    )
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    command = [sys.executable, tmp_path / "kernel.py"]
    assert subprocess.check_output(command, env=os.environ | homes, text=True) == "42 1 None\n"


def test_every_kernel_is_compiled_that_way():
    package = Path(processes.__file__).parent
    users = [path.name for path in package.rglob("*.py") if "njit" in path.read_text("utf-8")]
    assert users == ["compiled.py"], "use @compiled() for @njit(cache=True)"
