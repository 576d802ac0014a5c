import json
import os
import signal
import subprocess
import sys

import pytest
from boards import each_on_a_meander
from processes import COMMAND, alive, wait_for

from wavris_circuits import SimulationError
from wavris_circuits.spice import ngspice


@pytest.fixture
def hanging_ngspice(tmp_path, monkeypatch):
    """The real ngspice, except that a whole board's transient hangs and writes down its pid."""
    script = tmp_path / "hanging"
    script.write_text(
        f'#!/bin/sh\nif grep -qs Bgenerator deck.cir; then echo $$ >> "{tmp_path}/pids"; '
        'echo stuck; exec sleep 600; fi\nexec ngspice "$@"\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("WAVRIS_NGSPICE", str(script))
    return lambda: (tmp_path / "pids").read_text().split() if (tmp_path / "pids").exists() else []


def test_help_loads_nothing_heavy():
    code = (
        "import sys, contextlib, wavris_circuits.cli as c\n"
        "with contextlib.suppress(SystemExit): c.main(['--help'])\n"
        "print({'numpy', 'scipy', 'pydantic', 'matplotlib', 'skrf', 'numba'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "verify" in out and out.endswith("set()\n")


@pytest.mark.parametrize("arguments", [["varactor", "x.lib"], ["verify", "--diode", "x.lib"]])
def test_a_limit_is_refused_before_the_solvers_load(tmp_path, arguments):
    (tmp_path / "x.lib").write_text(".include x.lib\n")
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 2 and "include loop" in run.stderr and "scipy" not in run.stderr


def test_init_never_overwrites(wavris, tmp_path):
    assert wavris("init").code == 0
    (tmp_path / "design.toml").write_text("# mine")
    assert wavris("init").code == 2 and (tmp_path / "design.toml").read_text() == "# mine"


def test_doctor(wavris):
    run = wavris("doctor")
    assert run.code == 0 and "ngspice" in run.out and "everything works" in run.out


@each_on_a_meander
def test_optimize_then_simulate_and_the_part_commands(wavris, small_file, tmp_path, kind):
    board = (small_file, "--set", f"detector.kind={kind}")
    assert wavris("optimize", *board, "--model", "extracted", "--seed", 4).code == 0
    modes = ("--modes", "out/optimize/modes.csv")
    for model in ("extracted", "steady", "spice"):
        assert wavris("simulate", *board, *modes, "--model", model, "--out", model).code == 0
        assert (tmp_path / model / "board.cir").exists() == (model != "extracted")
        assert (tmp_path / model / "waveforms.csv").exists() == (model != "extracted")
    found, played = (
        json.loads((tmp_path / f / "result.json").read_text())
        for f in ("out/optimize", "extracted")
    )
    assert found["seed"] == 4
    assert played["models"]["extracted"]["bias_v"] == pytest.approx(
        found["models"]["extracted"]["bias_v"]
    )
    assert (
        wavris("line", *board).code == 0
        and wavris("detector", *board, *modes, "--tap", 3).code == 0
    )
    assert (tmp_path / "out/line/transfer.csv").read_text().count("\n") == 1 + 10 * 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["verify", "absent.toml"], "absent.toml: no such file"),
        (["verify", "--set", "drive.modes=500"], "too many modes"),
        (["verify", "--set", "modes"], "KEY=VALUE"),
        (["line", "--diode", "BAT63"], "BAT62"),
        (["line", "--out", "small.toml"], "cannot be the output folder"),
        (["simulate", "small.toml", "--modes", "many.csv"], "many.csv: too many modes"),
        (["detector", "--mode", "51"], "from 1 to 50"),
        (["export", "small.toml", "--rate", "100MS/s"], "twice the highest mode"),
        (["switch", "small.toml", "--set", "simulation.max_periods=5"], "takes more than 20"),
        (["sweep", "small.toml"], "nothing to sweep"),
        (["sweep", "small.toml", "--vary", "drive.mode=1,2"], "did you mean modes"),
        (["codebook", "small.toml", "--angles=0:120:30"], "between -90° and 90°"),
        (["tolerance", "small.toml", "--samples", "0"], "at least one"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(wavris, small_file, tmp_path, arguments, words):
    (tmp_path / "many.csv").write_text("mode,amplitude_v,phase_deg\n0,-4,0\n9,1,0\n")
    run = wavris(*arguments)
    assert run.code == 2 and run.err.count("\n") == 1 and words in run.err


def test_a_missing_ngspice_is_one_line(tmp_path):
    environment = {**os.environ, "PATH": str(tmp_path)}
    run = subprocess.run(
        [*COMMAND, "verify"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (
        run.returncode == 1
        and run.stderr.count("\n") == 1
        and "apt-get install ngspice" in run.stderr
    )


def test_a_hung_simulation_is_stopped_and_leaves_its_deck_and_log(
    wavris, small_file, tmp_path, hanging_ngspice
):
    (tmp_path / "m.csv").write_text("mode,amplitude_v,phase_deg\n0,-4,0\n1,3,0\n")
    run = wavris(
        "simulate",
        small_file,
        "--modes",
        "m.csv",
        "--model",
        "spice",
        "--set",
        "simulation.time_limit=1",
    )
    [folder] = (tmp_path / "out/simulate").iterdir()
    assert run.code == 1 and "time limit" in run.err and folder.name in run.err
    assert (
        "Bgenerator" in (folder / "deck.cir").read_text()
        and "stuck" in (folder / "ngspice.log").read_text()
    )
    assert not any(map(alive, hanging_ngspice()))


def test_a_silent_ngspice_is_stopped_long_before_the_time_limit(hanging_ngspice, monkeypatch):
    monkeypatch.setattr(ngspice, "_SILENCE", 0.5)
    with pytest.raises(SimulationError, match="hung"):
        ngspice.run("Bgenerator", time_limit=1e4)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_ngspice_running(small_file, tmp_path, hanging_ngspice, sent):
    process = subprocess.Popen(
        [*COMMAND, "verify", small_file],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_for(lambda: len(hanging_ngspice()) == 2)  # the two runs are side by side
    process.send_signal(sent)
    assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    assert not any(map(alive, hanging_ngspice()))
