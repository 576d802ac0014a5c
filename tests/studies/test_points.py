import importlib
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
from boards import EXACT_CELL, designed, small
from processes import COMMAND, alive, wait_for

from wavris_circuits import InputError, Runner, sweep, tolerance
from wavris_circuits.studies.common.points import worker


def die_once(marker):
    if not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return {"second try": True}


def slow(marker, number):
    Path(marker).touch()
    time.sleep(0.5)
    return {"number": number}


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, each in a folder of its own."""
    address, processes = tmp_path / "scheduler.json", []
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, Path(__file__).parents[:3])),
    }

    def start(name, *arguments):
        (folder := tmp_path / f"{name}{len(processes)}").mkdir()
        command = [sys.executable, "-m", "dask", name, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", *arguments]
        processes.append(
            subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        start("scheduler", "--port", "0", "--scheduler-file", address)
        wait_for(lambda: address.exists() and address.read_text().rstrip().endswith("}"))
        where = json.loads(address.read_text())["address"]
        for _ in range(2):
            start("worker", where, "--nthreads", "1", "--no-nanny")
        yield where, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_one_worker_two_workers_and_dask_agree_without_a_shared_disk(cluster, tmp_path):
    part = tmp_path / "d.lib"
    part.write_text(".model mine D(IS=20n N=1.05 RS=25 CJO=1p BV=60)")
    board, modes = small(detector__diode=str(part), **EXACT_CELL), designed("envelope").modes
    part.unlink()
    runners = Runner(workers=1), Runner(workers=2), Runner(scheduler=cluster[0])
    one, two, dask = (
        tolerance(board, modes, samples=6, seed=5, replay=False, runner=r) for r in runners
    )
    assert one.samples == two.samples == dask.samples and one.effects == dask.effects
    assert len({sample.values["gain_db"] for sample in one.samples}) == 6


def test_a_killed_dask_worker_loses_nothing(cluster, tmp_path):
    where, workers = cluster

    def prepare(index):
        if index == 5:
            wait_for((tmp_path / "started").exists)
            workers[0].kill()
        return partial(slow, tmp_path / "started", index)

    points = Runner(scheduler=where).run(None, 8, prepare)
    assert [point.values["number"] for point in points] == list(range(8))


def test_a_point_that_fails_hangs_or_crashes_is_recorded_and_the_rest_go_on(tmp_path):
    tasks = [
        partial(int, "x"),
        partial(time.sleep, 600),
        partial(os._exit, 7),
        partial(die_once, tmp_path / "died"),
        partial(dict, fine=1),
    ]
    points = Runner(workers=2, time_limit=3).run(None, 5, tasks.__getitem__)
    assert "ValueError" in points[0].error and "time limit" in points[1].error
    assert "exit code 7" in points[2].error
    assert [point.values for point in points[3:]] == [{"second try": True}, {"fine": 1}]


def test_after_kill_9_the_same_command_resumes(wavris, small_file, tmp_path):
    (tmp_path / "m.csv").write_text("mode,amplitude_v,phase_deg\n0,-3,0\n1,4,0\n2,5,60\n")

    def command(out):
        options = ["--modes", "m.csv", "--samples", "12", "--no-replay", "--workers", "2"]
        return ["tolerance", small_file, *options, "--out", out]

    def finished():
        return {path: path.stat().st_mtime_ns for path in (tmp_path / "cut/points").glob("*.json")}

    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    process = subprocess.Popen(
        [*COMMAND, *command("cut")], cwd=tmp_path, env=environment, stderr=subprocess.PIPE
    )
    wait_for(lambda: len(finished()) >= 5)
    children = subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True).stdout.split()
    process.kill()
    process.wait()
    before = finished()
    wait_for(lambda: not any(alive(int(child)) for child in children))
    assert len(children) == 2 and not (tmp_path / "cut/result.json").exists()
    assert b"Traceback" not in process.communicate()[1] and not list(scratch.iterdir())

    for out in ("cut", "whole"):
        assert wavris(*command(out)).code == 0
    assert len(finished()) > len(before) and before.items() <= finished().items()
    for name in ("tolerance.csv", "effects.csv", "result.json"):
        assert (tmp_path / "cut" / name).read_text() == (tmp_path / "whole" / name).read_text()


def test_a_worker_whose_reply_nobody_reads_leaves_quietly(tmp_path):
    """After `kill -9` of its parent, it may find the pipe broken before it finds stdin closed."""
    (scratch := tmp_path / "scratch").mkdir()
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", f"from {worker.__name__} import serve; serve()"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(scratch)}, **pipes) as child:
        child.stdout.close()
        pickle.dump(pickle.dumps(dict), child.stdin)
        child.stdin.flush()
        assert child.stderr.read() == b""
    assert not scratch.exists()


def test_a_folder_from_another_design_is_refused(tmp_path):
    part, modes = tmp_path / "d.lib", designed("envelope").modes
    part.write_text(".model mine D(IS=20n RS=25 CJO=1p)")

    def run(grid=(40,), **changes):
        board = small(detector__diode=str(part), **changes)
        return sweep(
            board, {"drive.impedance": grid}, modes=modes, runner=Runner(tmp_path / "o", 1)
        )

    assert run().points == run().points
    with pytest.raises(InputError, match=r"different design.*design.array.pitch"):
        run(array__pitch="20 mm")
    with pytest.raises(InputError, match=r"settings\.grid"):
        run(grid=(41,))
    part.write_text(".model mine D(IS=21n RS=25 CJO=1p)")
    with pytest.raises(InputError, match="content of the design's files"):
        run()


def test_an_edit_to_files_named_by_a_pattern_is_noticed(tmp_path):
    def sources(phase):
        for volts in (2, 9):
            rows = "".join(f"{ghz} 0.9 {phase * volts}\n" for ghz in (2, 3, 4))
            (tmp_path / f"{volts}.s1p").write_text("# GHz S MA R 50\n" + rows)
        return small(cell__data=str(tmp_path / "*.s1p")).sources()

    assert sources(10) == sources(10) != sources(11)


def test_a_worker_serves_the_next_study_where_that_one_runs(tmp_path, monkeypatch):
    def run(task):
        [point] = Runner(workers=1).run(None, 1, lambda _: task)
        return point.values

    first = run(os.getpid)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STUDY", "second")
    assert run(os.getpid) == first
    assert Path(run(os.getcwd)).samefile(tmp_path) and run(partial(os.getenv, "STUDY")) == "second"
    psutil.Process(first).kill()
    assert run(os.getpid) not in (first, {})


def test_an_idle_worker_ends_and_none_keeps_a_users_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for answer in ("old", "edited"):
        (tmp_path / "my_points.py").write_text(f"def task():\n    return {{'is': {answer!r}}}\n")
        task = importlib.import_module("my_points").task
        [point] = Runner(workers=1).run(None, 1, lambda _, task=task: task)
        assert point.values == {"is": answer}
    monkeypatch.setattr(worker, "_KEPT", 0.1)
    [point] = Runner(workers=1).run(None, 1, lambda _: os.getpid)
    wait_for(lambda: not alive(point.values), 10)
