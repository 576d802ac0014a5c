"""What `plan` does alike for both samplers on real parts: their switches, rails and cathodes."""

import math

import numpy as np

from ..design.chips import SWITCHES, Chip, find_chip
from .analog_switch import AnalogSwitch
from .planner import Aims, Planner

Span = tuple[float, float]

RAILS = 15.0  # ±V at most


class Samplers(Planner):
    """What both kinds share."""

    wants_slow_line = True
    follows_aims = True
    cutoff = 8e6  # a slower line costs switching time, and a faster one power and gain

    def rated(self, chips: tuple[Chip, ...], supply: Span | None) -> list[Chip]:
        """Those that stand a `supply` that the design sets. Else the sturdiest, to be refused."""
        volts = supply[1] - supply[0] if supply else 0
        sturdiest = max(chips, key=lambda chip: chip.figures["rating"])
        return [chip for chip in chips if chip.figures["rating"] >= volts] or [sturdiest]

    def switch(self, part: str, rail: float = RAILS) -> AnalogSwitch:
        """On the design's rails; else on ±`rail`, or the less that it is made for."""
        choice, chip = self.design.detector.switch, find_chip(part, SWITCHES)
        most = chip.figures["supply"] if chip else (choice.rating or math.inf) / 2
        rail = min(max(rail, choice.logic), most)
        choice = choice.model_copy(update={"supply": choice.supply or (-rail, rail)})
        simulation = self.design.simulation
        return AnalogSwitch(choice, part, simulation.temperature, simulation.time_limit)

    def common(self, *ranges: Span) -> float:
        """The cathodes' volts that put the most of the cell's phase within all of `ranges`, and of
        those the nearest to their middle."""
        reflection, (lows, highs) = self.cell.reflection, zip(*ranges, strict=True)
        window = np.array([max(lows), min(highs)])
        middle = round(2 * (window.mean() - np.mean(reflection.bias_range))) / 2

        def phase(volts: float) -> float:
            return float(np.ptp(reflection.phase(np.clip(window - volts, *reflection.bias_range))))

        return max((middle + step / 2 for step in sorted(range(-40, 41), key=abs)), key=phase)

    def memory(self, aims: Aims, hertz: float) -> float:
        """The periods that the hold capacitor's time constant may last."""
        if not aims.switching:
            return math.inf
        return (aims.switching * hertz - self.design.drive.ramp) / 1.5
