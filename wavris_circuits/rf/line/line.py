"""The line between its two ends: the transfer from the generator to each tap."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from skrf import Frequency, Network

from ...arrays import Complex, Real
from ...bom.components import Stress, most_volts
from ...design import Design
from ...design.units import format_quantity
from ...errors import UnsupportedError
from ...readers.response import MeasuredResponse
from ...signals.drive import Drive
from ...signals.waves import sample_count, waveform
from .ends import Ends
from .kinds import line_kind, unused_keys
from .loaded import Loaded, TapLoad
from .meander import Meander
from .medium import Figures, LineCircuit, Medium
from .microstrip import bloch
from .response import require_covered, response

_TRANSFERS = ("transfer", "circuit_transfer")  # cached, for one load and one set of tones
_HUGE = 1e100  # volts: above a cut-off, the walk from the far end would overflow
_LEAST_SHORT = 5.0  # the line's impedance over the far end's, from which that counts as a short


def sine_shapes(design: Design) -> Real:
    """The paper's sin(nπ(m+M_l)/K), shape (taps, modes)."""
    position = np.arange(design.array.elements) + design.line.left
    return np.sin(np.pi * np.outer(position, np.arange(1, design.top_mode + 1)) / design.cells)


class Line:
    """Nodes 0 (generator) to K (termination), one cell apart, with tap m on node m + M_l.

    Loss and loading make the resonances slightly unharmonic, and the generator's tones are not.
    So `resonance`, the loaded fundamental, is the spacing that fits modes 1 to K/2 best.
    `fundamental` is what the generator runs at; the two differ only when a design fixes both.
    `measured` is the content of `drive.response`. `cutoff` is infinite unless the line is lumped.
    """

    def __init__(
        self,
        design: Design,
        load: TapLoad,
        medium: Medium | None = None,
        measured: MeasuredResponse | None = None,
    ) -> None:
        self.design = design
        self.load = load
        self.measured = measured
        if medium:
            self.medium = medium
            self.notes: list[str] = []
        else:
            self.medium, self.notes = line_kind(design).size(design, load)
        self.notes += self.medium.notes(design) + unused_keys(design.line)
        self._loaded = Loaded(design, load, self.medium)
        self.cutoff = self.medium.cutoff(load.capacitance)
        self.resonance = self._loaded.resonance()
        self.fundamental = design.drive.fundamental or self.resonance
        off = self.fundamental / self.resonance - 1
        self.detuned = abs(off) > self.medium.tuning
        if self.detuned:
            self.notes.append(f"The generator is {off:+.1%} off the line's resonance.")
        self.frequencies = self.fundamental * np.arange(1, design.top_mode + 1)
        require_covered(measured, self.frequencies)
        top = max(float(self.frequencies[-1]), self.resonance * max(4, design.cells / 4))
        self._band = self.fundamental, top  # over which `circuit` is fitted
        self.tone_notes = self.cut_off(self.frequencies) + self._dispersed()
        self.notes += self.tone_notes

        self.impedance = self._loaded.impedance(self.resonance)
        self.ends = Ends.of(design, self.impedance)
        self.source = self.ends.feed.resistance
        self.termination = self.ends.far.resistance
        if abs(self.ends.far.admittance(self.frequencies[:1])[0]) * self.impedance < _LEAST_SHORT:
            self.notes.append(
                "The far end is no short, so the modes are not the paper's sines: only drives "
                "designed on a circuit model suit this line."
            )

    @property
    def meander(self) -> Meander:
        """The shape of a serpentine's cell."""
        if self.medium.trace is None:
            raise UnsupportedError(f"a {self.medium.noun} has no meander")
        return self.medium.trace

    @property
    def figures(self) -> Figures:
        return Figures(self.resonance, self.cutoff, self.frequencies, self.impedance, self.unloaded)

    @property
    def stress(self) -> Stress:
        """The most that the generator can do to the line's parts."""
        amperes = self.design.drive.ac_limit / min(self.source, self.impedance)
        return Stress(most_volts(self.design), amperes, self.impedance, self.fundamental)

    def cut_off(self, frequencies: Real) -> list[str]:
        """A warning if any of these tones lies above the cut-off."""
        above = frequencies[frequencies > self.cutoff]
        if not len(above):
            return []
        low = format_quantity(above[0], "Hz")
        high = format_quantity(above[-1], "Hz")
        cutoff = format_quantity(self.cutoff, "Hz")
        if len(above) > 1:
            which = f"{len(above)} tones from {low} to {high} lie"
        else:
            which = f"tone at {low} lies"
        return [
            f"The {which} above the {self.medium.noun}'s cut-off of "
            f"{cutoff}, where a wave does not travel but dies away from the feed."
        ]

    def half_waves(self, frequencies: Real) -> Real:
        """How many fit on the loaded line. Mode n resonates where they are n."""
        return self._loaded.propagation(frequencies).imag / np.pi

    def _dispersed(self) -> list[str]:
        """A warning if dispersion leaves a tone nearer to another mode's shape than to its own."""
        if math.isinf(self.cutoff) or self.detuned:
            return []
        passed = self.frequencies[self.frequencies <= self.cutoff]
        halves = self.half_waves(passed)
        numbers = np.arange(1, len(passed) + 1)
        off = numbers[np.abs(halves - numbers) > 0.5]
        if not len(off):
            return []
        runs = np.split(off, np.flatnonzero(np.diff(off) > 1) + 1)
        modes = " and ".join(
            f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs
        )
        detunes = "dispersion detunes modes" if len(off) > 1 else "dispersion detunes mode"
        return [
            f"The {self.medium.noun}'s {detunes} {modes}: tone "
            f"{off[-1]} fits {halves[off[-1] - 1]:.1f} half waves on the line. Only drives "
            "designed on a circuit model allow for that."
        ]

    def tuned(self, drive: Drive) -> "Line":
        """The same line, seen at the frequencies of any drive."""
        if drive.fundamental == self.fundamental and len(drive.tones) == len(self.frequencies):
            return self
        other = self._copy_without("cell", "factors", "echoes", *_TRANSFERS)
        other.fundamental = drive.fundamental
        other.frequencies = drive.frequencies
        strong = drive.frequencies[drive.strong]
        if len(strong):
            require_covered(self.measured, strong)
            # The band widens by whole octaves, so that the tones of a scan share their circuits.
            low, high = self._band
            beyond = np.log2([low / strong[0], strong[-1] / high])
            octaves_below, octaves_above = np.ceil(beyond - 0.05).clip(0)
            other._band = float(low / 2**octaves_below), float(high * 2**octaves_above)
        return other

    def under(self, load: TapLoad) -> "Line":
        """With another load on each tap, for `solve` and `transfer`. Its tones stay."""
        if load is self.load or load == self.load:
            return self
        other = self._copy_without(*_TRANSFERS)
        other.load = load
        return other

    def _copy_without(self, *cached: str) -> "Line":
        """A copy that computes these cached properties anew."""
        other = copy.copy(self)
        for name in cached:
            vars(other).pop(name, None)
        return other

    @cached_property
    def cell(self) -> Network:
        """One unloaded cell at the modes' frequencies."""
        return self.cell_at(self.frequencies)

    def cell_at(self, frequencies: Real) -> Network:
        abcd = self.medium.abcd(frequencies)
        band = Frequency.from_f(frequencies, unit="Hz")
        return Network(frequency=band, a=abcd, z0=50, name="line cell")

    @property
    def unloaded(self) -> tuple[float, float]:
        """A cell's delay and Bloch impedance without its tap, a quarter of the way to cut-off."""
        hertz = self.resonance * max(1, self.design.cells / 4)
        gamma, impedance = bloch(self.medium.abcd(np.array([hertz])))
        return float(gamma[0].imag / (2 * np.pi * hertz)), float(impedance[0].real)

    @property
    def circuit(self) -> LineCircuit:
        """The cells as ngspice and the `steady` model run them."""
        return self.medium.circuit(*self._band, self.design.cells)

    def trapezoid_steps(self, drive: Drive, wanted: int) -> int:
        """About `wanted` time steps in a period of `drive`, or the more that this line needs.

        A step nearly divides a cell's delay, so that ngspice need not interpolate its lines. Lumped
        cells answer each tone as if it were (ω·step)²/12 higher, which adds up along the line.
        """
        line = self.tuned(drive)
        if delay := line.circuit.delay:
            cells = 1 / (drive.fundamental * delay)  # in a period
            steps_per_cell = max(math.ceil(wanted / cells - 0.25), 1)
            return math.ceil(steps_per_cell * cells)
        # The error that one step a period would leave. It falls as the square of their number.
        by_relative_shift = (
            line.transfer_at(drive.frequencies * (1 + 1e-6)) - line.transfer
        ) / 1e-6
        relative_shift = (math.tau * drive.frequencies / drive.fundamental) ** 2 / 12
        errors = by_relative_shift * relative_shift * drive.tones
        error = np.abs(waveform(errors, sample_count(len(drive.tones), 8))).max()
        # A drive beyond the generator, as the paper's can be, is resolved no finer for its size.
        overdrive = max(drive.peak / self.design.drive.peak, 1.0)
        allowed = overdrive * self.design.simulation.accuracy / 2
        return max(wanted, math.ceil(math.sqrt(error / allowed)))

    def delivered(self, drive: Drive) -> Drive:
        """The open-circuit tones at the feed, after the amplifier and the cable."""
        gain = response(self.design.drive, self.measured, drive.frequencies)
        return replace(drive, tones=drive.tones * gain)

    @cached_property
    def transfer(self) -> Complex:
        """Tap voltage per volt of the generator's open-circuit tone, shape (taps, modes)."""
        return self.transfer_at(self.frequencies)

    @cached_property
    def circuit_transfer(self) -> Complex:
        """`transfer` of the cells as ngspice runs them."""
        return self.solve(self.circuit.each_abcd(self.frequencies), self.frequencies)

    def transfer_at(self, frequencies: Real) -> Complex:
        return self.solve(self.medium.each_abcd(frequencies), frequencies)

    def solve(self, abcd: Complex, hertz: Real) -> Complex:
        """`transfer` for a line made of the cell `abcd`, or of one such for each cell."""
        ends = self.ends
        taps, voltage, current = self._walk(abcd, hertz, self.load.admittance(hertz))
        current = current + voltage * ends.choke.admittance(hertz)
        needed = voltage + current / ends.feed.admittance(hertz)
        return taps * response(self.design.drive, self.measured, hertz) / needed

    def reflection(
        self, frequencies: Real, load: Complex, reference: Complex | float = 50.0
    ) -> Complex:
        """S11 at the feed, without generator or tee, when each tap has the admittance `load`."""
        abcd = self.medium.each_abcd(frequencies)
        _, voltage, current = self._walk(abcd, frequencies, load)
        return (voltage - reference * current) / (voltage + reference * current)

    def _walk(self, abcd: Complex, hertz: Real, load: Complex) -> tuple[Complex, Complex, Complex]:
        """From the far end back: the taps' voltages, and the feed's voltage and current."""
        cells = np.broadcast_to(np.moveaxis(abcd, -3, -1), (self.design.cells, 2, 2, len(hertz)))
        far = self.ends.far.admittance(hertz)
        # Any size will do for the far end. These stay finite for a short and for an open.
        voltage = 1 / (1 + far)
        current = far / (1 + far)
        taps = np.zeros((self.design.array.elements, len(hertz)), complex)
        for node in range(self.design.cells, -1, -1):
            tap = node - self.design.line.left
            if 0 <= tap < len(taps):
                taps[tap] = voltage
                current = current + load * voltage
            if node:
                (a, b), (c, d) = cells[node - 1]
                voltage, current = a * voltage + b * current, c * voltage + d * current
            if node % 8 == 0:  # often enough: no eight cells grow a wave by 1e200
                size = np.abs(voltage).clip(1)
                if size.max() > _HUGE:
                    taps = taps / size
                    voltage = voltage / size
                    current = current / size
        return taps, voltage, current

    @cached_property
    def factors(self) -> Complex:
        """Generator tone per unit of mode weight: the sine shape's rms level and best phase."""
        shapes = sine_shapes(self.design)
        level = np.linalg.norm(shapes, axis=0) / np.linalg.norm(self.transfer, axis=0).clip(1e-30)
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

    @property
    def capacitance(self) -> float:
        """Of the whole loaded line."""
        return 1 / (2 * self.resonance * self.impedance)

    @property
    def memory(self) -> float:
        """Periods in which the ringing of the line and its ends dies by a factor e, at most."""
        return float(self.echoes + self.ends.slowest(self.capacitance) * self.fundamental)

    @cached_property
    def echoes(self) -> float:
        """`memory` without a bias tee's."""
        echo = np.exp(-2 * self._loaded.propagation(np.array([self.resonance]))[0].real)
        for end in (self.source, self.termination):
            echo *= 1 if math.isinf(end) else abs(end - self.impedance) / (end + self.impedance)
        trips = max(1 / max(1 - echo, 1e-6), self._upper_ringing())
        return float(max(1, self.fundamental / self.resonance) * trips)

    def _upper_ringing(self) -> float:
        """In periods of the resonance. Towards a cut-off, waves crawl and the ends reflect them."""
        if math.isinf(self.cutoff):
            return 0.0
        angle = np.linspace(1, self.design.cells - 1, 16) * np.pi / 2 / self.design.cells
        hertz = self.cutoff * np.sin(angle)
        _, loaded = self._loaded.cells(hertz)
        _, bloch_ohms = bloch(loaded)
        lost = 2 * self._loaded.propagation(hertz).real  # nepers in a round trip
        for end in (self.ends.feed, self.ends.far):
            ratio = bloch_ohms * end.admittance(hertz)
            lost -= np.log(np.abs((1 - ratio) / (1 + ratio)).clip(1e-9, 1))
        return float(np.max(1 / (np.cos(angle) * lost.clip(1e-6))))
