"""Values that can be bought, drawn and typed."""

import math
from collections.abc import Callable

_E12 = (1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2, 10.0)


def rounded(value: float, digits: int, how: Callable[[float], int] = round) -> float:
    """To that many digits; `how` may be `math.floor` or `math.ceil`."""
    power = math.floor(math.log10(abs(value))) - digits + 1
    return float(f"{how(round(value / 10**power, 6))}e{power}")


def preferred(value: float, *, up: bool) -> float:
    """The next E12 value above or below."""
    power = math.floor(math.log10(value))
    figure = round(value / 10**power, 6)
    step = min(e for e in _E12 if e >= figure) if up else max(e for e in _E12 if e <= figure)
    return float(f"{step}e{power}")
