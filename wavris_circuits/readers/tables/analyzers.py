"""What instruments add to a table: marks around its rows, and Rohde & Schwarz's trace names."""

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
    """The lines of each table that an instrument has marked. Without any marks, all lines."""
    words = [_first_cell(text) for _, text in lines]
    found = _tagged(lines, words) if "DATANAME" in words else _bracketed(path, lines, words)
    if len(found) > MAX_SWEEPS:
        raise InputError.at(path, None, f"more than the limit of {MAX_SWEEPS} sweeps")
    return found or [lines]


def _first_cell(text: str) -> str:
    cell = _CELL.search(text)
    return cell[0].strip().upper() if cell else ""


def _tagged(lines: Lines, words: Sequence[str]) -> list[Lines]:
    """A Keysight B1500 starts each header with `DataName`, and each row with `DataValue`."""
    tables: list[list[tuple[int, str]]] = []
    for line, word in zip(lines, words, strict=True):
        if word == "DATANAME":
            tables.append([line])
        elif word == "DATAVALUE" and tables:
            tables[-1].append(line)
    return list(tables)


def _bracketed(path: str, lines: Lines, words: Sequence[str]) -> list[Lines]:
    """`BEGIN CH1_DATA` … `END` holds its header. A plain `BEGIN` stands under it."""
    found: list[Lines] = []
    start = None
    last_end = -1
    for index, ((line, _), word) in enumerate(zip(lines, words, strict=True)):
        if word == "BEGIN" or (word.startswith("BEGIN ") and word.endswith("_DATA")):
            if start is not None:
                break
            start = index
        elif start is not None and word == "END":
            above = lines[last_end + 1 : start] if words[start] == "BEGIN" else []
            found.append([*above, *lines[start + 1 : index]])
            start = None
            last_end = index
        elif start is None and found and number(word):
            raise InputError.at(path, line, "data after END")
    if start is not None:
        raise InputError.at(path, lines[start][0], "this block has no END: is the file cut short?")
    return found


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
