"""Refuse an oversized or endless file before the solvers load, which alone takes a second.

The readers enforce the same limits themselves. This only lets a command say so at once.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from ..design import Design
from ..files import MAX_FILE_BYTES, read_text
from ..spice.cards import read_cards


def named_files(design: Design) -> list[str]:
    detector = design.detector
    parts = (detector.diode.part, detector.input_buffer.part, detector.output_buffer.part)
    return [*design.varactor.part, *design.cell.data, *filter(None, parts)]


def preflight(names: Iterable[str | Path]) -> None:
    for path in (Path(name) for name in names if os.path.isfile(name)):
        if path.suffix.lower() in (".lib", ".mod", ".sub", ".cir", ".inc", ".dio"):
            read_cards(path)
        elif path.stat().st_size > MAX_FILE_BYTES:
            read_text(path)
