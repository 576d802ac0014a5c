"""One drive on one model: `wavris simulate` and `wavris optimize`."""

from typing import Any

from ..design.units import format_quantity
from ..models import BiasState
from ..models.prediction import Prediction
from ..report.board import board_file
from ..report.page import Chapter, Report, Table
from ..studies.verification.optimize import Optimization
from ..studies.verification.simulate import Simulation
from .common.link import link_chapters
from .common.pieces import (
    MODEL_NAMES,
    bias_table,
    checks_record,
    checks_table,
    drive_files,
    headline,
    levels,
    models_record,
    modes_record,
)
from .common.plots import drive_plot, pattern_plot, row_plot, settling_plot, waves_plot
from .common.verdict import grating_warnings, lobe_fault, pattern_words

_SAMPLES_PER_CYCLE = 16  # of the highest mode, in waveforms.csv


def present(result: Simulation) -> Report:
    state, design, model = (
        result.state,
        result.board.design,
        MODEL_NAMES.get(result.state.model, "the measured biases"),
    )
    figure, value = headline(result)
    warnings = [
        *result.board.cell.warnings,
        *result.notes,
        *result.warnings,
        *grating_warnings(result),
    ]
    if fault := lobe_fault(result, result.drive):
        warnings.append(f"A{fault[1:]}.")
    warnings += [f"Outside a limit: {check}." for check in state.checks if not check.passed]
    record: dict[str, Any] = {
        "models": models_record({state.model: result}),
        "checks": checks_record(state.checks),
        "modes": result.modes and modes_record(result.modes),
        "bound_db": result.bound_db,
    }
    files: dict[str, Any] = {"bias.csv": bias_table(result)}
    verdict, passed, seed = f"The {figure} on {model} is {value:.2f} dB.", state.converged, None

    if isinstance(result, Optimization):
        verdict = (
            f"{result.method} reaches {value:.2f} dB of {figure} on the {model} model, in "
            f"{result.seconds:.2g} s."
        )
        passed, seed = passed and result.solution.converged, result.seed
        warnings += result.solution.warnings
        record |= {"method": result.method, "converged": passed, "seconds": result.seconds}
        files |= drive_files(result.modes, result.drive)
        files["board.toml"] = board_file(result.board)
    elif state.waves and result.drive:
        files["board.cir"] = Prediction(result.board, result.drive, state).netlist
        files["waveforms.csv"] = _waves_table(state, len(result.drive.tones))
    verdict += f" {pattern_words(result)}"
    if not passed:
        verdict += " It did not converge, so do not rely on it."
    elif state.history is not None:
        verdict += f" Every tap had settled after {len(state.history)} periods."

    nulls = [("Nulls (dB)", levels(result.null_db)), ("SLNR (dB)", levels(result.slnr_db))]
    rows = [
        ("Gain (dB)", levels(result.gain_db)),
        *(nulls if len(result.null_db) else []),
        ("Bias (V)", f"{state.bias.min():.2f} to {state.bias.max():.2f}"),
        *([] if state.ripple is None else [("Ripple (mV)", f"{state.ripple.max() * 1e3:.1f}")]),
    ]
    chapters = [
        Chapter("Pattern", [pattern_plot("pattern", {model: result})]),
        *link_chapters(result),
        Chapter("Along the row", [row_plot("row", {model: result})]),
    ]
    if result.drive:
        rows += [
            ("Generator AC peak (V)", f"{result.drive.peak:.2f}"),
            ("Top tone", format_quantity(result.drive.top, "Hz")),
            ("This evaluation (s)", f"{state.seconds:.2g}"),
        ]
        chapters.append(Chapter("Drive", [drive_plot(result.drive, design.drive.peak)]))
    if state.waves:
        settling = (
            []
            if state.history is None
            else [settling_plot({model: state.history}, design.simulation.settling)]
        )
        chapters.append(Chapter("Waveforms", [waves_plot(state), *settling]))
    return Report(
        command="simulate" if seed is None else "optimize",
        title="Simulation" if seed is None else "Optimization",
        design=design,
        verdict=verdict,
        summary=Table(("Figure", MODEL_NAMES.get(state.model, state.model)), rows),
        chapters=[*chapters, Chapter("Limits", [checks_table(state.checks)])],
        warnings=warnings,
        board=result.board if result.drive else None,
        record=record,
        files=files,
        seed=seed,
        passed=passed,
    )


def _waves_table(state: BiasState, modes: int) -> Table:
    assert state.waves is not None
    waves = state.waves
    kept = slice(None, None, max(1, len(waves.time) // (_SAMPLES_PER_CYCLE * max(modes, 16))))
    return Table.of(
        time_s=waves.time[kept],
        **{f"bias{tap}_v": row[kept].round(6) for tap, row in enumerate(waves.bias)},
        **{f"line{tap}_v": row[kept].round(6) for tap, row in enumerate(waves.line)},
    )
