"""The ladder: an inductor from each node to the next, and a capacitor from each node to ground.

A cell is a π of its inductor and half of each capacitor beside it, so the two ends get half a
capacitor. The parts are those of netlists/ladder.sub, and so the ladder is its own circuit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Complex, Real
from ...design import Design
from ...design.sections.line import LEAD_INDUCTANCE, WINDING_CAPACITANCE, Capacitor, Inductor
from ...design.units import format_quantity
from ...spice.deck import Deck
from .medium import Medium


@dataclass(frozen=True, eq=False)
class Ladder(Medium):
    """Its `inductance` and `capacitance`, with the losses and self-resonances of the two parts.

    `factors` scale each of the "line_inductors" and "line_capacitors", by node from the feed. Each
    inductor leaves its node towards the far end, so the last node's factor is not used.
    """

    noun = "ladder"
    scatter = ("line_inductors", "line_capacitors")
    tuning = 0.08  # its own modes lie that far from any one spacing
    delay = 0.0

    inductance: float
    capacitance: float
    inductor: Inductor
    capacitor: Capacitor
    factors: Mapping[str, Real] = field(default_factory=dict)

    @property
    def resistance(self) -> float:
        return self.inductor.resistance

    @property
    def impedance(self) -> float:
        """√(L/C)."""
        return math.sqrt(self.inductance / self.capacitance)

    @property
    def self_resonances(self) -> tuple[float, float]:
        """Of the inductor and of the capacitor, in hertz."""
        return (
            self.inductor.self_resonance or _resonance(self.inductance * WINDING_CAPACITANCE),
            self.capacitor.self_resonance or _resonance(self.capacitance * LEAD_INDUCTANCE),
        )

    @property
    def parasitics(self) -> tuple[float, float]:
        """The farads across an inductor, and the henries in series with a capacitor."""
        first, second = ((math.tau * hertz) ** -2 for hertz in self.self_resonances)
        return first / self.inductance, second / self.capacitance

    def parts(self, cells: int) -> tuple[Real, Real]:
        """Each cell's henries, and each node's farads before those at the ends are halved."""
        coils, plates = (self.factors.get(name, np.ones(cells + 1)) for name in self.scatter)
        return self.inductance * coils[:-1], self.capacitance * plates

    def series(self, frequencies: Real, henries: Real | float) -> Complex:
        """An inductor's impedance."""
        s = 2j * np.pi * frequencies
        beside = 1 / self.inductor.parallel_resistance + s * self.parasitics[0]
        return self.resistance + 1 / (1 / (s * henries) + beside)

    def _pi(
        self, frequencies: Real, henries: Real | float, before: Real | float, after: Real | float
    ) -> Complex:
        s, z = 2j * np.pi * frequencies, self.series(frequencies, henries)
        lead = self.capacitor.resistance + s * self.parasitics[1]
        near, far = (0.5 / (lead + 1 / (s * farads)) for farads in (before, after))
        abcd = np.array([[1 + z * far, z], [near + far + near * z * far, 1 + z * near]])
        return np.moveaxis(abcd, (0, 1), (-2, -1))

    def abcd(self, frequencies: Real) -> Complex:
        return self._pi(frequencies, self.inductance, self.capacitance, self.capacitance)

    def each_abcd(self, frequencies: Real) -> Complex:
        if not self.factors:
            return self.abcd(frequencies)
        henries, farads = self.parts(max(map(len, self.factors.values())) - 1)
        return self._pi(frequencies, henries[:, None], farads[:-1, None], farads[1:, None])

    def circuit(self, low: float, high: float, cells: int) -> "Ladder":
        return self

    def place(self, deck: Deck, nodes: Sequence[str]) -> None:
        deck.use("ladder.sub")
        (henries, farads), (winding, lead) = self.parts(len(nodes) - 1), self.parasitics
        rest = {"rdc": self.resistance, "rpar": self.inductor.parallel_resistance, "cpar": winding}
        for index, value in enumerate(henries.tolist()):
            pins = nodes[index : index + 2]
            deck.circuit.X(f"l{index}", "ladder_inductor", *pins, inductance=value, **rest)
        rest = {"esr": self.capacitor.resistance, "esl": lead}
        for index, (node, value) in enumerate(zip(nodes, farads.tolist(), strict=True)):
            share = 1 if 0 < index < len(henries) else 0.5
            deck.circuit.X(
                f"c{index}", "ladder_capacitor", node, capacitance=value, share=share, **rest
            )

    @property
    def slow(self) -> float:
        return self.cutoff(0.0) / 1000

    def cutoff(self, tap: float) -> float:
        own = sum(hertz**-2 for hertz in self.self_resonances)
        return float((np.pi**2 * self.inductance * (self.capacitance + tap) + own) ** -0.5)

    @property
    def built(self) -> dict[str, Any]:
        keys = (*self.sized, "line.inductor.self_resonance", "line.capacitor.self_resonance")
        values = (self.inductance, self.capacitance, *self.self_resonances)
        return dict(zip(keys, values, strict=True))

    @property
    def sized(self) -> dict[str, str]:
        return {
            "line.inductor.inductance": format_quantity(self.inductance, "H"),
            "line.capacitor.capacitance": format_quantity(self.capacitance, "F"),
        }

    def altered(self, design: Design, factors: Mapping[str, Real]) -> "Ladder":
        inductor, capacitor = design.line.inductor, design.line.capacitor
        henries = inductor.inductance or self.inductance
        farads = capacitor.capacitance or self.capacitance
        return Ladder(henries, farads, inductor, capacitor, {**self.factors, **factors})

    def facts(self, cells: int) -> str:
        return f"The ladder has {cells} cells of {' and '.join(self.sized.values())}."

    def record(self, cells: int) -> dict[str, float]:
        return {"inductance_h": self.inductance, "capacitance_f": self.capacitance}


def _resonance(product: float) -> float:
    return 1 / (math.tau * math.sqrt(product))
