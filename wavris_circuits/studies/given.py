"""A drive that the user gives, as an object or as a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..design.units import format_quantity
from ..detectors.laws import LinearLaw
from ..errors import InputError
from ..models import Board
from ..readers.drive_file import read_tones
from ..readers.mode_file import read_modes
from ..signals.drive import Drive
from ..signals.modes import Modes

ModesLike = Modes | str | Path
DriveLike = Drive | str | Path


@dataclass(frozen=True, eq=False)
class Given:
    """The generator's `drive`, and its `modes` if its tones are the board's own."""

    drive: Drive
    modes: Modes | None
    notes: Sequence[str] = ()


def given_drive(board: Board, modes: ModesLike | None, drive: DriveLike | None) -> Given | None:
    """Whichever of the two was given; None if neither was."""
    if modes is not None and drive is not None:
        raise InputError("give mode weights (--modes) or the generator's tones (--drive), not both")
    if modes is not None:
        modes = modes_for(board, modes)
        anew = (
            "The mode weights were turned into tones anew, for this detuned line. To play what "
            "the generator played, give its drive.csv as --drive."
        )
        return Given(board.drive(modes), modes, [anew] if board.line.detuned else [])
    return None if drive is None else tones_for(board, drive)


def tones_for(board: Board, drive: DriveLike) -> Given:
    """A drive, or its file. Its tones stay as they are."""
    line, top, notes = board.line, board.design.top_mode, list[str]()
    if isinstance(drive, str | Path):
        drive, notes = read_tones(drive, line.fundamental)
    if not isinstance(drive, Drive):
        kind = type(drive).__name__
        raise InputError(f"drive must be Drive(fundamental, w0, tones) or a file, not {kind}")
    if abs(drive.fundamental / line.fundamental - 1) > 1e-9:
        if isinstance(board.detector.ideal_law(), LinearLaw):
            clock = format_quantity(drive.fundamental, "Hz", 6)
            notes.append(f"The sampling clock is taken as locked to this drive's {clock}.")
        return Given(drive, None, notes)
    if drive.tones[top:].any():
        return Given(drive, None, notes)
    tones = Modes(drive.w0, drive.tones).padded(top).weights
    return Given(
        Drive(line.fundamental, drive.w0, tones), Modes(drive.w0, tones / line.factors), notes
    )


def modes_for(board: Board, modes: ModesLike) -> Modes:
    """Mode weights, or a file of them, at the length that the board's design takes."""
    if isinstance(modes, Modes):
        return modes.padded(board.design.top_mode)
    if not isinstance(modes, str | Path):
        raise InputError(f"modes must be Modes(w0, weights) or a file, not {type(modes).__name__}")
    weights = read_modes(modes)
    try:
        return weights.padded(board.design.top_mode)
    except InputError as error:
        raise InputError.at(modes, None, str(error)) from None


def described(modes: Modes | None) -> dict[str, Any] | None:
    """Mode weights in JSON's types, exactly."""
    if modes is None:
        return None
    return {
        "w0": modes.w0,
        "real": modes.weights.real.tolist(),
        "imag": modes.weights.imag.tolist(),
    }


def undescribed(record: Any) -> Modes | None:
    """The inverse of `described`."""
    return (
        Modes(record["w0"], np.add(record["real"], np.multiply(1j, record["imag"])))
        if record
        else None
    )
