"""How far a cell lies under a perfect one, which reflects all at any phase."""

import numpy as np

from ...arrays import Complex, Real
from ...design import Design

_SWING = 0.3  # volts of bias across a row, per volt of the generator's peak


def whole_range_db(gamma: Complex, directions: int = 48) -> Real:
    """With one wire per varactor, from Γ at biases across the range, (..., biases)."""
    return _decibels(_along(gamma, directions).max(axis=-2).mean(axis=-1))


def spanned_db(gamma: Complex, design: Design, volts: float, directions: int = 48) -> Real:
    """The same on the best part that the design's generator can span, of a range of `volts`."""
    steps = gamma.shape[-1] - 1
    window = int(np.clip(steps * _SWING * design.drive.ac_limit / volts, steps // 10, steps)) + 1
    windows = np.lib.stride_tricks.sliding_window_view(_along(gamma, directions), window, axis=-2)
    return _decibels(windows.max(axis=-1).mean(axis=-1).max(axis=-1))


def _along(gamma: Complex, directions: int) -> Real:
    return (gamma[..., None] * np.exp(2j * np.pi * np.arange(directions) / directions)).real


def _decibels(amplitude: Real) -> Real:
    return -20 * np.log10(np.maximum(amplitude, 1e-9))
