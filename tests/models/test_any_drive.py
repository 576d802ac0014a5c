"""A real generator and real ends, under any tones."""

import numpy as np
import pytest
from boards import REAL_END, cheap, each_on_a_meander, random_modes, small
from rf_formulas import save

from wavris_circuits import Board, Design, Drive, InputError, Modes, export, simulate
from wavris_circuits.models import Spice, Steady
from wavris_circuits.models.prediction import Prediction
from wavris_circuits.models.warm_start import WarmStartSolver

FINE = {"simulation__settling": 4e-3, "simulation__steps": 96}


def agree(board, drive):
    ours = Prediction(board, drive)
    theirs = Spice(board).play(drive, ours.preset - 0.03)
    assert ours.state.converged and theirs.converged
    assert ours.state.bias == pytest.approx(theirs.bias, abs=0.01)
    return theirs.bias


@each_on_a_meander
def test_steady_against_ngspice_on_a_cheap_board_with_its_real_end(kind):
    board = cheap(kind, drive__rolloff="300 MHz", drive__gain="-1 dB", **REAL_END, **FINE)
    assert np.ptp(agree(board, board.drive(random_modes(board, 8, -5)))) > 1


@pytest.mark.parametrize("number", [0.2, 2, 2.5, 7.3])
def test_single_tones_on_and_between_resonances(number):
    board = cheap(drive__impedance=15, **FINE)
    agree(board, Drive(number * board.line.resonance, -4, [4]))


def test_a_slow_tee_does_not_pass_for_settled():
    tee = {"capacitance": "100 nF", "inductance": "100 uH", "resistance": 300}
    board = cheap(line__end_capacitance="100 nF", drive__tee=tee)
    drive = board.drive(random_modes(board, 8, -4))
    state = Steady(board).play(drive)
    # All the detectors' current returns through the choke, whose drop lifts the whole line.
    lift = 300 * np.sum(-state.bias / 50e3)
    assert state.converged and lift > 0.2
    assert state.waves.line[0].mean() == pytest.approx(-4 + lift, abs=0.004)


@each_on_a_meander
def test_a_tee_starts_at_its_steady_state(kind):
    board = cheap(kind, **REAL_END)
    ours = Prediction(board, board.drive(random_modes(board, 8, -5)))
    theirs = Spice(board).play(ours.drive, ours.preset)
    assert theirs.converged and len(theirs.history) <= 10 < board.line.memory
    assert theirs.bias == pytest.approx(ours.state.bias, abs=0.01)


@pytest.mark.parametrize("wrong", [(0.3, 0.3, 0), (0, 0, 0.3)], ids=["charge", "current"])
def test_a_tee_that_starts_wrong_does_not_pass_for_settled(wrong):
    """The tee is so slow that no bias moves by more than half a millivolt in a period."""
    tee = {"capacitance": "1 µF", "inductance": "1 mH"}
    board = cheap(line__end_capacitance="1 µF", drive__tee=tee, simulation__max_periods=24)
    ours = Prediction(board, board.drive(random_modes(board, 8, -5)))
    off = np.outer([0, 0, 0, 0, 1], np.append(np.full(8, wrong[0]), wrong))
    state = Spice(board).play(ours.drive, ours.preset + off)
    assert np.abs(np.diff(state.history[-2:], axis=0)).max() < 5e-4
    assert not state.converged and state.residual > 0.1


def test_the_adjoint_passes_through_the_ends_and_the_amplifier():
    board, random = cheap(drive__rolloff="100 MHz", **REAL_END), np.random.default_rng(0)
    modes, solver = random_modes(board, 10, -2), WarmStartSolver(board, 1, 1e-9)
    slope, step = random.standard_normal(8), 1e-3 * random.standard_normal((4, 2)) @ [1, 1j]
    periodic = solver.solve(board.drive(modes), None)
    up, down = (
        solver.solve(board.drive(Modes(-2, modes.weights + s * step)), periodic) for s in (1, -1)
    )
    assert np.vdot(solver.pullback(periodic, slope)[1], step).real == pytest.approx(
        slope @ (up.bias - down.bias) / 2, rel=0.01
    )


@pytest.mark.parametrize("form", ["table", "touchstone"])
def test_the_set_tones_make_up_for_the_amplifier(tmp_path, form):
    hertz = np.linspace(1e6, 1e9, 400)
    gain = 4 / (1 + 1j * hertz / 3e8) * np.exp(-2j * np.pi * hertz * 5e-9)
    path = tmp_path / ("amp.csv" if form == "table" else "amp.s2p")
    rows = np.column_stack([hertz / 1e6, 20 * np.log10(abs(gain)), np.angle(gain, deg=True)])
    if form == "table":
        np.savetxt(
            path, rows, delimiter=",", header="Freq (MHz),Gain (dB),Phase (deg)", comments=""
        )
    else:
        path.write_text(
            "# MHz S DB R 50\n" + "".join(f"{f} -40 0 {g} {p} -60 0 -30 0\n" for f, g, p in rows)
        )
    plain, amplified = small(), small(drive__response=str(path))
    modes, tones = random_modes(plain), plain.line.frequencies
    expected = 4 / (1 + 1j * tones / 3e8) * np.exp(-2j * np.pi * tones * 5e-9)
    first, second = simulate(plain, modes), simulate(amplified, modes)
    assert second.drive.tones * expected == pytest.approx(first.drive.tones, rel=1e-3)
    assert second.bias == pytest.approx(first.bias, abs=1e-3)
    power = export(amplified, modes, check=False).report().record["waveform"]["mean_power_w"]
    watts = np.sum(abs(first.drive.tones / 2) ** 2) / 2 / plain.line.source
    assert power == pytest.approx(watts, rel=0.01)
    with pytest.raises(InputError, match="covers 1 MHz to 1 GHz"):
        simulate(amplified, drive=Drive(2e9, -4, [1]))


def test_a_response_must_say_what_it_is(tmp_path):
    (tmp_path / "amp.csv").write_text("frequency_hz,gain\n1e6,6\n1e9,5\n")
    save(tmp_path / "amp.s1p", np.array([1e6, 1e9]), np.ones(2))
    (tmp_path / "s11.csv").write_text('Freq [MHz],"dB(S(1,1)) []"\n1,-20\n999,-9\n')
    for name, words in (
        ("amp.csv", "needs its unit"),
        ("amp.s1p", "two-port"),
        ("s11.csv", "not the S21"),
    ):
        with pytest.raises(InputError, match=words):
            small(drive__response=str(tmp_path / name))


def test_the_default_modes_follow_the_row_and_the_bandwidth():
    short = Design().updated({"array.elements": 27})
    assert short.drive.modes == 15 and short.updated({"array.elements": 50}).drive.modes == 50
    assert Design().updated({"drive.fundamental": 1e7, "drive.bandwidth": 1e8}).drive.modes == 10
    built = Board(Design().updated({"line.path": "42 mm", "drive.bandwidth": "120 MHz"}))
    assert built.design.drive.modes == 9 and built.line.frequencies[-1] <= 120e6
    drawn = cheap(line__path=None, drive__bandwidth="200 MHz")
    assert drawn.design.drive.modes == 4 and 199e6 < drawn.line.frequencies[-1] <= 200e6
    assert cheap(drive__selection="strongest", drive__bandwidth=300e6).line.frequencies[-1] < 300e6
    with pytest.raises(InputError, match=r"drive\.bandwidth: mode 4 lies at .* at most 2 modes"):
        cheap(drive__bandwidth="100 MHz")
    [fault] = [c for c in drawn.drive_checks(Drive(3e8, -4, [1])) if not c.passed]
    assert fault.name == "generator top tone"
