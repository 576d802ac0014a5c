import numpy as np
import pytest
from boards import LADDER, PARTS, design, lumped

from wavris_circuits import Board, InputError, study_line
from wavris_circuits.rf.line.line import Line
from wavris_circuits.rf.line.loaded import TapLoad

L, C = 2.2e-6, 820e-12
PERFECT = {
    "line__inductor__resistance": 1e-6,
    "line__inductor__parallel_resistance": 1e12,
    "line__inductor__self_resonance": 1e13,
    "line__capacitor__resistance": 1e-6,
    "line__capacitor__self_resonance": 1e13,
}


def ladder(load=0.0, **changes):
    return Line(design(**(LADDER | {"array__elements": 27} | changes)), TapLoad(load))


def test_a_perfect_ladder_follows_blochs_closed_form():
    line = ladder(**PARTS, **PERFECT)
    cutoff = 1 / (np.pi * np.sqrt(L * C))
    assert line.cutoff == pytest.approx(cutoff, rel=1e-9)
    hertz = cutoff * np.array([0.01, 0.3, 0.7, 0.99, 1.01, 1.5])
    angle = 2 * np.arcsin(hertz / cutoff + 0j)  # per cell, and complex above the cut-off
    assert line.half_waves(hertz) == pytest.approx(30 * angle.real / np.pi, rel=1e-6)
    ohms = np.sqrt(L / C) / np.cos(angle / 2)
    feed = np.sin(30 * angle) - 50j / ohms * np.cos(30 * angle)
    expected = np.sin((28 - np.arange(27))[:, None] * angle) / feed
    assert line.transfer_at(hertz) == pytest.approx(expected, rel=1e-3, abs=1e-30)


def test_loss_follows_the_telegraph_equations_at_low_frequencies():
    parts = {"line__inductor__resistance": 0.05, "line__capacitor__resistance": 0.5}
    line = ladder(**PARTS, **parts)
    omega, ohms = 2 * np.pi * line.fundamental, np.sqrt(L / C)
    series, shunt = 0.05 + (omega * L) ** 2 / 5e3, (omega * C) ** 2 * 0.5
    nepers = 30 * (series / ohms + shunt * ohms) / 2
    assert line.loss_db[0] == pytest.approx(8.686 * nepers, rel=0.005)


@pytest.mark.parametrize("part", ["inductor", "capacitor"])
def test_a_self_resonance_or_a_tap_lowers_the_cut_off(part):
    for line in (
        ladder(**(PARTS | PERFECT | {f"line__{part}__self_resonance": 15e6})),
        ladder(200e-12, **PARTS, **PERFECT, line__left=1, line__right=0),
    ):
        below, above = line.half_waves(line.cutoff * np.array([0.999, 1.001])) / line.design.cells
        assert line.cutoff < 6.8e6 and 0.95 < below < 0.99 and above == pytest.approx(1, abs=1e-4)


def test_far_above_the_cut_off_a_long_ladder_does_not_overflow():
    line = ladder(**PARTS, **PERFECT, array__elements=400, drive__modes=4)
    first, second, *_, last = line.transfer_at(np.array([10 * line.cutoff]))[:, 0]
    assert first / second == pytest.approx(-np.exp(2 * np.arccosh(10))) and last == 0


@pytest.mark.parametrize("end", ["short", "open", 30])
def test_scattered_parts_in_ngspice(end):
    resonant = {"line__inductor__self_resonance": 20e6, "line__capacitor__self_resonance": 30e6}
    board = lumped(line__termination=end, line__left=0, drive__modes=5, **resonant)
    coils, plates = np.random.default_rng(0).uniform(0.9, 1.1, (2, board.design.cells + 1))
    built = board.altered({}, None, {"line_inductors": coils, "line_capacitors": plates})
    assert study_line(built).mismatch.max() < 1e-6
    assert np.abs(built.line.transfer - board.line.transfer).max() > 0.02


def test_open_parts_follow_from_the_fundamental_and_the_impedance():
    line = ladder(47e-12, drive__fundamental=300e3, drive__impedance=75)
    assert (line.resonance, line.impedance) == pytest.approx((300e3, 75), rel=1e-5)
    henries, farads = line.medium.inductance, line.medium.capacitance + 47e-12
    assert np.sqrt(henries / farads) == pytest.approx(75 / 1.08, rel=0.01)
    assert ladder(line__impedance=100).impedance == pytest.approx(100, rel=1e-5)
    one = ladder(line__inductor__inductance=1e-6, drive__fundamental=300e3)
    assert (one.medium.inductance, one.resonance) == pytest.approx((1e-6, 300e3), rel=1e-5)
    one = ladder(line__capacitor__capacitance=1e-8)
    assert (one.medium.capacitance, one.impedance) == pytest.approx((1e-8, 50), rel=1e-5)
    slow = Board(design(**LADDER, array__elements=27, drive__bandwidth=2e6))
    assert 1.99e6 < slow.line.frequencies[-1] <= 2e6 and slow.design.drive.modes == 15
    with pytest.raises(InputError, match=r"drive\.fundamental: no ladder .* each tap"):
        ladder(47e-12, drive__fundamental=20e6)


def test_parts_that_resonate_within_the_band_are_refused():
    with pytest.raises(InputError, match=r"capacitor\.self_resonance: 1 MHz is too low"):
        ladder(**PARTS, line__capacitor__self_resonance=1e6)
    with pytest.raises(InputError, match="self-resonances"):
        ladder(line__inductor__self_resonance=1e6)


def test_cut_off_and_dispersion_are_said_in_words():
    cut, detuned = ladder(**PARTS, drive__fundamental=378e3, drive__modes=20).notes
    assert "tone at 7.56 MHz lies above the ladder's cut-off of 7.4" in cut
    # 2·asin(n·378 kHz / 7.47 MHz)·30/π passes n + ½ between n = 12 and 13.
    assert "dispersion detunes modes 13 to 19" in detuned
    assert not ladder(**PARTS, drive__modes=8).notes


def test_the_other_kinds_sizes_are_not_ignored_in_silence():
    assert "nothing uses line.path" in ladder(line__path="40 mm").notes[0]
    assert (
        "nothing uses line.inductor or line.capacitor" in Line(design(**PARTS), TapLoad()).notes[0]
    )
