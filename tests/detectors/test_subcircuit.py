"""A user's own circuit: reading it, its law, and the steady model against ngspice."""

import pickle

import numpy as np
import pytest
from boards import random_modes, small
from circuits import CIRCUITS, SCHOTTKY, circuit_file, own_board, own_design

import wavris_circuits as wavris
from wavris_circuits import Board, Drive, InputError, Modes, UnsupportedError
from wavris_circuits.detectors.bench import run_settled
from wavris_circuits.models import Spice, Steady
from wavris_circuits.models.netlist import board_deck
from wavris_circuits.models.warm_start import WarmStartSolver

QUICK = {"drive__ramp": 3, "simulation__steps": 32}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("circuits")


@pytest.mark.parametrize(
    ("name", "law", "w0", "peak"),
    [
        ("pump", "peak to peak", -3, 8),
        ("rising", "the wave's highest crest", -14, 8),
        ("amplified", "the wave's lowest crest", -4, 8),
        ("coupled", "the wave's lowest crest", 0, 8),
        ("ideal", "the wave's lowest crest", -4, 8),
        ("straight", "the wave's lowest crest", -4, 8),
        ("flying", "a sample at 80.", -9, 5),
        ("delayed", "a sample at ", -9, 5),
    ],
)
def test_steady_agrees_with_a_cold_ngspice_run(folder, name, law, w0, peak):
    board = own_board(folder, name, **QUICK)
    modes, test = random_modes(board, peak, w0), board.detector.law_test(board.line)
    ours, theirs = Steady(board).solve(modes), Spice(board).solve(modes)
    assert test.law.startswith(law) and test.fits
    assert ours.converged and theirs.converged and np.ptp(theirs.bias) > 1
    assert ours.bias == pytest.approx(theirs.bias, abs=0.01)


def test_the_envelope_detector_as_a_subcircuit_is_the_built_in_one(folder):
    hold = {"detector__resistance": 22e3, "detector__capacitance": 10e-12}
    (folder / "fast.lib").write_text(SCHOTTKY)
    built_in = small(detector__diode=str(folder / "fast.lib"), **hold).altered({})
    keys = {"detector.kind": "subcircuit", "detector.part": circuit_file(folder, "peak")}
    own = Board(built_in.design.updated(keys | {"detector.parameters.chold": "10 pF"}))
    drive = built_in.drive(random_modes(built_in, 12, -3))
    assert Steady(own).play(drive).bias == pytest.approx(
        Steady(built_in).play(drive).bias, abs=5e-3
    )
    assert own.detector.load.capacitance == pytest.approx(built_in.detector.load.capacitance, 0.15)
    found = wavris.optimize(own)
    assert found.passed and found.gain_db[0] > wavris.optimize(built_in).gain_db[0] - 0.1


def test_ngspice_samples_when_the_closed_form_says(folder):
    """An RC behind a switch that closes for a time T holds (p(end) − k·p(start)) / (1 − k), where p
    is its steady response and k = exp(−T/RC). Left alone, ngspice switches 30 ps early."""
    board = own_board(folder, "gated", cell__blocking_capacitance="100 pF")
    hertz, period = 3 * board.line.fundamental, 1 / board.line.fundamental
    trace = run_settled(board.detector, [Drive(1 / period, -8, [0, 0, 6j])], 1e-4)
    tau = 260 * (200e-12 + float(board.detector.varactor_capacitance(-8.0)))
    start = 0.6 * period + 1e-9
    ends = np.array([start, start + period / 30 + 2e-9])
    steady = (6j * np.exp(2j * np.pi * hertz * ends) / (1 + 2j * np.pi * hertz * tau)).imag
    kept = np.exp(-np.ptp(ends) / tau)
    assert trace.bias[-1, 0] == pytest.approx(
        -8 + (steady[1] - kept * steady[0]) / (1 - kept), abs=1.5e-3
    )


@pytest.mark.parametrize(("name", "w0"), [("pump", -3), ("coupled", 0), ("flying", -9)])
def test_the_adjoint_gives_the_gradient(folder, name, w0):
    board = own_board(folder, name, **QUICK)
    modes, solver = random_modes(board, 6, w0), WarmStartSolver(board, 1, 1e-7)
    slope = np.random.default_rng(1).standard_normal(6)
    here = solver.solve(board.drive(modes), None)
    by_w0, by_weights = solver.pullback(here, slope)

    def moved(level, weights):
        ends = (Modes(w0 + s * level, modes.weights + s * weights) for s in (1e-3, -1e-3))
        above, below = (solver.solve(board.drive(end), here).bias for end in ends)
        return slope @ (above - below) / 2e-3

    numeric = [moved(0, unit) + 1j * moved(0, 1j * unit) for unit in np.eye(3)]
    assert by_weights == pytest.approx(numeric, abs=0.01 * np.abs(numeric).max())
    assert by_w0 == pytest.approx(moved(1, 0), abs=0.01)


def test_taps_of_their_own_values_agree_with_ngspice(folder):
    board = own_board(folder, "gated", tolerance__element__parameters={"instant": 0.1}, **QUICK)
    varied = board.with_values({"instant": np.linspace(0.5, 0.7, 6)})
    modes = random_modes(board, 5, -9)
    assert np.abs(Steady(varied).bias(modes) - Steady(board).bias(modes)).max() > 0.5
    assert Steady(varied).bias(modes) == pytest.approx(Spice(varied).bias(modes), abs=0.01)


def test_the_ideal_form_keeps_only_what_is_meant(folder):
    tone = np.array([[3.0 + 0j, 0, 0]])
    for name, bias in (("pump", -6), ("rising", -4), ("amplified", -10), ("coupled", -7)):
        law = own_board(folder, name).detector.ideal_law()
        assert law.bias(-7, law.sample(tone)) == pytest.approx([bias], abs=0.1), name


def test_a_detector_of_power_fits_no_law_and_says_so(folder):
    board = own_board(folder, "squared")
    assert any(warning.startswith("No law fits squared") for warning in board.warnings)
    with pytest.raises(UnsupportedError, match="the behavioural source B1 in squared"):
        Steady(board)


def test_a_switch_that_the_signal_controls_is_left_to_ngspice(folder):
    text = CIRCUITS["ideal"].replace("S1 out in out in", "E1 sense 0 out in 2\nS1 out in sense 0")
    board = own_board(folder, "ideal", detector__part=circuit_file(folder, "sensed", text))
    assert "the switch S1, which the signal controls" in board.detector.beyond_steady()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("floats", "floats: no direct current can reach out"),
        ("ramps", "never settles.*still drifts"),
        ("rings", "oscillates"),
        ("smooths", "detects nothing.*first two pins"),
    ],
)
def test_a_circuit_that_cannot_work_is_named(folder, name, cause):
    with pytest.raises(InputError, match=rf"{name}\.sub, line 2: {name} .*{cause}"):
        own_board(folder, name)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("gated in out", "gated in", "the first two must be the line and the bias"),
        ("gated in out", "gated out in", "Swap them"),
        ("gated in out", "gated in out vcc", r'detector.pins = \["in", "out", "vcc=0"\]'),
        ("gated in out", "gated in spare", "connects nothing to its bias pin, spare"),
        ("{period/30} {period}", "30n 1u", "line 3: vclk repeats every 1 µs.*never settles"),
        (" {period/30} {period}", "", "line 3: a PULSE must repeat"),
        ("{period/30}", "{2*period}", "does not fit its period"),
        ("PULSE", "PWL", "not a PWL"),
    ],
)
def test_wrong_pins_and_clocks_are_named(folder, old, new, cause):
    file = circuit_file(folder, "wrong", CIRCUITS["gated"].replace(old, new))
    with pytest.raises(InputError, match=cause):
        own_board(folder, "gated", detector__part=file)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"detector__parameters__rhld": 1}, "no parameter 'rhld'.*did you mean rhold"),
        ({"detector__parameters__period": 1}, "always the drive's"),
        ({"detector__parameters__rhold": "big"}, "rhold: 'big' is not a number"),
        ({"detector__parameters": {"a\n.control": 1}}, "no name of a SPICE parameter"),
        ({"tolerance__board__parameters__r": 0.1}, "tolerance.board.parameters names"),
        ({"tolerance__board__parameters__rhold": 5}, "a fraction from 0 to 0.3"),
        ({"detector__part": "nowhere.sub"}, "must be a SPICE file"),
        ({"detector__part": None}, "a subcircuit needs `part`"),
    ],
)
def test_wrong_keys_are_named(folder, changes, cause):
    with pytest.raises(InputError, match=cause):
        own_board(folder, "peak", **changes)


def test_three_pins_given_as_a_diode_are_pointed_here(folder):
    with pytest.raises(InputError, match=r'detector\.part, with detector\.kind = "subcircuit"'):
        small(detector__diode=circuit_file(folder, "filtered"))


def test_a_part_that_another_kind_ignores_is_named(folder):
    board = small(detector__part=circuit_file(folder, "peak"))
    assert any("nothing uses detector.part" in warning for warning in board.warnings)


def test_one_of_many_is_read_safely_and_needs_its_file_no_more(tmp_path):
    others = "".join(f".model spare{n} D(IS=1e-14)\n" for n in range(1500))
    hostile = ".control\nshell touch pwned\n.endc\n*# shell touch pwned\n"
    text = CIRCUITS["pump"] + ".ends\n" + hostile + others + CIRCUITS["peak"]
    file = circuit_file(tmp_path, "many", text)
    board = Board(own_design(tmp_path, "peak", detector__part=f"{file}::PEAK"))
    (tmp_path / "many.sub").unlink()
    sent = pickle.loads(pickle.dumps(board))
    deck = str(board_deck(sent, Drive(2e6, -4, [1])))
    assert "shell" not in deck and "control" not in deck and " 22000" in deck


def test_the_idle_admittance_is_the_small_signals(folder):
    """The diode's zero-bias capacitance and resistance, in series with the hold capacitor."""
    hertz = np.array([1e6, 5e7])
    s = 2j * np.pi * hertz
    diode = 18 + 1 / (2e-8 / (1.05 * 0.025865) + s * 0.9e-12)
    expected = 1 / (diode + 1 / (1 / 22e3 + s * 332e-12))
    assert own_board(folder, "peak").detector.idle_admittance(hertz) == pytest.approx(
        expected, 5e-3
    )
