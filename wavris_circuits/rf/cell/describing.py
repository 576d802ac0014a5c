"""The varactor's describing function: its admittance at the carrier against bias and swing.

Harmonic balance fills one table for a frequency, whatever the power. The swing is its second axis,
and not the power, because that leaves it smooth and single-valued. The tables change so slowly with
frequency that a band takes only a few.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Complex, Real
from .cell import Cell
from .embedding import Thevenin, thevenin
from .large_signal import REACH, LargeSignalCell

# The table's knots. More follow a sharp cell better, and take longer to solve.
_BIASES = 65
_SWINGS = 25
_PAST_RATING = 1.1  # of the rating: the deepest bias in the table
_FAINT = 1e-4  # volts that stand for no swing
_SPACING = 0.02  # of the carrier, between the frequencies that are solved
# Three of those are interpolated if the middle one lies within that share of the others' mean. The
# parabola is then about four times as close. Else a harmonic resonates nearby.
_STRAIGHT = 3e-3


class DescribingFunction(NamedTuple):
    """Cubic B-splines on even knots over `span` and from no swing to `reach`, all in volts.

    `coefficients` are (biases + 2, swings + 2, 2). The first of each pair is the admittance. The
    second is how far the trough lies under the bias, plus j times the crest over it, both per volt
    of swing. `solved` is the swing up to which harmonic balance converged, at each bias knot.
    """

    coefficients: Complex
    span: tuple[float, float]
    reach: float
    solved: Real
    outside: Thevenin


def describing_function(cell: Cell, hertz: float) -> DescribingFunction:
    """On a stiff bias and without conduction, which holds wherever a design may go."""
    carrier = cell.design.array.carrier
    steps = (hertz / carrier - 1) / _SPACING
    centre = 2 * round(steps / 2)
    knots = [carrier * (1 + _SPACING * (centre + step)) for step in (-1, 0, 1)]
    if hertz in knots or knots[0] <= 0:
        return solved_table(cell, hertz)
    tables = [solved_table(cell, knot) for knot in knots]
    # The admittance is nearly a capacitor's, so it is taken per hertz.
    below, middle, above = (
        table.coefficients * [hertz / knot, 1] for table, knot in zip(tables, knots, strict=True)
    )
    bow = (below + above) / 2 - middle
    whole = all((table.solved == table.reach).all() for table in tables)
    if not whole or (np.abs(bow[..., 0]) > _STRAIGHT * np.abs(middle[..., 0])).any():
        return solved_table(cell, hertz)
    x = steps - centre
    assert cell.circuit
    return tables[1]._replace(
        coefficients=middle + x * (above - below) / 2 + x**2 * bow,
        outside=thevenin(cell.circuit, hertz),
    )


@lru_cache(maxsize=256)
def solved_table(cell: Cell, hertz: float) -> DescribingFunction:
    """By harmonic balance at that very frequency."""
    model = LargeSignalCell(cell, hertz=hertz)
    low, high = cell.reflection.span
    bias = np.linspace(max(low, -_PAST_RATING * model.depth), high, _BIASES)
    reach = REACH * model.depth
    swings = np.maximum(np.linspace(0, reach, _SWINGS), _FAINT)
    table = np.empty((_BIASES, _SWINGS, 2), complex)
    valid = np.ones(_BIASES, bool)
    solved = np.zeros(_BIASES)
    for knot, (swing, state) in enumerate(zip(swings, model.rising(bias, swings), strict=True)):
        trough, crest = model.extremes(state)
        table[:, knot, 0] = model.admittance(state, swing)
        table[:, knot, 1] = (bias - trough + 1j * (crest - bias)) / swing
        valid &= state.converged
        solved[valid] = swing
        table[~valid, knot] = table[~valid, max(knot - 1, 0)]
    along_bias = np.tensordot(_to_coefficients(_BIASES), table, 1)
    coefficients = np.ascontiguousarray(_to_coefficients(_SWINGS) @ along_bias)
    return DescribingFunction(coefficients, (float(bias[0]), high), reach, solved, model.outside)


def _to_coefficients(count: int) -> Real:
    """From values on even knots to a cubic B-spline's coefficients, with not-a-knot ends."""
    matrix = np.zeros((count + 2, count + 2))
    for knot in range(count):
        matrix[knot, knot : knot + 3] = 1 / 6, 4 / 6, 1 / 6
    matrix[-2, :5] = matrix[-1, -5:] = 1, -4, 6, -4, 1
    return np.linalg.inv(matrix)[:, :count]
