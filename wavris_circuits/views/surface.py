"""Several rows: `wavris verify`, `optimize` and `simulate` of a surface."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..design.units import format_quantity
from ..report.board import board_file
from ..report.page import Chapter, Report, Table
from ..studies.common.diagnosis import LOBE_CHECK
from ..studies.common.evaluation import Evaluation
from ..studies.verification.surface import Surface
from ..studies.verification.verify_surface import SurfaceVerification
from .common.handoff import verified_files
from .common.link import band_record, bandwidth_words, link_chapters, receivers_plot
from .common.pieces import (
    MODEL_NAMES,
    bias_table,
    checks_record,
    checks_table,
    drive_files,
    goal_words,
    headline,
    levels,
    models_record,
    modes_record,
)
from .common.verdict import grating_warnings, lobe_fault, pattern_words
from .surface_plots import cuts_plot, maps_plot, sphere_plot


def present(result: Surface | SurfaceVerification) -> Report:
    if isinstance(result, SurfaceVerification):
        return _verification(result)
    report, state = _shared(result, result), result.state
    model = MODEL_NAMES.get(state.model, "the measured biases")
    passed = state.converged and (not result.solution or result.solution.converged)
    took = f", designed in {result.seconds:.3g} s" if result.solution else ""
    verdict = f"{_claim(result)} on {model}{took}. {pattern_words(result)}"
    warnings = [f"Outside a limit: {check}." for check in state.checks if not check.passed]
    if fault := lobe_fault(result, None):
        warnings.append(f"A{fault[1:]}.")
    return replace(
        report,
        verdict=verdict + ("" if passed else " It did not converge, so do not rely on it."),
        chapters=[
            *report.chapters,
            Chapter("Limits, on the worst row", [checks_table(state.checks)]),
        ],
        warnings=[*report.warnings, *warnings],
        record={**report.record, "checks": checks_record(state.checks)},
        passed=passed,
    )


def _claim(evaluation: Evaluation) -> str:
    design, (figure, value) = evaluation.board.design, headline(evaluation)
    return (
        f"For {goal_words(design)}, {design.array.rows} rows of {design.array.elements} give "
        f"{value:.2f} dB of {figure}"
    )


def _shared(surface: Surface, shown: Evaluation) -> Report:
    """What does not depend on the command. `shown` is the best that is known of the biases."""
    board, solution = surface.board, surface.solution
    rows = [("Gain (dB)", levels(shown.gain_db)), ("Bound (dB)", levels(shown.bound_db))]
    if len(shown.null_db):
        rows += [("Nulls (dB)", levels(shown.null_db)), ("SLNR (dB)", levels(shown.slnr_db))]
    for name, values in (
        ("Cross-section (dBsm)", shown.cross_section_dbsm),
        ("Path loss (dB)", shown.path_loss_db),
    ):
        rows += [(name, levels(values))] if np.isfinite(values).any() else []
    rows.append(("Bias (V)", f"{shown.bias.min():.2f} to {shown.bias.max():.2f}"))
    files: dict[str, Any] = {"bias.csv": bias_table(shown)}
    if surface.drive:
        rows += [
            ("Generator AC peak (V)", f"{max(drive.peak for drive in surface.drive):.2f}"),
            ("Different drives", str(len({id(state) for state in surface.rows}))),
        ]
    if solution:
        files |= {**drive_files(surface.modes, surface.drive), "board.toml": board_file(board)}
    if board.design.goal.beam_channels:
        patterns = [receivers_plot("pattern", {"the surface": shown})]
    else:
        patterns = [sphere_plot(shown), cuts_plot(shown)]
    record: dict[str, Any] = {
        "models": models_record({one.state.model: one for one in (surface, shown)}),
        "modes": surface.modes and modes_record(surface.modes),
        "bound_db": shown.bound_db,
        "band": band_record(shown),
    }
    if solution:
        record |= {
            "method": "gradient",
            "converged": solution.converged,
            "seconds": surface.seconds,
        }
    return Report(
        command="optimize" if solution else "simulate",
        title="Optimization" if solution else "Simulation",
        design=board.design,
        verdict="",
        summary=Table(("Figure", "The surface"), rows),
        chapters=[
            Chapter("Pattern", patterns),
            Chapter("Bias and phase over the surface", [maps_plot(shown)]),
            *link_chapters(shown),
        ],
        warnings=[
            *surface.notes,
            *(solution.warnings if solution else ()),
            *shown.warnings,
            *grating_warnings(shown),
        ],
        board=board if surface.drive else None,
        record=record,
        files=files,
        seed=surface.seed,
    )


def _verification(result: SurfaceVerification) -> Report:
    designed, verified = result.designed, result.verified
    report, model = _shared(designed, verified), MODEL_NAMES[designed.state.model]
    miss = np.abs(verified.bias - designed.bias).max(axis=1)
    seen = ", ".join(map(str, result.seen))
    others = "" if len(result.seen) == len(miss) else f", and {model} the others"
    verdict = (
        f"{_claim(verified)} with the {result.board.detector.title}. ngspice saw "
        f"row{'s' * (len(result.seen) > 1)} {seen}{others}; it differs from {model} by at most "
        f"{format_quantity(miss.max(), 'V', 2)}. {pattern_words(verified)} "
        f"{bandwidth_words(verified)} "
    )
    faults = [str(c) for c in result.checks if not c.passed and c.name != LOBE_CHECK]
    faults += filter(None, [lobe_fault(verified, None)])
    failed = f"It FAILS: {'; '.join(faults) or 'a row did not converge'}."
    table = [
        (
            row,
            f"{drive.peak:.2f}",
            f"{bias.min():.2f} to {bias.max():.2f}",
            f"{miss[row] * 1e3:.1f}" if row in result.seen else "not played",
        )
        for row, (drive, bias) in enumerate(zip(designed.drive, verified.bias, strict=True))
    ]
    note = (
        "ngspice played the rows that come nearest to their limits, as many as "
        "simulation.spice_rows says, and so also saw any row that shares their drive."
    )
    columns = ("Row", "Generator AC peak (V)", "Bias (V)", f"ngspice against {model} (mV)")
    return replace(
        report,
        command="verify",
        title="Verification",
        verdict=verdict + ("It passes every check." if result.passed else failed),
        chapters=[
            *report.chapters,
            Chapter("The rows", [note, Table(columns, table)]),
            Chapter("Checks, on the worst row", [checks_table(result.checks)]),
        ],
        record={
            **report.record,
            "checks": checks_record(result.checks),
            "spice_rows": result.seen,
            "cold": result.cold,
        },
        files={
            **report.files,
            **verified_files(verified),
            **{f"row_{row}.cir": one.netlist for row, one in result.predictions.items()},
        },
        passed=result.passed,
    )
