"""Samplers on real parts: their switches, op-amps, rails and capacitors."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...design.chips import OPAMPS, SWITCHES, Chip, find_chip
from ...design.units import format_quantity
from ...detectors.analog_switch import AnalogSwitch
from ...errors import InputError
from ...rf.line.loaded import TapLoad
from .detector import Detectors
from .needs import Needs
from .values import preferred, rounded

Span = tuple[float, float]

_LONGEST = 0.6  # of the top tone's cycle, for which a switch may be closed: half its wave is left
_RAILS = 15.0  # ±V at most
_SHARE = 7  # of the hold capacitor over the sampling one, where nothing is asked for
# Farads. The line is faster while the taps do not track, and its waves must keep within the rails
# at both speeds. So a long row shares out this much, down to about a switch's own capacitance.
_SWITCHED, _LEAST_SAMPLING = 1.3e-9, 15e-12
_KICK = 20e-12  # coulombs of ripple, a first guess that the plan measures and corrects


class Pulse(NamedTuple):
    """The shortest `clock` pulse that closes a `switch`, and for how long that is `closed`."""

    switch: AnalogSwitch
    clock: float
    closed: float


class Samplers(Detectors):
    """What both kinds share."""

    real = True
    cutoff = 8e6  # a slower line costs switching time, and a faster one power and gain

    def rated(self, chips: tuple[Chip, ...], supply: Span | None) -> list[Chip]:
        """Those that stand a `supply` that the design sets. Else the sturdiest, to be refused."""
        volts = supply[1] - supply[0] if supply else 0
        sturdiest = max(chips, key=lambda chip: chip.figures["rating"])
        return [chip for chip in chips if chip.figures["rating"] >= volts] or [sturdiest]

    def switch(self, part: str, rail: float = _RAILS) -> AnalogSwitch:
        """On the design's rails; else on ±`rail`, or the less that it is made for."""
        choice, chip = self.design.detector.switch, find_chip(part, SWITCHES)
        most = chip.figures["supply"] if chip else (choice.rating or math.inf) / 2
        rail = min(max(rail, choice.logic), most)
        choice = choice.model_copy(update={"supply": choice.supply or (-rail, rail)})
        return AnalogSwitch(choice, part, self.design.simulation.temperature)

    def common(self, *ranges: Span) -> float:
        """The cathodes' volts that put the most of the cell's phase within all of `ranges`, and of
        those the nearest to their middle."""
        reflection, (lows, highs) = self.cell.reflection, zip(*ranges, strict=True)
        window = np.array([max(lows), min(highs)])
        middle = round(2 * (window.mean() - np.mean(reflection.bias_range))) / 2

        def phase(volts: float) -> float:
            return float(np.ptp(reflection.phase(np.clip(window - volts, *reflection.bias_range))))

        return max((middle + step / 2 for step in sorted(range(-40, 41), key=abs)), key=phase)

    def memory(self, aims: Needs, hertz: float) -> float:
        """The periods that the hold capacitor's time constant may last."""
        if not aims.switching:
            return math.inf
        return (aims.switching * hertz - self.design.drive.ramp) / 1.5


class SwitchedCapacitors(Samplers):
    """They get the switch of the lowest rails, as its power goes with their square."""

    @cached_property
    def parts(self) -> dict[str, Any]:
        choice = self.design.detector.switch
        chip = min(self.rated(SWITCHES, choice.supply), key=lambda chip: chip.figures["supply"])
        switch = self.switch(part := choice.part or chip.name)
        return {
            "detector.switch.part": part,
            "detector.switch.supply": switch.supply,
            "detector.common": self.common(switch.supply),
        }

    def keys(self, aims: Needs, hertz: float, modes: int, load: TapLoad) -> dict[str, Any]:
        choice = self.design.detector
        sampling = choice.sampling_capacitance
        if not self.design.sets("detector.sampling_capacitance"):
            share = max(_SWITCHED / self.design.array.elements, _LEAST_SAMPLING)
            sampling = min(sampling, preferred(share, up=False))
        hold = _KICK / aims.ripple if aims.ripple else _SHARE * sampling
        hold = min(hold, sampling * (self.memory(aims, hertz) / choice.switch.divider - 1))
        return {
            "detector.sampling_capacitance": sampling,
            "detector.capacitance": preferred(max(hold, sampling), up=True),
        }


class SampleHolds(Samplers):
    """They get the switch that passes the widest wave, of those that are quick enough."""

    @cached_property
    def parts(self) -> dict[str, Any]:
        """The fastest op-amp follows the line, and the one of the least input current holds."""
        keys = {}
        for name, figure, best in (("input", "bandwidth", max), ("output", "bias_current", min)):
            buffer, key = getattr(self.design.detector, f"{name}_buffer"), f"detector.{name}_buffer"
            given = {one for one in buffer.model_fields_set if self.design.sets(f"{key}.{one}")}
            if given <= {"supply"}:  # figures of the design's own describe another op-amp
                chips = self.rated(OPAMPS, buffer.supply if given else None)
                keys[f"{key}.part"] = best((chip.figures[figure], chip.name) for chip in chips)[1]
        return keys

    @property
    def reach(self) -> float:
        """The ±volts of the line's waves."""
        return max(self.design.drive.ac_limit, float(np.ptp(self.cell.reflection.bias_range)) / 2)

    @cached_property
    def pulses(self) -> list[Pulse]:
        """Of each switch, the most wanted first."""
        choice = self.design.detector.switch
        chips = self.rated(SWITCHES, choice.supply)
        chips.sort(key=lambda chip: (-chip.figures["supply"], chip.figures["capacitance"]))
        parts = [choice.part] if choice.part else [chip.name for chip in chips]
        return [
            _shortest(self.switch(part, min(math.ceil(self.reach + 2), _RAILS))) for part in parts
        ]

    @property
    def quickest(self) -> Pulse:
        return min(self.pulses, key=lambda pulse: pulse.closed)

    @property
    def top(self) -> float:
        return _LONGEST / self.quickest.closed

    def too_slow(self, hertz: float, modes: int) -> str:
        """Which figure of these tones no switch reaches, if any."""
        if any(_suits(pulse, hertz, modes) for pulse in self.pulses):
            return ""
        switch, _, closed = pulse = self.quickest
        top, period = format_quantity(modes * hertz, "Hz", 3), format_quantity(1 / hertz, "s", 2)
        if closed * modes * hertz > _LONGEST:
            return (
                f"a top tone of {top} needs a switch that is closed for at most "
                f"{format_quantity(_LONGEST / (modes * hertz), 's', 2)}, and the {switch.name} "
                f"stays closed for {format_quantity(closed, 's', 2)} or more"
            )
        return (
            f"a switch must close and open in a period of {period}, and the {switch.name} takes "
            f"{format_quantity(_round_trip(pulse), 's', 2)}"
        )

    def keys(self, aims: Needs, hertz: float, modes: int, load: TapLoad) -> dict[str, Any]:
        if cause := self.too_slow(hertz, modes):
            raise InputError(f"detector.switch: {cause}")
        switch, clock, least = next(one for one in self.pulses if _suits(one, hertz, modes))
        closed = max(1 / (hertz * max(3 * modes, 16)), least)
        keys: dict[str, Any] = {"detector.switch.part": switch.name}
        keys["detector.switch.supply"] = switch.supply
        if not self.design.detector.switch.duty:
            # A longer pulse also drives the gate further, and so opens later.
            keys["detector.switch.aperture"] = rounded(clock + 0.7 * (closed - least), 2, math.ceil)
        ranges, wave = [switch.supply], min(self.reach, max(np.abs(switch.supply)))
        for key in ("input_buffer", "output_buffer"):
            buffer, name = getattr(self.design.detector, key), f"detector.{key}"
            if chip := find_chip(buffer.part or self.parts.get(f"{name}.part"), OPAMPS):
                buffer = buffer.model_copy(update=chip.figures)
            rail = min(math.ceil(wave + 2), _RAILS, (buffer.rating or math.inf) / 2)
            given = self.design.sets(f"{name}.supply")
            low, high = keys[f"{name}.supply"] = (
                buffer.supply if given else (-1.0 * rail, 1.0 * rail)
            )
            ranges.append((low + buffer.headroom, high - buffer.headroom))
        # The hold capacitor follows the line while the switch is closed, by 1/periods of the way.
        periods = max(min(1 / aims.ripple if aims.ripple else 2, self.memory(aims, hertz)), 0.5)
        farads = preferred(periods * closed / switch.resistance, up=True)
        return {**keys, "detector.common": self.common(*ranges), "detector.capacitance": farads}


def _shortest(switch: AnalogSwitch) -> Pulse:
    """Measured in ngspice, on ever longer pulses."""
    rest = 4 * switch.slow.width
    for factor in (1.25, 1.6, 2.5):
        with suppress(InputError):
            cycle = switch.cycle(clock := rounded(factor * switch.turn_on, 2, math.ceil), rest)
            return Pulse(switch, clock, float(np.ptp(cycle.crossings(0.5))))
    return Pulse(switch, switch.slow.width, float(np.ptp(switch.slow.crossings(0.5))))


def _round_trip(pulse: Pulse) -> float:
    return pulse.clock + 2 * pulse.switch.turn_off


def _suits(pulse: Pulse, hertz: float, modes: int) -> bool:
    return pulse.closed * modes * hertz <= _LONGEST and _round_trip(pulse) * hertz <= 1
