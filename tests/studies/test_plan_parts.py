"""Plans of parts on sale: ladders, switches and op-amps."""

import functools
import pickle
from dataclasses import replace

import pytest
from boards import design, told

from wavris_circuits import Board, InputError, load_design, plan
from wavris_circuits.studies.planning.limits import buys
from wavris_circuits.studies.planning.needs import Needs
from wavris_circuits.studies.planning.plan import Plan
from wavris_circuits.studies.planning.requirements import Choice, Requirements
from wavris_circuits.studies.planning.search import Search
from wavris_circuits.studies.planning.selection import _real_or_bridge
from wavris_circuits.studies.planning.shortfalls import too_few_modes

BENCH = {"array__elements": 8, "drive__impedance": 50, "drive__peak": 10, "drive__bandwidth": 5e6}
E12 = {"1.0", "1.2", "1.5", "1.8", "2.2", "2.7", "3.3", "3.9", "4.7", "5.6", "6.8", "8.2"}
L, C = "line.inductor.inductance", "line.capacitor.capacitance"


def on_sale(value):
    return f"{value:.1e}"[:3] in E12 and float(f"{value:.1e}") == value


def required(kind="envelope", own=None, scan="-30:30", **changes):
    needs = Needs.of(scan, None, None)
    asked = design(kind, **(BENCH | changes)).updated(own or {})
    return Requirements(asked, needs, needs, catalogue=True)


@functools.cache
def planned_ladder():
    few = {"line__termination": "short", "detector__diode": "BAT62", "drive__modes": 4}
    return plan(design(**BENCH, **few, line__kind="ladder", line__impedance=70), [-30])


def test_advice_is_worked_out_when_it_is_first_asked_for_or_never(monkeypatch):
    asked = planned_ladder().design
    tried = []
    monkeypatch.setitem(plan.__globals__, "buys", lambda *_: tried.append("limits") or ["a limit"])
    monkeypatch.setitem(plan.__globals__, "alternatives", lambda *_: tried.append("others") or [])
    result = plan(asked, [-30])
    assert result.passed and result.board and "relaxations" in repr(result) and not tried
    assert result.relaxations == ["a limit"] == pickle.loads(pickle.dumps(result.relaxations))
    assert tried == ["limits"]
    bare = plan(asked, [-30], advice=False)
    assert bare.chosen == result.chosen and "binds" not in told(bare) and tried == ["limits"]


def test_a_limit_that_changes_nothing_buys_nothing():
    """The design sets the fundamental and the modes, so more bandwidth leaves the same board."""
    own = {"drive.fundamental": 300e3, "drive.modes": 3, "line.impedance": 70}
    search = Search(required(own=own, scan=[-30], line__kind="ladder"), 0, lambda: None)
    choice = Choice(70, 3, diode="1N5711")
    gains = {
        eased.limit: eased.gain_db for eased in buys(search, choice, search.whole_scan(choice))
    }
    assert gains["drive.bandwidth"] == 0 and min(gains.values()) == 0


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
    ideal = {key: value for key, value in keys.items() if not key.startswith("line.end_")}
    board = Board(plain.design.updated(ideal))
    teed = required(line__kind="ladder", line__end_capacitance=plain.end_capacitance(board.line))
    line = Board(teed.design.updated(teed.keys(choice))).line
    assert line.ends.has_tee and abs(line.transfer - board.line.transfer).max() < 0.12
    assert not board.line.ends.has_tee


@pytest.mark.parametrize("kind", ["serpentine", "ladder"])
def test_a_real_end_takes_the_place_of_the_ideal_short(kind):
    def planned(end="short", **own):
        requirements = required(line__kind=kind, drive__bandwidth=300e6, **own)
        keys = requirements.keys(Choice(requirements.options["size"][0], 4, 1.0, end, "BAT62"))
        return keys, Board(requirements.design.updated(keys)).line

    (keys, line), (old, ideal) = planned(), planned(format=1)
    parts = ("line.end_capacitance", "drive.tee.capacitance", "drive.tee.inductance")
    assert all(on_sale(keys[name]) for name in parts) and not old.keys() & {*parts}
    assert line.ends.has_tee and not ideal.ends.has_tee
    # The taps still see the paper's waves, and the tee rings for less than twenty periods.
    assert abs(line.transfer - ideal.transfer).max() < 0.15 * abs(ideal.transfer).max()
    assert line.memory < 20
    assert not planned("open")[0].keys() & {*parts, "line.end_inductance"}
    own, line = planned(line__end_capacitance=4.7e-9, drive__tee__inductance=1e-3)
    assert own.keys() & {*parts} == {"drive.tee.capacitance"}
    # Only a ladder's tones are slow enough for the 1 mH on sale, which has 19.5 Ω.
    assert own["drive.tee.resistance"] == (21.5 if kind == "ladder" else 27)


def test_a_ladders_refusals_name_its_own_limits():
    with pytest.raises(InputError, match="the ladder resonates higher"):
        required(own={L: 1e-7, C: 47e-12}, line__kind="ladder").keys(Choice(50, 5))
    steep = required(scan=[60], line__kind="ladder", array__pitch="50 mm")
    board = Board(steep.design.updated(steep.keys(Choice(50, steep.options["modes"][-1]))))
    assert "Only 7 of the 10 modes" in too_few_modes(steep, board)
    assert board.line.frequencies[-1] < board.line.cutoff


def test_the_three_detectors_stand_side_by_side():
    result = planned_ladder()
    rows = {row["detector"]: row for row in result.report().record["plan"]["detectors"]}
    envelope, buffered, switched = rows.values()
    assert [row["planned"] for row in rows.values()] == [True, False, False]
    assert envelope["gain_db"] == result.gain_db[0] and "In quick designs" in told(result)
    assert all(0 < result.bound_db[0] - row["gain_db"] < 1 for row in (buffered, switched))
    # Eight pairs of op-amps at rest, 2.3 mA and 1 mA on ±12 V, and a little for the switches.
    assert buffered["power_w"] == pytest.approx(8 * 24 * 3.3e-3, rel=0.3)
    assert envelope["power_w"] == 0 < switched["power_w"] < 0.05
    assert all(0 < row["switching_s"] < 1e-3 and not row["fault"] for row in rows.values())


@pytest.mark.parametrize(
    ("kind", "own", "switch", "common"),
    [
        ("switched-capacitor", {}, "74HC4053", 8.5),
        ("switched-capacitor", {"plan.protect": False}, "74HC4053", 9),
        ("switched-capacitor", {"detector.switch.supply": (-5, 15)}, "DG412", 14.5),
        ("switched-capacitor", {"detector.common": 8, "detector.capacitance": 1e-9}, "74HC4053", 8),
        ("sample-hold", {}, "ADG1212", 8),
        ("sample-hold", {"plan.protect": False}, "ADG1211", 9.5),
        ("sample-hold", {"drive.fundamental": 5e6, "drive.bandwidth": 30e6}, "74HC4053", 8),
        ("sample-hold", {"detector.switch.part": "DG411"}, "DG411", 8),
    ],
)
def test_a_sampler_gets_a_ladder_and_real_parts_around_its_own_keys(kind, own, switch, common):
    requirements = required(kind, own)
    keys = requirements.keys(Choice(50, 4))
    built = requirements.design.updated(keys)
    assert built.line.kind == "ladder" and not keys.keys() & own.keys()
    assert (built.detector.switch.part, built.detector.cathodes) == (switch, common)
    assert Board(built).detector.switch.supply == built.detector.switch.supply


@pytest.mark.parametrize(
    ("elements", "own", "farads"),
    [(27, None, 47e-12), (54, None, 22e-12), (200, None, 15e-12), (54, 47e-12, 47e-12)],
)
def test_a_long_row_switches_less_capacitance_on_a_stiffer_ladder(elements, own, farads):
    key = "detector.sampling_capacitance"
    requirements = required("switched-capacitor", own and {key: own}, array__elements=elements)
    built = requirements.design.updated(requirements.keys(Choice(25, 4)))
    assert built.detector.sampling_capacitance == farads
    assert requirements.options["size"][0] == 25
    assert required(line__kind="ladder").options["size"][0] == 50


def test_a_samplers_line_and_capacitor_meet_a_switching_time():
    slow = required("switched-capacitor", drive__bandwidth=20e6)
    needs = Needs((-30.0,), switching=15e-6)
    times = [
        Search(replace(slow, needs=needs, aims=aims), 0, lambda: None)
        .whole_scan(Choice(50, 4))
        .switching[0]
        for aims in (slow.aims, needs)
    ]
    assert times[0] > 15e-6 > times[1]


def test_a_line_too_fast_for_any_switch_keeps_the_bridge_and_says_why():
    line = {"line__path": "40 mm", "line__width": "1 mm", "line__termination": "short"}
    fast = required("sample-hold", scan=[-30], **line, drive__modes=3, drive__bandwidth=600e6)
    best, why = _real_or_bridge(Search(fast, 0, lambda: None))
    assert "detector.switch.part" not in best.trial.keys and not best.trial.faults
    report = Plan(fast.design, fast.needs, best.trial, (), (), (), 0, unreached=why).report()
    assert any("and the 74HC4053 stays closed for" in warning for warning in report.warnings)
