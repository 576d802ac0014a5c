"""The serpentine: a meander of microstrip on a laminate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...arrays import Complex, Real
from ...design import Design
from ...design.sections.line import LineChoice
from .equivalent import EquivalentCircuit, equivalent_circuit
from .meander import MIN_GAP, Meander
from .medium import Medium
from .microstrip import cell_abcd

# Where the coupled cell was compared with full wave: see docs/validation.md. In substrate heights.
CHECKED_GAP, _CHECKED_LEG, CHECKED_WIDTH = 0.75, 3.0, (0.5, 2.8)
_CHECKED_PERMITTIVITY = (3.0, 11.2)
APART = 5.0  # legs further apart hardly couple, whatever the rest


@dataclass(frozen=True)
class Serpentine(Medium):
    """`meander` on the laminate of `line`."""

    noun = "meander"
    scatter = ("permittivity", "width")
    tuning = 0.02

    line: LineChoice
    meander: Meander

    def abcd(self, frequencies: Real) -> Complex:
        return cell_abcd(self.line, self.meander, frequencies)

    def circuit(self, low: float, high: float, cells: int) -> EquivalentCircuit:
        return equivalent_circuit(self.line, self.meander, low, high, cells)

    @property
    def slow(self) -> float:
        return 1e6 / self.meander.path

    @property
    def built(self) -> dict[str, Any]:
        return {"line.path": self.meander.path, "line.legs": self.meander.legs}

    @property
    def sized(self) -> dict[str, str]:
        anew = "the meander was drawn anew for these parts"
        return {"line.path": f"{self.meander.path * 1e3:.1f} mm ({anew})"}

    def altered(self, design: Design, factors: Mapping[str, Real]) -> "Serpentine":
        return Serpentine(design.line, replace(self.meander, width=design.line.width))

    def notes(self, design: Design) -> list[str]:
        return unchecked(design, self.meander) + crowded(design, self.meander)

    def facts(self, cells: int) -> str:
        path, legs = self.meander.path, self.meander.legs
        return (
            f"The meander is {path * 1e3:.1f} mm per cell in {legs} legs, "
            f"{path * cells:.2f} m in all."
        )

    def record(self, cells: int) -> dict[str, float]:
        path = self.meander.path
        return {"path_m": path, "legs": self.meander.legs, "length_m": path * cells}


def crowded(design: Design, meander: Meander) -> list[str]:
    """A warning if the meander leaves the next row's too little room."""
    left = design.array.height - meander.leg - meander.width
    if design.array.rows == 1 or left >= MIN_GAP * (1 - 1e-6):
        return []
    return [
        f"The meander is {(meander.leg + meander.width) * 1e3:.3g} mm across, so rows "
        f"{design.array.height * 1e3:.3g} mm apart do not fit on one layer; use more legs."
    ]


def unchecked(design: Design, meander: Meander) -> list[str]:
    """A warning if the legs couple in a way that was not compared with full wave."""
    line, (low, high), (narrow, wide) = design.line, _CHECKED_PERMITTIVITY, CHECKED_WIDTH
    gap, leg, width = (size / line.height for size in (meander.gap, meander.leg, line.width))
    outside = {
        f"a gap of {gap:.2f} substrate heights, under {CHECKED_GAP:g}": gap < 0.99 * CHECKED_GAP,
        f"legs {leg:.1f} substrate heights long, under {_CHECKED_LEG:g}": leg < _CHECKED_LEG,
        f"a trace {width:.2g} substrate heights wide, outside {narrow:g} to {wide:g}": not (
            0.99 * narrow <= width <= 1.01 * wide
        ),
        f"a permittivity of {line.permittivity:.3g}, outside {low:g} to {high:g}": not (
            low <= line.permittivity <= high
        ),
    }
    causes = [cause for cause, applies in outside.items() if applies]
    if gap > APART or not causes:
        return []
    return [
        "The meander's legs couple, outside the range where that was checked against full wave: "
        f"{'; '.join(causes)}. Confirm line_cell.s2p in a field solver."
    ]
