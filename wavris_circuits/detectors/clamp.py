"""A varactor that conducts, in breakdown or forward, as the time steppers see it."""

from ..arrays import Real
from ..compiled import compiled


@compiled()
def clamped(clamp: Real, free: float, ohms: float) -> tuple[float, float]:
    """The voltage that `free` volts behind `ohms` leave on `Detector.clamp`, and its derivative."""
    voltage, current = clamp[0], clamp[1]
    left, right = 0, len(voltage) - 1
    while right - left > 1:
        middle = (left + right) // 2
        below = voltage[middle] + ohms * current[middle] <= free
        left, right = (middle, right) if below else (left, middle)
    rise = voltage[right] - voltage[left]
    slope = rise / (rise + ohms * (current[right] - current[left]))
    return voltage[left] + slope * (free - voltage[left] - ohms * current[left]), slope
