"""The detectors: one registered description of each, with its circuit, laws, parts and cost."""

from typing import TypeVar

from ..design import Design
from ..design.sections.detector import DETECTOR_KINDS, DetectorKeys
from ..rf.varactor.varactor import Varactor
from .base import Detector
from .envelope import Envelope
from .measured import Measured
from .sample_hold import AnySampleHold
from .subcircuit import Subcircuit
from .switched_capacitor import SwitchedCapacitor

D = TypeVar("D", bound=type[Detector])

DETECTORS: dict[str, type[Detector]] = {}


def register(description: D) -> D:
    """Let designs name this detector by its `kind`."""
    DETECTORS[description.kind] = description
    DETECTOR_KINDS.setdefault(description.kind, DetectorKeys())
    return description


def description_of(design: Design) -> type[Detector]:
    return DETECTORS[design.detector.kind]


def load_detector(design: Design, varactor: Varactor | None) -> Detector:
    return description_of(design).of(design, varactor)


register(Envelope)
register(AnySampleHold)
register(SwitchedCapacitor)
register(Subcircuit)
register(Measured)
