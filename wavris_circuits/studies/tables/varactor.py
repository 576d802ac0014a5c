"""A varactor's table: `wavris varactor`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...design import load_design
from ...design.units import parse_quantity, parse_range
from ...errors import InputError
from ...readers.tables.table import reverse_bias
from ...rf.varactor import paper_table
from ...rf.varactor.varactor import Varactor, tabulate
from ..common.result import Result

MAX_BIASES = 2001


@dataclass(frozen=True, eq=False)
class VaractorTable(Result, Varactor):
    """C_v (`capacitance`, farads) and R_v (`resistance`, ohms) against `bias` (volts)."""

    view = "varactor"


def extract_varactor(
    part: str | Path | Sequence[str | Path] = paper_table.PART,
    *,
    name: str | None = None,
    bias: ArrayLike | str | None = None,
    frequency: float | str = paper_table.FREQUENCY,
    pins: Sequence[str] = (),
    file_bias: Sequence[float] = (),
    connection: Literal["series", "shunt"] | None = None,
    inductance: float | str | None = None,
) -> VaractorTable:
    """C_v(V) and R_v(V) of a catalogue part, a SPICE file, a table or network data.

    `bias` gives the rows, in volts of either sign or as `"-15:-4:1"`. `file_bias` is the bias of
    each Touchstone file. The other arguments are the keys of a design's `[varactor]` table.
    """
    hertz = parse_quantity(frequency, "Hz")
    if not 1e3 <= hertz <= 1e12:
        raise InputError(f"the frequency must be between 1 kHz and 1 THz, not {hertz:g} Hz")
    choice = {
        "part": [str(part)] if isinstance(part, str | Path) else [str(file) for file in part],
        "name": name,
        "pins": list(pins),
        "biases": list(file_bias),
        "connection": connection,
        "inductance": inductance,
    }
    # Datasheets quote C at 1 MHz, which is below any board's carrier.
    changes = {"varactor": choice} | ({"array.carrier": hertz} if hertz >= 1e7 else {})
    rows = parse_range(bias, "V") if isinstance(bias, str) else bias
    if rows is not None:
        rows = np.unique(reverse_bias(rows, "bias"))
        if not 0 < len(rows) <= MAX_BIASES:
            raise InputError(f"give between 1 and {MAX_BIASES} biases, not {len(rows)}")
    return VaractorTable(**vars(tabulate(load_design(None, changes), rows, hertz)))
