"""`drive.response`: an amplifier and its cable, as a table or a Touchstone file."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real
from ..errors import InputError
from .network import UNNAMED
from .tables.columns import FREQUENCY, PHASE, Column
from .tables.headings import heading
from .tables.layout import count_named, read_sheets
from .tables.table import is_table, read_table
from .touchstone import read_touchstone

_THROUGH = "(s21|response|transmission)"
_GAIN = Column(
    "gain",
    "gain (dB)",
    f"{_THROUGH}|{_THROUGH}?(gain|mag|magnitude|abs|amplitude|db){_THROUGH}?",
    {"db": 1, **dict.fromkeys(("lin", "linear", "mag", "abs", "v/v", "-", "1"), 1)},
    lambda _: False,  # 6 could be 6 dB
)
_MAGNITUDE = Column("gain", "gain (dB)", "mag|magnitude", _GAIN.units)
_PHASE = Column(
    "phase",
    PHASE.example,
    f"{_THROUGH}|{_THROUGH}?(unwrapped)?(phase|c?ang|angle|arg){_THROUGH}?",
    PHASE.units,
    PHASE.evident,
)


@dataclass(frozen=True, eq=False)
class Measured:
    """`gain` is in volts per volt, at the ascending `frequency` in hertz."""

    path: str
    frequency: Real
    gain: Complex
    warnings: tuple[str, ...] = ()


def read_response(path: str) -> Measured:
    """A two-port's S21, or a table of frequency, gain and phase."""
    found = _from_table(path) if is_table(path) else _from_touchstone(path)
    if (weak := np.abs(found.gain) < 1e-9).any():
        raise InputError.at(path, None, f"passes nothing at {found.frequency[weak][0]:g} Hz")
    steps = np.abs(np.angle(found.gain[1:] * found.gain[:-1].conj(), deg=True))
    if steps.max(initial=0) > 120:
        warning = (
            f"{path}: the phase moves by {steps.max():.0f}° between two rows; sweep more finely"
        )
        return Measured(path, found.frequency, found.gain, (*found.warnings, warning))
    return found


def _from_touchstone(path: str) -> Measured:
    file = read_touchstone(path)
    if file.s.shape[1] != 2:
        raise InputError.at(path, None, "a response needs a two-port, whose S21 is taken")
    echo = float(np.abs(file.s[:, 1, 1]).max())
    warning = f"{path}: |S22| reaches {echo:.2f}, but the source is taken as drive.impedance alone"
    return Measured(path, file.frequency, file.s[:, 1, 0], (warning,) if echo > 0.2 else ())


def _from_table(path: str) -> Measured:
    columns = (FREQUENCY, _MAGNITUDE, _GAIN, _PHASE)
    table = read_table(path, FREQUENCY, optional=columns[1:])
    for sheet in read_sheets(path, columns, lambda cells: count_named(cells, columns)):
        for cell in sheet.header:
            named = heading(cell)
            if named and named.ports not in (UNNAMED, ("2", "1")) and count_named([cell], columns):
                raise InputError.at(path, sheet.top, f"{cell!r} is not the S21 of a response")
    if (_GAIN in table) == (_MAGNITUDE in table):
        raise InputError.at(path, None, f"needs one gain column; head it {_GAIN.example!r}")
    gain = table[_GAIN if _GAIN in table else _MAGNITUDE]
    table.refuse(gain < 0, "a magnitude cannot be negative; if it is in dB, say so in the header")
    table.refuse(table[FREQUENCY] < 0, "a frequency cannot be negative")
    table.refuse_repeats(table[FREQUENCY], "frequency")
    order = np.argsort(table[FREQUENCY])
    gain = gain * np.exp(1j * np.radians(table.get(_PHASE)))
    warnings = (
        () if _PHASE in table else (f"{path} has no phase column, so the phase is taken as 0",)
    )
    return Measured(path, table[FREQUENCY][order], gain[order], warnings)
