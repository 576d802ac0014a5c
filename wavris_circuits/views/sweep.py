"""The report of `wavris sweep`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..design import Design
from ..design.changes import AIMS
from ..design.fields import unit_of
from ..design.units import format_quantity, parse_quantity
from ..errors import InputError
from ..field import FieldModel
from ..report.page import Chapter, Plot, Report, Table
from ..report.style import literal, panels
from ..studies.batch.sweep import Sweep
from ..studies.common.points import uncoupled_notes
from .common.pieces import modes_table
from .common.verdict import counted, opened, replaced_channels

COLUMNS = (
    *("gain_db", "slnr_db", "bound_db", "ripple_v", "sideband_dbc", "switching_s", "peak_v"),
    *("deepest_bias_v", "shallowest_bias_v", "within_limits"),
)
_SHOWN = {
    "gain_db": ("Gain (dB)", 1, ".2f"),
    "slnr_db": ("SLNR (dB)", 1, ".2f"),
    "peak_v": ("Generator peak (V)", 1, ".2f"),
    "ripple_v": ("Ripple (mV)", 1e3, ".1f"),
    "switching_s": ("Switching (µs)", 1e6, ".2f"),
}
_DRAWN, _LUMPED = ("path_m", "fundamental_hz"), ("inductance_h", "capacitance_f")
_MOST_CURVES = 12


def present(result: Sweep) -> Report:
    shown, names = _shown(result), list(result.grid)
    figure = "SLNR" if "slnr_db" in shown else "gain"
    level = result.column(f"{figure.lower()}_db")
    how = "They all play one drive" if result.held else "Each has a drive of its own"
    verdict = f"none of the {counted(len(level), 'point')} was solved."
    if np.isfinite(level).any():
        best = int(np.nanargmax(level))
        verdict = (
            f"the best {figure} is {level[best]:.2f} dB, at {_label(result.settings[best])}. The "
            f"lowest of the {counted(len(level), 'point')} is {np.nanmin(level):.2f} dB. {how}."
        )
    rows = [
        (
            *(_text(name, settings[name]) for name in names),
            *(
                "failed" if point.error else f"{result.column(n)[i] * k:{form}}"
                for n, (_, k, form) in shown.items()
            ),
            "" if point.error else "held" if point.values["within_limits"] else "BROKEN",
        )
        for i, (settings, point) in enumerate(zip(result.settings, result.points, strict=True))
    ]
    keys = {name: [_value(name, settings[name]) for settings in result.settings] for name in names}
    note = (
        "The ripple is peak to peak, on the worst tap. The switching time is how long the gain "
        "takes to stay within 1 dB of its final value, when every tap starts from the worse end of "
        "the bias range. Both come from the steady model."
    )
    models = {point.values.get("field_model", "") for point in result.points if not point.error}
    if apart := models - {"", result.board.field.name}:
        verdict += f" Some points have another field model: {', '.join(sorted(apart))}."
    drives = {f"modes/point_{i}.csv": modes_table(m) for i, m in enumerate(result.modes) if m}
    return points_report(
        result,
        command="sweep",
        verdict=verdict,
        summary=Table((*names, *(label for label, _, _ in shown.values()), "Limits"), rows),
        chapters=[Chapter("Across the grid", [note, _plot(result)])],
        keys=keys,
        drives=drives,
        field_model=result.board.field,
    )


def _shown(result: Sweep) -> dict[str, tuple[str, float, str]]:
    """Without a null the SLNR only repeats the gain, so the generator's peak takes its place."""
    nulls = result.design.goal.has_nulls or any(name.startswith("goal.n") for name in result.grid)
    return {
        name: form for name, form in _SHOWN.items() if name != ("peak_v" if nulls else "slnr_db")
    }


def points_report(
    result: Sweep,
    *,
    command: str,
    verdict: str,
    summary: Table,
    chapters: list[Chapter],
    keys: dict[str, Any],
    drives: Mapping[str, Table | str | bytes],
    field_model: FieldModel,
) -> Report:
    """What sweeps and codebooks share: the CSV, the record, and the failed points."""
    pairs = list(zip(result.settings, result.points, strict=True))
    failures = [
        f"{_label(settings)} failed: {point.error}" for settings, point in pairs if point.error
    ]
    notes = [line for point in result.points for line in point.values.get("warnings", ())]
    if beyond := [point.values for point in result.points if point.values.get("drive_warnings")]:
        notes += max(beyond, key=lambda values: values["swing_v"])["drive_warnings"]
    figures = {name: result.column(name) for name in COLUMNS}
    if result.design.goal.bandwidth:
        figures["worst_db"] = result.column("worst_db")
    sizes = [*_DRAWN, *(n for n in _LUMPED if any(n in p.values for p in result.points))]
    drawn = {n: np.array([p.values.get(n) for p in result.points], float) for n in sizes}
    if any(len(set(values[np.isfinite(values)])) > 1 for values in drawn.values()):
        noun = result.board.line.medium.noun
        notes.append(f"The points' boards differ: {command}.csv gives each {noun} and fundamental.")
    if AIMS & result.grid.keys():
        notes += replaced_channels(result.design)
    if failures:
        verdict += f" {len(failures)} of the {len(pairs)} could not be solved."
    if broken := int(np.sum(figures["within_limits"] == 0)):
        names = sorted({name for one in result.points for name in one.values.get("broken", ())})
        which = f" ({', '.join(names)})" * bool(names)
        verdict += f" A limit is broken at {broken} of the {len(pairs)}{which}; see {command}.csv."
    errors = [point.error or "" for point in result.points]
    return Report(
        command=command,
        title=command.capitalize(),
        design=result.design,
        verdict=opened(not failures, verdict),
        summary=summary,
        chapters=chapters,
        warnings=[*failures, *uncoupled_notes(result.points), *result.notes, *notes],
        board=result.board,
        field_model=field_model,
        record={command: {"held": result.held, **keys, **figures, "error": errors, **drawn}},
        files={f"{command}.csv": Table.of(**keys, **figures, error=errors, **drawn), **drives},
        seed=result.seed,
        passed=not failures,
    )


def _value(name: str, value: Any) -> float | str:
    """A key's value in SI units, or else as text."""
    try:
        return parse_quantity(value, unit_of(Design, name))
    except InputError:
        return str(value)


def _text(name: str, value: Any) -> str:
    number = _value(name, value)
    return number if isinstance(number, str) else format_quantity(number, unit_of(Design, name))


def _label(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {_text(name, value)}" for name, value in settings.items())


def _plot(result: Sweep) -> Plot:
    """Each figure against the key with the most values; the other keys make the curves."""
    along = max(result.grid, key=lambda name: len(result.grid[name]))
    values, unit = [_value(along, value) for value in result.grid[along]], unit_of(Design, along)
    numbers = [value for value in values if isinstance(value, float)]
    numeric = len(numbers) == len(values)
    curves: dict[str, list[int]] = defaultdict(list)
    for index, settings in enumerate(result.settings):
        curves[", ".join(_text(n, v) for n, v in settings.items() if n != along)].append(index)
    figure, axes = panels(2, 2, sharex=True, height=2.2)
    x = np.array(numbers) if numeric else np.arange(len(values), dtype=float)
    order = np.argsort(x)
    for panel, (name, (label, scale, _)) in zip(axes, _shown(result).items(), strict=True):
        for (title, indices), marker in zip(
            curves.items(), "osD^v<>p*hXP"[:_MOST_CURVES], strict=False
        ):
            y = result.column(name)[indices[: len(x)]] * scale
            shown = literal(title) if title and panel is axes[0] else None
            panel.plot(x[order], y[order], marker=marker, markersize=4, label=shown)
        panel.set(ylabel=label)
        panel.ticklabel_format(axis="y", useOffset=False)
        if numeric and x.min() > 0 and x.max() >= 10 * x.min():
            panel.set_xscale("log")
        if len(x) <= 8 or not numeric:
            ticks = [literal(_text(along, value))[-16:] for value in result.grid[along]]
            panel.set_xticks(x, ticks, rotation=30, fontsize="small", horizontalalignment="right")
            panel.minorticks_off()
    for panel in axes[2:]:
        panel.set(xlabel=f"{along} ({unit})" if unit and numeric and len(x) > 8 else along)
    if len(curves) > 1:
        others = ", ".join(name for name in result.grid if name != along)
        cut = f" (first {_MOST_CURVES})" if len(curves) > _MOST_CURVES else ""
        figure.legend(
            loc="outside upper center", ncols=4, frameon=False, fontsize="small", title=others + cut
        )
    return Plot("sweep", figure, f"The sweep's figures against {along}")
