"""A design with its parts loaded."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Real
from ..design import Design
from ..design.check import Check
from ..design.load import as_design, source_notes
from ..design.units import format_quantity
from ..detectors import load_detector
from ..detectors.base import TimeStepper
from ..detectors.laws import Law
from ..field import FieldModel, field_model
from ..readers.inputs import data_files
from ..readers.response import read_response
from ..rf.cell.cell import load_cell
from ..rf.line.line import Line
from ..signals.drive import Drive
from ..signals.modes import Modes
from ..spice.catalogue import catalogue, find
from ..spice.measure import diode_curves
from ..spice.parts import Part

_FORWARD = 0.2  # volts


class Board:
    """The cell, the detector and the line of a design.

    Every file is read when the board is made, so it can be sent to a worker on another machine.
    `asked` is the design as it was given; `design` may have filled in what a bandwidth needs.
    """

    def __init__(self, design: Design | str | Path | None = None) -> None:
        self._notes = source_notes(design) if isinstance(design, str | Path) else []
        self.asked = self.design = design = as_design(design)
        self.response = read_response(design.drive.response) if design.drive.response else None
        self.cell = load_cell(design)
        self._field: FieldModel | None = None
        self.detector = load_detector(design, self.cell.varactor)
        if design.drive.bandwidth and not design.drive.fundamental:
            # How many modes lie within the bandwidth is known only once the line is drawn.
            drawn = Line(design, self.detector.load)
            found = {**drawn.medium.built, "drive.fundamental": drawn.fundamental}
            self.design = design.updated(found)
            self.detector = self.detector.varied(self.design, {})
            self._notes += [note for note in drawn.notes if note not in drawn.tone_notes]

    @classmethod
    def of(cls, source: "DesignLike") -> "Board":
        """From a board, a design or a design file; the reference board from None."""
        return source if isinstance(source, Board) else cls(source)

    @cached_property
    def line(self) -> Line:
        return Line(self.design, self.detector.load, measured=self.response)

    @property
    def field(self) -> FieldModel:
        """The design's field model. A copy of this board for another goal gets its own."""
        if self._field is None or self._field.design is not self.design:
            self._field = field_model(self.design, self.cell)
        return self._field

    @cached_property
    def extracted_law(self) -> Law:
        return self.detector.extracted_law(self.line)

    @property
    def warnings(self) -> list[str]:
        response = self.response.warnings if self.response else ()
        parts = [*self._beyond_generator(), *self.cell.warnings, *self.detector.warnings]
        parts += self.detector.notes(self.line.fundamental)
        return list(dict.fromkeys([*self._notes, *parts, *response, *self.line.notes]))

    def _beyond_generator(self) -> list[str]:
        drive, generator = self.design.drive, self.design.drive.instrument
        return [
            f"The design's drive.{name} of {format_quantity(getattr(drive, name), unit)} is used, "
            f"though the {generator.name} is listed with {format_quantity(most, unit)}."
            for name, unit in (("bandwidth", "Hz"), ("peak", "V"), ("swing", "V"))
            if generator and getattr(drive, name) > (most := generator.keys[name])
        ]

    @property
    def _parts(self) -> list[Part]:
        varactor = self.cell.varactor
        return [*self.detector.parts, *([varactor.part] if varactor and varactor.part else [])]

    def sources(self) -> list[bytes]:
        """What the board took from the user's own files, to notice when they change."""
        own = [part.text.encode() for part in self._parts if part.name not in catalogue()]
        return [file.read_bytes() for file in data_files(self.design)] + own

    def catalogue_parts(self, also: str = "") -> dict[str, str]:
        """Likewise, the values of each catalogue part that it uses, or that the text `also`
        names."""
        names = [*(part.name for part in self._parts), *re.findall(r"[\w-]+", also)]
        return {entry.name: entry.values for entry in map(find, names) if entry}

    def drive(self, modes: Modes) -> Drive:
        """The generator's tones for these mode weights."""
        weights = modes.padded(self.design.top_mode).weights
        return Drive(self.line.fundamental, modes.w0, weights * self.line.factors)

    def stepper(self, drive: Drive, level: float) -> TimeStepper:
        """The time stepper under any drive. Each `level` above 0 doubles its resolution."""
        return self.detector.stepper(self.line.tuned(drive), drive, level)

    def steps_per_period(self, drive: Drive) -> int:
        """ngspice's time steps: enough for the board's own modes, and for the drive's tones."""
        own = round(self.line.frequencies[-1] / drive.fundamental)
        top = max(own, int(drive.strong.max(initial=0)) + 1)
        wanted = self.detector.steps_per_period(1 / drive.fundamental, top)
        return self.line.trapezoid_steps(drive, wanted)

    @property
    def built(self) -> dict[str, Any]:
        """The design keys that follow from others on paper, but are fixed once a board is made."""
        line, named = self.line, {0.0: "short", np.inf: "open"}
        return {
            **line.medium.built,
            "drive.modes": self.design.drive.modes,
            "drive.fundamental": line.fundamental,
            "drive.impedance": line.source,
            "line.termination": named.get(line.termination, line.termination),
        }

    @property
    def chosen(self) -> list[str]:
        """The keys of `built` that the design left open."""
        line, drive = self.asked.line, self.asked.drive
        left_open = {
            **{name: not self.asked.sets(name) for name in self.line.medium.sized},
            "drive.fundamental": drive.fundamental is None,
            "drive.modes": not self.asked.sets("drive.modes"),
            "drive.impedance": drive.impedance == "matched",
            "line.termination": line.termination == "matched",
        }
        return [name for name, is_open in left_open.items() if is_open]

    def altered(
        self,
        changes: Mapping[str, Any],
        values: Mapping[str, Real] | None = None,
        factors: Mapping[str, Real] | None = None,
    ) -> "Board":
        """This board once it is built: its parts, line, generator and termination stay, while
        `changes` alter its materials or its tones, `values` the detectors' parts, and `factors`
        scale the line's."""
        other = copy.copy(self)
        other.__dict__.pop("extracted_law", None)
        other.asked = other.design = self.design.updated({**self.built, **changes})
        if any(name.startswith("detector.") for name in changes):
            other.detector = load_detector(other.design, self.cell.varactor)
        other.detector = other.detector.varied(other.design, values or {})
        medium = self.line.medium.altered(other.design, factors or {})
        other.line = Line(other.design, other.detector.load, medium, self.response)
        return other

    def aimed(self, goal: Mapping[str, Any]) -> "Board":
        """The same board, with all that it has loaded, for other keys of its goal or its field."""
        other = copy.copy(self)
        other.asked, other.design = self.asked.updated(goal), self.design.updated(goal)
        return other

    def with_values(self, values: Mapping[str, Real]) -> "Board":
        """The same line under detectors whose parts differ from tap to tap."""
        other = copy.copy(self)
        other.line, other.detector = self.line, self.detector.varied(self.design, values)
        return other

    def conducts(self, bias: Real, drive: Drive) -> bool:
        """Whether the varactor is no plain capacitor under one period's `bias`, (taps, samples).

        It may break down or conduct, or carry so much of the ripple that its package matters.
        """
        varactor = self.cell.varactor
        if not (varactor and varactor.part):
            return False
        farads, omega = self.detector.varactor_capacitance(bias.max()), math.tau * drive.top
        share = farads / (farads + self.detector.values["capacitance"].min())
        package = omega * farads * (varactor.resistance.max() + omega * varactor.inductance)
        error = np.ptp(bias, axis=1).max() * share * package
        inside = varactor.bias[0] <= bias.min() <= bias.max() < _FORWARD
        return not inside or error > self.design.simulation.accuracy

    def conducting(self) -> "Board":
        """The same with the varactor as a whole diode, which slows the stepper."""
        other, varactor = self.with_values({}), self.cell.varactor
        assert varactor and varactor.part
        temperature = self.design.simulation.temperature
        other.detector.conduction = diode_curves(varactor.part, temperature=temperature)
        return other

    def bias_checks(self, bias: Real) -> list[Check]:
        low, high = self.cell.reflection.bias_range
        return [
            Check("deepest mean bias", float(bias.min()), low, "V", floor=True),
            Check("shallowest mean bias", float(bias.max()), high, "V"),
        ]

    def is_foreign(self, drive: Drive) -> bool:
        """Whether it has the modes of another line. A lone tone may lie anywhere."""
        return len(drive.tones) > 1 and abs(drive.fundamental / self.line.fundamental - 1) > 1e-3

    def from_generator(self, drive: Drive) -> Drive:
        """What the generator itself plays: with a bias tee, W0 has its own supply."""
        return replace(drive, w0=0.0) if self.line.ends.has_tee else drive

    def drive_checks(self, drive: Drive) -> list[Check]:
        low, high = self.design.drive.w0_range
        nearer = low if drive.w0 - low < high - drive.w0 else high
        most, swing = self.design.drive.bandwidth, self.design.drive.swing
        total = swing and Check(
            "generator swing", abs(self.from_generator(drive).extreme), swing, "V"
        )
        return [
            *([Check("generator top tone", drive.top, most * (1 + 1e-9), "Hz")] if most else []),
            Check("generator AC peak", drive.peak, self.design.drive.peak, "V"),
            *([total] if total else []),
            Check("generator DC level", drive.w0, nearer, "V", floor=nearer == low),
        ]

    def drive_warnings(self, drives: Sequence[Drive]) -> list[str]:
        """Says so if these drives need more swing than `drive.peak`, and no limit was set on it."""
        choice, supply = self.design.drive, self.line.ends.supply
        extreme = max((drive.extreme for drive in drives), key=abs, default=0.0)
        if choice.swing or self.line.ends.has_tee or abs(extreme) <= choice.peak:
            return []
        tee = "give W0 a bias tee and its own supply (line.end_capacitance), or " if supply else ""
        return [
            f"W0 and the tones together reach {extreme:.2f} V, which one ±{choice.peak:g} V "
            f"generator cannot play: {tee}set drive.swing to what yours gives, and design anew."
        ]

    def stress_checks(self, drive: Drive, bias: Real, line: Real) -> list[Check]:
        """The detector's limits, from mean biases and one period of the line, (taps, samples)."""
        level = line.mean(axis=1, keepdims=True)
        swing, checks = line - level, []
        for limit in self.detector.limits(drive.frequencies):
            if np.ndim(limit.gain):
                filtered = np.fft.rfft(swing)[:, : len(drive.tones) + 1] * np.append(0, limit.gain)
                wave = np.fft.irfft(filtered, line.shape[1])
            else:
                wave = np.real(limit.gain) * swing
            checks += limit.checks(wave + limit.w0 * level + limit.bias * bias[:, None])
        return checks


DesignLike = Board | Design | str | Path | None
