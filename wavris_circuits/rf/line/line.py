"""The line between its two ends: the transfer from the generator to each tap."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from skrf import Frequency, Network

from ...arrays import Complex, Real
from ...design import Design
from ...readers.response import Measured
from ...signals.drive import Drive
from .ends import Ends
from .ladder import Ladder, ladder_for
from .layout import crowded, lay_out, unchecked
from .loaded import Loaded, TapLoad
from .meander import Meander
from .microstrip import bloch, cell_abcd
from .response import require_covered, response


def sine_shapes(design: Design) -> Real:
    """The paper's sin(nπ(m+M_l)/K), shape (taps, modes)."""
    position = np.arange(design.array.elements) + design.line.left
    return np.sin(np.pi * np.outer(position, np.arange(1, design.top_mode + 1)) / design.cells)


class Line:
    """Nodes 0 (generator) to K (termination), one cell apart, with tap m on node m + M_l.

    Loss and loading make the resonances slightly unharmonic, and the generator's tones are not.
    So `resonance`, the loaded fundamental, is the spacing that fits modes 1 to K/2 best.
    `fundamental` is what the generator runs at; the two differ only when a design fixes both.
    `measured` is the content of `drive.response`.
    """

    def __init__(
        self,
        design: Design,
        load: TapLoad,
        meander: Meander | None = None,
        measured: Measured | None = None,
    ) -> None:
        self.design, self.load, self.measured = design, load, measured
        self.meander, self.notes = (meander, []) if meander else lay_out(design, load)
        self.notes += unchecked(design, self.meander) + crowded(design, self.meander)
        self._loaded = Loaded(design, load, self.meander)
        self.resonance = self._loaded.resonance()
        self.fundamental = design.drive.fundamental or self.resonance
        self.detuned = abs(off := self.fundamental / self.resonance - 1) > 0.02
        if self.detuned:
            self.notes.append(f"The generator is {off:+.1%} off the line's resonance.")
        self.frequencies = self.fundamental * np.arange(1, design.top_mode + 1)
        require_covered(measured, self.frequencies)
        top = max(float(self.frequencies[-1]), self.resonance * max(4, design.cells / 4))
        self._band = self.fundamental, top

        mid_band = np.array([self.resonance * max(1, design.cells / 4)])
        self.impedance = float(bloch(self._loaded.cells(mid_band)[1])[1][0].real)
        self.ends = Ends.of(design, self.impedance)
        self.source, self.termination = self.ends.feed.resistance, self.ends.far.resistance
        if abs(self.ends.far.admittance(self.frequencies[:1])[0]) * self.impedance < 5:
            self.notes.append(
                "The far end is no short, so the modes are not the paper's sines: only drives "
                "designed on a circuit model suit this line."
            )

    def tuned(self, drive: Drive) -> "Line":
        """The same line, seen at the frequencies of any drive."""
        if drive.fundamental == self.fundamental and len(drive.tones) == len(self.frequencies):
            return self
        other = copy.copy(self)
        other.fundamental, other.frequencies = drive.fundamental, drive.frequencies
        for name in ("cell", "transfer", "factors", "memory"):
            other.__dict__.pop(name, None)
        if len(strong := drive.frequencies[drive.strong]):
            require_covered(self.measured, strong)
            # Whole octaves, so that the tones of a scan share their ladders.
            low, high = self._band
            below, above = np.ceil(np.log2([low / strong[0], strong[-1] / high]) - 0.05).clip(0)
            other._band = float(low / 2**below), float(high * 2**above)
        return other

    @cached_property
    def cell(self) -> Network:
        """One unloaded cell at the modes' frequencies."""
        return self.cell_at(self.frequencies)

    def cell_at(self, frequencies: Real) -> Network:
        abcd = cell_abcd(self.design.line, self.meander, frequencies)
        band = Frequency.from_f(frequencies, unit="Hz")
        return Network(frequency=band, a=abcd, z0=50, name="line cell")

    @property
    def unloaded(self) -> tuple[float, float]:
        """A cell's delay and Bloch impedance without its tap, a quarter of the way to cut-off."""
        hertz = self.resonance * max(1, self.design.cells / 4)
        gamma, impedance = bloch(self._loaded.cells(np.array([hertz]))[0])
        return float(gamma[0].imag / (2 * np.pi * hertz)), float(impedance[0].real)

    @property
    def ladder(self) -> Ladder:
        """The cell as ngspice and the `steady` model run it."""
        return ladder_for(self.design.line, self.meander, *self._band, self.design.cells)

    def delivered(self, drive: Drive) -> Drive:
        """The open-circuit tones at the feed, after the amplifier and the cable."""
        gain = response(self.design.drive, self.measured, drive.frequencies)
        return replace(drive, tones=drive.tones * gain)

    @cached_property
    def transfer(self) -> Complex:
        """Tap voltage per volt of the generator's open-circuit tone, shape (taps, modes)."""
        return self.transfer_at(self.frequencies)

    def transfer_at(self, frequencies: Real) -> Complex:
        return self.solve(cell_abcd(self.design.line, self.meander, frequencies), frequencies)

    def solve(self, abcd: Complex, hertz: Real) -> Complex:
        """`transfer` for a line made of the cell `abcd`."""
        ends = self.ends
        taps, voltage, current = self._walk(abcd, hertz, self.load.admittance(hertz))
        current = current + voltage * ends.choke.admittance(hertz)
        needed = voltage + current / ends.feed.admittance(hertz)
        return taps * response(self.design.drive, self.measured, hertz) / needed

    def reflection(
        self, frequencies: Real, load: Complex, reference: Complex | float = 50.0
    ) -> Complex:
        """S11 at the feed, without generator or tee, when each tap has the admittance `load`."""
        abcd = cell_abcd(self.design.line, self.meander, frequencies)
        _, voltage, current = self._walk(abcd, frequencies, load)
        return (voltage - reference * current) / (voltage + reference * current)

    def _walk(self, abcd: Complex, hertz: Real, load: Complex) -> tuple[Complex, Complex, Complex]:
        """From the far end back: the taps' voltages, and the feed's voltage and current."""
        (a, b), (c, d) = abcd.transpose(1, 2, 0)
        far = self.ends.far.admittance(hertz)
        voltage, current = 1 / (1 + far), far / (1 + far)
        taps = np.empty((self.design.array.elements, len(hertz)), complex)
        for node in range(self.design.cells, -1, -1):
            if 0 <= (tap := node - self.design.line.left) < len(taps):
                taps[tap], current = voltage, current + load * voltage
            if node:
                voltage, current = a * voltage + b * current, c * voltage + d * current
        return taps, voltage, current

    @cached_property
    def factors(self) -> Complex:
        """Generator tone per unit of mode weight: the sine shape's rms level and best phase."""
        shapes = sine_shapes(self.design)
        level = np.linalg.norm(shapes, axis=0) / np.linalg.norm(self.transfer, axis=0)
        return level * np.exp(-1j * np.angle((shapes * self.transfer).sum(axis=0)))

    @property
    def shape_error(self) -> Real:
        """Each mode's rms distance from the paper's sine, as a fraction of it."""
        shapes = sine_shapes(self.design)
        miss = self.transfer * self.factors - shapes
        return np.linalg.norm(miss, axis=0) / np.linalg.norm(shapes, axis=0)

    @property
    def loss_db(self) -> Real:
        """One-way loss of the loaded line at each mode."""
        return 20 / math.log(10) * self._loaded.propagation(self.frequencies).real

    @cached_property
    def memory(self) -> float:
        """Periods in which the ringing of the line and its ends dies by a factor e, at most."""
        echo = np.exp(-2 * self._loaded.propagation(np.array([self.resonance]))[0].real)
        for end in (self.source, self.termination):
            echo *= 1 if math.isinf(end) else abs(end - self.impedance) / (end + self.impedance)
        tee = self.ends.slowest(1 / (2 * self.resonance * self.impedance))
        return float(
            max(1, self.fundamental / self.resonance) / max(1 - echo, 1e-6) + tee * self.fundamental
        )
