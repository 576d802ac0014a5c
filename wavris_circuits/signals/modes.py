"""Mode weights: the variable of every optimizer and the input of every bias model."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complex
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Modes:
    """The standing wave that is wanted on the line, as a DC level and a weight for each mode.

    At element m of a line of K cells, the wave is W0 + Σ_n W_n·sin(nπ(m+M_l)/K)·sin(n·ω_b·t + φ_n).
    M_l is the number of cells before element 0, and ω_b is the fundamental in radians per second.

    Attributes
    ----------
    w0 : float
        The DC level W0, in volts.
    weights : ndarray of complex
        The weights in peak volts, shape (modes,). `weights[n - 1]` is W_n·exp(jφ_n).

    Examples
    --------
    >>> import wavris_circuits as wavris
    >>> modes = wavris.Modes(-4, [0, 3, 1.5j])  # 3 V of mode 2, and 1.5 V of mode 3 at 90°
    >>> modes.padded(5).weights.shape
    (5,)
    """

    w0: float
    weights: Complex

    def __post_init__(self) -> None:
        weights = np.array(self.weights, dtype=complex)
        if weights.ndim != 1 or not np.isfinite(weights.sum() + self.w0):
            raise InputError("mode weights must be one list of finite numbers")
        weights.flags.writeable = False
        object.__setattr__(self, "weights", weights)
        object.__setattr__(self, "w0", float(self.w0))

    def padded(self, count: int) -> "Modes":
        """Add or drop weights of zero at the end.

        Parameters
        ----------
        count : int
            The number of weights that is wanted.

        Returns
        -------
        Modes
            The same wave, with exactly `count` weights.
        """
        if len(self.weights) == count:
            return self
        if self.weights[count:].any():
            top = np.flatnonzero(self.weights)[-1] + 1
            raise InputError(f"too many modes: the drive uses mode {top}, the design only {count}")
        kept = self.weights[:count]
        return Modes(self.w0, np.pad(kept, (0, count - len(kept))))
