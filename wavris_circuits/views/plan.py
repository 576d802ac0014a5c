"""The report of `wavris plan`."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..bom.stack import Stack, unsold
from ..design import Design
from ..design.fields import unit_of
from ..design.sections.surface import Place
from ..design.units import format_quantity
from ..field.lobes import Lobes
from ..field.surface import width_warnings
from ..layout.boards import Layout, lay_out
from ..models import Board
from ..report.board import board_file, board_notes
from ..report.dxf import IMPORT_NOTE, meander_dxf
from ..report.page import Chapter, Report, Table
from ..report.parts_list import part_count, parts_list, parts_table
from ..report.supplies import (
    cost_record,
    cost_words,
    hardware_figures,
    instrument_warnings,
    order_warnings,
    order_words,
    wiring_words,
)
from ..rf.cell.laminates import LAMINATES, laminate
from ..studies.planning.comparison import Alternative
from ..studies.planning.plan import Plan
from ..studies.planning.search import SCATTER
from ..studies.planning.trial import Trial
from ..version import LINE_MODEL
from .common.pieces import (
    MODEL_NAMES,
    angles,
    checks_record,
    checks_table,
    modes_table,
    surface_words,
)
from .common.plots import scan_plot
from .common.power import range_figure, range_record
from .common.verdict import degrees, opened, replaced_channels
from .line_plots import dispersion_plot, drawing_plot
from .plan_boards import boards_chapter, boards_files, gerber_files
from .plan_cell import cell_chapter, cell_files, cell_remarks, cell_warnings

_CLOSE_LOBE = 3.0  # dB down, under which a lobe takes over half as much power as the beam
_COPPER = 0.035  # mm on the patches' laminate
_QUICK = (
    "Each detector but the planned one is a quick design: one ladder and its parts by rule of "
    "thumb, for the same row and generator. A plan of its own, with that detector.kind, may do "
    "better. The planned board's gain and switching time are the worst of the scan. The others' "
    "are at the angle where the planned board has the least gain. The rest is for one row."
)


def present(result: Plan) -> Report:
    trial = result.trial
    rows = [(key, _value(key, value)) for key, value in result.chosen.items()]
    record: dict[str, Any] = {
        "angle_deg": result.angles,
        "gain_db": result.gain_db,
        "bound_db": result.bound_db,
        "chosen": result.chosen,
        "faults": result.faults,
        "relaxations": [asdict(relaxed) for relaxed in result.relaxations],
        "detectors": [_alternative(option) for option in result.alternatives],
    }
    chapters = []
    files: dict[str, Any] = {}
    board = result.board if result.passed else None
    warnings = [
        *([] if result.passed else _ways_out(result)),
        *cell_warnings(result),
        *result.notes,
    ]
    layout = lay_out(board) if board else Layout((), ())
    if result.unreached:
        warnings.append(
            f"No parts in the catalogue will do for this sample-and-hold: {result.unreached}. "
            "The plan gives the figures of a diode bridge and its buffers instead."
        )
    if trial:
        scan = _scan_table(result, trial)
        chapters = _chapters(result, trial, scan, layout)
        files["plan.csv"] = scan
        record["cost"] = cost_record(trial.board)
        warnings += [warning for found in trial.found for warning in found.warnings]
        warnings += [*_unetchable(result, trial), *replaced_channels(result.design)]
    if trial and result.passed:
        record["power_range"] = range_record([found.power_range for found in trial.found])
        warnings += [*width_warnings(result.design), *instrument_warnings(trial.board)]
        warnings += [*_unsold_laminates(trial.board), *order_warnings(trial.board)]
        warnings += [*_close_lobes(trial), *_outside_scan(result), *layout.warnings]
        warnings += trial.board.drive_warnings([found.drive for found in trial.found])
    if trial and board:
        origin = "\n".join([f"Planned for beams {_span(result)}.", *cell_remarks(result)])
        files |= {
            "board.toml": board_file(board, origin, ["goal.beams", *result.chosen]),
            "parts.csv": parts_list(board, layout),
            **boards_files(board, layout),
        }
        archives, failures = gerber_files(layout, files)
        files |= archives
        warnings += [*layout.assembly_warnings, *failures]
        if board.line.medium.trace:
            files["meander.dxf"] = meander_dxf(board.line)
        for modes, angle in zip(result.modes, trial.angles, strict=True):
            files[f"modes/angle_{angle:g}.csv"] = modes_table(modes, result.design)
        files |= cell_files(result, board)
    return Report(
        command="plan",
        title="Plan",
        design=board.design if board else result.design,
        verdict=opened(result.passed, _verdict(result)),
        figures=_overview(result, trial) if trial and result.passed else (),
        explanation=_explanation(result) if result.passed else (),
        summary=Table(("Chosen", "Value"), rows),
        chapters=chapters,
        warnings=[*(trial.board.warnings if trial else ()), *warnings],
        record={"plan": record, "checks": checks_record(result.checks), "line_model": LINE_MODEL},
        files=files,
        seed=result.seed,
        field_model=trial.found[0].board.field if trial else None,
        passed=result.passed,
    )


def _span(result: Plan) -> str:
    first = angles(result.needs.angles[:1])
    last = angles(result.needs.angles[-1:])
    return f"at {first}" if first == last else f"from {first} to {last}"


def _value(key: str, value: Any) -> str:
    if isinstance(value, tuple):
        return f"{value[0]:g} V to {value[1]:g} V"
    return format_quantity(value, unit_of(Design, key)) if isinstance(value, float) else str(value)


def _verdict(result: Plan) -> str:
    if not (result.passed and result.trial):
        return f"no board does this {_span(result)}: {'; '.join(result.faults[:1])}."
    model = MODEL_NAMES[result.trial.found[0].state.model]
    design = result.design
    whose = f"a {design.array.line_noun}'s" if design.is_surface else "the"
    gain = f"{result.gain_db.min():.1f} dB or more"
    verdict = f"{whose} gain is {gain} {_span(result)}, on the {model} model"
    surface = surface_words(design)
    return f"{verdict}, for {surface}." if surface else f"{verdict}."


def _ways_out(result: Plan) -> list[str]:
    """Warnings on a plan that fails."""
    warnings = [*(f"Also, {fault}." for fault in result.faults[1:3]), *filter(None, [result.rule])]
    if result.relaxations:
        ways = "; or ".join(relaxed.change for relaxed in result.relaxations)
        return [*warnings, f"Any one of these lets a board work: {ways}."]
    if result.trial or "built" in " ".join([*result.faults[:3], result.rule]):
        warnings.append(
            "No one limit mends that, even relaxed eightfold: relax several, or open more keys."
        )
    return warnings


def _overview(result: Plan, trial: Trial) -> list[tuple[str, str]]:
    """The figures of a plan that passes."""
    under = (result.bound_db - result.gain_db).max()
    rows = [("Under one wire per varactor", f"at most {under:.1f} dB")]
    if lobes := _lobes(trial):
        angle, worst = lobes[0]
        where = f"at {degrees(worst.unwanted_deg)} under the beam at {angles([angle])}"
        rows.append(("Worst unwanted lobe", f"{worst.down_db:.1f} dB down, {where}"))
    if result.design.goal.nulls or result.design.goal.bandwidth:
        rows.append(("Worst SLNR", f"{trial.worst_db:.1f} dB"))
    rows.append(range_figure([found.power_range for found in trial.found]))
    if result.relaxations:
        rows.append(("The limit that binds most", _binding(result)))
    return [*rows, *hardware_figures(trial.board), ("Next", "confirm board.toml with `verify`")]


def _binding(result: Plan) -> str:
    binding = [relaxed for relaxed in result.relaxations if relaxed.gain_db > 0]
    if not binding:
        return f"none buys {SCATTER:g} dB when relaxed twofold"
    buys = "; ".join(f"{relaxed.change}: {relaxed.gain_db:+.1f} dB" for relaxed in binding)
    return f"{binding[0].limit} ({buys})"


def _explanation(result: Plan) -> list[str]:
    words = [f"The {check}." for check in result.checks]
    if result.design.goal.nulls and result.relaxations:
        words.append("With nulls, what a relaxed limit buys scatters by several dB.")
    if others := [_in_words(option) for option in result.alternatives if not option.planned]:
        words.append(f"In quick designs on a ladder, {'; '.join(others)}.")
    return words


def _alternative(option: Alternative) -> dict[str, Any]:
    board = option.board
    return {
        "detector": option.kind,
        "planned": option.planned,
        "gain_db": option.gain_db,
        "switching_s": option.switching,
        "power_w": board.detector.power(board.line.fundamental) if board else np.nan,
        "parts": part_count(board) if board else None,
        "fault": option.fault,
    }


def _figures(option: Alternative) -> list[str]:
    """Its gain, switching time, power and number of parts."""
    if not option.board:
        return [""] * 4
    record = _alternative(option)
    time = format_quantity(option.switching, "s", 2) if np.isfinite(option.switching) else "unknown"
    power = format_quantity(record["power_w"], "W", 2)
    return [f"{option.gain_db:.1f} dB", time, power, str(record["parts"])]


def _in_words(option: Alternative) -> str:
    if option.fault:
        return f"the {option.kind} detector does not work"
    return "the {} detector gives {} (switching time {}, {}, {} parts)".format(
        option.kind, *_figures(option)
    )


_PASSES = {True: "yes", False: "no", None: "not tried"}


def _rise(gain_db: float) -> str:
    if np.isnan(gain_db):
        return "unknown"
    return f"{gain_db:+.1f}" if gain_db else "none"


def _relaxations_chapter(result: Plan) -> list[Chapter]:
    method = (
        f"Each is a board planned anew and designed quickly for {angles(result.needs.hardest)}, as "
        f"this one was to compare it. Such designs scatter by up to {SCATTER:g} dB, so a smaller "
        "gain counts as none. A board that promises none on the quick model is not tried further."
    )
    rows = [
        (
            relaxed.limit,
            relaxed.change,
            _rise(relaxed.gain_db),
            _PASSES[relaxed.works],
        )
        for relaxed in result.relaxations
    ]
    table = Table(("Limit", "Change", "Rise of the worst gain (dB)", "Passes"), rows)
    return [Chapter("What relaxing a limit would buy", [method, table])] if rows else []


def _alternatives_chapter(result: Plan) -> list[Chapter]:
    columns = ("Detector", "Design", "Gain", "Switching time", "Supply power", "Parts", "Fault")
    rows = [
        (
            option.kind,
            "planned" if option.planned else "quick",
            *_figures(option),
            option.fault or "none",
        )
        for option in result.alternatives
    ]
    return [Chapter("The three detectors", [_QUICK, Table(columns, rows)])] if rows else []


def _lobes(trial: Trial) -> list[tuple[float, Lobes]]:
    """Of each angle that has an unwanted lobe, the worst first."""
    pairs = zip(trial.angles, (found.lobes for found in trial.found), strict=True)
    found = [(angle, lobes) for angle, lobes in pairs if lobes and np.isfinite(lobes.down_db)]
    return sorted(found, key=lambda pair: pair[1].down_db)


def _close_lobes(trial: Trial) -> list[str]:
    close = sorted(angle for angle, lobes in _lobes(trial) if lobes.down_db < _CLOSE_LOBE)
    if not close:
        return []
    return [
        f"At {angles(close)}, an unwanted lobe is less than {_CLOSE_LOBE:g} dB under the beam, so "
        "much of the power goes elsewhere. plan.csv gives each angle's."
    ]


def _outside_scan(result: Plan) -> list[str]:
    goal = result.design.goal
    first = result.needs.angles[0]
    last = result.needs.angles[-1]
    outside = [beam for beam in goal.beams if not first <= Place.of(beam).azimuth <= last]
    if not (outside and result.design.sets("goal.beams")):
        return []
    return [f"board.toml keeps the design's goal of {angles(outside)}, which is outside the scan."]


def _scan_table(result: Plan, trial: Trial) -> Table:
    return Table.of(
        angle_deg=result.angles,
        gain_db=result.gain_db,
        bound_db=result.bound_db,
        slnr_db=[found.slnr_db for found in trial.found],
        lobe_down_db=[found.lobes.down_db if found.lobes else np.nan for found in trial.found],
        peak_v=[found.drive.peak for found in trial.found],
        ripple_v=trial.ripple,
        switching_s=trial.switching,
    )


def _chapters(result: Plan, trial: Trial, scan: Table, layout: Layout) -> list[Chapter]:
    board = trial.board
    columns = ["Angle (°)", "Gain (dB)", "One wire per varactor (dB)", "SLNR (dB)"]
    columns += ["Next lobe down (dB)", "Generator (V)", "Ripple (mV)", "Switching (µs)"]
    rows = [
        (
            f"{angle:g}",
            *(f"{value:.2f}" for value in levels),
            f"{ripple * 1e3:.0f}",
            f"{time * 1e6:.3g}",
        )
        for angle, *levels, ripple, time in np.array(scan.rows, float)
    ]
    return [
        Chapter(
            "Over the scan",
            [
                scan_plot("plan", result.angles, result.gain_db, result.bound_db),
                Table(columns, rows),
                *([checks_table(result.checks)] if result.checks else []),
            ],
        ),
        *_relaxations_chapter(result),
        *_alternatives_chapter(result),
        _line_chapter(board),
        cell_chapter(result, board),
        *boards_chapter(board, layout),
        Chapter(
            "Parts",
            [
                cost_words(board),
                *wiring_words(board),
                *order_words(board),
                parts_table(board, layout),
            ],
        ),
    ]


def _line_chapter(board: Board) -> Chapter:
    facts = board_notes(board)[0]
    if not board.line.medium.trace:
        return Chapter("The line", [facts, dispersion_plot(board.line)])
    meander = board.line.meander
    gaps = f", {meander.gap * 1e3:.2f} mm apart" if meander.legs else ""
    shape = f"{facts} Its legs are {meander.width * 1e3:.2f} mm wide{gaps}."
    return Chapter("The line", [shape, drawing_plot(board.line), f"meander.dxf: {IMPORT_NOTE}"])


def _unsold_laminates(board: Board) -> list[str]:
    warnings = unsold("line.height", board.line.medium.stack) if board.line.medium.trace else []
    patches = laminate(board.design.cell)
    if board.design.cell.height and patches not in LAMINATES:
        stack = Stack(1e3 * patches.height, patches.permittivity, patches.loss_tangent, _COPPER)
        warnings += unsold("cell.height", stack)
    return warnings


def _unetchable(result: Plan, trial: Trial) -> list[str]:
    if not trial.board.line.medium.trace:
        return []
    meander = trial.board.line.meander
    limits = result.design.plan
    sizes = (("width", meander.width, limits.min_width), ("gap", meander.gap, limits.min_gap))
    return [
        f"The design's own keys give a {name} of {size * 1e3:.3g} mm, under plan.min_{name}."
        for name, size, least in sizes
        if size < least * (1 - 1e-6)
    ]
