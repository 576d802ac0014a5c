"""From requirements to a board."""

import csv
import functools
import io
import tomllib
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from boards import cheap, told
from scipy.spatial.distance import pdist

from wavris_circuits import Board, Design, InputError, load_design, plan, verify
from wavris_circuits.bom.values import preferred, rounded
from wavris_circuits.report.dxf import meander_dxf
from wavris_circuits.rf.cell.cell import load_cell
from wavris_circuits.rf.cell.geometry import Geometry
from wavris_circuits.rf.cell.laminates import LAMINATES, laminate
from wavris_circuits.rf.cell.mismatch import mismatch
from wavris_circuits.studies.planning.needs import Needs
from wavris_circuits.studies.planning.plan import Plan
from wavris_circuits.studies.planning.requirements import Choice, Requirements
from wavris_circuits.studies.planning.retune import retuned
from wavris_circuits.studies.planning.search import SCATTER, Search
from wavris_circuits.studies.planning.shortfalls import too_few_modes

ROW = {
    "array.elements": 10,
    "array.pitch": "20 mm",
    "array.carrier": "2.45 GHz",
    "line.permittivity": 4.4,
    "line.loss_tangent": 0.02,
    "line.height": "0.5 mm",
    "drive.bandwidth": "120 MHz",
    "drive.peak": "10 V",
    "drive.impedance": 50,
}
FEW = {"line.width": "0.5 mm", "line.termination": "short", "detector.diode": "BAT62"}


def wanted(**changes):
    return Design().updated(ROW | {key.replace("__", "."): v for key, v in changes.items()})


@functools.cache
def planned():
    return plan(wanted(plan__min_gap="0.5 mm"), [-30, 0, 30], switching="3us", ripple="150mV")


def test_a_planned_board_passes_verify_with_the_planned_gain(tmp_path):
    result = planned()
    folder = result.save(tmp_path)
    checked = verify(load_design(folder / "board.toml", {"goal.beams": 30}))
    assert result.passed and checked.passed and not checked.board.chosen
    assert checked.final.verified.gain_db[0] == pytest.approx(result.gain_db[-1], abs=0.03)
    assert (result.bound_db - result.gain_db).max() < 1.5
    assert checked.final.verified.state.ripple.max() < 0.152
    assert checked.designed.drive.top <= 120e6 and checked.board.line.meander.gap >= 0.5e-3
    assert [check.passed for check in result.checks] == [True, True]
    assert "field solver" in (folder / "board.toml").read_text("utf-8")
    with (folder / "parts.csv").open(encoding="utf-8") as file:
        parts = {row["item"]: row for row in csv.DictReader(file)}
    assert parts["detector diode"]["value"] == result.chosen["detector.diode.part"]
    assert parts["varactor"]["quantity"] == "10"


def test_a_planned_board_has_the_circuit_of_its_geometry_and_is_coupled():
    report = planned().report()
    design = Design.model_validate(tomllib.loads(report.files["board.toml"]))
    cell = load_cell(design)
    drawn = Geometry.of(design).circuit(2.45e9, cell.varactor.inductance)
    assert cell.circuit[:5] == pytest.approx(drawn, rel=1e-3, abs=0) and not mismatch(cell)
    assert design.cell.blocking_capacitance and design.array.coupling == "full-wave"
    assert laminate(design.cell) in LAMINATES
    assert str(laminate(design.cell)) in report.files["board.toml"]
    assert any("Check one cell" in warning for warning in report.warnings)


def test_the_vias_are_tried_on_the_planned_line():
    """On this laminate, one wire per varactor gains by six vias, and a wave loses by them."""
    row = {"array.elements": 27, "cell.height": 1.53e-3, "plan.protect": False}
    line = {"line.width": 0.25e-3, "drive.modes": 8, "drive.fundamental": 7.5e6}
    asked = wanted(line__end_capacitance="10 nF", drive__bandwidth=6e7, drive__peak=10)
    asked = asked.updated(row | line | {"detector.diode": "BAS70"})
    result = plan(asked, [-30], advice=False)
    by_one_wire = result.cells[0].coupled_db
    assert max(by_one_wire, key=by_one_wire.get) == 6
    assert result.chosen["cell.vias"] == result.cells[0].keys["cell.vias"] != 6
    six = plan(asked.updated({"cell.vias": 6}), [-30], advice=False)
    assert result.gain_db[0] > six.gain_db[0] + SCATTER


def test_no_limit_buys_a_loss_or_more_than_one_wire_per_varactor_would():
    buys = {one.limit: one.gain_db for one in planned().relaxations}
    assert buys.keys() >= {"drive.peak", "drive.bandwidth", "plan.min_gap", "ripple", "switching"}
    room = planned().bound_db.min() - planned().gain_db.min()
    assert all(gain == 0 or SCATTER <= gain <= room for gain in buys.values())


def test_a_weak_generator_is_the_limit_that_binds():
    result = plan(wanted(**FEW, drive__peak="1.5 V"), [-30])
    assert result.relaxations[0].limit == "drive.peak" and result.relaxations[0].gain_db > 0.3
    gains = [eased.gain_db for eased in result.relaxations]
    assert len(set(gains)) > 2 and all(gain == 0 or gain >= SCATTER for gain in gains)
    assert "binds most: drive.peak" in told(result)
    assert any("assumed ripple, 400 mV" in one.change for one in result.relaxations)


@pytest.mark.parametrize(
    "own",
    [
        {"line.width": 0.7e-3, "detector.diode.part": "BAS70", "detector.resistance": 1e5},
        {"drive.modes": 3, "line.termination": "open", "detector.capacitance": 47e-12},
        {"drive.fundamental": 30e6, "cell.l_s": 2e-9},
        {"line.path": 0.186, "line.legs": 10},
    ],
)
def test_every_key_that_is_set_stays(own):
    needs = Needs.of("-30:30", None, None)
    requirements = Requirements(Design().updated(ROW | own), needs, needs)
    keys = requirements.keys(Choice(0.4e-3, 4, diode="BAT62"))
    board = Board(requirements.design.updated(keys))
    assert not keys.keys() & (own.keys() | ROW.keys()) and not board.chosen
    assert not board.line.detuned and board.line.frequencies[-1] <= 120e6


def test_a_sampler_gets_the_least_buffers_that_work():
    result = plan(wanted(**FEW, detector__kind="sample-hold", drive__modes=4, format=1), [-30])
    [found], slew = result.trial.found, result.chosen["detector.input_buffer.slew"]
    steepest = np.abs(np.gradient(found.state.waves.line, found.state.waves.time, axis=1)).max()
    assert result.passed and steepest < slew < 2 * steepest
    assert result.chosen["detector.switch.aperture"] > 2e-9 and not result.unreached


def test_a_hopeless_requirement_names_its_remedy(wavris, tmp_path):
    keys = ROW | FEW | {"drive.bandwidth": "8 MHz"}
    sets = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    run = wavris("plan", "--scan=30", *sets)
    assert run.code == 1 and "times the bandwidth" in run.err
    assert run.out.startswith("FAIL: no board does this")
    assert "0.75 times line.height" in run.out and "a ladder in place" in run.err
    assert not (tmp_path / "out/plan/board.toml").exists()


def test_a_fixed_cell_that_cannot_steer_names_a_carrier():
    paper = {"cell.l_d": 0.39e-9, "cell.c_d": 0.53e-12, "cell.l_s": 1.6e-9, "cell.l_v": 2.34e-9}
    result = plan(wanted(**paper))
    assert not result.passed and "move array.carrier to" in str(result) and result.board is None


@pytest.mark.parametrize("carrier", [1.5e9, 2.45e9, 5.8e9])
def test_a_retuned_cell_covers_the_circle(carrier):
    asked = wanted(array__carrier=carrier)
    cell = load_cell(asked.updated(retuned(asked)))
    assert cell.reflection.phase_range_deg > 270 > load_cell(asked).reflection.phase_range_deg
    assert cell.circuit.l_v > cell.varactor.inductance and not retuned(Design())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scan": "-100:45"}, "between -90"),
        ({"scan": "left"}, "left"),
        ({"ripple": "-1 V"}, "above 0 V"),
        ({"switching": "3 V"}, "3 V"),
    ],
)
def test_bad_requirements_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        plan(wanted(), **arguments)


def test_values_can_be_bought():
    assert [preferred(v, up=True) for v in (4.7e-12, 48e3, 9.1)] == [4.7e-12, 56e3, 10]
    assert preferred(99e3, up=False) == 82e3 and rounded(0.0012349, 3) == 0.00123


def test_the_drawing_has_the_models_length_and_clearances():
    line = cheap().line
    drawing = ezdxf.read(io.StringIO(meander_dxf(line)))
    sheet, cells = drawing.modelspace(), line.design.cells
    [centre], [trace] = (sheet.query(f'*[layer=="{name}"]') for name in ("CENTRE", "TRACE"))
    path, edge = np.array(centre.get_points("xy")), np.array(trace.get_points("xy"))
    assert drawing.units == ezdxf.units.MM and trace.closed and not drawing.audit().has_errors
    assert np.hypot(*np.diff(path, axis=0).T).sum() == pytest.approx(186 * cells)
    # Across the middle of the legs, copper and gaps take turns.
    middle, following = path[:, 1].max() / 2, np.roll(edge, -1, axis=0)
    crossings = np.sort(edge[(edge[:, 1] < middle) != (following[:, 1] < middle), 0])
    assert len(crossings) == 2 * 10 * cells
    assert np.diff(crossings)[::2] == pytest.approx(0.6)
    assert np.diff(crossings)[1::2] == pytest.approx(1e3 * line.meander.gap)
    taps = np.array([circle.dxf.center.vec2 for circle in sheet.query('*[layer=="TAPS"]')])
    assert len(taps) == 8 and pdist(taps).min() == pytest.approx(20) and taps[0, 0] == 40


def test_legs_that_are_too_close_name_the_rule_and_a_thinner_laminate():
    thick = wanted(**FEW, line__height="2 mm", line__legs=12, drive__modes=3)
    result = plan(thick.updated({"detector.capacitance": 1e-11, "detector.resistance": 1e5}), [15])
    assert "gaps of 1.17 mm, under 1.5 mm (0.75 times line.height" in str(result)
    assert [one.limit for one in result.relaxations] == ["line.height"]


def test_a_plan_tells_of_its_lobes_its_swing_and_its_supply():
    result = planned()
    report, found = result.report(), result.trial.found
    assert f"lobe: {min(one.lobes.down_db for one in found):.1f} dB down" in told(result)
    assert report.verdict.startswith("PASS: the gain is ")
    # Behind its bias tee, W0 takes none of the generator's swing.
    assert min(one.drive.extreme for one in found) < -10 and result.board.line.ends.has_tee
    assert not any("together reach" in warning for warning in report.warnings)
    assert ("DC supply" in report.files["parts.csv"].csv()) == (
        result.chosen["line.termination"] == "short"
    )


def test_the_planned_goal_lies_inside_the_scan():
    narrow = replace(planned(), needs=Needs((-10.0, 0.0, 20.0)))
    assert tomllib.loads(narrow.report().files["board.toml"])["goal"]["beams"] == [20]
    own = replace(narrow, design=narrow.design.updated({"goal.beams": -30}))
    assert any("outside the scan" in warning for warning in own.report().warnings)


def test_too_few_modes_leave_a_close_lobe_and_their_rule_is_named():
    row = {"array.elements": 20, "array.pitch": "14 mm", "array.carrier": "5.8 GHz"}
    line = {"line.height": "0.8 mm", "line.width": "0.4 mm", "line.termination": "open"}
    rest = {"drive.bandwidth": "60 MHz", "detector.diode": "BAT62", "array.coupling": "none"}
    needs = Needs((-20.0,))
    requirements = Requirements(wanted().updated(row | line | rest), needs, needs)
    trial = Search(requirements, 0, lambda: None).whole_scan(Choice(0.4e-3, 2))
    result = Plan(requirements.design, needs, trial, (), (), (), 0)
    assert trial.found[0].lobes.down_db < 3
    assert any("At −20°, an unwanted lobe" in warning for warning in result.report().warnings)
    extreme = trial.found[0].drive.extreme  # an open line has no bias tee
    assert any(f"reach {extreme:.2f} V" in warning for warning in result.report().warnings)
    rule = too_few_modes(requirements, trial.board)
    assert "Only 2 of the 5 modes" in rule and "0.6 mm (0.75 times line.height" in rule
