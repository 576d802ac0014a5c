"""Plans of parts on sale: ladders, switches and op-amps."""

import functools

import pytest
from boards import design

from wavris_circuits import Board, InputError, load_design, plan
from wavris_circuits.studies.planning.needs import Needs
from wavris_circuits.studies.planning.plan import _too_few_modes
from wavris_circuits.studies.planning.requirements import Choice, Requirements

BENCH = {"array__elements": 8, "drive__impedance": 50, "drive__peak": 10, "drive__bandwidth": 5e6}
E12 = {"1.0", "1.2", "1.5", "1.8", "2.2", "2.7", "3.3", "3.9", "4.7", "5.6", "6.8", "8.2"}
L, C = "line.inductor.inductance", "line.capacitor.capacitance"


def on_sale(value):
    return f"{value:.1e}"[:3] in E12 and float(f"{value:.1e}") == value


def required(kind="envelope", own=None, scan="-30:30", **changes):
    needs = Needs.of(scan, None, None)
    return Requirements(design(kind, **(BENCH | changes)).updated(own or {}), needs, needs)


@functools.cache
def planned_ladder():
    few = {"line__termination": "short", "detector__diode": "BAT62", "drive__modes": 4}
    return plan(design(**BENCH, **few, line__kind="ladder", line__impedance=70), [-30])


def test_a_planned_ladder_is_pinned_and_listed(tmp_path):
    result = planned_ladder()
    folder = result.save(tmp_path)
    board = Board(load_design(folder / "board.toml"))
    henries, farads = result.chosen[L], result.chosen[C]
    assert result.passed and not board.chosen and not (folder / "meander.dxf").exists()
    assert on_sale(henries) and on_sale(farads) and board.line.medium.inductance == henries
    # A wave takes half a period of the fundamental along the 11 cells.
    assert 22 * (henries * farads) ** 0.5 * board.line.fundamental == pytest.approx(1, abs=0.1)
    assert 4e6 < board.line.frequencies[-1] <= 5e6
    assert "line inductor,11," in (folder / "parts.csv").read_text("utf-8")
    limits = {one.limit for one in result.relaxations}
    assert "line.inductor.resistance" in limits
    assert not limits & {"line.loss_tangent", "line.height", "plan.min_gap"}


@pytest.mark.parametrize(
    "own",
    [
        {L: 5e-6},
        {L: 5e-6, C: 2e-9},
        {"drive.fundamental": 300e3},
        {"drive.fundamental": 300e3, C: 2e-9},
        {"line.impedance": 100, "drive.modes": 3},
    ],
)
def test_a_ladders_own_keys_stay(own):
    requirements = required(own=own, line__kind="ladder")
    keys = requirements.keys(Choice(requirements.options["size"][0], 5, diode="BAT62"))
    line = Board(requirements.design.updated(keys)).line
    assert not keys.keys() & own.keys() and all(on_sale(keys[k]) for k in {L, C} - own.keys())
    assert not line.detuned and line.frequencies[-1] <= 5e6
    if len(own.keys() & {L, C, "drive.fundamental"}) < 2:
        assert line.impedance == pytest.approx(own.get("line.impedance", 50), rel=0.15)


def test_a_ladders_bias_tee_passes_its_tones():
    plain = required(line__kind="ladder")
    keys = plain.keys(choice := Choice(50, 5, diode="BAT62"))
    board = Board(plain.design.updated(keys))
    teed = required(line__kind="ladder", line__end_capacitance=plain.lines.end_capacitance(board))
    line = Board(teed.design.updated(teed.keys(choice))).line
    assert line.ends.has_tee and abs(line.transfer - board.line.transfer).max() < 0.12


def test_a_ladders_refusals_name_its_own_limits():
    with pytest.raises(InputError, match="the ladder resonates higher"):
        required(own={L: 1e-7, C: 47e-12}, line__kind="ladder").keys(Choice(50, 5))
    steep = required(scan=[60], line__kind="ladder", array__pitch="50 mm")
    board = Board(steep.design.updated(steep.keys(Choice(50, steep.options["modes"][-1]))))
    assert "Only 7 of the 10 modes" in _too_few_modes(steep, board)
    assert board.line.frequencies[-1] < board.line.cutoff
