"""One drive on one model: `wavris simulate` and `wavris optimize`."""

from typing import Any

from ..models import BiasState
from ..models.prediction import Prediction
from ..report.board import board_file
from ..report.page import Chapter, Report, Table
from ..studies.verification.optimize import Optimization
from ..studies.verification.simulate import Simulation
from .common.link import band_record, link_chapters
from .common.pieces import (
    MODEL_NAMES,
    bias_table,
    checks_record,
    checks_table,
    drive_files,
    figures_table,
    goal_words,
    headline,
    models_record,
    modes_record,
)
from .common.plots import bias_plot, drive_plot, pattern_plots, settling_plot, waves_plot
from .common.verdict import grating_warnings, lobe_fault, pattern_words

_SAMPLES_PER_CYCLE = 16  # of the highest mode, in waveforms.csv


def present(result: Simulation) -> Report:
    state, design, model = result.state, result.board.design, MODEL_NAMES[result.state.model]
    (figure, value), drives = headline(result), [one.drive for one in result.inputs]
    warnings = [
        *result.board.cell.warnings,
        *result.notes,
        *result.warnings,
        *grating_warnings(result),
    ]
    if fault := lobe_fault(result, drives):
        warnings.append(f"A{fault[1:]}.")
    warnings += [f"Outside a limit: {check}." for check in state.checks if not check.passed]
    record: dict[str, Any] = {
        "models": models_record({state.model: result}),
        "checks": checks_record(state.checks),
        "modes": result.modes and modes_record(result.modes),
        "bound_db": result.bound_db,
        "aperture_db": result.aperture_db,
        "band": band_record(result),
    }
    files: dict[str, Any] = {"bias.csv": bias_table(result)}
    verdict, seed = f"The {figure} on {model} is {value:.2f} dB, for {goal_words(design)}.", None

    if isinstance(result, Optimization):
        verdict = (
            f"{result.method} reaches {value:.2f} dB of {figure} on the {model} model, for "
            f"{goal_words(design)}, in {result.seconds:.3g} s."
        )
        seed = result.seed
        warnings += result.solution.warnings
        record |= {"method": result.method, "converged": result.passed, "seconds": result.seconds}
        files |= drive_files(result.modes, result.drive)
        files["board.toml"] = board_file(result.board)
    elif state.waves:
        files["board.cir"] = Prediction(result.board, result.drive, state).netlist
        files["waveforms.csv"] = _waves_table(state, len(result.drive.tones))
    verdict += f" {pattern_words(result)}"
    if not result.passed:
        verdict += " It did not converge, so do not rely on it."
    elif state.history is not None:
        verdict += f" Every tap had settled after {len(state.history)} periods."

    chapters = [
        Chapter("Pattern", pattern_plots("pattern", {model: result})),
        *link_chapters(result),
        Chapter("Bias and phase", [bias_plot("row", {model: result})]),
    ]
    if drives:
        chapters.append(Chapter("Drive", [drive_plot(drives, design.drive.peak)]))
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
        summary=figures_table(result, drives),
        chapters=[*chapters, Chapter("Limits", [checks_table(state.checks)])],
        warnings=warnings,
        board=result.board if drives else None,
        drives=drives,
        record=record,
        field_model=result.board.field,
        files=files,
        seed=seed,
        passed=result.passed,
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
