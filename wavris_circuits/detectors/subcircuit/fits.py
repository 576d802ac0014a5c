"""Fit a detector's law and its load to what ngspice measured of it.

The load is a capacitance behind a resistance, beside a conductance. A law's ideal form keeps a gain
or an offset only where it is clearly meant, such as an amplifier's.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import least_squares, nnls

from ...arrays import Complex, Real
from ...rf.line.loaded import TapLoad
from ...signals.drive import Drive
from ...signals.waves import sample_count, waveform
from ..crests import OFF, POINTS, STEP
from ..laws import CREST_SAMPLES, TYPICAL_DROP, CrestLaw, Law, LinearLaw, nominal_gain

_SHIFTED = 2.5  # volts of offset beyond which it is a deliberate level shift, and no diode's drop
_OUTLIER = 0.1  # volts of miss beyond which a wave counts less, as one in saturation must
# The logarithms of a diode's thermal voltage, and of its resistance over its load's. Any softer,
# and it would detect a mean or a power rather than a crest.
_THERMAL = -5.0, -1.8
_SERIES = -14.0, -3.5
_PULL = 2e-3  # volts of miss that it costs to move a parameter by one, which keeps the fit unique
# A fit's start: a rectifier's lag, lead and those two logarithms, or a sampler's lag and width.
_CREST_START = 0.05, 0, -3.4, -7.5
_SAMPLE_START = 0.3, 0.1
_REFINED = 3  # the most first guesses that are fitted; each takes a least-squares search
# A first guess is not fitted if it misses by so many times the best one's miss, plus so many volts.
_HOPELESS_FACTOR = 3
_HOPELESS_VOLTS = 0.02


@dataclass(frozen=True, eq=False)
class Stimuli:
    """What the detectors were given: `levels` (waves,) and `phasors` (waves, tones)."""

    frequencies: Real
    levels: Real
    phasors: Complex

    @classmethod
    def of(cls, drives: Sequence[Drive], load: TapLoad, ohms: float) -> "Stimuli":
        """As a linear line would give them: behind `ohms`, under `load`."""
        hertz = drives[0].frequencies
        phasors = np.array([drive.tones for drive in drives]) / (1 + ohms * load.admittance(hertz))
        return cls(hertz, np.array([drive.w0 for drive in drives]), phasors)

    def __getitem__(self, which: slice) -> "Stimuli":
        return Stimuli(self.frequencies, self.levels[which], self.phasors[which])

    def through(self, law: Law) -> Real:
        seen = law.sample(self.phasors)
        return np.array(
            [law.bias(w0, wave[None])[0] for w0, wave in zip(self.levels, seen, strict=True)]
        )


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """A law in a few `parameters`, which hold at any tones. Time constants among them are in
    radians at the frequency `top`."""

    parameters: Real
    top: float

    @abstractmethod
    def law(self, frequencies: Real) -> Law:
        """At these tones."""

    @abstractmethod
    def ideal(self, tones: int, common: float) -> Law:
        """Without drops, droop or filtering, for cathodes at `common` volts."""

    @property
    @abstractmethod
    def words(self) -> str:
        """Its ideal form, for a report."""

    def misses(self, waves: Stimuli, bias: Real) -> Real:
        return waves.through(self.law(waves.frequencies)) - bias

    def fitted(self, waves: Stimuli, bias: Real) -> Self:
        """From its own parameters."""

        def residuals(parameters: Real) -> Real:
            misses = replace(self, parameters=parameters).misses(waves, bias)
            return np.append(misses, _PULL * (parameters - self.parameters))

        found = least_squares(
            residuals,
            self.parameters,
            loss="soft_l1",
            f_scale=_OUTLIER,
            x_scale=1.0,
            diff_step=1e-5,
            ftol=1e-4,
            max_nfev=60,  # a poor fit shows in its misses, which are reported
        )
        return replace(self, parameters=found.x)


@dataclass(frozen=True, eq=False)
class Crest(Form):
    """A rectifier behind a filter. `sign` is that of a `CrestLaw`."""

    sign: float
    peak_to_peak: bool

    def law(self, frequencies: Real) -> CrestLaw:
        gain, dc_gain, shift, offset, lag, lead, thermal, series = self.parameters
        s = 1j * frequencies / self.top
        passed = gain / (1 + abs(lag) * s) / (1 + abs(lead) / 1e3 / s)
        diode = _diode(math.exp(np.clip(thermal, *_THERMAL)), math.exp(np.clip(series, *_SERIES)))
        samples = sample_count(len(frequencies), CREST_SAMPLES)
        return CrestLaw(
            samples, passed, diode, 1.0, dc_gain, offset, shift, self.sign, self.peak_to_peak
        )

    def ideal(self, tones: int, common: float) -> CrestLaw:
        law = self.law(np.array([self.top]))
        sides = 2 if self.peak_to_peak else 1
        return CrestLaw(
            sample_count(tones, CREST_SAMPLES),
            nominal_gain(self.parameters[0]),
            dc_gain=nominal_gain(sides * law.dc_gain) / sides,
            offset=_level_shift(law.at_rest[1] + common) - common,
            sign=self.sign,
            peak_to_peak=self.peak_to_peak,
        )

    @property
    def words(self) -> str:
        if self.peak_to_peak:
            return "peak to peak"
        return "the wave's lowest crest" if self.parameters[0] > 0 else "the wave's highest crest"


@dataclass(frozen=True, eq=False)
class Sample(Form):
    """A mean over a short time around one `instant`, which is a phase of the fundamental."""

    def law(self, frequencies: Real) -> LinearLaw:
        gain, dc_gain, offset, instant, lag, width = self.parameters
        share = frequencies / self.top
        numbers = np.arange(1, len(frequencies) + 1)
        # The lag's own delay is part of the instant.
        window = np.exp(1j * lag * share - (width * share) ** 2) / (1 + 1j * lag * share)
        return LinearLaw(gain * window * np.exp(1j * instant * numbers), dc_gain, offset)

    def ideal(self, tones: int, common: float) -> LinearLaw:
        gain, dc_gain, offset, instant, *_ = self.parameters
        turns = np.exp(1j * instant * np.arange(1, tones + 1))
        return LinearLaw(
            nominal_gain(gain) * turns,
            nominal_gain(dc_gain),
            _level_shift(offset + common) - common,
        )

    @property
    def words(self) -> str:
        return f"a sample at {self.parameters[3] / math.tau % 1:.1%} of each period"


def best_form(waves: Stimuli, bias: Real, *, clocked: bool) -> Form:
    """The crest, the peak to peak or the sample that fits best. Only a clock can fix an instant."""
    starts = [*_crests(waves, bias), *(_samples(waves, bias) if clocked else ())]
    starts.sort(key=lambda start: start[0])
    least_miss, _ = starts[0]
    hopeless = _HOPELESS_FACTOR * least_miss + _HOPELESS_VOLTS
    promising = [form for miss, form in starts[:_REFINED] if miss <= hopeless]
    fits = [form.fitted(waves, bias) for form in promising]
    return min(fits, key=lambda form: np.abs(form.misses(waves, bias)).mean())


def _regression(waves: Stimuli, feature: Real, bias: Real) -> tuple[float, Real]:
    """The mean miss of bias = a·`feature` + b·W0 + c, and those three."""
    columns = np.column_stack([feature, waves.levels, np.ones(len(bias))])
    solution = np.linalg.lstsq(columns, bias)[0]
    return float(np.abs(columns @ solution - bias).mean()), solution


def _crests(waves: Stimuli, bias: Real) -> list[tuple[float, Form]]:
    """A first guess at each kind of rectifier, with its miss."""
    wave = waveform(waves.phasors, sample_count(len(waves.frequencies), 16))
    lowest = wave.min(axis=1)
    highest = wave.max(axis=1)
    starts: list[tuple[float, Form]] = []
    for feature, side, sides in ((lowest, 1, 1), (-highest, -1, 1), (lowest - highest, 1, 2)):
        miss, (slope, by_level, constant) = _regression(waves, feature, bias)
        sign = math.copysign(1, slope)
        # Its resistor may return to any rail. One beyond every output keeps the diode conducting.
        rail = sign * max(np.max(sign * bias) + 2, 0)
        shift = sign * (constant - rail) / sides - TYPICAL_DROP
        parameters = [side * abs(slope), sign * by_level / sides, shift, rail, *_CREST_START]
        starts.append((miss, Crest(np.array(parameters), waves.frequencies[-1], sign, sides == 2)))
    return starts


def _samples(waves: Stimuli, bias: Real) -> list[tuple[float, Form]]:
    """A first guess at a sampler, with its miss, at each of the two instants that fit best."""
    wave = waveform(waves.phasors, sample_count(len(waves.frequencies), 16))
    fits = [_regression(waves, sample, bias) for sample in wave.T]
    misses = np.array([miss for miss, _ in fits])
    dips = np.flatnonzero((misses <= np.roll(misses, 1)) & (misses <= np.roll(misses, -1)))
    starts: list[tuple[float, Form]] = []
    for at in dips[np.argsort(misses[dips])[:2]]:
        _, coefficients = fits[at]
        parameters = [*coefficients, math.tau * at / len(fits), *_SAMPLE_START]
        starts.append((float(misses[at]), Sample(np.array(parameters), waves.frequencies[-1])))
    return starts


def _diode(thermal: float, series: float) -> Real:
    """The table of a diode that feeds a resistor of 1 Ω, behind `series` ohms. Whatever its
    `thermal` voltage, it begins to conduct at the typical drop."""
    over = (OFF + STEP * np.arange(POINTS) - TYPICAL_DROP) / thermal
    return thermal * np.logaddexp(0, over) / series


def _level_shift(offset: float) -> float:
    """The part of an offset that an ideal detector would have too."""
    return round(offset, 1) if abs(offset) > _SHIFTED else 0.0


def best_load(frequencies: Real, voltage: Complex, current: Complex) -> TapLoad:
    """The linear load that draws most nearly these currents, which are (waves, tones)."""
    top = math.tau * frequencies[-1]
    s = 1j * frequencies / frequencies[-1]
    best = TapLoad()
    least = np.inf
    for lag in np.append(0, np.geomspace(1e-3, 1e3, 61)):  # ω·R·C at the top tone
        columns = np.array([voltage * s / (1 + lag * s), voltage]).reshape(2, -1)
        (susceptance, conductance), miss = nnls(columns.view(float).T, current.ravel().view(float))
        if miss < least * (1 - 1e-6):
            resistance = lag / susceptance if susceptance else 0.0
            best = TapLoad(*map(float, (susceptance / top, resistance, conductance)))
            least = miss
    return best
