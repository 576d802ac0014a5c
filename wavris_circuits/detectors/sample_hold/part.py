"""The sample-and-hold on a real switch, from the catalogue or a vendor's model."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from ...arrays import Real
from ...bom.components import Component
from ...design import Design
from ...design.chips import OPAMPS, find_chip
from ...design.units import format_quantity
from ...design.unknown import Unknown
from ...rf.line.line import Line
from ...rf.varactor.varactor import Varactor
from ...spice.deck import Deck
from ...spice.switch_cycle import Cycle
from .. import protection, sampler_safeguards
from ..analog_switch import DROP, SKEW, AnalogSwitch
from ..drawing import ChipStage, Drawing, rails, require_packages
from ..figures import Figure
from ..laws import Law, LinearLaw
from ..limits import WaveLimit
from ..safeguards import Safeguards
from .buffered import SampleHold
from .buffers import LimitedFollower
from .figures import vendor_figures
from .stepper import Gate, Sampler

_LONG = 0.1  # of a period, for which a switch may be closed without a warning


class PartSampleHold(SampleHold):
    subcircuit = "sample_hold_part"
    reltol = 1e-4
    skew = SKEW

    def __init__(self, design: Design, varactor: Varactor | None) -> None:
        choice = design.detector.switch
        assert choice.part
        self.switch = switch = AnalogSwitch(
            choice, choice.part, design.simulation.temperature, design.simulation.time_limit
        )
        super().__init__(design, varactor, float(np.ptp(switch.slow.edges[1])))
        if ohms := design.detector.protection.input_resistance:
            self.first = LimitedFollower(self.first.name, self.first.figures, ohms)
        self.parts = [*self.parts, *switch.parts]
        self.warnings = [*self.warnings, *switch.warnings]
        self.scatter = {"capacitance": "capacitors", **switch.scatter}
        self.values |= self._per_tap(**switch.values)
        self.stray = self.second.figures.capacitance + switch.rest.capacitance
        self.stray += switch.rest.feedthrough
        self.farads = float(self.values["capacitance"][0]) + self.stray

    @property
    def common(self) -> float:
        return super().common - self.design.detector.drop

    @property
    def drop(self) -> Unknown:
        return DROP

    @property
    def ranges(self) -> list[tuple[float, float]]:
        return [*super().ranges, self.switch.supply]

    def limits(self, frequencies: Real) -> list[WaveLimit]:
        return [*super().limits(frequencies), self.switch.limit, *self._zener_limits()]

    def safeguards(self, line: Line, rating: float) -> Safeguards:
        buffers = {
            role: (chip, buffer.figures.supply)
            for role, buffer in (("input", self.first), ("output", self.second))
            if (chip := find_chip(buffer.figures.part, OPAMPS))
        }
        if not (self.switch.chip and buffers.keys() == {"input", "output"}):
            return sampler_safeguards.unknown_chips(self.switch, self.design.detector.cathodes)
        return sampler_safeguards.sample_hold(line, self.switch, buffers, rating)

    def place_protection(self, deck: Deck, inputs: list[str]) -> list[str]:
        supply = self.first.figures.supply
        return protection.place_sampler(deck, self.design, inputs, self.rails, supply)

    def pulse(self, period: float) -> Cycle:
        choice = self.design.detector.switch
        return self.switch.cycle(choice.duty * period if choice.duty else choice.aperture, period)

    def begins(self, period: float) -> float:
        """When the first pulse begins. The clock is trimmed, so that the sample is that at t0."""
        instants, weights = self.pulse(period).weights(self.farads, self.first.figures.resistance)
        instant = self.design.sample_phase / math.tau * period + self.first.lag
        return self.switch.start(instant - float(instants @ weights), period)

    def quick_law(self, line: Line) -> Law:
        period = 1 / line.fundamental
        hertz = line.frequencies
        first = self.first
        instants, weights = self.pulse(period).weights(self.farads, first.figures.resistance)
        gain = np.exp(2j * np.pi * np.outer(hertz, self.begins(period) + instants)) @ weights
        follower = first.shaping(hertz) / (1 + 1j * hertz / first.figures.bandwidth)
        return LinearLaw(gain * follower, 1.0, -self.common)

    def decay(self, period: float) -> float:
        ohms = self.switch.slow.resistance.max() * self.values["resistance"].max()
        hold = self.values["capacitance"].max() + self.stray + self.switch.capacitance
        return self._closed(period) / float((ohms + self.first.figures.resistance) * hold)

    def _closed(self, period: float) -> float:
        return float(np.ptp(self.pulse(period).crossings(0.5)))

    def notes(self, fundamental: float) -> list[str]:
        share = self._closed(1 / fundamental) * fundamental
        if share <= _LONG:
            return []
        return [
            f"The switch is closed for {share:.0%} of each period, in which the hold capacitor "
            "follows the line. The beam is that of the mean bias only if the ripple is small: "
            "shorten the pulse, or use a switched capacitor."
        ]

    def define_parts(self, deck: Deck, period: float) -> None:
        cycle = self.pulse(period)
        begins = self.begins(period)
        ohms = self.design.detector.protection.clock_resistance
        self.switch.define(deck, ohms, (cycle, begins), closes=begins, pulse=cycle.width)
        super().define_parts(deck, period)

    def figures(self, fundamental: float) -> list[Figure]:
        closed = Figure("aperture", self._closed(1 / fundamental), "s", "closed, under this clock")
        return [closed, *self.switch.figures, *vendor_figures((self.first, self.second))]

    def power(self, fundamental: float) -> float:
        switches = self.design.array.elements * self.switch.power(fundamental)
        return (
            super().power(fundamental) + switches + protection.rail_leakage(self.design, self.rails)
        )

    @property
    def supplies(self) -> dict[str, tuple[float, float]]:
        return {**super().supplies, **self.switch.supplies}

    def clock(self, fundamental: float) -> str:
        period = 1 / fundamental
        off, on = self.switch.rest.clock
        times = (self.pulse(period).width, self.begins(period) % period)
        width, begins = (format_quantity(time, "s") for time in times)
        return (
            f"One clock, locked to the generator, goes to every switch: from {off:g} V to {on:g} V "
            f"for {width}, starting {begins} into each period of the drive"
        )

    @property
    def input_range(self) -> tuple[float, float]:
        return self.switch.supply

    def switch_component(self, fundamental: float) -> Component:
        return self.switch.component(self.design.array.elements)

    def components(self, fundamental: float, rating: float) -> list[Component]:
        protecting = protection.components(self.design, self.rails, self.clocks)
        return [*super().components(fundamental, rating), *protecting]

    def drawing(self, parts: Mapping[str, Component]) -> Drawing:
        require_packages(parts)
        choice = self.design.detector
        logic = self.design.detector.switch.logic
        follower = (("in", "out", "out"),)
        switched = (("in", "out", "clock"),)
        first, second = (
            rails(b.supply, logic) for b in (choice.input_buffer, choice.output_buffer)
        )
        supply = rails(self.switch.supply, logic)
        stages = (
            ChipStage(parts["input buffer"], follower, first, "buffered"),
            ChipStage(
                parts["analog switch"], switched, supply, "hold", hold=parts["hold capacitor"]
            ),
            ChipStage(parts["output buffer"], follower, second, "bias"),
        )
        return protection.sampler_drawing(parts, stages, self.rails)

    def sampler(self, period: float) -> Sampler:
        cycle = self.pulse(period)
        rest = self.switch.rest
        return Sampler(
            partial(self._gate, cycle),
            period / float(np.ptp(cycle.edges[1])),
            self.begins(period),
            self.switch.lateness(self.values),
            self.values["capacitance"] + self.stray,
            rest.feedthrough,
            rest.leakage,
            self.common,
        )

    def _gate(self, cycle: Cycle, samples: int) -> Gate:
        step = cycle.time[-1] / samples
        ohms = self.first.figures.resistance
        time = step * np.arange(min(math.ceil(2 * cycle.edges[1][1] / step), samples) + 1)
        passed, given = np.diff(cycle.at(time), axis=1)
        share = self.farads / (self.farads + cycle.added(time[1:]))
        hold = self.values["capacitance"] + self.stray
        closed = self.switch.resistance
        strength = (closed + ohms) / (closed * self.values["resistance"] + ohms)
        return Gate(
            np.tile(strength / hold, (len(passed), 1)),
            share * passed / (1 + ohms * passed / step),
            self.values["charge"] / hold,
            share * given,
            cycle.rails,
        )
