"""An interrupt ends the work in every thread, with its ngspice and its temporary files."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial

import psutil
import pytest
from processes import alive, wait_for

from wavris_circuits import progress
from wavris_circuits.processes import descendants, in_pairs
from wavris_circuits.spice import ngspice
from wavris_circuits.stopping import Cancelled, Pool
from wavris_circuits.studies.common.points import Runner

RC = "rc\nV1 a 0 sin(0 1 1k)\nR1 a b 1k\nC1 b 0 1n\n.save v(b)\n{}\n.end\n"
ENDLESS = RC.format(".tran 1n 100 0 1n")

# A command with an ngspice in the background, which never sees its KeyboardInterrupt.
DEAF = f"""
import contextlib, hashlib, signal, time
from wavris_circuits import cli, stopping
from wavris_circuits.spice import ngspice

def compiled():
    hashlib.pbkdf2_hmac("sha512", b"", b"", 10**9)

def swallowing():
    while True:
        with contextlib.suppress(KeyboardInterrupt):
            time.sleep(1)

def command(args, **_):
    with stopping.Pool(1) as pool:
        pool.submit(ngspice.run, {ENDLESS!r})
        globals()[args[0]]()

signal.signal(signal.SIGINT, signal.default_int_handler)
cli.build = lambda: command
"""


def simulators(pid):
    try:
        return [child.pid for child in descendants(pid) if child.name() == "ngspice"]
    except psutil.Error:
        return []


def nested():
    list(in_pairs(lambda _: list(in_pairs(ngspice.run, [ENDLESS] * 3)), [0]))


def points():
    Runner(workers=2).run(None, 3, lambda _: partial(ngspice.run, ENDLESS))


@pytest.mark.parametrize("work", [nested, points])
def test_a_keyboard_interrupt_stops_every_ngspice_of_a_call(tmp_path, monkeypatch, work):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    started = []

    def press():
        wait_for(lambda: len(simulators(os.getpid())) == 2)
        started.extend(simulators(os.getpid()))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        signal.signal(signal.SIGINT, handler)
    wait_for(lambda: not simulators(os.getpid()) and not list(tmp_path.iterdir()), 2)
    assert len(started) == 2 and not any(map(alive, started))
    assert len(list(in_pairs(ngspice.run, [RC.format(".op")] * 2))) == 2


def test_leaving_a_pool_ends_a_search_and_does_not_wait_for_the_compiler():
    def search():
        with progress.task("search") as update:
            for done in range(1000):
                update(done)
                time.sleep(0.01)

    compiled = threading.Event()
    with Pool(2) as pool:
        searching, compiling = pool.submit(search), pool.submit(compiled.wait, 10)
        wait_for(lambda: searching.running() and compiling.running())
    assert isinstance(searching.exception(2), Cancelled) and compiling.running()
    compiled.set()


@pytest.mark.parametrize(
    ("stuck", "sent"), [("compiled", signal.SIGINT), ("swallowing", signal.SIGTERM)]
)
def test_a_signal_ends_a_command_that_cannot_unwind(tmp_path, stuck, sent):
    with subprocess.Popen(
        [sys.executable, "-c", f"{DEAF}\ncli.main([{stuck!r}])"],
        env={**os.environ, "TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
    ) as command:
        try:
            [simulator] = wait_for(lambda: simulators(command.pid))
            command.send_signal(sent)
            assert command.wait(2) == 130 and not command.stderr.read()
        finally:
            command.kill()
    assert not alive(simulator) and not list(tmp_path.iterdir())
