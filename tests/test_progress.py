"""No command stays silent for long."""

import time

import numba
import pytest
from numba.core import event
from processes import wait_for

from wavris_circuits import compiled, design, progress
from wavris_circuits.report.page import Report


@pytest.fixture
def hear(monkeypatch, capsys):
    """Does nothing until stderr has some words."""
    monkeypatch.setattr(progress, "_PATIENCE", 0.05)
    heard = []

    def until(words):
        capsys.readouterr()
        wait_for(lambda: words in capsys.readouterr().err, 30)
        heard.append(words)

    until.heard = heard
    return until


@pytest.mark.parametrize(("owner", "name"), [(design, "load_design"), (Report, "save")])
def test_reading_and_writing_have_a_heartbeat(wavris, hear, monkeypatch, owner, name):
    def stuck(*_):
        hear("still working ... (")
        raise KeyboardInterrupt

    monkeypatch.setattr(owner, name, stuck)
    arguments = ["line"] if owner is design else ["parts", "BAT54"]
    assert wavris(*arguments).code == 130 and hear.heard


def test_a_task_without_news_is_named_with_its_last_status(hear, capsys):
    with progress.heartbeat(), progress.shown(), progress.task("outer", 4, alone=True) as update:
        update(3)
        with progress.task("inner"):
            hear("outer ... 3 of 4 (")
    assert hear.heard and "inner" not in capsys.readouterr().err


def test_python_callers_hear_nothing(capsys):
    with progress.task("work", 2) as update:
        update(1)
    assert capsys.readouterr() == ("", "")


def test_compiling_is_announced_once_and_stops_the_solvers_clock(monkeypatch, capsys):
    monkeypatch.setattr(compiled._compiling, "announced", False)

    def double(x):
        return 2 * x

    double.__module__ = compiled.__name__
    fresh = numba.njit(double)
    with progress.shown(), event.install_recorder("numba:compile") as recorder:
        wall, solver = time.perf_counter(), compiled.clock()
        assert (fresh(1), fresh(1.5)) == (2, 3.0)
        solver, wall = compiled.clock() - solver, time.perf_counter() - wall
    assert capsys.readouterr().err.count("Compiling the solvers") == 1
    (began, _), (ended, _), *_ = recorder.buffer
    assert 0 <= solver <= wall - 0.9 * (ended - began)
