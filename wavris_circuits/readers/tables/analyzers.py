"""What network analyzers add to a table: Keysight's blocks, and Rohde & Schwarz's trace names."""

import re
from collections.abc import Sequence

from ...errors import InputError
from ..formats import MAX_SWEEPS
from .sheet import number

Lines = Sequence[tuple[int, str]]

# What an analyzer may sweep instead of frequency. `trigger` counts the points of a CW sweep.
OTHER_AXIS = re.compile(r"(?:cw |source )?(power|time|trigger|distance)(?![a-z])", re.IGNORECASE)
MEMORY = re.compile(r"Mem\d*\[")

_TRACE = re.compile(
    r"(?:(?P<half>re|im|mag|db|ang)(?::|(?=trc))|(?=trc\d))(?![yz]_)(?:(?P<name>[\w.]+)_)?"
    r"(?P<parameter>s\d\d)(?: ?\[(?P<unit>db|deg|°|u)\])?",
    re.IGNORECASE,
)
_CELL = re.compile(r'[^\t,;"\s][^\t,;"]*')


def blocks(path: str, lines: Lines) -> list[Lines]:
    """The lines of each `BEGIN CH1_DATA` … `END`, one per channel. Without any, all lines."""
    found: list[Lines] = []
    start = None
    for index, (line, text) in enumerate(lines):
        word = cell[0].strip().upper() if (cell := _CELL.search(text)) else ""
        if word.startswith("BEGIN ") and word.endswith("_DATA"):
            if start is not None:
                break
            start = index
        elif start is not None and word == "END":
            found.append(lines[start + 1 : index])
            start = None
        elif start is None and found and number(word):
            raise InputError.at(path, line, "data after END")
    if start is not None:
        raise InputError.at(path, lines[start][0], "this block has no END: is the file cut short?")
    if len(found) > MAX_SWEEPS:
        raise InputError.at(path, None, f"more than the limit of {MAX_SWEEPS} sweeps")
    return found or [lines]


def trace(cell: str) -> tuple[str, str] | None:
    """`ang:Trc1_S11`, `reTrc1_S11` or `Trc1_S11[dB]` as a plain heading, and its trace's name.

    `Trc1_S11[U]` is none: it may be a magnitude, a real or an imaginary part, or the SWR.
    """
    match = _TRACE.fullmatch(cell)
    if not match:
        return None
    half = match["half"] or match["unit"] or "u"
    half = {"ang": "deg", "u": ""}.get(half.lower(), half)
    return (f"{match['parameter']} {half}", match["name"] or "") if half else None
