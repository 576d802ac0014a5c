"""The envelope detector: a Schottky diode into R ∥ C, which holds the wave's negative peak."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ...arrays import Real
from ...design import Design
from ...design.drive import Drive
from ...design.waves import sample_count
from ...errors import UnsupportedError
from ...rf.line import Line, TapLoad
from ...rf.varactor import Varactor
from ...spice.deck import Deck
from ...spice.measure import diode_curves
from ...spice.parts import load_diode
from ..base import Detector, Marcher, WaveLimit, alias
from ..laws import CrestLaw, Law
from .balance import BalanceLaw
from .march import EnvelopeMarcher

_SWING = 12.0  # volts of reverse swing over which the diode's capacitance is averaged
_OVERDRIVE = 1.0  # volts: more than a conducting diode's forward voltage ever has to move


class Envelope(Detector):
    title = "envelope detector"
    subcircuit = "envelope"
    scatter: ClassVar[Mapping[str, str]] = {
        "resistance": "resistors",
        "capacitance": "capacitors",
        "size": "diodes",
    }

    def __init__(self, design: Design, varactor: Varactor | None) -> None:
        super().__init__(design, varactor)
        choice = design.detector
        self.diode = load_diode(choice.diode.part, choice.diode.name, choice.diode.pins)
        self.curves = diode_curves(self.diode, temperature=design.simulation.temperature)
        self.resistance, self.capacitance = choice.resistance, choice.capacitance or 100e-12
        self.values = self._per_tap(
            resistance=self.resistance, capacitance=self.capacitance, size=1.0
        )

    @property
    def load(self) -> TapLoad:
        swing = min(_SWING, -self.curves.voltage[0])
        junction = float(-np.interp(-swing, self.curves.voltage, self.curves.charge) / swing)
        return TapLoad(junction / (1 + junction / self.capacitance), self.curves.resistance)

    def ideal_law(self) -> Law:
        return CrestLaw(sample_count(self.design.top_mode, 10.2))

    def extracted_law(self, line: Line) -> Law:
        load = self.load
        # What is left across the junction, behind its resistance and above the hold capacitor.
        gain = (1 - load.capacitance / self.capacitance) / (
            1 + 2j * np.pi * line.frequencies * load.resistance * load.capacitance
        )
        samples = sample_count(self.design.top_mode, 10.2)
        return BalanceLaw.of(self.curves, line.impedance / 2, self.resistance, gain, samples)

    def limits(self, frequencies: Real) -> list[WaveLimit]:
        if self.diode.rating is None:
            return []
        return [WaveLimit("diode reverse voltage", "V", -np.inf, self.diode.rating, w0=1, bias=-1)]

    def define_parts(self, deck: Deck, period: float) -> None:
        deck.define(self.diode.text)
        alias(deck, "detector_diode", "a k", f"Xd a k {self.diode.subcircuit}")

    def memory(self, bias: Real, period: float) -> Real:
        # The resistor alone pulls a tap back within RC. A conducting diode is stiffer: it carries
        # bias/R on less than _OVERDRIVE. One that is off drifts so fast that it fails either way.
        hold = self.values["capacitance"] + self.varactor_load(bias)
        periods = self.values["resistance"] * hold / period
        return 1 + periods * _OVERDRIVE / np.maximum(np.abs(bias), _OVERDRIVE)

    def marcher(self, line: Line, drive: Drive, level: int) -> Marcher:
        if self.curves.mismatch:
            raise UnsupportedError(
                f"the steady model cannot represent {self.diode.name}: {self.curves.mismatch}"
            )
        return EnvelopeMarcher(self.curves, self.values, self.varactor_load, line, drive, level)


DETECTOR = Envelope
