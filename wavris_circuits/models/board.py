"""A design with its parts loaded."""

import copy
from functools import cached_property

import numpy as np

from ..arrays import Real
from ..design import Design, Modes
from ..design.check import Check
from ..design.drive import Drive
from ..detectors import load_detector
from ..detectors.base import Detector
from ..detectors.laws import Law
from ..rf.cell import load_cell
from ..rf.line import Line


class Board:
    """The cell, the detector and the line of a design.

    Every file is read when the board is made, so it can be sent to a worker on another machine.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        self.cell = load_cell(design)
        self.detector = load_detector(design, self.cell.varactor)

    @cached_property
    def line(self) -> Line:
        return Line(self.design, self.detector.load)

    @cached_property
    def extracted_law(self) -> Law:
        return self.detector.extracted_law(self.line)

    @property
    def warnings(self) -> list[str]:
        return [*self.cell.warnings, *self.line.notes]

    def drive(self, modes: Modes) -> Drive:
        """The generator's tones for these mode weights."""
        weights = modes.padded(self.design.top_mode).weights
        return Drive(self.line.fundamental, modes.w0, weights * self.line.factors)

    def with_detector(self, detector: Detector) -> "Board":
        """This board with another detector, on a line that stays as it is."""
        other = copy.copy(self)
        other.line, other.detector = self.line, detector
        other.__dict__.pop("extracted_law", None)
        return other

    def bias_checks(self, bias: Real) -> list[Check]:
        low, high = self.cell.reflection.bias_range
        return [
            Check("deepest mean bias", float(bias.min()), low, "V", floor=True),
            Check("shallowest mean bias", float(bias.max()), high, "V"),
        ]

    def drive_checks(self, modes: Modes) -> list[Check]:
        low, high = self.design.drive.w0_range
        nearer = low if modes.w0 - low < high - modes.w0 else high
        return [
            Check("generator AC peak", self.drive(modes).peak, self.design.drive.peak, "V"),
            Check("generator DC level", modes.w0, nearer, "V", floor=nearer == low),
        ]

    def stress_checks(self, bias: Real, line: Real) -> list[Check]:
        """The detector's limits, from mean biases and one period of the line, (taps, samples)."""
        level = line.mean(axis=1, keepdims=True)
        spectrum = np.fft.rfft(line - level)
        checks = []
        for limit in self.detector.limits(self.line.frequencies):
            if np.ndim(limit.gain):
                filtered = spectrum[:, : self.design.top_mode + 1] * np.append(0, limit.gain)
                wave = np.fft.irfft(filtered, line.shape[1])
            else:
                wave = np.real(limit.gain) * (line - level)
            checks += limit.checks(wave + limit.w0 * level + limit.bias * bias[:, None])
        return checks
