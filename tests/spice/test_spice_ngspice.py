"""The adapter judges a run by more than its exit code, and leaves nothing behind."""

import os
import subprocess
import sys
import tempfile

import numpy as np
import pytest
from processes import alive, wait_for

from wavris_circuits.errors import SimulationError
from wavris_circuits.spice import ngspice

RC = "rc\nV1 a 0 pulse(0 1 0 1p 1p 1000 2000) ac 1\nR1 a b 1k\nC1 b 0 1n\n{}\n.end\n"
ENDLESS = RC.format(".save v(b)\n.tran 1n 100 0 1n")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The folder in which runs make theirs."""
    (folder := tmp_path / "runs").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def process_id(tmp_path, monkeypatch):
    """Reads the id of the last ngspice, which a wrapper notes."""
    wrapper, note = tmp_path / "wrapper", tmp_path / "pid"
    wrapper.write_text(f'#!/bin/sh\necho $$ > "{note}"\nexec "{ngspice.executable()}" "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("WAVRIS_NGSPICE", str(wrapper))
    return lambda: int(note.read_text())


def test_results_follow_the_closed_form_and_leave_no_folder(scratch):
    (run,) = ngspice.run(RC.format(".ac dec 5 1k 10meg"))
    assert run["v(b)"] == pytest.approx(1 / (1 + 2j * np.pi * run.axis * 1e-6))
    assert not list(scratch.iterdir())


def test_missing_ngspice_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("WAVRIS_NGSPICE", str(tmp_path / "absent"))
    with pytest.raises(SimulationError, match=r"not found.*apt-get install ngspice"):
        ngspice.run(RC.format(".op"))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("#!/no/such/shell\n", "No such file or directory"),
        ("#!/bin/sh\necho 'ngspice: libXaw.so.7: cannot open' >&2\nexit 127", "libXaw.so.7"),
    ],
)
def test_an_ngspice_that_cannot_start_says_why(monkeypatch, tmp_path, content, reason):
    (program := tmp_path / "broken").write_text(content)
    program.chmod(0o755)
    monkeypatch.setenv("WAVRIS_NGSPICE", str(program))
    with pytest.raises(SimulationError, match=f"ngspice does not start: .*{reason}"):
        ngspice.run(RC.format(".op"))


def test_a_hung_run_is_stopped_and_keeps_its_deck_and_log(process_id):
    with pytest.raises(SimulationError, match="time limit") as caught:
        ngspice.run(ENDLESS, time_limit=0.5)
    folder = caught.value.folder
    assert sorted(path.name for path in folder.iterdir()) == ["deck.cir", "ngspice.log"]
    assert (folder / "deck.cir").read_text() == ENDLESS
    with pytest.raises(ProcessLookupError):
        os.kill(process_id(), 0)


def test_the_cpu_limit_counts_computing_and_not_waiting(tmp_path, monkeypatch):
    (wrapper := tmp_path / "busy").write_text(
        f'#!/bin/sh\nsleep 0.6\n"{ngspice.executable()}" "$@"'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("WAVRIS_NGSPICE", str(wrapper))
    assert ngspice.run(RC.format(".op"), cpu_limit=0.3)
    with pytest.raises(SimulationError, match=r"stalled.* 0.3 s of computing. Blame X"):
        ngspice.run(ENDLESS, cpu_limit=0.3, suspects="Blame X")


@pytest.mark.parametrize(
    "cards",
    ["X1 a b nothing\n.op", "D1 a b nothing\n.op", "V2 a 0 2\n.op", "R2 a b {nothing}\n.op", ""],
)
def test_a_bad_netlist_is_a_one_line_error_even_after_a_good_one(cards):
    ngspice.run(RC.format(".op"))
    with pytest.raises(SimulationError) as caught:
        ngspice.run(RC.format(cards))
    assert "\n" not in str(caught.value)
    assert (caught.value.folder / "ngspice.log").exists()


def test_a_limited_parameter_is_an_error():
    # Every version limits a transistor's FC; only those up to 42 limit a diode's parameters.
    with pytest.raises(SimulationError, match="limited to"):
        ngspice.run(RC.format("Q1 a b 0 q\n.model q NPN(CJE=1p FC=1)\n.op"))


def test_a_spiceinit_is_ignored(tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text(f"echo read > {tmp_path / 'marker'}\n")
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "SPICE_USERINIT_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    ngspice.run(RC.format(".op"))
    assert not (tmp_path / "marker").exists()


def test_a_stream_holds_the_whole_transient():
    deck = RC.format(".tran 1n 5u 0 1n")
    blocks = [block for block in ngspice.stream(deck, stop=5e-6, time_limit=60) if len(block.rows)]
    time = np.concatenate([block.axis for block in blocks])
    assert np.array_equal(time, ngspice.run(deck)[0].axis)
    voltage = np.concatenate([block["v(b)"] for block in blocks])
    assert voltage == pytest.approx(1 - np.exp(-time / 1e-6), abs=1e-4)


def test_a_stream_that_ends_early_is_an_error():
    with pytest.raises(SimulationError, match="stopped at"):
        list(ngspice.stream(RC.format(".tran 10n 1u"), stop=2e-6, time_limit=60))


def test_closing_a_stream_stops_ngspice(process_id, scratch):
    stream = ngspice.stream(ENDLESS, stop=100, time_limit=60)
    next(block for block in stream if len(block.rows))
    stream.close()
    with pytest.raises(ProcessLookupError):
        os.kill(process_id(), 0)
    assert not list(scratch.iterdir())


def test_only_real_results_must_be_finite(tmp_path, monkeypatch):
    header = b"Flags: complex\nNo. Variables: 2\nNo. Points: 1\n\t0 frequency\n\t1 v(b)\nBinary:\n"
    stand_in, result = tmp_path / "stand-in", tmp_path / "result"
    stand_in.write_text(f'#!/bin/sh\ncat "{result}" > out.raw\n')
    stand_in.chmod(0o755)
    monkeypatch.setenv("WAVRIS_NGSPICE", str(stand_in))
    result.write_bytes(header + np.array([1e9, np.nan, 1, 0]).tobytes())
    assert ngspice.run("")[0].axis == [1e9]
    result.write_bytes(header + np.array([1e9, 0, 1, np.nan]).tobytes())
    with pytest.raises(SimulationError, match="not finite"):
        ngspice.run("")


BESIDE_A_FACTORISATION = """
import sys, threading, scipy.sparse, scipy.sparse.linalg
from wavris_circuits.spice import ngspice

kept = scipy.sparse.linalg.splu(scipy.sparse.identity(3, format="csc"))
threading.Thread(target=ngspice.run, args=[sys.argv[1]]).start()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux kills a child with its parent")
def test_a_thread_starts_ngspice_quietly_and_kill_9_ends_it(process_id, scratch):
    job, env = [sys.executable, "-c", BESIDE_A_FACTORISATION, ENDLESS], {"TMPDIR": str(scratch)}
    with subprocess.Popen(job, stderr=subprocess.PIPE, env=os.environ | env) as parent:
        try:
            wait_for(lambda: any(log.stat().st_size for log in scratch.glob("*/out.raw")))
        finally:
            parent.kill()
        assert parent.stderr.read() == b""
    wait_for(lambda: not alive(process_id()), 10)
