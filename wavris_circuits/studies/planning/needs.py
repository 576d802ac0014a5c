"""What a planned board must do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...design.units import parse_quantity, parse_range
from ...errors import InputError

_ANGLES = 7  # of a scan that is given by its ends
_MOST_ANGLES = 61


@dataclass(frozen=True)
class Needs:
    """A beam at each of `angles` in turn, within `switching` seconds and `ripple` volts."""

    angles: tuple[float, ...]
    switching: float | None = None
    ripple: float | None = None

    @classmethod
    def of(
        cls, scan: str | Sequence[float], switching: float | str | None, ripple: float | str | None
    ) -> "Needs":
        """`scan` is its two ends, or a range with a step, or a list."""
        if isinstance(scan, str):
            scan = parse_range(
                scan.replace(":", ",") if scan.count(":") == 1 else scan, "deg"
            ).tolist()
        angles = np.unique([parse_quantity(angle, "deg") for angle in np.ravel(scan).tolist()])
        if len(angles) == 2:
            angles = np.linspace(angles[0], angles[1], _ANGLES).round(6)
        if not (0 < len(angles) <= _MOST_ANGLES and (np.abs(angles) <= 90).all()):
            raise InputError(
                f"the scan takes up to {_MOST_ANGLES} angles between -90° and 90°, as in -45:45"
            )
        return cls(
            tuple((angles + 0.0).tolist()),
            _positive(switching, "s", "switching time"),
            _positive(ripple, "V", "ripple"),
        )

    @property
    def hardest(self) -> tuple[float, ...]:
        """The angles on which boards are compared: the ends, and half the further one."""
        ends = {self.angles[0], self.angles[-1]}
        half = min(self.angles, key=lambda angle: abs(angle - max(ends, key=abs) / 2))
        return tuple(sorted({*ends, half}))


def _positive(value: float | str | None, unit: str, name: str) -> float | None:
    if value is None:
        return None
    if not (number := parse_quantity(value, unit)) > 0:
        raise InputError(f"the {name} must be above 0 {unit}, not {value}")
    return number
