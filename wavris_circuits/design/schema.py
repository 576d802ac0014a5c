"""Every key of a design file, with its default (the reference board) and that value's source."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from ..errors import InputError, suggest
from ..version import FORMAT_VERSION
from .fields import (
    Amperes,
    Angle,
    Celsius,
    Coulombs,
    Count,
    Farads,
    Henries,
    Hertz,
    Metres,
    Number,
    Ohms,
    Seconds,
    Section,
    Volts,
    VoltsPerSecond,
    in_unit,
    key,
    listed,
)
from .studies import SweepChoice, Tolerance

# Each kind is the module of that name in detectors/.
DETECTOR_KINDS = ("envelope", "sample-hold")
MAX_ELEMENTS = 4096
MAX_MODES = 1024
SPEED_OF_LIGHT = 299_792_458.0


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] == pair[1]:
        raise InputError("the two ends of a range must differ")
    return min(pair), max(pair)


Span = Annotated[tuple[Volts, Volts], AfterValidator(_ordered)]
Names = Annotated[tuple[Annotated[str, BeforeValidator(str)], ...], listed]
Angles = Annotated[tuple[Angle, ...], listed]


class Array(Section):
    """The row of reflecting elements."""

    elements: Count = key(100, "number of elements, M (paper)", ge=2, le=MAX_ELEMENTS)
    pitch: Metres = key(19e-3, "element spacing (paper)", "m", ge=1e-4, le=1)
    carrier: Hertz = key(3e9, "frequency of the reflected wave (paper)", "Hz", ge=1e7, le=1e12)


class PartChoice(Section):
    """A part from the catalogue or from a SPICE file. A plain string stands for `part`."""

    part: str = key("HSMS-280x", "catalogue name or SPICE file (assumed)")
    name: str | None = key(None, "which part, when the file holds several")
    pins: Names = key((), "anode and cathode, when the part has more than two pins")


class VaractorChoice(Section):
    """The varactor: a SPICE model, a table, or one Touchstone file per bias."""

    part: Names = key(
        (),
        "catalogue name, SPICE file, table, or Touchstone files or their folder; "
        "SMV1231 (paper) unless cell.data is given",
    )
    name: str | None = key(None, "which part, when the file holds several")
    pins: Names = key((), "anode and cathode, when the part has more than two pins")
    biases: tuple[Volts, ...] = key((), "bias of each Touchstone file, if not in its name", "V")
    connection: Literal["series", "shunt"] | None = key(
        None, 'how a two-port was measured: "series" or "shunt"'
    )
    inductance: Henries | None = key(
        None, "package inductance left out of C_v; else taken from the part", "H", ge=0, le=1e-6
    )
    rating: Volts | None = key(None, "largest reverse voltage; else taken from the part", "V", gt=0)


class CellChoice(Section):
    """The unit cell: the paper's equivalent circuit around the varactor, or its own data."""

    bias_range: Span | None = key(
        None, "usable bias; else -15 V to -4 V (paper) within the rating, or the data's span", "V"
    )
    data: Names = key((), "table, or Touchstone files or their folder, giving the reflection")
    plate: str | None = key(None, "Touchstone file of a metal plate that de-embeds the data")
    biases: tuple[Volts, ...] = key((), "bias of each Touchstone file, if not in its name", "V")
    l_d: Henries = key(0.39e-9, "patch inductance (paper)", "H", gt=0, le=1e-6)
    c_d: Farads = key(0.53e-12, "gap capacitance (paper)", "F", gt=0, le=1e-9)
    r_d: Ohms = key(0.08, "patch resistance (paper)", "Ω", ge=0, le=1e4)
    l_s: Henries = key(1.6e-9, "inductance of the grounded substrate (paper)", "H", gt=0, le=1e-6)
    l_v: Henries = key(2.34e-9, "varactor package plus mounting (paper)", "H", ge=0, le=1e-6)

    @field_validator("bias_range")
    @classmethod
    def _reverse(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span is None or span[1] <= 0:
            return span
        if span[0] < 0:
            raise InputError("both ends must be reverse biases, of one sign")
        return -span[1], 0.0 - span[0]  # never -0


class LineChoice(Section):
    """The serpentine microstrip that carries the standing waves."""

    permittivity: Number = key(11.2, "relative, at 1 GHz (assumed: RO3010 class)", gt=1, le=200)
    loss_tangent: Number = key(0.0022, "of the substrate (assumed: RO3010 class)", ge=0, le=0.1)
    height: Metres = key(0.64e-3, "substrate thickness (assumed)", "m", ge=1e-5, le=0.02)
    width: Metres = key(1.8e-3, "trace width (assumed)", "m", ge=1e-5, le=0.05)
    thickness: Metres = key(35e-6, "trace thickness (assumed)", "m", ge=1e-7, le=1e-3)
    resistivity: Number = key(1.72e-8, "of the trace, in Ω·m (assumed: copper)", ge=0, le=1e-5)
    path: Metres | None = key(
        None, "trace length per cell; else trimmed to the fundamental", "m", gt=0, le=10
    )
    left: Count = key(2, "cells of line before the first tap, M_l (paper)", ge=0, le=MAX_ELEMENTS)
    right: Count = key(2, "cells of line after the last tap, M_r (paper)", ge=0, le=MAX_ELEMENTS)
    termination: Annotated[
        Literal["short", "open", "matched"] | float, in_unit("Ω", "short", "open", "matched")
    ] = key("short", '"short" (paper), "open", "matched" or a resistance, returned to W0', "Ω")

    @field_validator("termination")
    @classmethod
    def _passive(cls, value: str | float) -> str | float:
        if isinstance(value, float) and value < 0:
            raise InputError("a resistance cannot be negative")
        return value


class DriveChoice(Section):
    """The waveform generator."""

    modes: Count = key(50, "number of standing-wave modes, N (paper)", ge=1, le=MAX_MODES)
    selection: Literal["first", "strongest"] = key("first", 'the "first" N or the "strongest" N')
    fundamental: Hertz | None = key(
        None,
        "frequency of mode 1; else the resonance of line.path, or without a path 12.9 MHz "
        "(paper) scaled to the row's length",
        "Hz",
        ge=1e3,
        le=1e10,
    )
    impedance: Annotated[Literal["matched"] | float, in_unit("Ω", "matched")] = key(
        "matched", 'source resistance, or "matched" to the loaded line (assumed)', "Ω"
    )
    peak: Volts = key(20.0, "largest open-circuit AC voltage (assumed)", "V", gt=0, le=1e3)
    w0_range: Span = key((-15.0, 0.0), "range of the DC level W0 (assumed)", "V")
    ramp: Count = key(12, "periods over which the tones rise at start-up (assumed)", ge=1, le=1000)

    @field_validator("impedance")
    @classmethod
    def _positive(cls, value: str | float) -> str | float:
        if isinstance(value, float) and value <= 0:
            raise InputError("must be above 0 Ω")
        return value


class Buffer(Section):
    """An op-amp follower: the shipped one-pole model with these figures, or a vendor's model."""

    part: str | None = key(None, "SPICE file of a vendor's op-amp; only `supply` applies to it")
    name: str | None = key(None, "which part, when the file holds several")
    pins: Names = key((), "the part's pins in the order in+, in-, V+, V-, out")
    supply: Span = key((-24.0, 8.0), "supply rails (assumed)", "V")
    headroom: Volts = key(1.5, "how far the output stays from each rail (assumed)", "V", ge=0)
    bandwidth: Hertz = key(900e6, "as a follower (datasheet: THS3491)", "Hz", ge=1e5, le=1e13)
    slew: VoltsPerSecond = key(8e9, "slew limit (datasheet: THS3491)", "V/s", ge=1e5)
    capacitance: Farads = key(1.2e-12, "input capacitance (assumed)", "F", ge=0, le=1e-9)
    resistance: Ohms = key(1.0, "output resistance (assumed)", "Ω", gt=0, le=1e4)
    offset: Volts = key(1e-3, "input offset (assumed)", "V", ge=-1, le=1)
    bias_current: Amperes = key(2e-6, "input bias current (assumed)", "A", ge=-1e-3, le=1e-3)


class OutputBuffer(Buffer):
    """The follower between the hold capacitor and the varactor."""

    supply: Span = key((-22.0, 2.0), "supply rails (assumed)", "V")
    headroom: Volts = key(0.5, "how far the output stays from each rail (assumed)", "V", ge=0)
    bandwidth: Hertz = key(145e6, "as a follower (datasheet: AD8065)", "Hz", ge=1e5, le=1e13)
    slew: VoltsPerSecond = key(180e6, "slew limit (datasheet: AD8065)", "V/s", ge=1e5)
    capacitance: Farads = key(6.6e-12, "input capacitance (datasheet: AD8065)", "F", ge=0, le=1e-9)
    resistance: Ohms = key(10.0, "output resistance (assumed)", "Ω", gt=0, le=1e4)
    offset: Volts = key(0.4e-3, "input offset (assumed)", "V", ge=-1, le=1)
    bias_current: Amperes = key(1e-12, "input bias (datasheet: AD8065)", "A", ge=-1e-3, le=1e-3)


class Switch(Section):
    """The sampling switch and its clock: a diode-bridge sampler, seen from its terminals."""

    instant: Number = key(8.0, "the instant that it samples, as ω_b·t0 in radians (paper)")
    aperture: Seconds = key(0.5e-9, "time closed, between mid-edges (assumed)", "s", gt=0)
    edge: Seconds = key(0.1e-9, "rise and fall time (assumed)", "s", ge=1e-12)
    resistance: Ohms = key(20.0, "on-resistance (assumed)", "Ω", gt=0, le=1e5)
    charge: Coulombs = key(0.2e-12, "charge injected as it opens (assumed)", "C", ge=-1e-9, le=1e-9)
    feedthrough: Farads = key(20e-15, "capacitance across it (assumed)", "F", ge=0, le=1e-9)
    leakage: Amperes = key(1e-9, "leakage from the hold node (assumed)", "A", ge=-1e-3, le=1e-3)

    @model_validator(mode="after")
    def _closes(self) -> Self:
        if self.edge >= self.aperture:
            raise InputError("the edge must be shorter than the aperture")
        return self


class DetectorChoice(Section):
    """The circuit that turns each tap's waveform into a bias."""

    kind: str = key("envelope", " or ".join(f'"{kind}"' for kind in DETECTOR_KINDS))
    capacitance: Farads | None = key(
        None, "hold capacitor; else 100 pF (envelope) or 10 pF (assumed)", "F", gt=0, le=1e-3
    )
    resistance: Ohms = key(100e3, "envelope: discharge resistor (assumed)", "Ω", ge=10, le=1e12)
    diode: PartChoice = PartChoice()
    input_buffer: Buffer = Buffer()
    switch: Switch = Switch()
    output_buffer: OutputBuffer = OutputBuffer()

    @field_validator("kind")
    @classmethod
    def _known(cls, kind: str) -> str:
        if kind not in DETECTOR_KINDS:
            raise InputError(f"no detector is called {kind!r}; {suggest(kind, DETECTOR_KINDS)}")
        return kind


class Goal(Section):
    """What the surface should do. Angles are from broadside."""

    beams: Angles = key((-30.0,), "directions to serve, in degrees", "deg", min_length=1)
    nulls: Angles = key((), "directions to keep dark, in degrees", "deg")
    incidence: Angle = key(0.0, "direction of the transmitter, in degrees", "deg")
    noise: Number = key(1.0, "noise power σ² in the SLNR (implied by the paper)", gt=0)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if both := set(self.beams) & set(self.nulls):
            raise InputError(f"{both.pop():g}° is both a beam and a null")
        return self


class Simulation(Section):
    """Settings of the solvers."""

    temperature: Celsius = key(27.0, "of every part", "°C", ge=-100, le=300)
    accuracy: Volts = key(5e-3, "error that `steady` allows itself on any tap", "V", ge=1e-4, le=1)
    settling: Volts = key(10e-3, "distance from final that counts as settled", "V", ge=1e-4, le=1)
    steps: Count = key(64, "ngspice time steps per cycle of the highest mode", ge=8, le=4096)
    max_periods: Count | None = key(
        None, "longest transient; else 400 periods of mode 1, or four RC if more", ge=4, le=100_000
    )
    time_limit: Seconds = key(1800.0, "wall-clock limit of one ngspice run", "s", gt=0)


class Design(Section):
    """A board and a goal. Frozen: change it with `updated`."""

    format: Count = key(FORMAT_VERSION, "version of this file format", ge=1)
    name: str = key("reference board", "title of the reports")
    array: Array = Array()
    drive: DriveChoice = DriveChoice()
    detector: DetectorChoice = DetectorChoice()
    goal: Goal = Goal()
    varactor: VaractorChoice = VaractorChoice()
    cell: CellChoice = CellChoice()
    line: LineChoice = LineChoice()
    simulation: Simulation = Simulation()
    tolerance: Tolerance = Tolerance()
    sweep: SweepChoice = SweepChoice()

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise InputError(f"format {version} needs a newer wavris-circuits")
        return version

    @model_validator(mode="after")
    def _modes_fit(self) -> Self:
        if self.drive.modes > self.independent_modes:
            raise InputError(
                f"drive.modes: too many modes: {self.array.elements} elements tell at most "
                f"{self.independent_modes} apart, not {self.drive.modes}"
            )
        return self

    @property
    def cells(self) -> int:
        """Length of the line in cells, K = M − 1 + M_l + M_r."""
        return self.array.elements - 1 + self.line.left + self.line.right

    @property
    def spacing(self) -> float:
        """The pitch in carrier wavelengths, Δ."""
        return self.array.pitch * self.array.carrier / SPEED_OF_LIGHT

    @property
    def independent_modes(self) -> int:
        """How many mode shapes the taps can tell apart."""
        return self.array.elements - 2 + min(self.line.left, 1) + min(self.line.right, 1)

    @property
    def top_mode(self) -> int:
        """The highest mode that a drive may use, and so the length of its weights."""
        if self.drive.selection == "first":
            return self.drive.modes
        return min(self.independent_modes, MAX_MODES)

    @property
    def sample_phase(self) -> float:
        """ω_b·t0 within one period, in radians."""
        return self.detector.switch.instant % math.tau

    def updated(self, changes: Mapping[str, Any]) -> "Design":
        """A validated copy with dotted keys changed: `updated({"array.elements": 16})`."""
        from .load import change  # load.py builds on this module

        return change(self, changes)
