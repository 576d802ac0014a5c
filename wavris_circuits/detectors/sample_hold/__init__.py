"""The sample-and-hold detector: op-amp, switch, hold capacitor, op-amp and clock."""

from ...design import Design
from ...rf.varactor.varactor import Varactor
from .bridge import BridgeSampleHold
from .buffered import SampleHold
from .part import PartSampleHold


def _chosen(design: Design, varactor: Varactor | None) -> SampleHold:
    return (PartSampleHold if design.detector.switch.part else BridgeSampleHold)(design, varactor)


DETECTOR = _chosen
