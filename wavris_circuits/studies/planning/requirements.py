"""The boards that a design leaves room for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...design import Design
from ...design.units import format_quantity
from ...detectors import load_detector
from ...errors import InputError
from ...rf.cell.cell import Cell, load_cell
from ...rf.line.layout import gap_rule, given_meander, trimmed
from ...rf.line.loaded import Loaded
from ...rf.line.serpentine import APART, CHECKED_GAP, CHECKED_WIDTH, Serpentine
from ..common.diagnosis import main_mode
from .detector import diodes, hold_keys, switch_keys
from .needs import Needs
from .retune import retuned
from .values import rounded

CHECKED_TOP = 650e6  # hertz up to which the detectors' models are checked against ngspice


class Choice(NamedTuple):
    """A board in few words. The design's own keys win over these."""

    width: float
    modes: int  # wanted: a meander that does not fit leaves fewer
    top: float = 1.0  # the top tone, as a part of the highest that is allowed
    end: str = "short"
    diode: str = ""


@dataclass(frozen=True, eq=False)
class Requirements:
    """A design with open keys, and what its board must do. R and C are chosen for `aims`, which
    differ from `needs` once their rules of thumb have been measured. `settled` keys are fixed."""

    design: Design
    needs: Needs
    aims: Needs
    settled: Mapping[str, Any] = field(default_factory=dict)

    def open(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Those of `changes` that the design does not set."""
        return {name: value for name, value in changes.items() if not self.design.sets(name)}

    @cached_property
    def cell_keys(self) -> dict[str, float]:
        return retuned(self.design)

    @cached_property
    def cell(self) -> Cell:
        return load_cell(self.design.updated(self.cell_keys))

    @property
    def rectifies(self) -> bool:
        return self.design.detector.kind == "envelope"

    @property
    def top(self) -> float:
        """The highest tone that is allowed."""
        return self.design.drive.bandwidth or CHECKED_TOP

    @property
    def gap(self) -> float:
        """The narrowest: what can be etched, and what the model was checked for."""
        return max(self.design.plan.min_gap, CHECKED_GAP * self.design.line.height)

    @cached_property
    def options(self) -> dict[str, list[Any]]:
        """The values worth trying, for each field of a `Choice`."""
        design, line = self.design, self.design.line
        narrow = max(design.plan.min_width, CHECKED_WIDTH[0] * line.height)
        wide = max(narrow, min(CHECKED_WIDTH[1] * line.height, design.array.pitch / 3))
        widths = [rounded(w, 2, math.ceil) for w in np.geomspace(narrow, wide, 5)[:-1]]
        widths += [rounded(wide, 2, math.floor)] if wide > 1.1 * narrow else []
        widths += [rounded(1.7 * wide, 2)] if 1.7 * wide < design.array.pitch / 3 else []
        needed = max(main_mode(design, self.needs.angles), 2)
        counts = np.round(needed * 1.3 ** np.arange(-3, 7)).clip(1, design.independent_modes)
        drawn = design.sets("line.path") or design.sets("drive.fundamental")
        options = {
            "width": sorted(set(widths)),
            "modes": np.unique(counts).astype(int).tolist(),
            "top": [1.0] if drawn else [0.35, 0.5, 0.7, 1.0],
            "end": ["short"] if line.end_capacitance else ["short", "open"],
            "diode": diodes(design) if self.rectifies else [""],
        }
        keys = {"width": "line.width", "end": "line.termination", "diode": "detector.diode.part"}
        fixed = {
            name for name, key in (keys | {"modes": "drive.modes"}).items() if design.sets(key)
        }
        return {name: values[:1] if name in fixed else values for name, values in options.items()}

    def keys(self, choice: Choice) -> dict[str, Any]:
        """Every open key of that board. Raises `InputError` if it cannot be built."""
        keys = {"line.width": choice.width, "line.termination": choice.end}
        keys = self.open(keys | ({"detector.diode.part": choice.diode} if choice.diode else {}))
        design = self.design.updated(keys)
        modes = design.drive.modes if design.sets("drive.modes") else choice.modes
        wanted = design.drive.fundamental or rounded(choice.top * self.top / modes, 4, math.floor)
        load = load_detector(design, self.cell.varactor).load
        if design.line.path:
            meander = given_meander(design, design.line.path)
            reached = Loaded(design, load, Serpentine(design.line, meander)).resonance()
        else:
            meander, reached = trimmed(design, load, wanted, self.gap)
            missed = abs(reached / wanted - 1) > 1e-3
            if missed and (
                design.drive.fundamental or reached > (design.drive.bandwidth or math.inf)
            ):
                key = "drive.fundamental" if design.drive.fundamental else "drive.bandwidth"
                nearest = format_quantity(reached, "Hz")
                cause = f"even the shortest meander resonates lower, at {nearest}"
                if reached > wanted:
                    cause = (
                        f"even the slowest meander resonates higher, at {nearest}, with gaps of at "
                        f"least {gap_rule(design, self.gap)}"
                    )
                raise InputError(f"{key}: {cause}")
        wide = meander.width > 1.01 * CHECKED_WIDTH[1] * design.line.height
        avoidable = "line.width" in keys and meander.width > self.options["width"][0]
        if wide and avoidable and meander.gap <= APART * design.line.height:
            raise InputError("line.width: the coupling of such wide legs was not checked")
        if "line.width" in keys and meander.gap < self.design.plan.min_gap * (1 - 1e-9):
            raise InputError("plan.min_gap: the legs of this path would lie closer than that")

        hertz = design.drive.fundamental or rounded(reached * (1 + 1e-6), 4, math.floor)
        if not design.sets("drive.modes"):
            modes = min(modes, max(int(self.top / hertz + 1e-9), 1))
        shortest = meander.pitch + meander.legs * meander.width
        keys |= {
            "line.path": max(rounded(meander.path, 5, math.floor), shortest),
            "line.legs": meander.legs,
        }
        keys |= {"drive.fundamental": hertz, "drive.modes": modes}
        if self.rectifies:
            deepest = -self.cell.reflection.bias_range[0]
            keys |= hold_keys(design, self.aims, 1 / hertz, load.capacitance, deepest)
        else:
            keys |= switch_keys(design, modes * hertz)
        return self.open({**keys, **self.cell_keys, **self.settled})
