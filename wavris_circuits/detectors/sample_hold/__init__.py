"""The sample-and-hold detector: op-amp, switch, hold capacitor, op-amp and clock."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ...arrays import Real
from ...design import Design
from ...design.unknown import Unknown
from ...errors import InputError
from ...files import shipped
from ...rf.line.line import Line
from ...rf.line.loaded import TapLoad
from ...rf.varactor.varactor import Varactor
from ...signals.drive import Drive
from ...spice.deck import Deck
from ..base import Detector, Figure, TimeStepper, WaveLimit
from ..clamp import clamp_of
from ..laws import Law, LinearLaw
from .buffers import Follower
from .extract import extract_law
from .figures import sampler_figures
from .stepper import SampleHoldStepper

_SKEW = 100e-12  # seconds by which a trimmed clock may be off (assumed)


class SampleHold(Detector):
    title = "sample-and-hold detector"
    subcircuit = "sample_hold"
    hold_node = "hold"
    stands_still = True
    scatter: ClassVar[Mapping[str, str]] = {
        "capacitance": "capacitors",
        "resistance": "switches",
        "charge": "switches",
        "skew": "jitter",
    }

    def __init__(self, design: Design, varactor: Varactor | None) -> None:
        super().__init__(design, varactor)
        choice, temperature = design.detector, design.simulation.temperature
        self.switch = choice.switch
        driven, requirements = float(self.varactor_load(0.0)), self.switch.aperture
        self.first = Follower.of(
            "input_buffer", choice.input_buffer, temperature, 0.0, requirements
        )
        self.second = Follower.of(
            "output_buffer", choice.output_buffer, temperature, driven, requirements
        )
        self.parts = [buffer.part for buffer in (self.first, self.second) if buffer.part]
        self.warnings = [*self.first.warnings, *self.second.warnings]
        self.values = self._per_tap(
            capacitance=choice.capacitance or 10e-12,
            resistance=self.switch.resistance,
            charge=self.switch.charge,
            skew=0.0,
        )
        # The held value is older than the opening edge, by the buffer's lag and the mean age of
        # what the aperture collects. The clock is trimmed by this, as it would be on a bench.
        charging = float(self._charging[0])
        self.delay = self.first.lag + charging
        self.delay -= self.switch.aperture / math.expm1(min(self.switch.aperture / charging, 50))

    @property
    def load(self) -> TapLoad:
        return self.first.load

    @property
    def hold(self) -> Real:
        """All the capacitance on each hold node."""
        stray = self.second.figures.capacitance + self.switch.feedthrough + self.values["charge"]
        return self.values["capacitance"] + stray

    @property
    def _charging(self) -> Real:
        """Each hold node's time constant while its switch is closed."""
        return (self.values["resistance"] + self.first.figures.resistance) * self.hold

    @property
    def level(self) -> float:
        """The DC level for measurements: the middle of what both followers can pass."""
        (low, high), (lower, higher) = self.first.swing, self.second.swing
        return (max(low, lower) + min(high, higher)) / 2

    def ideal_law(self, tones: int | None = None) -> Law:
        numbers = np.arange(1, (tones or self.design.top_mode) + 1)
        return LinearLaw(np.exp(1j * self.design.sample_phase * numbers))

    def extracted_law(self, line: Line) -> Law:
        return extract_law(self, line.frequencies, self.level, self.first.figures.slew)

    def limits(self, frequencies: Real) -> list[WaveLimit]:
        slew = self.first.figures.slew
        return [
            WaveLimit("input buffer slew", "V/s", -slew, slew, gain=2j * np.pi * frequencies),
            WaveLimit("input buffer swing", "V", *self.first.swing, w0=1),
            WaveLimit("output buffer swing", "V", *self.second.swing, gain=0, bias=1),
        ]

    def opens(self, period: float) -> float:
        """The first time at which the switch opens, after a whole aperture."""
        if self.switch.aperture + 2 * self.switch.edge >= period:
            raise InputError(
                f"detector.switch.aperture: with its edges it must fit in a period, {period:.3g} s"
            )
        instant = (self.design.sample_phase / math.tau * period + self.delay) % period
        return instant + period * (instant < self.switch.aperture + 2 * self.switch.edge)

    def define_parts(self, deck: Deck, period: float) -> None:
        shared = self.switch.model_dump(include={"aperture", "edge", "feedthrough", "leakage"})
        shared |= {"period": period, "opens": self.opens(period)}
        deck.define(".param " + " ".join(f"{name}={value!r}" for name, value in shared.items()))
        deck.define((shipped("spice_models") / "switch.sub").read_text("utf-8"))
        self.first.define(deck)
        self.second.define(deck)

    def memory(self, bias: Real, crest: Real, period: float) -> Real:
        following = 1 / (math.tau * self.second.figures.bandwidth * period)
        return np.full(
            len(bias), following - 1 / np.expm1(-self.switch.aperture / self._charging.max())
        )

    def unknowns(self, fundamental: float) -> list[Unknown]:
        # A vendor's model has no keys to fit; the line and the switch's charge stand in for them.
        loading = Unknown(
            "detector.input_buffer.capacitance", "detectors' loading", 0.3, "log", (0, 1e-9), True
        )
        offset = Unknown(
            "detector.output_buffer.offset", "detectors' drop", 0.05, "linear", (-1, 1)
        )
        charge = Unknown("detector.switch.charge", "detectors' drop", 0.05 * self.hold[0], "linear")
        return [
            *([] if self.first.part else [loading]),
            charge if self.second.part else offset,
            Unknown("detector.switch.instant", "clock", math.tau * fundamental * _SKEW, "linear"),
        ]

    def steps_per_period(self, period: float, top_mode: int) -> int:
        # The clock's edges are breakpoints. Between them, the aperture needs steps of its own.
        sampling = math.ceil(self.design.simulation.steps * period / (4 * self.switch.aperture))
        return max(super().steps_per_period(period, top_mode), sampling)

    def figures(self, fundamental: float) -> list[Figure]:
        return sampler_figures(self, fundamental, self.opens, self.level, (self.first, self.second))

    def hang_load(self, deck: Deck, node: str) -> None:
        if not self.first.part:
            return super().hang_load(deck, node)
        self.first.define(deck)
        deck.circuit.V(f"{node}_level", f"{node}_load", node, sum(self.first.figures.supply) / 2)
        deck.circuit.X(f"{node}_load", self.first.name, f"{node}_load", f"{node}_buffered")

    @property
    def approximated(self) -> bool:
        return bool(self.parts)

    def beyond_steady(self) -> str | None:
        return None

    def stepper(self, line: Line, drive: Drive, level: float) -> TimeStepper:
        period = 1 / drive.fundamental
        buffers = (self.first.around(drive.w0), self.second.around(drive.w0))
        return SampleHoldStepper(
            self.switch,
            self.opens(period),
            buffers,
            self.values,
            self.hold,
            clamp_of(self.conduction),
            line,
            drive,
            level,
        )


DETECTOR = SampleHold
