"""Read a switch's tables, which have a column for each signal level from rail to rail."""

from ..arrays import Real
from ..compiled import compiled


@compiled(fastmath=True)
def locate(volts: float, rails: tuple[float, float], count: int) -> tuple[int, float]:
    """The column below `volts`, and the part of the way to the next."""
    at = min(max((volts - rails[0]) / (rails[1] - rails[0]), 0.0), 0.999999) * (count - 1)
    return int(at), at - int(at)


@compiled(fastmath=True)
def between(table: Real, row: int, at: int, part: float) -> float:
    return table[row, at] + part * (table[row, at + 1] - table[row, at])
