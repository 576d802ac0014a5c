"""The far-end capacitor and the bias tee, which a board has in place of an ideal short."""

import math
from typing import Any

from ...bom.values import preferred, rounded
from ...rf.line.ends import end_capacitance
from ...rf.line.line import Line

_MOUNTING = 1.5e-9  # henries of a chip capacitor, its track and its via (assumed)
_SUPPLY, _WINDING = 2.0, 25e3  # ohms, and ohms for each henry of a small choke (assumed)


def tee_keys(line: Line) -> dict[str, Any]:
    """At the fundamental, the tee's parts have a fortieth and fifteen times the line's impedance.

    With the far-end capacitor, they then ring at about a twentieth of it, and the generator's
    resistance damps that.
    """
    design, omega, ohms = line.design, math.tau * line.fundamental, line.impedance
    henries = min(max(preferred(15 * ohms / omega, up=True), 1e-8), 1e-2)
    if design.sets("drive.tee.inductance"):
        henries = design.drive.tee.inductance
    return {
        "line.end_capacitance": end_capacitance(line.fundamental, ohms),
        "line.end_inductance": _MOUNTING,
        "drive.tee.capacitance": min(preferred(40 / (omega * ohms), up=False), 1e-5),
        "drive.tee.inductance": henries,
        "drive.tee.resistance": rounded(_SUPPLY + _WINDING * henries, 2),
    }
