"""The paper's equivalent circuit of a unit cell under a normally incident plane wave."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Complex
from ...design.sections.cell import CellChoice
from ..sweep import FREE_SPACE, reflected
from .mounting import BLOCKING_INDUCTANCE, BLOCKING_RESISTANCE


class CellCircuit(NamedTuple):
    """(R_d + L_d + C_d ∥ (R_v + L_v + C_v)) ∥ L_s, in henries, farads and ohms."""

    l_d: float
    c_d: float
    r_d: float
    l_s: float
    l_v: float

    @classmethod
    def of(cls, choice: CellChoice) -> "CellCircuit":
        return cls(*(getattr(choice, name) for name in cls._fields))

    def blocked(self, farads: float | None) -> "Circuit":
        """With that capacitor in series with the varactor, if any."""
        return BlockedCircuit(*self, farads) if farads else self

    def impedance(self, frequency: Any, c_v: Any = 0.0, r_v: Any = 0.0) -> Complex:
        """Z_RIS in ohms. The arguments broadcast; with no `c_v` the cell has no varactor."""
        s = 2j * np.pi * np.asarray(frequency)
        gap = s * self.c_d + s * c_v / (1 + s * c_v * (r_v + s * self.l_v))
        patch = self.r_d + s * self.l_d + 1 / gap
        return patch * s * self.l_s / (patch + s * self.l_s)

    def gamma(self, frequency: Any, c_v: Any = 0.0, r_v: Any = 0.0) -> Complex:
        """The reflection coefficient, against free space."""
        return reflected(self.impedance(frequency, c_v, r_v), FREE_SPACE)


class BlockedCircuit(NamedTuple):
    """A `CellCircuit` whose varactor has a real DC-blocking capacitor in series."""

    l_d: float
    c_d: float
    r_d: float
    l_s: float
    l_v: float
    blocking_capacitance: float

    def impedance(self, frequency: Any, c_v: Any = 0.0, r_v: Any = 0.0) -> Complex:
        """As `CellCircuit.impedance`; `c_v` and `r_v` are the varactor's alone."""
        plain = CellCircuit(*self[:4], self.l_v + BLOCKING_INDUCTANCE)
        in_series = c_v / (1 + c_v / self.blocking_capacitance)
        return plain.impedance(frequency, in_series, r_v + BLOCKING_RESISTANCE)

    def gamma(self, frequency: Any, c_v: Any = 0.0, r_v: Any = 0.0) -> Complex:
        """The reflection coefficient, against free space."""
        return reflected(self.impedance(frequency, c_v, r_v), FREE_SPACE)


Circuit = CellCircuit | BlockedCircuit
