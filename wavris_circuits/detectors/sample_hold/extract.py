"""The sample-and-hold's extracted law: its gain and phase per mode, measured in ngspice."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from ...design.drive import Drive
from ...errors import SimulationError
from ..base import Detector
from ..bench import run_bench
from ..laws import LinearLaw

_PROBES = 7  # the response is smooth in frequency once the sampling instant is taken out


def extract_law(detector: Detector, fundamental: float, level: float, slew: float) -> LinearLaw:
    """Sample a sine and a cosine at a few modes, and two DC levels, around `level` volts."""
    top, phase = detector.design.top_mode, detector.design.sample_phase
    probes = np.unique(np.linspace(1, top, _PROBES).round().astype(int))
    amplitude = min(1.0, 0.3 * slew / (math.tau * fundamental * top))
    tones = amplitude * np.eye(top, dtype=complex)[probes - 1]
    drives = [Drive(fundamental, level, row) for row in (*tones, *(1j * tones))]
    drives += [Drive(fundamental, w0, 0 * tones[0]) for w0 in (level, level - 1)]

    memory = float(detector.memory(np.zeros(1), 1 / fundamental).max())
    count = min(2 + math.ceil(5 * memory), detector.design.simulation.max_periods)
    trace = run_bench(detector, drives, count)
    if (left := memory * np.abs(trace.means[-1] - trace.means[-2]).max()) > 0.02 * amplitude:
        raise SimulationError(
            f"the {detector.title} did not settle on the bench: {left:.2g} V left after {count} periods"
        )
    *sampled, resting, lower = trace.final
    sines, cosines = (np.reshape(sampled, (2, -1)) - resting) / amplitude
    response = (cosines + 1j * sines) * np.exp(-1j * phase * probes)
    modes = np.arange(1, top + 1)
    smooth = make_interp_spline(probes, response, k=min(3, len(probes) - 1))(modes)
    dc_gain = float(resting - lower)
    return LinearLaw(smooth * np.exp(1j * phase * modes), dc_gain, float(resting - dc_gain * level))
