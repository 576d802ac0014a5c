"""Reading `drive.csv`: `frequency_hz,amplitude_v,phase_deg`, where the row at 0 Hz is DC."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Real
from ..design.sections.drive import MAX_MODES
from ..design.sections.surface import MAX_ROWS
from ..design.units import format_quantity
from ..errors import InputError
from ..signals.drive import Drive
from .mode_file import amplitudes_and_phases
from .tables.columns import AMPLITUDE, FREQUENCY, MODE, PHASE, ROW
from .tables.table import Table, read_table

_TONE = replace(FREQUENCY, evident=lambda f: ((f == 0) | (f >= 1e5)).all())
_ROUNDING = 5e-6  # of a frequency that was saved with six digits


def read_drive(path: str | Path, row: int | None = None) -> Drive:
    """Read the generator's tones from a `drive.csv`.

    Parameters
    ----------
    path : path
        The file, with each tone's frequency, amplitude and phase.
    row : int, optional
        Which row to take from the file of a surface, counted from 0.

    Returns
    -------
    Drive
        The tones, as harmonics of the fundamental that they share.
    """
    return read_tones(path, None, row, 1 if row is None else MAX_ROWS)[0][0]


def read_tones(
    path: str | Path, usual: float | None = None, row: int | None = None, rows: int = 1
) -> list[tuple[Drive, list[str]]]:
    """Each row's drive, and what had to be assumed. The fundamental `usual` is taken if it fits."""
    table = read_table(path, AMPLITUDE, optional=(_TONE, PHASE, MODE, ROW))
    return [_tones(part, usual) for part in table.by_row(row, rows)]


def _tones(table: Table, usual: float | None) -> tuple[Drive, list[str]]:
    path = table.path
    if _TONE not in table:
        cause = "has no frequency_hz column; if it holds mode weights, give it as --modes"
        raise InputError.at(path, None, cause)
    hertz, amplitude, phase = table[_TONE], *amplitudes_and_phases(table)
    outside = (hertz != 0) & ((hertz < 1e3) | (hertz > 1e11))
    table.refuse(outside, "a frequency must be 0 Hz, or between 1 kHz and 100 GHz")
    table.refuse((hertz == 0) & (phase != 0), "0 Hz is W0 with its sign, so its phase must be 0")
    table.refuse_repeats(hertz, "frequency")
    notes = [] if 0 in hertz else [f"{path} has no row at 0 Hz, so W0 is taken as 0 V."]
    w0, played = float(amplitude[hertz == 0].sum()), (hertz > 0) & (amplitude != 0)
    if not played.any():
        return Drive(usual or float(hertz.max()) or 1e6, w0, np.zeros(1)), notes

    # The mode column counts only if it fits every row, for a frequency may have been edited alone.
    mode = table.get(MODE)
    implied = hertz.max() / max(mode[hertz.argmax()], 1)
    hints = [implied] if np.allclose(mode * implied, hertz, rtol=_ROUNDING) else []
    hertz = hertz[played]
    numbers = _harmonics(hertz, hints + ([usual] if usual else []))
    if numbers is None:
        shown = ", ".join(format_quantity(f, "Hz", 9) for f in hertz[:4]) + ", ..." * (
            len(hertz) > 4
        )
        cause = (
            f"the tones ({shown}) share no fundamental, so their sum never repeats; make them "
            f"whole multiples of one frequency, the highest at most {MAX_MODES} times it"
        )
        raise InputError.at(path, None, cause)
    fundamental = float(hertz.max() / numbers.max())
    if (moved := np.abs(numbers * fundamental / hertz - 1).max()) > 1e-9:
        notes.append(
            f"{path}: the tones are taken as exact harmonics, within {moved * 1e6:.2g} ppm."
        )
    tones = np.zeros(int(numbers.max()), complex)
    np.add.at(tones, numbers.astype(int) - 1, (amplitude * np.exp(1j * np.radians(phase)))[played])
    return Drive(fundamental, w0, tones), notes


def _harmonics(hertz: Real, hints: list[float]) -> Real | None:
    """Each tone's multiple of the first fundamental that fits: a hint, or else the highest."""
    for guess in (*hints, *(hertz.max() / np.arange(1, MAX_MODES + 1))):
        numbers = np.round(hertz / guess)
        # Some large fraction is near any ratio, so high harmonics must fit more closely.
        allowed = _ROUNDING if guess in hints else min(_ROUNDING, 0.003 / numbers.max() ** 2)
        fits = np.abs(numbers * guess / hertz - 1).max() <= allowed
        if fits and numbers.max() <= MAX_MODES and guess >= 1e3:
            return numbers
    return None
