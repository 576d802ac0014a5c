"""The sample-and-hold detector: op-amp, switch, hold capacitor, op-amp and clock."""

from ...design import Design
from ...rf.cell.cell import Cell
from ...rf.varactor.varactor import Varactor
from ..planner import Planner
from .bridge import BridgeSampleHold
from .buffered import SampleHold
from .part import PartSampleHold
from .planner import Bridges, SampleHolds

_BRIDGE_KEYS = ("aperture", "edge", "resistance", "charge", "feedthrough", "leakage")


class AnySampleHold(SampleHold):
    """On a real switch if the design names one, and else on a diode bridge."""

    @classmethod
    def of(cls, design: Design, varactor: Varactor | None) -> SampleHold:
        circuit = PartSampleHold if design.detector.switch.part else BridgeSampleHold
        return circuit(design, varactor)

    @classmethod
    def planner(cls, design: Design, cell: Cell, *, catalogue: bool) -> Planner:
        bridge = any(design.sets(f"detector.switch.{name}") for name in _BRIDGE_KEYS)
        real = design.detector.switch.part or (catalogue and not bridge)
        return (SampleHolds if real else Bridges)(design, cell)
