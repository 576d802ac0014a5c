"""What every detector has that samples the line at t0, whatever its circuit."""

import numpy as np

from .base import Detector
from .laws import Law, LinearLaw


class SamplingDetector(Detector):
    """Its ideal law is sample-at-t0, and `steady` runs any vendor's part in it as measured."""

    stands_still = True
    search_cost = 0  # its extracted law is nearly exact
    compared = True

    def ideal_law(self, tones: int | None = None) -> Law:
        numbers = np.arange(1, (tones or self.design.top_mode) + 1)
        return LinearLaw(np.exp(1j * self.design.sample_phase * numbers), 1.0, -self.common)

    @property
    def approximated(self) -> bool:
        return bool(self.parts)

    def beyond_steady(self) -> str | None:
        return None
