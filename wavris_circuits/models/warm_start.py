"""The steady state at one resolution, followed from drive to drive, with its derivative."""

import numpy as np

from ..arrays import Complex, Real
from ..detectors.stepping import TimeStepper
from ..signals.drive import Drive
from ..signals.waves import waveform_adjoint
from .board import Board
from .shooting import PeriodicSolution, converge, shoot

_ADJOINT_SIZE = 0.01  # the adjoint is linear, so it is solved at a size that suits `shoot`


class WarmStartSolver:
    """For optimizers: no error estimate, and each answer starts from the one before."""

    def __init__(self, board: Board, level: float, tolerance: float = 3e-4) -> None:
        self.board = board
        self.level = level
        self.tolerance = tolerance
        self.adjoint_converged = True  # in the last `pullback`
        self._adjoint: Real | None = None
        self._stepper: TimeStepper | None = None

    def solve(
        self,
        drive: Drive,
        near: PeriodicSolution | None,
        moved: Real | None = None,
        error: float = 0.0,
    ) -> PeriodicSolution:
        """From `near`, if given, whose bias should have `moved` by that much. A caller that can
        bear a larger `error` than the tolerance, in volts, gets its answer sooner."""
        tolerance = max(self.tolerance, error)
        similar = self._stepper and self._stepper.playing(drive)
        self._stepper = similar or self.board.stepper(drive, self.level)
        return converge(self._stepper, near, tolerance, moved).within(tolerance)

    def pullback(self, periodic: PeriodicSolution, slope: Real) -> tuple[float, Complex] | None:
        """From ∂L/∂bias to ∂L/∂W0 and ∂L/∂weights, by the adjoint of the whole circuit.

        None if the detector has no adjoint.
        """
        size = max(float(np.abs(slope).max()), 1e-30) / _ADJOINT_SIZE
        transposed = periodic.stepper.adjoint(periodic.state, slope / size)
        if transposed is None:
            return None
        start = np.zeros_like(periodic.state) if self._adjoint is None else self._adjoint
        tolerance = min(self.tolerance, max(self.tolerance / 6, _ADJOINT_SIZE / 3))
        self._adjoint, last, residual, _ = shoot(transposed, start, tolerance)
        self.adjoint_converged = residual <= tolerance
        # A transposed period gives the derivative by the drive in the place of the bias.
        by_w0 = float(last.bias[0])
        by_samples = last.bias[1:]
        by_tones = waveform_adjoint(by_samples, self.board.design.top_mode)
        line = self.board.line
        at_feed = line.delivered(Drive(line.fundamental, 0.0, line.factors)).tones
        return size * by_w0, size * by_tones * at_feed.conj()
