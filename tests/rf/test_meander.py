import numpy as np
import pytest
import skrf
from boards import REAL_END, cheap, design, plain_ngspice

from wavris_circuits import InputError, study_line
from wavris_circuits.design.sections.line import LineChoice
from wavris_circuits.models.netlist import board_deck
from wavris_circuits.rf.line.coupling import coupling
from wavris_circuits.rf.line.line import Line
from wavris_circuits.rf.line.loaded import TapLoad
from wavris_circuits.rf.line.meander import Meander
from wavris_circuits.rf.line.microstrip import bloch, cell_abcd
from wavris_circuits.signals.drive import Drive

# openEMS at 100 MHz, for a thin perfect trace: pitch, width, height (mm), permittivity, legs,
# leg (mm); then delay per cell (ps) and Bloch impedance.
FULL_WAVE = [
    (19, 1.8, 0.64, 11.2, 2, 11.59, 367.3, 24.9),
    (20, 0.6, 0.5, 4.4, 10, 16.6, 999.1, 62.2),
    (20, 3.0, 1.6, 4.4, 4, 15.0, 355.5, 46.5),
    (19.2, 2.0, 1.6, 3.0, 6, 16.0, 384.5, 67.9),
    (16.8, 3.0, 1.6, 10.2, 4, 7.0, 253.7, 30.8),
    (20, 3.0, 1.6, 4.4, 2, 5.0, 146.3, 50.3),
    (20, 3.0, 1.6, 4.4, 2, 9.0, 188.9, 49.1),
    (20, 1.05, 1.27, 11.0, 10, 12.0, 852.9, 45.9),
    (16, 0.8, 1.6, 4.4, 8, 14.0, 495.2, 89.6),
]


@pytest.mark.parametrize("case", FULL_WAVE)
def test_a_cell_against_full_wave(case):
    pitch, width, height, permittivity, legs, leg, delay, impedance = case
    sizes = {"width": width / 1e3, "height": height / 1e3, "thickness": 1e-7}
    line = LineChoice(permittivity=permittivity, loss_tangent=0, resistivity=0, **sizes)
    meander = Meander(pitch / 1e3, width / 1e3, (pitch + legs * leg) / 1e3, legs)
    [gamma], [ohms] = bloch(cell_abcd(line, meander, np.array([1e8])))
    assert gamma.imag / (2e8 * np.pi) == pytest.approx(delay * 1e-12, rel=0.025, abs=0)
    assert ohms.real == pytest.approx(impedance, rel=0.04)


def test_legs_far_apart_are_lone_traces_and_touching_ones_a_sheet():
    assert coupling(2, 0.05, 400, 4.4) == pytest.approx((1, 1, 1, 0), abs=1e-3)
    # Hammerstad and Jensen: 50.6 Ω at an effective permittivity of 3.325, so 13.6 ε0 per metre.
    lone, sheet = 376.73 * 3.325**0.5 / 50.6, 4.4 * 1.875
    touching = coupling(1.875, 1e-3, 1.877, 4.4)
    assert touching.capacitance == pytest.approx(sheet / lone, rel=0.005)
    # A sheet's field is all in the substrate; a lone trace's share is ε_r·q/ε_eff.
    lone_share = 4.4 * (3.325 - 1) / 3.4 / 3.325
    assert touching.filling / touching.capacitance == pytest.approx(1 - lone_share, abs=0.02)


@pytest.mark.parametrize("megahertz", [13, 15, 17.2, 21, 30, 55, 110])
def test_a_trimmed_meander_is_the_one_that_its_path_gives(megahertz):
    board = cheap(array__elements=27, line__path=None).design
    trimmed = Line(board.updated({"drive.fundamental": megahertz * 1e6}), TapLoad(1e-12))
    again = Line(board.updated({"line.path": trimmed.meander.path}), TapLoad(1e-12))
    assert again.meander == trimmed.meander
    assert again.resonance == pytest.approx(megahertz * 1e6, rel=1e-6)


def test_the_drawing_is_the_meander():
    meander = Meander(20e-3, 1e-3, 80e-3, 6)
    assert np.abs(np.diff(meander.centre_line(2), axis=0)).sum() == pytest.approx(0.16)
    x, y = meander.outline(2).T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert area == pytest.approx(0.16 * 1e-3 - 24 * 1e-6 / 2)  # each mitre takes half a square


def test_legs_may_be_given():
    assert Line(design(line__legs=4), TapLoad()).meander.legs == 4
    for changes, words in (
        ({"line__legs": 3}, "even"),
        ({"line__legs": 12, "line__path": 0.1}, "touch"),
        ({"line__legs": 8, "line__path": 0.025}, "shorter"),
    ):
        with pytest.raises(InputError, match=words):
            Line(design(**changes), TapLoad())


def test_the_touchstone_files_against_ngspice(tmp_path):
    board = cheap(**REAL_END)
    study = study_line(board)
    cell, feed = (
        skrf.Network(str(study.save(tmp_path) / f)) for f in ("line_cell.s2p", "line.s1p")
    )
    assert study.mismatch.max() < 0.01 and "meander" in study.report().plots
    assert cell.f[0] == feed.f[0] == 1e6 and feed.f[-1] > board.line.frequencies[-1]
    assert cell.is_passive() and cell.is_reciprocal(1e-9) and (cell.z0 == 50).all()
    delay = -np.angle(cell.s[100, 1, 0]) / (2 * np.pi * cell.f[100])
    assert delay == pytest.approx(1e-9, rel=0.05, abs=0)

    # The whole idle board, diodes and varactors included, with a current into its feed.
    deck = board_deck(board, Drive(board.line.fundamental, 0, np.zeros(4)))
    deck.circuit["Xtee"].detach()
    deck.card(f"Iport 0 left0 ac 1\nRport left0 0 50\n.ac lin {len(feed)} 1e6 {feed.f[-1]}")
    (tmp_path / "idle.cir").write_text(str(deck))
    s11 = plain_ngspice("idle.cir", tmp_path)["v(left0)"] / 25 - 1
    # On the netlist's own cell, the ends and the idle diodes must agree closely. That cell's lumped
    # loss is fitted to the taps' voltages, and shows a little more at the feed.
    idle, cell = board.detector.idle_admittance(feed.f), board.line.circuit.each_abcd(feed.f)
    _, volts, amperes = board.line._walk(cell, feed.f, idle)
    assert np.abs(s11 - (volts - 50 * amperes) / (volts + 50 * amperes)).max() < 1e-3
    assert np.abs(s11 - feed.s[:, 0, 0]).max() < 0.05
