"""The cell's equivalent circuit, tuned anew around its varactor for another carrier."""

import numpy as np
from scipy.optimize import minimize

from ...arrays import Real
from ...bom.values import rounded
from ...design import Design
from ...rf.cell.cell import load_cell
from ...rf.cell.circuit import Circuit
from ...rf.varactor import paper_table
from .cell_loss import spanned_db, whole_range_db

_SUITS = 1.0  # dB under a perfect cell, with one wire per varactor
_MOUNTING = 0.1e-9  # henries that pads and vias add to the package, at least (assumed)
_SPREAD = np.log(4)  # how far a value may go from the paper's cell, scaled to the carrier
_PULL = 0.3  # dB for a factor e from there: a sharper cell gains little, and tolerates less
_WORTH = 0.3  # dB that a new cell must gain


def retuned(design: Design) -> dict[str, float]:
    """New values for the open keys of a cell that does not suit the carrier; else nothing.

    They give the most gain with one wire per varactor, over the whole bias range and over the part
    of it that this generator can span.
    """
    cell = load_cell(design)
    free = [name for name in ("l_d", "c_d", "l_s", "l_v") if not design.sets(f"cell.{name}")]
    if not (cell.circuit and cell.varactor and free) or design.cell.is_calibrated:
        return {}
    bias = np.linspace(*cell.reflection.bias_range, 81)
    carrier = design.array.carrier
    varactor = cell.varactor.at(bias)

    def losses_db(circuit: Circuit) -> tuple[float, float]:
        gamma = circuit.gamma(carrier, *varactor)
        return float(whole_range_db(gamma)), float(spanned_db(gamma, design, float(np.ptp(bias))))

    given = cell.circuit
    least = cell.varactor.inductance + _MOUNTING
    if losses_db(given)[0] <= _SUITS:
        return {}
    scaled = np.array([getattr(given, name) for name in free]) * paper_table.FREQUENCY / carrier

    def circuit_at(x: Real) -> Circuit:
        values = dict(zip(free, (scaled * np.exp(x)).tolist(), strict=True))
        if "l_v" in values:
            values["l_v"] = max(values["l_v"], least)
        return given._replace(**values)

    def cost(x: Real) -> float:
        return sum(losses_db(circuit_at(x))) / 2 + _PULL * float(x @ x)

    starts = sorted(np.random.default_rng(0).uniform(-1, 1, (300, len(free))) * _SPREAD, key=cost)
    bounds = [(-_SPREAD, _SPREAD)] * len(free)
    fits = (minimize(cost, x, method="Nelder-Mead", bounds=bounds) for x in starts[:3])
    best = circuit_at(min(fits, key=lambda fit: fit.fun).x)
    if losses_db(best)[0] > losses_db(given)[0] - _WORTH:
        return {}
    return {f"cell.{name}": rounded(getattr(best, name), 4) for name in free}
