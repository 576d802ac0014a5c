"""Detector laws: from the AC wave on each tap to its bias, with exact derivatives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Complex, Real
from ..compiled import compiled
from ..signals.synthesis import Basis, basis, by_phasors, fold, paired, parts, unfold
from ..signals.waves import waveform
from .crests import balance, crest, soft_crest

_TYPICAL_DROP = 0.35  # volts across a diode; only blurred evaluations use it


class LawArrays(NamedTuple):
    """A law on one line, as compiled code takes it. A sampler's `basis` has one sample."""

    shapes: Real  # (2, taps, modes) what each detector sees per volt of mode weight
    basis: Basis
    dc_gain: float = 1.0
    offset: float = 0.0
    diode: Real = np.empty(0)
    resistance: float = 0.0


class Law(ABC):
    """A linear step, `sample`, then a step within each tap, `bias`. `gain` filters each mode."""

    linear: ClassVar[bool]  # whether the bias is linear in the modes
    gain: Complex | float

    @property
    @abstractmethod
    def cresting(self) -> Complex | float:
        """The unit phasors that raise what the detector sees the most."""

    def finer(self) -> "Law":
        """For a report. A search can live with a few millivolts between two samples."""
        return self

    @abstractmethod
    def sample(self, phasors: Complex) -> Real:
        """What the detector sees of the phasors (taps, modes): (taps, samples)."""

    @abstractmethod
    def bias(self, w0: float, waves: Real) -> Real:
        """Each tap's bias, from what `sample` gave."""

    @abstractmethod
    def arrays(self, shapes: Complex) -> LawArrays:
        """For `apply_law`, on a line with the phasors `shapes` per volt of mode weight."""


@dataclass(frozen=True, eq=False)
class LinearLaw(Law):
    """bias = `offset` + `dc_gain`·W0 + Im Σ_n `gain`_n·phasor_n: a sample at one instant."""

    linear = True

    gain: Complex
    dc_gain: float = 1.0
    offset: float = 0.0

    @property
    def cresting(self) -> Complex:
        """The unit phasors that crest at the sampling instant, and so need the least drive."""
        return 1j * np.exp(-1j * np.angle(self.gain))

    def sample(self, phasors: Complex) -> Real:
        return (phasors @ self.gain).imag[..., None]

    def bias(self, w0: float, waves: Real) -> Real:
        return self.offset + self.dc_gain * w0 + waves[:, 0]

    def arrays(self, shapes: Complex) -> LawArrays:
        seen = paired(shapes * self.gain)
        return LawArrays(seen, basis(len(self.gain), 1), float(self.dc_gain), float(self.offset))


@dataclass(frozen=True, eq=False)
class CrestLaw(Law):
    """bias = W0 + min_t wave, on `samples` points per period. `gain` filters each mode first.

    With a `diode`, its current on the table of `crests`, the bias solves
    mean_t i(bias − W0 − wave) = −bias/`resistance` instead: a smooth minimum.
    """

    linear = False

    samples: int
    gain: Complex | float = 1.0
    diode: Real = field(default_factory=lambda: np.empty(0))
    resistance: float = 0.0

    @property
    def cresting(self) -> float:
        """A tone's phase does not matter to a crest."""
        return -1.0

    def finer(self) -> "CrestLaw":
        return replace(self, samples=4 * self.samples)

    def sample(self, phasors: Complex) -> Real:
        return waveform(phasors * self.gain, self.samples)

    def bias(self, w0: float, waves: Real) -> Real:
        return _rectified(float(w0), waves, self.diode, float(self.resistance))

    def arrays(self, shapes: Complex) -> LawArrays:
        seen, modes = paired(shapes * self.gain), basis(shapes.shape[1], self.samples)
        return LawArrays(seen, modes, diode=self.diode, resistance=float(self.resistance))


@compiled()
def _rectified(w0: float, waves: Real, diode: Real, resistance: float) -> Real:
    bias, slope = np.empty(len(waves)), np.empty(waves.shape[1])
    for tap in range(len(waves)):
        if len(diode):
            bias[tap] = balance(w0, waves[tap], diode, resistance, slope)[0]
        else:
            bias[tap] = w0 + crest(waves[tap], slope)
    return bias


@compiled(fastmath=False)
def apply_law(
    law: LawArrays, w0: float, weights: Complex, softness: float
) -> tuple[Real, Real, Real, Real]:
    """Each tap's bias, and its derivatives by W0 and by its phasors' real and imaginary parts.

    `softness`, in volts, blurs a rectifier's corners. Optimizers start blurred.
    """
    taps = law.shapes.shape[1]
    odd, even = parts(law.shapes, np.arange(taps), weights, law.basis)
    bias, by_w0 = np.empty(taps), np.full(taps, law.dc_gain)
    wave, slope = np.empty(law.basis.samples, odd.dtype), np.ones(law.basis.samples, odd.dtype)
    for tap in range(taps):
        unfold(odd[tap], even[tap], wave)
        if len(wave) == 1:
            bias[tap] = law.offset + law.dc_gain * w0 + wave[0]
        elif softness:
            bias[tap] = (
                w0 + _TYPICAL_DROP * (len(law.diode) > 0) + soft_crest(wave, softness, slope)
            )
        elif len(law.diode):
            bias[tap], by_w0[tap] = balance(w0, wave, law.diode, law.resistance, slope)
        else:
            bias[tap] = w0 + crest(wave, slope)
        fold(slope, odd[tap], even[tap])
    by_real, by_imag = by_phasors(odd, even, law.basis)
    return bias, by_w0, by_real, by_imag
