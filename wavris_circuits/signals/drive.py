"""What the generator plays."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Index, Real
from ..errors import InputError
from .waves import sample_count, waveform


@dataclass(frozen=True, eq=False)
class Drive:
    """Open-circuit volts: `w0` plus the sine tone `tones[n - 1]` at n times `fundamental`."""

    fundamental: float
    w0: float
    tones: Complex

    def __post_init__(self) -> None:
        tones = np.array(self.tones, dtype=complex)
        if tones.ndim != 1 or not len(tones) or not np.isfinite(tones.sum() + self.w0):
            raise InputError("a drive's tones must be one list of finite numbers")
        if not 1e3 <= self.fundamental <= 1e11:
            raise InputError(
                f"a tone must lie between 1 kHz and 100 GHz, not at {self.fundamental:g} Hz"
            )
        object.__setattr__(self, "tones", tones)

    @property
    def strong(self) -> Index:
        """Where the tones are that matter: more than rounding or a faint harmonic."""
        return np.flatnonzero(np.abs(self.tones) > 0.01 * np.abs(self.tones).max())

    @property
    def top(self) -> float:
        """The highest frequency that is played at all."""
        return float(self.frequencies[self.tones != 0].max(initial=0))

    @property
    def frequencies(self) -> Real:
        return self.fundamental * np.arange(1, len(self.tones) + 1)

    @property
    def peak(self) -> float:
        """The largest AC voltage."""
        return max(map(abs, self.span))

    @property
    def extreme(self) -> float:
        """The value of W0 plus the tones that is furthest from 0 V, with its sign."""
        return max((self.w0 + end for end in self.span), key=abs)

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest AC voltage."""
        wave = waveform(self.tones, sample_count(len(self.tones), 256))
        return float(wave.min()), float(wave.max())
