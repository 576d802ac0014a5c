"""A vendor's op-amp as a follower: its stability, its measured figures, and the models on it."""

import numpy as np
import pytest
from boards import random_modes, small
from opamps import CURRENT_FEEDBACK, SLOW, VOLTAGE_FEEDBACK, buffer

from wavris_circuits import Board, Design, Drive, study_detector, study_line, tolerance
from wavris_circuits.detectors.bench import run_bench
from wavris_circuits.errors import InputError, SimulationError
from wavris_circuits.models import Spice, Steady
from wavris_circuits.spice import pace
from wavris_circuits.studies.common.points import Runner


def sampler(**buffers):
    keys = {f"detector__{role}_buffer": table for role, table in buffers.items()}
    return small("sample-hold", array__elements=6, drive__modes=3, **keys)


def test_the_figures_are_those_of_the_macromodel(tmp_path):
    follower = sampler(input=buffer(tmp_path, VOLTAGE_FEEDBACK)).detector.first
    expected = {"bandwidth": 1e9 / (2 * np.pi), "slew": 2e9, "capacitance": 2e-12}
    expected |= {"offset": 4e-3, "bias_current": 3e-9}
    assert follower.figures.model_dump(include=set(expected)) == pytest.approx(
        expected, rel=0.02, abs=0
    )
    assert follower.figures.resistance == pytest.approx(5 * 16 / 17, rel=0.01)  # at 4 Grad/s
    assert follower.swing == pytest.approx((-23, 6), abs=0.1)
    assert follower.lag == pytest.approx(1e-9, rel=0.01)


def test_the_feedback_resistor_sets_a_current_feedback_op_amps_response(tmp_path):
    follower = sampler(input=buffer(tmp_path, CURRENT_FEEDBACK, feedback="1k")).detector.first
    hertz = np.array([3e7, 2e8, 6e8])
    s = 2j * np.pi * hertz
    forward = 1 / (s * 0.8e-12 + 1 / 5e6) / (1 + s * 0.15e-9) ** 2 + 4
    pole = 1 + 1j * hertz / follower.figures.bandwidth
    assert follower.shaping(hertz) / pole == pytest.approx(forward / (forward + 1030), rel=2e-3)


@pytest.mark.parametrize(
    ("text", "feedback", "cure"),
    [
        (CURRENT_FEEDBACK, 0, r"tied to in-.* set `feedback` .* quiet with [36]00 Ω"),
        (CURRENT_FEEDBACK.replace("0.15n", "15n"), 0, "stable at a gain of 1"),
        (VOLTAGE_FEEDBACK.replace("Cin p", "Cin n"), 1e6, "lower `feedback`: it is quiet with 0 Ω"),
    ],
    ids=["current feedback", "decompensated", "too much feedback"],
)
def test_an_oscillating_follower_is_refused_with_its_cure(tmp_path, text, feedback, cure):
    with pytest.raises(InputError, match=rf"input_buffer .*FB\.lib.* oscillates .*{cure}"):
        sampler(input=buffer(tmp_path, text, feedback=feedback))


def test_a_supply_that_it_cannot_work_on_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not follow its input between -1 V and 1 V"):
        sampler(input=buffer(tmp_path, VOLTAGE_FEEDBACK, supply=[-1, 1]))


@pytest.mark.parametrize(("role", "volts"), [("input", 32), ("output", 24)])
def test_a_supply_is_never_beyond_the_rating_in_silence(tmp_path, role, volts):
    def board(**keys):
        return sampler(**{role: buffer(tmp_path, VOLTAGE_FEEDBACK, **keys)})

    def warned(board):
        return "".join(line for line in board.warnings if f"{role}_buffer.rating" in line)

    assert f"{role}_buffer.supply was left at {volts} V" in warned(board())
    saved = Design.model_validate(board().design.model_dump())  # with every default spelled out
    assert warned(Board(saved)) == warned(board())
    assert "supply is 10 V" in warned(board(supply=[-8, 2]))
    assert not warned(board(rating=volts)) and not warned(sampler())
    with pytest.raises(InputError, match=rf"{role}_buffer.supply: .* {volts} V, beyond .* 5.5 V"):
        board(rating="5.5 V")


def test_detector_says_when_its_tone_leaves_the_rails(tmp_path, monkeypatch):
    monkeypatch.setattr("wavris_circuits.studies.circuit.detector._AMPLITUDES", np.ones(1))
    keys = {"array__elements": 4, "drive__modes": 1}
    low = buffer(tmp_path, VOLTAGE_FEEDBACK, supply=[-12, 2])
    study = study_detector(small("sample-hold", detector__input_buffer=low, **keys))
    warnings = " ".join(study.report().warnings)
    assert "input buffer swing, low is -13.5 V" in warnings and "input_buffer.rating" in warnings


@pytest.mark.parametrize("on_board", [False, True], ids=["bench", "board"])
def test_a_model_that_stalls_is_named_with_its_open_pin(tmp_path, monkeypatch, on_board):
    monkeypatch.setattr(pace, "_WINDOW", 0.1)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    # Unless En is low, a comparator chatters below -18 V, where no step on loading goes.
    chatter = "Re En vp 100k\nBk 0 k I=if(v(En)>1 & v(o)<-18, 1m*sgn(v(o)-v(k)), 0)\nCk k 0 1p\n"
    text = VOLTAGE_FEEDBACK.replace("vn o\n", f"vn o En\n{chatter}Rk k o 1k\n", 1)

    def play(*ties):
        board = sampler(input=buffer(tmp_path, text, pins=["p", "n", "vp", "vn", "o", *ties]))
        drive = Drive(board.line.fundamental, -17.5, np.array([3.0]))
        return Spice(board).play(drive) if on_board else run_bench(board.detector, [drive], 60)

    with pytest.raises(SimulationError, match=r'stalled .* VFB in VFB.lib.* En is left .*"En=vp"'):
        play()
    play("En=0")


def test_droop_is_measured_after_a_slow_buffer_has_settled(tmp_path):
    board = sampler(output=buffer(tmp_path, SLOW))
    figures = {f.name: f.value for f in board.detector.figures(board.line.fundamental)}
    assert figures["droop"] == pytest.approx(-1e-9 / 10.22e-12, rel=0.02)
    assert figures["output buffer bandwidth"] == pytest.approx(0.25e9 / (2 * np.pi), rel=0.02)


def test_the_models_agree_with_ngspice_on_an_input_that_feedback_makes_active(tmp_path):
    board = sampler(input=buffer(tmp_path, SLOW), output=buffer(tmp_path, VOLTAGE_FEEDBACK))
    assert board.line.load.admittance(board.line.frequencies).real[0] < 0
    assert study_line(board).mismatch.max() < 0.01
    modes = random_modes(board, peak=16.0, w0=-9.0)
    prediction = Steady(board).solve(modes).bias
    assert np.ptp(prediction) > 0.25
    assert prediction == pytest.approx(Spice(board).solve(modes, prediction).bias, abs=0.01)
    still = dict.fromkeys(board.design.tolerance.board.model_dump(), 0) | {"temperature": 10}
    only_jitter = dict.fromkeys(board.design.tolerance.element.model_dump(), 0) | {"jitter": 2e-11}
    del still["parameters"], only_jitter["parameters"]
    few = board.design.updated({"tolerance.board": still, "tolerance.element": only_jitter})
    spread = tolerance(few, modes, samples=2, runner=Runner(workers=1))
    worst = spread.samples[spread.worst].values["gain_db"]
    assert spread.replay.values["gain_db"] == pytest.approx(worst, abs=0.05)
