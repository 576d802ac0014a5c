"""What a plan says of a surface, and of a remedy that breaks down."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest
from boards import FR4, design

from wavris_circuits import Board, Design, InputError, Modes, SimulationError, simulate
from wavris_circuits.rf.varactor.varactor import load_varactor
from wavris_circuits.studies.planning.limits import ladder_instead, relaxations
from wavris_circuits.studies.planning.needs import Needs
from wavris_circuits.studies.planning.plan import Plan
from wavris_circuits.studies.planning.requirements import Choice, Requirements
from wavris_circuits.studies.planning.search import Search
from wavris_circuits.studies.planning.shortfalls import slower_line

NEEDS = Needs.of([20], None, None)
CHOICE = Choice(0.6e-3, 4, diode="BAT62")
SURFACE = design(**FR4, array__rows=3, simulation__effort="low")


def search_of(asked):
    return Search(Requirements(asked, NEEDS, NEEDS), 0, lambda: None)


@functools.cache
def middle_row():
    return search_of(SURFACE.updated({"array.row": 1})).whole_scan(CHOICE)


def test_a_surfaces_plan_counts_its_generators_and_writes_every_rows_modes(tmp_path):
    result = Plan(SURFACE, NEEDS, middle_row(), (), (), (), 0)
    report = result.report()
    assert {("Generator count", "3"), ("DC supply count", "3")} <= set(report.overview.rows)
    assert any("3 generators and 3 DC supplies" in warning for warning in report.warnings)
    (path := tmp_path / "modes.csv").write_text(report.files["modes/angle_20.csv"].csv())
    played = simulate(result.board, path)
    assert played.gain_db[0] == pytest.approx(result.gain_db[0] + 20 * np.log10(3), abs=0.05)


def test_a_remedy_that_breaks_down_is_named_and_the_plan_goes_on(monkeypatch):
    def broken(*_):
        raise SimulationError("ngspice failed")

    monkeypatch.setattr(Search, "trial", lambda *_, real: None)
    monkeypatch.setattr(Search, "from_scratch", broken)
    search = search_of(design(array__elements=8))
    assert relaxations(search, CHOICE, 2) == [] and ladder_instead(search) == []
    assert "twice the generator's peak, 40 V: ngspice failed" in search.untried[0]
    assert "a ladder in place" in search.untried[-1]


def test_a_poor_board_that_passes_names_its_rule_and_a_ladder(monkeypatch):
    fine = {"array__elements": 16, "array__pitch": "4 mm", "array__carrier": "28 GHz"}
    search = search_of(design(**fine))
    board = Board(search.requirements.design.updated({"drive.modes": 3}))
    ladder = SimpleNamespace(worst_db=20.5)
    monkeypatch.setitem(slower_line.__globals__, "on_ladder", lambda _: ladder)
    [warning] = slower_line(search, SimpleNamespace(board=board, worst_db=17.0, short_db=5.0))
    assert "allow no slower meander. A ladder works, with 3.5 dB more" in warning
    assert not slower_line(search, SimpleNamespace(board=board, worst_db=21.0, short_db=1.0))


def test_a_strong_generator_does_not_take_the_varactor_far_into_breakdown():
    weak = Design().updated({"varactor.part": "MAVR-011020", "array.carrier": "28 GHz"})
    strong = load_varactor(weak.updated({"drive.peak": "40 V"}))
    assert -21 < strong.bias[0] < -15
    assert strong.at(-8.0)[0] == pytest.approx(load_varactor(weak).at(-8.0)[0], rel=1e-3, abs=0)


def test_a_null_on_the_default_beam_hinders_only_a_job_that_needs_that_beam():
    asked = design(**FR4, goal__nulls=[-30], simulation__effort="low")
    [found] = search_of(asked).whole_scan(CHOICE).found
    assert found.board.design.goal.beams == (20,) and found.null_db[0] < found.gain_db[0] - 15
    with pytest.raises(InputError, match=r"-30° is where the beam points.*give goal\.beams"):
        simulate(asked, bias=np.full(8, -9.0)).report()


def test_two_elements_on_the_lines_ends_are_refused_with_the_cause():
    with pytest.raises(InputError, match="both elements lie on the line's ends"):
        design(array__elements=2, line__left=0, line__right=0)


@pytest.mark.parametrize("elements", [2, 8])
def test_a_switched_capacitor_on_a_fast_meander_is_sent_to_a_ladder(elements):
    with pytest.raises(InputError, match=r"(clock|pulse) of \d.*a slower line.*ladder"):
        simulate(design("switched-capacitor", array__elements=elements), Modes(0, [1]))
