"""A detector that is known only by its measured DC output against one tone's amplitude."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize_scalar

from ..arrays import Real
from ..bom.components import Component
from ..design import Design
from ..design.units import format_quantity
from ..errors import InputError
from ..readers.detector_curve import MeasuredCurve, read_curves
from ..rf.line.line import Line
from ..rf.line.loaded import TapLoad
from ..rf.varactor.varactor import Varactor
from ..signals.waves import sample_count
from .laws import CREST_SAMPLES, CrestLaw, Law, nominal_gain
from .own import OwnDetector

_POINTS = 64  # of the law's curve
_NOISE = 0.02  # of the output's span, by which it may step back
_SAME_SHAPE = 0.05  # of that span, by which the curves of two tones may differ beyond a gain
_BEYOND = 0.1  # of the band's ends, by which a tone may lie outside it without a warning


class Measured(OwnDetector):
    """A crest law, whose output for a crest is the curve's for a tone of that amplitude."""

    kind = "measured"
    title = "measured detector"
    has_circuit = False

    def __init__(self, design: Design, varactor: Varactor | None) -> None:
        super().__init__(design, varactor)
        assert design.detector.data
        path = design.detector.data
        self.file = Path(path).name
        self.curves, self.warnings = read_curves(path)
        fullest = max(self.curves, key=lambda curve: len(curve.amplitudes))
        self.sign = 1.0 if fullest.output[-1] < fullest.output[0] else -1.0
        self.curve = _smooth(path, fullest, self.sign)
        self.gains, misses = np.transpose([self._gain(curve) for curve in self.curves])
        self.miss = float(misses.max())

    def _output(self, amplitudes: Real) -> Real:
        before, last = self.curve[0, -2:]
        output_before, output = self.curve[1, -2:]
        # The curve's last piece runs on.
        beyond = np.maximum(amplitudes - last, 0) * (output - output_before) / (last - before)
        return self.sign * (np.interp(amplitudes, *self.curve) + beyond)

    def _gain(self, curve: MeasuredCurve) -> tuple[float, float]:
        """The factor on the amplitude that explains this tone's curve best, and the volts left."""

        def miss(logarithm: float) -> float:
            output = self._output(np.exp(logarithm) * curve.amplitudes)
            return float(np.sqrt(np.mean((output - curve.output) ** 2)))

        found = minimize_scalar(miss, bounds=(-5, 5), options={"xatol": 1e-8})
        return (float(np.exp(found.x)), found.fun) if found.fun < miss(0) else (1.0, miss(0))

    @property
    def load(self) -> TapLoad:
        return TapLoad(self.design.detector.input_capacitance)

    def ideal_law(self, tones: int | None = None) -> CrestLaw:
        before, last = self.curve[0, -2:]
        output_before, output = self.curve[1, -2:]
        slope = (output_before - output) / (last - before)
        return CrestLaw(
            sample_count(tones or self.design.top_mode, CREST_SAMPLES),
            self.sign * (nominal_gain(slope) or slope),
            dc_gain=self.sign,
            offset=-self.common,
            sign=self.sign,
        )

    def extracted_law(self, line: Line) -> Law:
        hertz = [curve.frequency for curve in self.curves]
        gain = self.sign * np.interp(line.frequencies, hertz, self.gains)
        return replace(self.ideal_law(len(line.frequencies)), gain=gain + 0j, curve=self.curve)

    def memory(self, bias: Real, crest: Real, period: float) -> Real:
        return np.ones(len(bias))  # a curve has no time

    def beyond_steady(self) -> str:
        return f"the detector of {self.file}, which has no circuit"

    def components(self, fundamental: float, rating: float) -> list[Component]:
        count = self.design.array.elements
        doubt = "your own circuit: list its parts yourself"
        return [Component("detector", count, "", f"as measured in {self.file}", availability=doubt)]

    def notes(self, fundamental: float) -> list[str]:
        crest = "lowest" if self.sign > 0 else "highest"
        notes = [
            f"ngspice cannot judge a measured detector, and one tone cannot tell how it treats "
            f"several. It is taken to hold their {crest} crest, to pass W0 unchanged, to shift no "
            "tone's phase, and to load the line only by detector.input_capacitance. A detector of "
            "the mean, of the power or of peak to peak can have the same curve. Check a built "
            "board, or give the circuit as detector.part."
        ]
        last = self.curve[0, -2]
        span = float(np.ptp(self.curve[1, :-1]))
        needed = np.ptp(self.design.cell.bias_range or (-15, -4))
        if span < needed:
            notes.append(
                f"{self.file} ends at an amplitude of {last:.3g} V, where the output has moved by "
                f"{span:.3g} V, and a beam takes up to {needed:g} V. Its last slope is carried on: "
                "measure larger tones."
            )
        if self.miss > _SAME_SHAPE * span:
            notes.append(
                f"The curves in {self.file} differ by more than a gain from tone to tone, so the "
                f"law misses one of them by {self.miss:.2g} V rms."
            )
        low, high = self.curves[0].frequency, self.curves[-1].frequency
        top = fundamental * self.design.top_mode
        if low and (fundamental < (1 - _BEYOND) * low or top > (1 + _BEYOND) * high):
            measured, played = (
                " to ".join(dict.fromkeys(format_quantity(hertz, "Hz", 3) for hertz in band))
                for band in ((low, high), (fundamental, top))
            )
            notes.append(
                f"{self.file} was measured at {measured}, and the tones run from {played}. The "
                "nearest curve stands for the others."
            )
        return [*notes, *super().notes(fundamental)]


def _smooth(path: str, curve: MeasuredCurve, sign: float) -> Real:
    """Rows of amplitudes from 0 V and of falling outputs. One more point carries the slope of the
    last third on, since that of the last two points may be mostly noise."""
    amplitudes = curve.amplitudes
    output = sign * curve.output
    if len(amplitudes) < 3 or not np.ptp(output):
        raise InputError.at(path, None, "a curve needs three amplitudes or more, and must move")
    turned_back = output - np.minimum.accumulate(output) > _NOISE * np.ptp(output)
    if turned_back.any():
        turn = amplitudes[np.argmax(turned_back)]
        cause = f"its output turns back at an amplitude of {turn:.3g} V, which no crest's does"
        raise InputError.at(path, None, cause)
    upper = amplitudes >= min(2 / 3 * amplitudes[-1], amplitudes[-2])
    slope = min(np.polyfit(amplitudes[upper], output[upper], 1)[0], -1e-6)
    if amplitudes[0]:
        amplitudes = np.append(0, amplitudes)
        output = np.append(max(output[0], 0), output)
    fine = np.union1d(amplitudes, np.linspace(0, amplitudes[-1], _POINTS)[1:-1] * (1 + 1e-6))
    smooth = PchipInterpolator(amplitudes, np.minimum.accumulate(output))(fine)
    return np.array([[*fine, fine[-1] + 1], [*smooth, smooth[-1] + slope]])
