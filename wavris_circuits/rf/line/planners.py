"""The two kinds of line, as the planner sees them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...bom.values import preferred, rounded
from ...design import Design
from ...design.units import format_quantity
from ...errors import InputError
from .ends import end_capacitance
from .layout import gap_rule, given_meander, trimmed
from .loaded import Loaded, TapLoad
from .medium import Medium
from .serpentine import APART, CHECKED_GAP, CHECKED_WIDTH, Serpentine
from .sizing import size_ladder

CHECKED_CUTOFF = 30e6  # hertz up to which ladders are checked against ngspice
_UNDER_CUTOFF = 0.68  # tones of a ladder, for each of its cells


class Change(NamedTuple):
    """A relaxed limit: `key` takes `value`, and the keys in `also` go with it."""

    key: str
    words: str
    value: float
    unit: str
    also: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Lines(ABC):
    """The lines of one kind that `design` leaves room for. They differ in a size and a speed."""

    design: Design
    impedance_ratio: float = 1.0  # the lowest that suits the detectors, over the generator's

    size_key: ClassVar[str]
    speed_keys: ClassVar[tuple[str, ...]]  # each holds the line to some speeds
    usual_end_capacitance: ClassVar[float]  # farads (assumed)

    @property
    @abstractmethod
    def sizes(self) -> list[float]:
        """Those worth trying, the smallest first."""

    @property
    @abstractmethod
    def drawn(self) -> bool:
        """Whether the design's own parts settle the line's speed."""

    @property
    def passed(self) -> float:
        """How many tones lie under its cut-off, whatever its speed."""
        return math.inf

    def fundamental(self, cutoff: float) -> float:
        """The highest that keeps the line's cut-off, if it has one, under `cutoff`."""
        return math.inf

    @abstractmethod
    def fit(
        self, design: Design, size: float, load: TapLoad, wanted: float
    ) -> tuple[dict[str, Any], float]:
        """The keys of the line nearest to the fundamental `wanted`, and its resonance.

        Raises `InputError` if there is none.
        """

    def end_capacitance(self, fundamental: float, impedance: float) -> float:
        """The farads that make a short of the far end of such a loaded line, behind a bias tee."""
        return self.usual_end_capacitance

    @abstractmethod
    def less_loss(self, factor: float, part: str) -> Change:
        """Its loss divided by `factor`, which `part` says in words."""

    def finer(self, factor: float, part: str, medium: Medium | None) -> list[Change]:
        """Likewise, the limits on how it is made."""
        return []

    def why_no_slower(self) -> str:
        held = [*filter(self.design.sets, (*self.speed_keys, "drive.fundamental"))]
        return f"{held[-1]} holds the line to that" if held else ""


class Meanders(Lines):
    """The size is the trace's width."""

    size_key = "line.width"
    speed_keys = ("line.legs", "line.path")
    usual_end_capacitance = 10e-9  # as the bias tee's own

    @property
    def gap(self) -> float:
        """The narrowest: what can be etched, and what the model was checked for."""
        return max(self.design.plan.min_gap, CHECKED_GAP * self.design.line.height)

    @cached_property
    def sizes(self) -> list[float]:
        design, line = self.design, self.design.line
        narrow = max(design.plan.min_width, CHECKED_WIDTH[0] * line.height)
        wide = max(narrow, min(CHECKED_WIDTH[1] * line.height, design.array.pitch / 3))
        widths = [rounded(w, 2, math.ceil) for w in np.geomspace(narrow, wide, 5)[:-1]]
        widths += [rounded(wide, 2, math.floor)] if wide > 1.1 * narrow else []
        widths += [rounded(1.7 * wide, 2)] if 1.7 * wide < design.array.pitch / 3 else []
        return sorted(set(widths))

    @property
    def drawn(self) -> bool:
        return self.design.sets("line.path")

    def fit(
        self, design: Design, size: float, load: TapLoad, wanted: float
    ) -> tuple[dict[str, Any], float]:
        if chosen := not design.sets("line.width"):
            design = design.updated({"line.width": size})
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
        avoidable = chosen and meander.width > self.sizes[0]
        if wide and avoidable and meander.gap <= APART * design.line.height:
            raise InputError("line.width: the coupling of such wide legs was not checked")
        if chosen and meander.gap < design.plan.min_gap * (1 - 1e-9):
            raise InputError("plan.min_gap: the legs of this path would lie closer than that")
        shortest = meander.pitch + meander.legs * meander.width
        path = max(rounded(meander.path, 5, math.floor), shortest)
        return {"line.width": size, "line.path": path, "line.legs": meander.legs}, reached

    def less_loss(self, factor: float, part: str) -> Change:
        less = self.design.line.loss_tangent / factor
        return Change("line.loss_tangent", f"{part} the loss tangent", less, "")

    def finer(self, factor: float, part: str, medium: Medium | None) -> list[Change]:
        height, etched, sizes = self.design.line.height, self.design.plan, []
        if self.gap == etched.min_gap:
            sizes += [("plan.min_gap", "the gap", etched.min_gap)]
        elif not (medium and medium.trace) or medium.trace.gap < 2 * self.gap:
            # The gaps and the trace are held to the laminate's thickness.
            sizes += [("line.height", "the laminate's thickness", height)]
        if etched.min_width > height / 2 and not self.design.sets("line.width"):
            sizes += [("plan.min_width", "the width", etched.min_width)]
        return [
            Change(key, f"{part} {words}", metres / factor, "m")
            for key, words, metres in sizes
            if metres / factor >= 1e-5
        ]

    def why_no_slower(self) -> str:
        gaps = f"gaps of at least {gap_rule(self.design, self.gap)} allow no slower meander"
        return super().why_no_slower() or gaps


class Ladders(Lines):
    """The size is the loaded line's impedance. Above the generator's, it steps the waves up.
    Below, its own capacitors outweigh those that a switched capacitor adds and takes away."""

    size_key = "line.impedance"
    speed_keys = ("line.inductor.inductance", "line.capacitor.capacitance")
    usual_end_capacitance = 150e-9

    @cached_property
    def sizes(self) -> list[float]:
        line, source = self.design.line, self.design.drive.impedance
        if line.impedance or source == "matched":
            return [line.impedance or 50.0]
        least = self.impedance_ratio * source
        # Ladders are checked against ngspice from 25 to 200 Ω.
        return sorted({min(max(ratio * least, 25.0), 200.0) for ratio in (1, 1.4, 2, 2.8)})

    @property
    def drawn(self) -> bool:
        return any(map(self.design.sets, self.speed_keys))

    @property
    def passed(self) -> float:
        return max(int(_UNDER_CUTOFF * self.design.cells), 1)

    def fundamental(self, cutoff: float) -> float:
        return min(cutoff, CHECKED_CUTOFF) / (_UNDER_CUTOFF * self.design.cells)

    def fit(
        self, design: Design, size: float, load: TapLoad, wanted: float
    ) -> tuple[dict[str, Any], float]:
        """Of the E12 values around the exact ones, the pair that resonates nearest. It lies below
        a fundamental that is open, since that one's top tone may be the generator's highest."""
        speed = {} if self.drawn else {"drive.fundamental": wanted}
        exact, _ = size_ladder(design.updated({"line.impedance": size, **speed}), load)
        on_sale = [
            [value] if design.sets(key) else [preferred(value, up=up) for up in (False, True)]
            for key, value in zip(
                self.speed_keys, (exact.inductance, exact.capacitance), strict=True
            )
        ]
        resonances = {
            (h, f): Loaded(design, load, replace(exact, inductance=h, capacitance=f)).resonance()
            for h, f in product(*on_sale)
        }
        most = math.inf if design.drive.fundamental else wanted * (1 + 1e-5)
        pair, reached = min(
            resonances.items(), key=lambda one: (one[1] > most, abs(math.log(one[1] / wanted)))
        )
        if not design.drive.fundamental and reached > (design.drive.bandwidth or math.inf):
            held = " and ".join(filter(design.sets, self.speed_keys))
            nearest = format_quantity(reached, "Hz")
            raise InputError(
                f"drive.bandwidth: with this {held}, the ladder resonates higher, at {nearest}"
            )
        return {"line.kind": "ladder", **dict(zip(self.speed_keys, pair, strict=True))}, reached

    def end_capacitance(self, fundamental: float, impedance: float) -> float:
        return end_capacitance(fundamental, impedance)

    def less_loss(self, factor: float, part: str) -> Change:
        coil = self.design.line.inductor
        beside = "line.inductor.parallel_resistance", min(factor * coil.parallel_resistance, 1e12)
        words = f"{part} the inductors' loss, in the core and in the winding"
        less = max(coil.resistance / factor, 1e-6)
        return Change("line.inductor.resistance", words, less, "Ω", (beside,))
