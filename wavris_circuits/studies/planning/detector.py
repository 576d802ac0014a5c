"""The detectors as the planner sees them: an envelope detector's R and C, a bridge's figures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...design import Design
from ...models import Board
from ...rf.cell.cell import Cell
from ...rf.line.loaded import TapLoad
from ...spice.catalogue import catalogue, find
from ..verification.optimize import Optimization
from .needs import Needs
from .values import preferred, rounded

RIPPLE = 0.2  # volts, where none is asked for: the reference board's
_PERIODS = 150  # in RC, where no switching time is asked for: about the reference board's
_SWITCHING = 0.7  # of RC, from the far end of the bias range
_DEPTH = 0.8  # the deepest bias, as a part of the range's deep end
_MOST_OHMS = 1e6  # beyond this, a diode's and a board's leakage set the bias (assumed)
_MARGIN = 1.25  # of a buffer's figures over what the drives use


@dataclass(frozen=True, eq=False)
class Detectors(ABC):
    """The detectors of one kind that `design` leaves room for, on its `cell`."""

    design: Design
    cell: Cell

    real: ClassVar[bool] = False  # whether they have a real switch, and so want a slow line
    cutoff: ClassVar[float] = math.inf  # of a ladder that suits them

    @property
    def diodes(self) -> list[str]:
        """The catalogue's detector diodes whose rating suits this generator, the default first."""
        return [""]

    @property
    def top(self) -> float:
        """The highest tone that they can follow."""
        return math.inf

    @property
    def parts(self) -> dict[str, Any]:
        """The keys that do not depend on the line."""
        return {}

    @abstractmethod
    def keys(self, aims: Needs, hertz: float, modes: int, load: TapLoad) -> dict[str, Any]:
        """The others, for that many `modes` of `hertz`. Raises `InputError` if none will do."""


class Envelopes(Detectors):
    @property
    def diodes(self) -> list[str]:
        design = self.design
        entries = [entry for name in catalogue() if (entry := find(name)) and not entry.is_varactor]
        usual = design.detector.diode.part
        rated = [entry.name for entry in entries if entry.rating >= design.drive.ac_limit]
        return sorted(rated or [usual], key=lambda name: name != usual)

    def keys(self, aims: Needs, hertz: float, modes: int, load: TapLoad) -> dict[str, Any]:
        """The largest R, which loads the line least, and the smallest C that meet `aims`.

        Ripple is the droop over a period, plus the wave that passes the diode's capacitance.
        """
        design, period, deepest = self.design, 1 / hertz, -self.cell.reflection.bias_range[0]
        ripple, choice = aims.ripple or RIPPLE, design.detector
        droop, passed = _DEPTH * deepest * period, design.drive.ac_limit * load.capacitance
        lasting = max(_PERIODS * period, 2 * droop / ripple)
        if aims.switching:
            quickest = max(aims.switching - design.drive.ramp * period, 2 * period) / _SWITCHING
            lasting = min(lasting, quickest)
        if choice.capacitance:
            farads = choice.capacitance
        elif design.sets("detector.resistance"):
            farads = preferred((passed + droop / choice.resistance) / ripple, up=True)
            if aims.switching and not aims.ripple:
                farads = min(farads, preferred(lasting / choice.resistance, up=False))
        else:
            left = max(ripple - droop / lasting, 0.15 * ripple if aims.ripple else ripple / 2)
            farads = preferred(max(passed / left, lasting / _MOST_OHMS), up=True)
        blocking = self.cell.design.cell.blocking_capacitance or 0.0  # it lies across C
        ohms = preferred(float(np.clip(lasting / (farads + blocking), 100, _MOST_OHMS)), up=False)
        return {"detector.resistance": ohms, "detector.capacitance": farads}


class Bridges(Detectors):
    """Sample-and-holds of figures rather than parts."""

    def keys(self, aims: Needs, hertz: float, modes: int, load: TapLoad) -> dict[str, Any]:
        """The slowest switch that still resolves the top tone: closed for a third of its cycle."""
        design, top = self.design, modes * hertz
        switch = design.detector.switch
        aperture = rounded(1 / (3 * top), 2, math.floor)
        if design.sets("detector.switch.aperture"):
            aperture = switch.aperture
        elif design.sets("detector.switch.edge"):
            aperture = max(aperture, 2 * switch.edge)
        return {
            "detector.switch.aperture": aperture,
            "detector.switch.edge": rounded(aperture / 5, 2),
        }


def buffer_keys(board: Board, found: Sequence[Optimization]) -> dict[str, Any]:
    """The least that a sampler's buffers must do to play these drives, with a margin.

    None is more than the shipped model's own, which stands for the fastest parts on sale.
    """
    first, second = board.design.detector.input_buffer, board.design.detector.output_buffer
    waves = [one.state.waves for one in found if one.state.waves]
    line, bias = np.hstack([one.line for one in waves]), np.hstack([one.bias for one in waves])
    slew = max(np.abs(np.diff(one.line)).max() * len(one.time) / one.period for one in waves)
    keys: dict[str, Any] = {}
    for name, buffer, volts in (("input_buffer", first, line), ("output_buffer", second, bias)):
        room, (low, high) = buffer.headroom + (_MARGIN - 1) * np.ptp(volts) / 2, buffer.supply
        rails = max(math.floor(volts.min() - room), low), min(math.ceil(volts.max() + room), high)
        keys |= {} if buffer.part else {f"detector.{name}.supply": rails}
    if not first.part:
        fast = {"slew": _MARGIN * max(slew, 1e6), "bandwidth": 2 * board.line.frequencies[-1]}
        for name, value in fast.items():
            most = getattr(first, name)
            keys[f"detector.input_buffer.{name}"] = min(rounded(value, 2, math.ceil), most)
    return keys
