"""The report of `wavris verify`."""

import itertools
from typing import Any

from ..design.units import format_quantity
from ..report.board import board_file
from ..report.page import Chapter, Plot, Report, Table
from ..studies.common.diagnosis import LOBE_CHECK
from ..studies.verification.verify import Candidate, Verification
from .cell import reflection_plot
from .common.handoff import verified_files
from .common.link import band_record, bandwidth_words, link_chapters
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
    modes_table,
)
from .common.plots import drive_plot, pattern_plot, row_plot, settling_plot, waves_plot
from .common.verdict import grating_warnings, lobe_fault, pattern_words
from .varactor import varactor_plot

_PAPER, _FINAL = "paper's design", "circuit-aware design"


def present(result: Verification) -> Report:
    board, baseline, final = result.board, result.baseline, result.final
    drive, cell = board.drive(final.modes), board.cell
    parts: list[Plot] = [varactor_plot(cell.varactor)] if cell.varactor else []
    generator = (
        f"{board.design.drive.modes} tones on a fundamental of "
        f"{format_quantity(drive.fundamental, 'Hz')}, behind {board.line.source:.1f} Ω, on a DC "
        f"level of {drive.w0:.2f} V. They rise over {board.design.drive.ramp} periods. The tones "
        "are in drive.csv."
    )
    chapters = [
        Chapter("Gain on each model", [_models_note(result), _details(result)]),
        Chapter("Patterns", _patterns(result)),
        *link_chapters(final.verified),
        Chapter("Bias and phase along the row", _rows(result)),
        Chapter("Where the loss comes from", _losses(result)),
        Chapter("Waveforms and settling", _transients(result)),
        Chapter("Varactor and cell", [*parts, reflection_plot(cell)]),
        Chapter("The drive", [generator, drive_plot(drive, board.design.drive.peak)]),
        Chapter("Checks of the circuit-aware design", [checks_table(final.checks)]),
        Chapter(
            "Checks of the paper's design",
            [
                "It knows no circuit limits, so these do not decide the verdict.",
                checks_table(baseline.checks),
            ],
        ),
    ]
    figure = headline(final.verified)[0]
    summary = [
        (
            label,
            *(
                f"{headline(c.models[name])[1]:.2f}" if name in c.models else "none"
                for c in (baseline, final)
            ),
        )
        for name, label in MODEL_NAMES.items()
        if name in final.models
    ]
    return Report(
        command="verify",
        title="Verification",
        design=board.design,
        verdict=_verdict(result),
        summary=Table(
            ("Model", f"Paper's design, {figure} (dB)", f"Circuit-aware, {figure} (dB)"), summary
        ),
        chapters=chapters,
        warnings=[
            *final.warnings,
            *grating_warnings(final.verified),
            *(f"Paper's design: {warning}" for warning in baseline.warnings),
        ],
        board=board,
        record={
            **_record(final),
            "baseline": _record(baseline),
            "bound_db": result.bound_db,
            "cold": result.cold,
            "band": band_record(final.verified),
        },
        files={
            **drive_files(final.modes, drive),
            "baseline_modes.csv": modes_table(baseline.modes),
            "bias.csv": bias_table(final.verified),
            "board.toml": board_file(board),
            "board.cir": final.prediction.netlist,
            **verified_files(final.verified),
        },
        seed=result.seed,
        passed=result.passed,
    )


def _verdict(result: Verification) -> str:
    baseline, final = result.baseline, result.final
    (figure, promised), reached = headline(baseline.models["ideal"]), headline(final.verified)[1]
    words = (
        f"For {goal_words(result.board.design)} with the {result.board.detector.title}, the "
        f"paper's ideal model promises {promised:.1f} dB of {figure}. "
    )
    against = (
        f"{abs(reached - promised):.1f} dB {'above' if reached >= promised else 'below'} the "
        "promise"
    )
    if abs(reached - promised) < 0.05:
        against = "as much as the promise"
    if "spice" in baseline.models:
        delivered = headline(baseline.verified)[1]
        broken = dict.fromkeys(
            [
                check.name
                for check in baseline.checks
                if not check.passed and check.name != LOBE_CHECK
            ]
        )
        beyond = f", and breaks a limit ({'; '.join(broken)})" if broken else ""
        words += f"In ngspice, that design delivers {delivered:.1f} dB{beyond}. "
        against = (
            f"{abs(reached - delivered):.1f} dB {'won back' if reached >= delivered else 'lost'}, "
            f"and {against}"
        )
    if lobe_fault(final.verified, None):
        against = ", but not the pattern that was asked for"
    else:
        against = f": {against}"
    words += f"A design made for the real circuit delivers {reached:.1f} dB in ngspice{against}. "
    words += f"{pattern_words(final.verified)} {bandwidth_words(final.verified)} "
    if result.passed:
        return words + "It passes every check."
    faults = [str(c) for c in final.checks if not c.passed and c.name != LOBE_CHECK]
    faults += filter(None, [lobe_fault(final.verified, final.prediction.drive)])
    return words + f"It FAILS: {'; '.join(faults)}."


def _record(candidate: Candidate) -> dict[str, Any]:
    return {
        "method": candidate.method,
        "designed_on": candidate.designed_on,
        "modes": modes_record(candidate.modes),
        "models": models_record(candidate.models),
        "losses_db": candidate.losses,
        "checks": checks_record(candidate.checks),
    }


def _models_note(result: Verification) -> str:
    note = (
        f"The paper's design is {result.baseline.method} on the ideal model; the circuit-aware one "
        f"is {result.final.method} on the {result.final.designed_on} model. Each is played on "
        f"every model. One wire per varactor could give a single beam {result.bound_db:.2f} dB at "
        "most."
    )
    if "steady" in result.final.models:
        miss = result.final.models["steady"].bias - result.final.verified.bias
        note += (
            f" On the circuit-aware design, steady is within {(miss**2).mean() ** 0.5 * 1e3:.1f} "
            f"mV rms of ngspice, and {abs(miss).max() * 1e3:.1f} mV on the worst tap."
        )
    return note


def _details(result: Verification) -> Table:
    nulls = ("Nulls (dB)", "SLNR (dB)") if result.board.design.goal.has_nulls else ()
    rows = [
        (
            label,
            MODEL_NAMES[name],
            levels(one.gain_db),
            *((levels(one.null_db), levels(one.slnr_db)) if nulls else ()),
            f"{one.bias.min():.2f} to {one.bias.max():.2f}",
            format_quantity(one.state.seconds, "s", 3),
        )
        for label, candidate in ((_PAPER, result.baseline), (_FINAL, result.final))
        for name, one in candidate.models.items()
    ]
    return Table(("Design", "Model", "Gain (dB)", *nulls, "Bias (V)", "Time"), rows)


def _patterns(result: Verification) -> list[Plot]:
    shown = {
        f"{_FINAL}, ngspice": result.final.verified,
        f"{_PAPER}, ideal": result.baseline.models["ideal"],
    }
    if "spice" in result.baseline.models:
        shown[f"{_PAPER}, ngspice"] = result.baseline.verified
    return [pattern_plot("patterns", shown)]


def _rows(result: Verification) -> list[str | Plot]:
    items: list[str | Plot] = []
    for name, label, candidate in (
        ("baseline", _PAPER, result.baseline),
        ("final", _FINAL, result.final),
    ):
        shown = {
            MODEL_NAMES[m]: candidate.models[m]
            for m in ("spice", candidate.designed_on)
            if m in candidate.models
        }
        items += [f"The {label}, as designed and as built.", row_plot(f"row_{name}", shown)]
    return items


def _losses(result: Verification) -> list[str | Table]:
    first, second = result.baseline.losses, result.final.losses
    rows = [("ideal model", levels(first["ideal"]), "", levels(second["ideal"]), "")]
    for before, name in itertools.pairwise(first):
        cells = [(levels(c[name]), f"{c[name] - c[before]:+.2f}") for c in (first, second)]
        rows.append((f"+ {name}", *cells[0], *cells[1]))
    note = (
        "Each row adds one effect to the row above, with every mode's level and phase equalised at "
        "the generator; the last is ngspice. The figures are SLNR, which without a null is the "
        "weakest beam's gain. The circuit-aware design expects these effects, so it gains from "
        "them."
    )
    columns = ("Effect", "Paper's design (dB)", "Change (dB)", "Circuit-aware (dB)", "Change (dB)")
    return [note, Table(columns, rows)]


def _transients(result: Verification) -> list[str | Plot]:
    histories = {
        label: history
        for label, candidate in ((_FINAL, result.final), (_PAPER, result.baseline))
        if "spice" in candidate.models and (history := candidate.verified.state.history) is not None
    }
    start = "near the steady model's prediction, where there was one" if not result.cold else "cold"
    note = (
        f"ngspice's last period of the circuit-aware design, and both runs. They started {start}, "
        "and went on until their own drift proved every tap settled. board.cir starts cold."
    )
    tolerance = result.board.design.simulation.settling
    return [note, waves_plot(result.final.verified.state), settling_plot(histories, tolerance)]
