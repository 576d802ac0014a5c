"""Each tap's lowest and highest voltage so far, as the time steppers keep them at every step.

These add a difference where `min` and `max` would choose. LLVM turns that choice into a masked
store, which is so slow on AMD's processors that it took a sixth of a time step.
"""

from ..arrays import Real
from ..compiled import compiled
from .line_kernel import IN_PLACE

BEYOND = 1e4  # volts at which an extreme starts: beyond any circuit's, but rounding only picovolts


@compiled(**IN_PLACE)
def keep_lowest(lowest: Real, voltages: Real) -> None:
    for m in range(len(lowest)):
        lowest[m] += min(voltages[m] - lowest[m], 0.0)


@compiled(**IN_PLACE)
def keep_highest(highest: Real, voltages: Real) -> None:
    for m in range(len(highest)):
        highest[m] += max(voltages[m] - highest[m], 0.0)
