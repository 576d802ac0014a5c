"""The report and the files of `wavris export`."""

from typing import Any

import numpy as np

from ..design.units import format_quantity
from ..report.page import Chapter, Plot, Report, Table
from ..report.style import panels, time_unit
from ..studies.bench.export import Export
from .common.pieces import drive_files, models_record

_LOAD = 50.0  # ohms that a bench generator's display assumes
_SAME_GAIN = 0.1  # dB


def present(result: Export) -> Report:
    samples, board = result.samples, result.board
    count, settings = len(samples.codes), _settings(result)
    record_is = (
        "One seamless period is"
        if samples.periods == 1
        else f"{samples.periods} seamless periods are"
    )
    verdict = (
        f"{record_is} {count} samples of {samples.bits} bits at "
        f"{format_quantity(samples.rate, 'S/s', 10)}"
    )
    moved = samples.fundamental / board.line.fundamental - 1
    if result.modes and abs(moved) > 1e-9:
        verdict += f", which moves the fundamental by {moved * 1e6:+.0f} ppm."
    else:
        verdict += ". The tones stay as they are."
    passed, record, checks = True, {}, board.drive_checks(result.drive)
    warnings = list(result.notes)
    if result.exact and result.replayed:
        exact, replayed = result.exact, result.replayed
        change = float(np.abs(replayed.gain_db - exact.gain_db).max())
        passed = change <= _SAME_GAIN and exact.state.converged and replayed.state.converged
        verdict += (
            f" In ngspice they give {replayed.gain_db.min():.2f} dB, against "
            f"{exact.gain_db.min():.2f} dB for the exact "
            f"drive{'' if passed else f', which FAILS the {_SAME_GAIN} dB check'}."
        )
        if not passed:
            exact_rate = format_quantity(samples.rate / (1 + moved), "S/s", 9)
            other = f", or {exact_rate}, which leaves the fundamental as it is"
            verdict += f" Try more bits{other if result.modes and abs(moved) > 1e-9 else ''}."
        if len(exact.null_db):
            verdict += f" The SLNR is {replayed.slnr_db:.2f} dB against {exact.slnr_db:.2f} dB."
        warnings += [*exact.warnings, *replayed.warnings]
        # What the generator is set to is checked as it is set, not after its own rounding.
        checks += [c for c in replayed.state.checks if not c.name.startswith("generator")]
        record = {
            "models": models_record({"spice": replayed}),
            "exact": {"models": models_record({"spice": exact})},
        }
    warnings += [f"With these samples, the {check}." for check in checks if not check.passed]
    figure, [panel] = panels()
    shown = count // samples.periods + 1
    scale, unit = time_unit(1 / samples.fundamental)
    panel.step(samples.time[:shown] * scale, samples.volts[:shown], linewidth=1)
    panel.set(xlabel=f"Time ({unit})", ylabel="Open-circuit voltage (V)")
    note = (
        f"Loop the samples, and raise their amplitude over {settings['ramp_periods']} periods or "
        "more at start-up."
    )
    waveform = {
        **settings,
        "time_s": samples.time,
        "volts": samples.volts,
        "normalised": samples.normalised,
    }
    return Report(
        command="export",
        title="Generator file",
        design=result.board.design,
        verdict=verdict,
        summary=_summary(result, settings),
        chapters=[
            Chapter("Waveform", [note, Plot("waveform", figure, "The first period of the samples")])
        ],
        warnings=warnings,
        board=board,
        record={"waveform": waveform, **record},
        files={
            "waveform.csv": Table.of(time_s=samples.time, volts=samples.volts),
            "samples.csv": Table.of(normalised=samples.normalised, code=samples.codes),
            "samples.txt": "".join(f"{value:.10f}\n" for value in samples.normalised),
            "settings.csv": Table(("setting", "value"), list(settings.items())),
            **drive_files(result.modes, result.drive),
        },
        seed=result.seed,
        passed=passed,
    )


def _settings(result: Export) -> dict[str, Any]:
    """`settings.csv`. A generator that is set to a 50 Ω load puts out twice what it shows."""
    samples, line = result.samples, result.board.line
    fed = line.delivered(result.drive)
    return {
        "sample_rate_hz": samples.rate,
        "samples": len(samples.codes),
        "bits": samples.bits,
        "fundamental_hz": samples.fundamental,
        "amplitude_v": samples.amplitude,
        "offset_v": samples.offset,
        "load": "open circuit",
        "source_ohm": line.source,
        "amplitude_into_matched_load_v": samples.amplitude / 2,
        "reconstruction": samples.reconstruction,
        "ramp_periods": result.board.design.drive.ramp,
        "periods": samples.periods,
        "amplitude_into_50_ohm_v": samples.amplitude / 2,
        "offset_into_50_ohm_v": samples.offset / 2,
        "w0_from": "bias tee" if line.ends.has_tee else "generator offset and far end",
        "mean_power_w": float(np.sum(np.abs(fed.tones) ** 2)) / (8 * line.source),
        "peak_power_w": fed.peak**2 / (4 * line.source),
    }


def _summary(result: Export, settings: dict[str, Any]) -> Table:
    samples, line = result.samples, result.board.line

    def both(name: str, volts: float, unit: str) -> tuple[str, str, str]:
        return name, f"{volts:.4f} {unit}", f"{volts / 2:.4f} {unit}"

    def power(watts: float) -> str:
        return f"{format_quantity(watts, 'W', 3)} ({10 * np.log10(max(watts, 1e-18)) + 30:.1f} dBm)"

    level = [
        both("Offset W0", samples.offset, "V"),
        ("DC supply on the far end", f"{samples.offset:.4f} V", ""),
    ]
    if line.ends.has_tee:
        level = [both("Offset", 0.0, "V"), ("W0, on the bias tee", f"{samples.offset:.4f} V", "")]
    rows = [
        both("Amplitude for ±1", samples.amplitude, "V peak"),
        both("The same, peak to peak", 2 * samples.amplitude, "Vpp"),
        *level,
        ("Source resistance at the feed", f"{line.source:.2f} Ω", ""),
        ("Mean power into that resistance", power(settings["mean_power_w"]), ""),
        ("Power at the crest", power(settings["peak_power_w"]), ""),
        ("Fundamental", format_quantity(samples.fundamental, "Hz", 8), ""),
        ("Reconstruction assumed", samples.reconstruction, ""),
    ]
    return Table(("Setting", "Open circuit (high Z)", f"Generator set to a {_LOAD:g} Ω load"), rows)
