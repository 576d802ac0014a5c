"""The cell that a plan chooses: a laminate on sale, a gap, a blocking capacitor and vias."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...arrays import Real
from ...bom.stack import nearest_height, sold_heights
from ...bom.values import rounded
from ...design import Design
from ...design.coupling import most_vias
from ...design.schema import SPEED_OF_LIGHT
from ...design.sections.cell import CellChoice
from ...field import field_model
from ...field.bounds import one_wire
from ...field.coupled import CHECKED
from ...rf.cell.cell import Cell, load_cell
from ...rf.cell.circuit import BlockedCircuit, CellCircuit
from ...rf.cell.geometry import Geometry
from ...rf.cell.laminates import LAMINATES, Laminate, laminate
from ...rf.cell.mounting import SPAN
from ...rf.cell.reflection import LEAST_PHASE_DEG
from .cell_loss import spanned_db, whole_range_db
from .needs import Needs
from .retune import retuned

DETUNING = 0.02  # by which a built cell may miss its resonance (assumed)
PRICE = 0.3  # dB that a microwave laminate must gain over FR-4
_UNCHECKED = 0.4  # dB, likewise for each size at which the coupled model was not checked
_VIA = 0.02  # dB, likewise for each via
_VIAS = (0, 4, 6)
_FINALISTS = 3  # laminates whose coupled gain is found
_LONGEST = 32  # elements that stand for a longer row there
_STARTS = 6  # of each search for that gain: twice as many take longer, and find up to 0.07 dB
_LUMPED = 0.1  # wavelengths up to which the parts across a gap act as a circuit
_WIDEST = 0.3  # gap, as a part of the pitch
# More would widen the tuning little, and slow the detectors; with less, the pads would count.
_BLOCKING = tuple(float(f"{pf}e-12") for pf in (1, 1.2, 1.5, 2.2, 3.3, 4.7, 6.8, 10))
_HEIGHTS = (0.8e-3, 1.2e-3, 1.6e-3, 3.2e-3)
_GEOMETRY = ("gap", "height", "permittivity", "loss_tangent", "blocking_capacitance")
_SQUARE = 0.01  # of the pitch, within which the rows' pitch makes a cell square


@dataclass(frozen=True)
class CellCandidate:
    """The best cell on one `laminate`, as its design `keys`.

    Under a perfect cell, it loses `nominal_db`, or `loss_db` once the generator's swing and
    `DETUNING` count. `handicap_db` is what it must gain to be worth its price and its risk.
    `coupled_db` is the gain that one wire per varactor gives a row of it, by its number of vias.
    """

    laminate: Laminate
    keys: dict[str, Any]
    phase_range_deg: float
    nominal_db: float
    loss_db: float
    handicap_db: float
    coupled_db: dict[int, float] | None = None

    @property
    def cost(self) -> float:
        """Lower is better. The coupled gain, if known, takes the nominal loss's place."""
        cost = self.loss_db + self.handicap_db
        if not self.coupled_db:
            return cost
        vias = self.keys["cell.vias"]
        return cost - self.nominal_db - self.coupled_db[vias] + _VIA * vias


def cell_keys(design: Design, cells: Sequence[CellCandidate]) -> dict[str, Any]:
    """Values for the cell's keys that `design` leaves open, given its `candidates`."""
    if not cells:
        return retuned(design)
    return {name: value for name, value in cells[0].keys.items() if not design.sets(name)}


def left_alone(design: Design) -> str | None:
    """Why the design's cell is not derived from a geometry, if so."""
    array = design.array
    if design.cell.data or any(design.sets(f"cell.{name}") for name in CellCircuit._fields):
        return "the design gives its own cell"
    if design.cell.is_calibrated:
        return "the design holds the resonance of a cell that is built"
    if design.format == 1:
        return "the design is of format 1"
    if design.sets("array.coupling") and array.coupling == "none" and not _asks(design):
        return 'array.coupling = "none" asks for the paper\'s model, and no geometry is given'
    if abs(array.height / array.pitch - 1) > _SQUARE:
        return "the paper's circuit describes square cells, and array.row_pitch is not the pitch"
    if SPAN * array.carrier > _LUMPED * SPEED_OF_LIGHT:
        return "two 0402 parts are too long for this carrier"
    return "the pitch is a wavelength or more" if design.spacing >= 1 else None


def candidates(design: Design, needs: Needs) -> list[CellCandidate]:
    """One for each laminate that can steer, the best first. If none can, there are none, unless
    the design asks for a geometry: then the plan must fail on that one."""
    if left_alone(design):
        return []
    usual = load_cell(design)
    found = [best for board in _laminates(design) if (best := _best_on(board, usual))]
    found.sort(key=lambda cell: cell.cost)
    steering = [cell for cell in found if cell.phase_range_deg >= LEAST_PHASE_DEG]
    if not steering:
        return found[:1] if _asks(design) else []
    finalists = [_with_vias(cell, design, needs) for cell in steering[:_FINALISTS]]
    return sorted(finalists, key=lambda cell: cell.cost) + steering[_FINALISTS:]


def _asks(design: Design) -> bool:
    return any(design.sets(f"cell.{name}") for name in _GEOMETRY)


def _laminates(design: Design) -> list[Laminate]:
    """Those on sale that have the design's own values; else each with those values put in."""
    cell = design.cell
    on_sale = [board for board in LAMINATES if board.suits(cell)]
    if not on_sale and cell.permittivity:
        heights = [cell.height] if cell.height else _sold_heights(cell)
        return [laminate(cell.model_copy(update={"height": height})) for height in heights]
    given = cell.model_dump(include=set(Laminate._fields), exclude_none=True)
    return list(dict.fromkeys(board._replace(**given) for board in on_sale or LAMINATES))


def _sold_heights(cell: CellChoice) -> list[float]:
    """Of the cell's own material, those nearest to the `_HEIGHTS` that are worth trying."""
    material = laminate(cell)
    sold = sold_heights(material.permittivity, material.loss_tangent)
    return sorted({nearest_height(height, sold) for height in _HEIGHTS})


def _best_on(board: Laminate, usual: Cell) -> CellCandidate | None:
    """The gap and the capacitor that lose least, around the varactor of the `usual` cell."""
    design = usual.design
    varactor = usual.varactor
    low, high = usual.reflection.bias_range
    assert varactor
    carrier = design.array.carrier
    pitch = design.array.pitch
    given = design.cell
    c_v, r_v = varactor.at(np.linspace(low, high, 41))
    spread = max(DETUNING, (design.goal.bandwidth or 0) / carrier / 2)
    hertz = carrier * (1 + spread * np.array([[-1], [0], [1]]))

    def circuit(gap: float) -> CellCircuit:
        geometry = Geometry(pitch, gap, board.height, board.permittivity, board.loss_tangent)
        return geometry.circuit(carrier, varactor.inductance)

    least = given.gap or design.plan.min_gap
    most = given.gap or max(_WIDEST * pitch, least)
    if not Geometry(pitch, most, *board[1:4]).fits:
        return None
    solved = _over_gaps(circuit, least, most)
    if not len(solved):
        return None

    # Every gap with every capacitor, as (cells, frequencies, biases).
    capacitors = [given.blocking_capacitance] if given.blocking_capacitance else _BLOCKING
    rows = np.array([(*row, farads) for row in solved for farads in capacitors])
    gamma = BlockedCircuit(*rows.T[1:, :, None, None]).gamma(hertz, c_v, r_v)
    price = 0.0 if board.cheap else PRICE
    handicaps = price + _UNCHECKED * _unchecked(design, board, rows[:, 0])
    whole = whole_range_db(gamma, 12).mean(axis=1)
    near = np.argsort(whole + handicaps)[:40]
    losses = (whole_range_db(gamma[near]) + spanned_db(gamma[near], design, high - low, 24)) / 2
    best = (losses.mean(axis=1) + handicaps[near]).argmin()

    gap, *_, farads = rows[near[best]].tolist()
    exact = CellCircuit(*(rounded(value, 4) for value in circuit(gap)))
    reflection = exact.blocked(farads).gamma(carrier, *varactor.at(np.linspace(low, high, 401)))
    sizes = (gap, board.height, board.permittivity, board.loss_tangent, farads)
    keys = dict(zip(_GEOMETRY, sizes, strict=True)) | {"vias": given.vias} | exact._asdict()
    return CellCandidate(
        board,
        {f"cell.{name}": value for name, value in keys.items()},
        float(np.degrees(np.ptp(np.unwrap(np.angle(reflection))))),
        float(whole_range_db(reflection)),
        float(losses[best].mean()),
        float(handicaps[near[best]]),
    )


def _over_gaps(circuit: Callable[[float], CellCircuit], least: float, most: float) -> Real:
    """A row for each gap that can be drawn: the gap, and then its circuit's values. Only a few gaps
    are solved, and the others interpolated."""
    few = np.geomspace(least, most, 6 if most > least else 1)
    solved = np.array([(gap, *circuit(gap)) for gap in few])
    solved = solved[solved.min(axis=1) > 0]
    if len(solved) < 2:
        return solved
    gaps = np.unique([rounded(gap, 2) for gap in np.geomspace(least, solved[-1, 0], 60)])
    gaps = gaps[gaps >= solved[0, 0]]
    powers = np.array([1, -1, 1, 1, 1])  # 1/C_d stays smooth where a patch nears its own resonance
    between = PchipInterpolator(np.log(solved[:, 0]), solved[:, 1:] ** powers)(np.log(gaps))
    return np.column_stack([gaps, between**powers])


def _unchecked(design: Design, board: Laminate, gaps: Real) -> Real:
    """How many of the cell's sizes lie outside those at which the coupled model was checked."""
    spacing = design.spacing
    pitch = design.array.pitch
    sizes = {
        "gap over the pitch": gaps / pitch,
        "substrate's height in wavelengths": spacing * board.height / pitch,
        "pitch in the substrate's wavelengths": spacing * board.permittivity**0.5,
    }
    return np.asarray(sum(np.clip(size, *CHECKED[name]) != size for name, size in sizes.items()))


def _with_vias(candidate: CellCandidate, design: Design, needs: Needs) -> CellCandidate:
    """With the number that gives the most coupled gain at the worst of the scan's hard angles."""
    built = design.updated(candidate.keys)
    if built.array.coupling == "none":
        return candidate
    fixed = design.sets("cell.vias") or built.array.polarization == "across"
    counts = [n for n in _VIAS if n <= most_vias(built.array, built.cell)]
    size = {"array.elements": min(built.array.elements, _LONGEST), "goal.nulls": []}
    surface = built.model_dump(include={"array", "cell", "goal"}, exclude_unset=True)
    row = Design.model_validate(surface).updated(size)
    cell = load_cell(built)
    angles = needs.hardest if built.goal.incidence else {-abs(angle) for angle in needs.hardest}

    def gain_db(vias: int) -> float:
        aimed = (row.updated({"cell.vias": vias, **row.goal.towards(angle)}) for angle in angles)
        return min(one_wire(field_model(each, cell).carrier, 0, _STARTS)[1] for each in aimed)

    gains = {vias: gain_db(vias) for vias in ([design.cell.vias] if fixed else counts)}
    best = max(gains, key=lambda vias: gains[vias] - _VIA * vias)
    return replace(candidate, keys=candidate.keys | {"cell.vias": best}, coupled_db=gains)
