"""The whole design: its tables, and the rules across them."""

import math
from collections.abc import Mapping
from typing import Any, Self

from pydantic import PrivateAttr, field_validator, model_validator

from ..errors import InputError, UnsupportedError
from ..version import FORMAT_VERSION
from .changes import changed
from .coupling import obstacle, require_geometry
from .fields import Count, Section, key
from .sections.cell import CellChoice, VaractorChoice
from .sections.detector import DetectorChoice
from .sections.drive import MAX_MODES, DriveChoice
from .sections.line import LineChoice
from .sections.simulation import Simulation
from .sections.studies import PlanChoice, SweepChoice, Tolerance
from .sections.surface import Array, Goal
from .units import format_quantity

SPEED_OF_LIGHT = 299_792_458.0


class Design(Section):
    """A board and a goal: the content of a design file.

    A design is frozen, so change it with `updated`. Each table's keys are its attributes, in SI
    units, as in `design.array.elements`. The manual's page on the design file lists them all.

    Attributes
    ----------
    format : int
        The version of the file format.
    name : str
        The title of the reports.
    array : Array
        The number of elements and rows, their pitch, the carrier and the field model.
    drive : DriveChoice
        The waveform generator, its limits and the number of modes.
    detector : DetectorChoice
        The kind of detector at each tap, and its parts.
    goal : Goal
        The directions of the beams, of the nulls and of the incoming wave.
    varactor : VaractorChoice
        The varactor, as a catalogue name, a SPICE model or data.
    cell : CellChoice
        The unit cell, as an equivalent circuit or data.
    line : LineChoice
        The bias line and its termination.
    simulation : Simulation
        The solvers' settings.
    plan : PlanChoice
        The limits within which `plan` chooses.
    tolerance : Tolerance
        The standard deviations that `tolerance` draws from.
    sweep : SweepChoice
        The grid that `sweep` runs by default.
    """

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
    plan: PlanChoice = PlanChoice()
    tolerance: Tolerance = Tolerance()
    sweep: SweepChoice = SweepChoice()
    _coupling_dropped: bool = PrivateAttr(False)

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise InputError(f"format {version} needs a newer wavris-circuits")
        return version

    @model_validator(mode="after")
    def _modes_fit(self) -> Self:
        drive = self.drive
        if "modes" not in drive.model_fields_set:
            # The default is written past the field's record, so that it follows later changes.
            fits = drive.modes <= self.independent_modes
            usual = drive.modes if fits else min(self.cells // 2, self.independent_modes)
            self.__dict__["drive"] = drive = drive.model_copy()
            drive.__dict__["modes"] = max(min(usual, self._modes_in_band), 1)
        if self.independent_modes < 1:
            raise InputError(
                "array.elements: both elements lie on the line's ends, where every standing wave "
                "is zero; set line.left or line.right to 1 or more, or add an element"
            )
        if drive.modes > self.independent_modes:
            raise InputError(
                f"drive.modes: too many modes: {self.array.elements} elements tell at most "
                f"{self.independent_modes} apart, not {drive.modes}"
            )
        if drive.fundamental and drive.bandwidth and drive.modes > self._modes_in_band:
            top, most = (
                format_quantity(f, "Hz") for f in (drive.modes * drive.fundamental, drive.bandwidth)
            )
            fewer = f"at most {self._modes_in_band} modes or " if self._modes_in_band else ""
            raise InputError(
                f"drive.bandwidth: mode {drive.modes} lies at {top}, above {most}; use {fewer}"
                "a slower line"
            )
        return self

    @model_validator(mode="after")
    def _level_follows_cathodes(self) -> Self:
        if self.detector.cathodes and "w0_range" not in self.drive.model_fields_set:
            self.__dict__["drive"] = drive = self.drive.model_copy()
            usual = DriveChoice().w0_range
            drive.__dict__["w0_range"] = tuple(end + self.detector.cathodes for end in usual)
        return self

    @model_validator(mode="after")
    def _goal_fits(self) -> Self:
        count = self.array.rows * self.array.elements
        for path in (*self.goal.beam_channels, *self.goal.null_channels):
            if len(path) != 2 * count:
                cause = f"the channels have {len(path) / 2:g} elements, the design {count}"
                raise InputError(f"goal.beam_channels: {cause}")
        if (self.goal.bandwidth or 0) > self.array.carrier:
            raise InputError("goal.bandwidth: must be at most the carrier's own frequency")
        return self

    @model_validator(mode="after")
    def _coupling_fits(self) -> Self:
        require_geometry(self.array, self.cell)
        if self.array.coupling == "full-wave" and self.uncoupled_because:
            self._coupling_dropped = self.sets("array.coupling")
            # Like the default number of modes, this follows later changes.
            self.__dict__["array"] = array = self.array.model_copy(update={"coupling": "none"})
            array.model_fields_set.remove("coupling")
        return self

    def __eq__(self, other: object) -> bool:
        """A value that was chosen for the design follows later changes, and a given one does
        not."""
        return isinstance(other, Design) and self._open == other._open and super().__eq__(other)

    __hash__ = Section.__hash__

    @property
    def _open(self) -> tuple[bool, bool]:
        fewer_modes = not self.sets("drive.modes") and self.drive.modes != DriveChoice().modes
        return fewer_modes, self.coupling_fell_back

    @property
    def uncoupled_because(self) -> str | None:
        """What keeps the patches' coupling out of the model, in words; None if nothing does."""
        cause = obstacle(self.array, self.cell, self.goal, self.spacing)
        is_set = self.sets("array.coupling") or self.coupling_dropped
        if not cause and self.format == 1 and not is_set:
            return 'The design is of format 1; set array.coupling = "full-wave" to include them.'
        turned_off = self.sets("array.coupling") and self.array.coupling == "none"
        if cause and (turned_off or (self.format == 1 and not is_set)):
            return f'{cause} Also set array.coupling = "full-wave".'
        return cause

    @property
    def coupling_dropped(self) -> bool:
        """Whether the design asks for `array.coupling = "full-wave"` and cannot have it."""
        return self._coupling_dropped

    @property
    def coupling_fell_back(self) -> bool:
        """Whether it is on the array factor only for want of something, and not by choice."""
        chosen = self.array.coupling == "full-wave" or self.sets("array.coupling")
        return self.coupling_dropped or not (chosen or self.format == 1)

    @property
    def is_surface(self) -> bool:
        """Whether several rows are worked on together."""
        return self.array.shape[0] > 1

    def require_row(self, job: str) -> None:
        """Raise `UnsupportedError` if the design has several rows and none is picked.

        Parameters
        ----------
        job : str
            The name of the job that takes one row, for the error's message.
        """
        if self.is_surface:
            raise UnsupportedError(
                f"{job} takes one row, and this design has {self.array.rows}: pick one with "
                f"--set array.row=N, from 0 to {self.array.rows - 1}; files of several rows will do"
            )

    @property
    def _modes_in_band(self) -> int:
        """As far as the design shows it. A `Board` fills in a fundamental that is left open."""
        if self.drive.fundamental and self.drive.bandwidth:
            return min(int(self.drive.bandwidth / self.drive.fundamental + 1e-9), MAX_MODES)
        return MAX_MODES

    @property
    def cells(self) -> int:
        """The line's length in cells, K = M − 1 + M_l + M_r, for M elements."""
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
        return min(self.independent_modes, self._modes_in_band)

    @property
    def sample_phase(self) -> float:
        """The sampling instant as a phase of the fundamental, ω_b·t0, from 0 to 2π radians."""
        return self.detector.switch.instant % math.tau

    def updated(self, changes: Mapping[str, Any]) -> "Design":
        """Make a validated copy with some keys changed.

        Parameters
        ----------
        changes : mapping of str to value
            The new values by dotted key. Each is a number in SI units or text with a unit.

        Returns
        -------
        Design
            The copy. This design stays as it is.

        Examples
        --------
        >>> import wavris_circuits as wavris
        >>> wavris.Design().updated({"array.elements": 16, "drive.peak": "15 V"}).drive.peak
        15.0
        """
        asked = {"array.coupling": "full-wave"} if self.coupling_dropped else {}
        return changed(Design, self.model_dump(exclude_unset=True), {**asked, **changes})

    def sets(self, dotted: str) -> bool:
        """Tell whether a key was given a value, rather than left to its default.

        Parameters
        ----------
        dotted : str
            The key, such as "drive.modes".

        Returns
        -------
        bool
            True if the file or a change gave it.
        """
        section: Any = self
        for name in dotted.split("."):
            if name not in section.model_fields_set:
                return False
            section = getattr(section, name)
        return section is not None
