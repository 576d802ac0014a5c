"""The report of `wavris verify`."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..design.units import format_quantity
from ..field.surface import sharing_warnings
from ..models import Spice
from ..report.board import board_file
from ..report.page import Chapter, Plot, Report, Table
from ..report.parts_list import parts_list, parts_table
from ..report.supplies import cost_record, cost_words, hardware_figures, order_words, wiring_words
from ..studies.common.diagnosis import mirrored
from ..studies.common.evaluation import Evaluation
from ..studies.verification.candidate import Candidate
from ..studies.verification.verify import Verification
from .cell_plots import reflection_plot
from .common.handoff import surface_files
from .common.link import band_record, bandwidth_figure, link_chapters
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
    modes_table,
)
from .common.plots import bias_plot, drive_plot, pattern_plots, settling_plot, waves_plot
from .common.power import carrier_figures, confirmation_record, range_figure, range_record
from .common.verdict import (
    beam_figures,
    bound_figure,
    bound_words,
    coupling_warnings,
    fault_warnings,
    grating_warnings,
    headline_words,
    sentence,
    slnr_words,
)
from .varactor import varactor_plot

_PAPER = "paper's design"
_FINAL = "circuit-aware design"
_REFERENCE = "gradient's design"


def present(result: Verification) -> Report:
    board = result.board
    final = result.final
    verified = result.verified
    every = {_PAPER: result.baseline, _REFERENCE: result.reference, _final_label(result): final}
    candidates = {label: candidate for label, candidate in every.items() if candidate}
    drives = [given.drive for given in final.designed.inputs]
    cell = board.cell
    parts: list[Plot] = [varactor_plot(cell.varactor)] if cell.varactor else []
    generator = (
        f"The generator plays {board.design.drive.modes} tones on a fundamental of "
        f"{format_quantity(board.line.fundamental, 'Hz')}, behind {board.line.source:.1f} Ω. At "
        f"start-up they rise over {board.design.drive.ramp} periods. They are listed in drive.csv."
    )
    chapters = [
        Chapter("Gain on each model", [_models_note(candidates), _details(candidates)]),
        Chapter("Patterns", _patterns(result)),
        *link_chapters(verified),
        Chapter("Bias and phase", _biases(candidates)),
        Chapter("Where the loss comes from", _losses(candidates)),
        Chapter("Waveforms and settling", _transients(candidates)),
        Chapter("Varactor and cell", [*parts, reflection_plot(cell)]),
        Chapter(
            "The drive", [generator, _rows(result), drive_plot(drives, board.design.drive.peak)]
        ),
        Chapter(
            "Parts and supplies",
            [cost_words(board), *wiring_words(board), *order_words(board), parts_table(board)],
        ),
        Chapter(f"Checks of the {_final_label(result)}", [checks_table(final.checks)]),
    ]
    netlist = f"{board.design.array.line_noun}_{{}}.cir" if board.design.is_surface else "board.cir"
    files: dict[str, Any] = {
        **drive_files(final.modes, final.designed.drive, board.design),
        "bias.csv": bias_table(verified),
        "board.toml": board_file(board),
        "parts.csv": parts_list(board),
        **{netlist.format(row): final.predictions[row].netlist for row in final.judged},
        **surface_files([board], verified.bias.reshape(1, *board.design.array.shape)),
    }
    record = {
        **_record(final),
        "bound_db": result.bound_db,
        "aperture_db": verified.aperture_db,
        "cold": result.cold,
        "power_range": range_record([verified.power_range]),
        "band": band_record(verified),
        "spice_rows": result.seen,
        "cost": cost_record(board),
    }
    if confirmed := final.confirmation:
        files["hardest_cell.cir"] = confirmed.deck
        record["hardest_cell"] = confirmation_record(confirmed)
    warnings = [*fault_warnings(final.judgement, verified, drives), *final.warnings]
    warnings += [*grating_warnings(verified), *coupling_warnings(verified)]
    if baseline := result.baseline:
        note = "The paper's method ignores these limits, so they do not decide the verdict."
        chapters.append(Chapter(f"Checks of the {_PAPER}", [note, checks_table(baseline.checks)]))
        files["baseline_modes.csv"] = modes_table(baseline.modes)
        record["baseline"] = _record(baseline)
        # These hold whatever the drive, so the final design has them too.
        shared = [*board.field.warnings(), *sharing_warnings(board.design)]
        warnings += [f"Paper's design: {line}" for line in baseline.warnings if line not in shared]
    if reference := result.reference:
        chapters.append(Chapter(f"Checks of the {_REFERENCE}", [checks_table(reference.checks)]))
        files["reference_modes.csv"] = modes_table(reference.modes)
        record["reference"] = _record(reference)
    return Report(
        command="verify",
        title="Verification",
        design=board.design,
        verdict=_verdict(result),
        summary=_summary(candidates),
        chapters=chapters,
        warnings=warnings,
        board=board,
        field_model=board.field,
        drives=drives,
        record=record,
        files=files,
        seed=result.seed,
        passed=result.passed,
        figures=_figures(result),
        explanation=_explanation(result),
        skipped=final.judgement.skipped,
    )


def _verdict(result: Verification) -> str:
    figure = headline_words(result.verified, 1, "in ngspice")
    verdict = sentence(result.final.judgement, figure, result.verified)
    if not mirrored(result.board):
        return verdict
    return (
        f"{verdict[:-1]}; peak to peak is the same at mirrored taps, which leaves an image lobe "
        "that a longer far end cures."
    )


def _final_label(result: Verification) -> str:
    return f"design by {result.final.method}" if result.reference else _FINAL


def _final(candidates: Mapping[str, Candidate]) -> tuple[str, Candidate]:
    """The design that the verdict is about, with its label."""
    return list(candidates.items())[-1]


def _summary(candidates: Mapping[str, Candidate]) -> Table:
    """Each design on each bias model; beside it, where that differs, by the array factor."""
    _, final = _final(candidates)
    figure = headline(final.verified)[0]
    beside = final.verified.array_factor is not final.verified

    def cells(evaluation: Evaluation | None) -> list[str]:
        shown = [evaluation]
        if beside:
            shown.append(evaluation.array_factor if evaluation else None)
        return [f"{headline(each)[1]:.2f}" if each else "none" for each in shown]

    headings = ["Model"]
    for label in candidates:
        headings.append(f"{label[0].upper()}{label[1:]}, {figure} (dB)")
        if beside:
            headings.append("Array factor (dB)")
    rows = []
    for name in final.models:
        row = [MODEL_NAMES[name]]
        for candidate in candidates.values():
            row += cells(candidate.models.get(name))
        rows.append(tuple(row))
    return Table(tuple(headings), rows)


def _figures(result: Verification) -> list[tuple[str, str]]:
    verified = result.verified
    rows = []
    name, value = headline(verified)
    if not result.passed:
        rows.append((f"{name[0].upper()}{name[1:]} in ngspice", f"{value:.1f} dB"))
    rows.append(bound_figure(verified))
    if result.reference:
        rows.append(("By the gradient method", f"{headline(result.reference.verified)[1]:.1f} dB"))
    if result.baseline:
        rows.append(_against(result.baseline))
    rows += [*beam_figures(verified), bandwidth_figure(verified)]
    rows += [range_figure([verified.power_range]), *carrier_figures(verified)]
    if verified.state.model != Spice.name:
        others = f"the {result.final.designed_on} model the others"
        rows.append(("Rows that ngspice played", f"{', '.join(map(str, result.seen))}; {others}"))
    return [*rows, *hardware_figures(result.board)]


def _explanation(result: Verification) -> list[str]:
    verified = result.verified
    baseline = result.baseline
    words = [f"The board has the {result.board.detector.title}.", slnr_words(verified)]
    words.append("The design passes every check." if result.passed else "")
    if confirmed := result.final.confirmation:
        words.append(f"For the hardest-driven cell, {confirmed}.")
    if result.reference:
        words.append(_beside(result.reference, result.final))
    if baseline and baseline.method == "gradient":
        words.append(
            "The paper has no method for a detector that blocks W0, so a search on its ideal model "
            "stands for the paper's design."
        )
    if result.passed and baseline and baseline.judged and baseline.verified.state.converged:
        change = headline(verified)[1] - headline(baseline.verified)[1]
        outcome = "won back" if change >= 0 else "lost"
        words.append(f"Designing for the real circuit has {outcome} {abs(change):.1f} dB.")
    return [*words, bound_words(verified)]


def _against(baseline: Candidate) -> tuple[str, str]:
    """What the paper's design promises and delivers."""
    name = "The paper's design"
    if not np.abs(baseline.modes.weights).max() > 0:
        return name, "none: its method finds no drive for this goal"
    words = f"promises {headline(baseline.models['ideal'].weak.array_factor)[1]:.1f} dB"
    if baseline.judged:
        words += f", and delivers {headline(baseline.verified)[1]:.1f} dB in ngspice"
        if not baseline.verified.state.converged:
            words += ", which had not settled"
        broken = baseline.judgement.broken_limits
        if broken:
            words += f"; it breaks a limit ({'; '.join(broken)})"
    return name, words


def _beside(reference: Candidate, final: Candidate) -> str:
    """How the method that was asked for compares with gradient."""
    theirs, ours = (headline(each.verified)[1] for each in (final, reference))
    words = (
        f"This drive is by the {final.method} method. The gradient method's delivers {ours:.1f} dB "
        f"in ngspice, which is {abs(ours - theirs):.2f} dB {'more' if ours >= theirs else 'less'}"
    )
    passes = reference.judgement.passed
    return f"{words}." if passes else f"{words}, and fails a check."


def _record(candidate: Candidate) -> dict[str, Any]:
    return {
        "method": candidate.method,
        "designed_on": candidate.designed_on,
        "converged": candidate.designed.solution.converged,
        "seconds": candidate.designed.seconds,
        "modes": modes_record(candidate.modes, candidate.designed.board.design),
        "models": models_record(candidate.models),
        "losses_db": candidate.losses,
        "checks": checks_record(candidate.checks),
    }


def _models_note(candidates: Mapping[str, Candidate]) -> str:
    final_label, final = _final(candidates)
    words = [
        f"The {name} was found by the {candidate.method} method on the "
        f"{candidate.designed_on} model."
        for name, candidate in candidates.items()
    ]
    rows = np.atleast_2d(final.designed.bias - final.verified.bias)[final.sharing(*final.judged)]
    return (
        f"{' '.join(words)} Each design is then played on every bias model. For the "
        f"{final_label}, {final.designed_on} is within {(rows**2).mean() ** 0.5 * 1e3:.1f} mV rms "
        f"of ngspice's biases, and within {abs(rows).max() * 1e3:.1f} mV on the worst tap."
    )


def _details(candidates: Mapping[str, Candidate]) -> Table:
    nulls = ("Nulls (dB)", "SLNR (dB)") if len(_final(candidates)[1].verified.null_db) else ()
    rows = [
        (
            label,
            MODEL_NAMES[name],
            levels(evaluation.gain_db),
            *((levels(evaluation.null_db), levels(evaluation.slnr_db)) if nulls else ()),
            f"{evaluation.bias.min():.2f} to {evaluation.bias.max():.2f}",
            format_quantity(evaluation.state.seconds, "s", 3),
        )
        for label, candidate in candidates.items()
        for name, evaluation in candidate.models.items()
    ]
    return Table(("Design", "Model", "Gain (dB)", *nulls, "Bias (V)", "Time to solve"), rows)


def _rows(result: Verification) -> Table:
    designed = result.designed
    verified = np.atleast_2d(result.verified.bias)
    miss = np.abs(verified - designed.bias).max(axis=1)
    rows = [
        (
            row,
            f"{given.drive.w0:.2f}",
            f"{given.drive.peak:.2f}",
            f"{bias.min():.2f} to {bias.max():.2f}",
            f"{miss[row] * 1e3:.1f}" if row in result.seen else "not played",
        )
        for row, (given, bias) in enumerate(zip(designed.inputs, verified, strict=True))
    ]
    against = f"ngspice against {designed.state.model} (mV)"
    noun = result.board.design.array.line_noun.capitalize()
    return Table((noun, "DC level (V)", "AC peak (V)", "Bias (V)", against), rows)


def _patterns(result: Verification) -> list[Plot]:
    shown = {f"{_final_label(result)}, ngspice": result.verified}
    if result.reference:
        shown[f"{_REFERENCE}, ngspice"] = result.reference.verified
    if baseline := result.baseline:
        shown[f"{_PAPER}, as promised"] = baseline.models["ideal"].weak.array_factor
        if baseline.judged:
            shown[f"{_PAPER}, ngspice"] = baseline.verified
    return pattern_plots("patterns", shown)


def _biases(candidates: Mapping[str, Candidate]) -> list[str | Plot]:
    items: list[str | Plot] = []
    for label, candidate in candidates.items():
        shown = {"ngspice": candidate.verified} if candidate.judged else {}
        shown[candidate.designed_on] = candidate.designed
        name = {_PAPER: "row_baseline", _REFERENCE: "row_reference"}.get(label, "row_final")
        items += [f"These are the biases and phases of the {label}.", bias_plot(name, shown)]
    return items


def _losses(candidates: Mapping[str, Candidate]) -> list[str | Table]:
    each = [candidate.losses for candidate in candidates.values()]
    rows = [("ideal model", *(cell for losses in each for cell in (levels(losses["ideal"]), "")))]
    for before, name in itertools.pairwise(each[0]):
        cells = ((levels(losses[name]), f"{losses[name] - losses[before]:+.2f}") for losses in each)
        rows.append((f"+ {name}", *itertools.chain(*cells)))
    note = (
        "The table starts from the paper's ideal model, and each row adds one real effect to the "
        "row above. The generator always makes up for each mode's overall level and phase. The row "
        "of nonlinear loading is ngspice's, and its gain is still an array factor. The figures are "
        "the SLNR, which without a null is the weakest beam's gain. The circuit-aware design "
        "expects these effects, so some of them may raise its figure."
    )
    columns = ((f"{label.capitalize()} (dB)", "Change (dB)") for label in candidates)
    return [note, Table(("Effect", *itertools.chain(*columns)), rows)]


def _transients(candidates: Mapping[str, Candidate]) -> list[str | Plot]:
    final_label, final = _final(candidates)
    noun = final.designed.board.design.array.line_noun
    histories = {
        f"{label}, {noun} {row}" if len(candidate.judged) > 1 else label: state.history
        for label, candidate in reversed(list(candidates.items()))
        for row, state in list(candidate.judged.items())[:6]
        if state.history is not None
    }
    start = "cold" if final.cold else "near the steady model's prediction, where there was one"
    note = (
        f"The plots show ngspice's last period of the {final_label}, and how each run settled. "
        f"The runs started {start}. Each went on until its own drift proved that every tap had "
        "settled. The netlists in this folder start cold. On a surface, ngspice plays the rows "
        "that are nearest to their limits, and simulation.spice_rows says how many."
    )
    tolerance = final.designed.board.design.simulation.settling
    return [
        note,
        waves_plot(next(iter(final.judged.values()))),
        settling_plot(histories, tolerance),
    ]
