"""Over which powers of the carrier one set of biases keeps its result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Real
from ..rf.cell.large_signal import LargeSignalCell, beyond_data
from ..rf.varactor.junction import CONDUCTION
from .channels import decibels, null_margins
from .link import Link
from .model import FieldModel
from .strong_cell import StrongCarrier

TOLERANCE_DB = 0.5  # by which the weakest beam and the SLNR may move
_FIRST_SWING = 0.1  # volts, where the search for a weak design's limit begins
_OCTAVES = 40  # of power, that it covers at most
_FAINTEST = 1e-3  # of a design's own power, under which no more changes
_HALVINGS = 5  # of the last octave, which leave 2 %
_MOST_HALVINGS = 12  # for an edge that is nearer than that to the first power, as a deep null's is


class PowerRange(NamedTuple):
    """In W/m². `cause` is a clause on what happens above `high`."""

    low: float
    high: float
    cause: str


class _Cells(NamedTuple):
    """Under some power, each (frequencies, taps): Γ, and the volts under and over the bias."""

    gamma: Complex
    under: Real
    over: Real
    converged: bool = True


def power_range(
    model: FieldModel, link: Link, bias: Real, extremes: Real, *, estimate: bool = True
) -> PowerRange:
    """Around the goal's power, by the full solution. A weak design's range is from 0, and its end
    is an `estimate` to first order, which needs no compiled code."""
    own = model.design.goal.carrier_density or 0.0
    if own:
        full = _solved(model, link, bias)
        fault = _Faults(model, link, extremes, full, full(own).gamma)
        if cause := fault(own):
            return PowerRange(own, own, cause)
        low = 0.0 if not fault(_FAINTEST * own) else _edge(fault, own, 0.5)[0]
        return fault.range(low, own)
    first_order = _first_order(model, link, bias)
    cells = first_order if estimate else _solved(model, link, bias)
    fault = _Faults(model, link, extremes, cells, link.gamma(bias))
    start = (_FIRST_SWING / first_order(1.0).under.max()) ** 2
    for _ in range(_OCTAVES // 4):
        if not (cause := fault(start)):
            return fault.range(0.0, start)
        start /= 16
    return PowerRange(0.0, 0.0, cause)


def _edge(fault: Callable[[float], str], holding: float, factor: float) -> tuple[float, str]:
    """The last power that holds, in steps of that `factor`, and the fault just past it."""
    first = holding
    for _ in range(_OCTAVES):
        if cause := fault(holding * factor):
            break
        holding *= factor
    for halvings in range(_MOST_HALVINGS):
        if halvings >= _HALVINGS and holding != first:
            break
        factor = math.sqrt(factor)
        if nearer := fault(holding * factor):
            cause = nearer
        else:
            holding *= factor
    return holding, cause


@dataclass(frozen=True, eq=False)
class _Faults:
    """Called with a power, it says what has changed since the cells had the `reported` Γ."""

    model: FieldModel
    link: Link
    extremes: Real
    cells: Callable[[float], _Cells]
    reported: Complex

    def __call__(self, density: float) -> str:
        cells = self.cells(density)
        lowest, highest = self.extremes
        if not cells.converged:
            return "the cells find no steady state"
        if (lowest - cells.under).min() < -self.model.cell.rating:
            return "a varactor passes its rating"
        if (highest + cells.over).max() > CONDUCTION:
            return "a varactor conducts"
        gain, slnr, null = self._figures(cells.gamma)
        gain_was, slnr_was, null_was = self._before
        if abs(gain - gain_was) > TOLERANCE_DB:
            return f"the gain moves by {TOLERANCE_DB:g} dB"
        if abs(slnr - slnr_was) > TOLERANCE_DB:
            return f"the SLNR moves by {TOLERANCE_DB:g} dB"
        return "a null fails its check" if null < 0 <= null_was else ""

    def range(self, low: float, holding: float) -> PowerRange:
        """From `low` to the first fault above a power that is `holding`."""
        high, cause = _edge(self, holding, 2.0)
        cells = self.cells(high)
        lowest, highest = self.extremes
        if beyond_data(self.model.cell, lowest - cells.under, highest + cells.over):
            cause += ", if the varactor's curve goes on past its table as a power law"
        return PowerRange(float(low), float(high), cause)

    @cached_property
    def _before(self) -> tuple[float, float, float]:
        return self._figures(self.reported)

    def _figures(self, gamma: Complex) -> tuple[float, float, float]:
        """The weakest beam, the SLNR and the nulls' margin, each at its worst frequency."""
        link = self.link
        fields = link.row_fields(gamma).sum(axis=-1)
        depths, needed = null_margins(fields, link.beams, self.model.design.goal)
        gain = decibels(fields[:, : link.beams]).min()
        return float(gain), float(link.slnr_db(fields).min()), float((depths - needed).min())


def _first_order(model: FieldModel, link: Link, bias: Real) -> Callable[[float], _Cells]:
    """Each varactor's admittance grows with the power that the weak carrier's local field brings
    it. The fields then follow from the linear network."""
    weak = link.gamma(bias)
    local = np.abs(link.multiport.local(weak.reshape(link.multiport.incident.shape)))
    local = local.reshape(weak.shape)
    onsets = [LargeSignalCell(model.cell, hertz=hertz).onset(bias) for hertz in model.frequencies()]

    def cells(density: float) -> _Cells:
        each = [onset.at(density * field**2) for onset, field in zip(onsets, local, strict=True)]
        change, under, over = np.swapaxes(each, 0, 1)
        return _Cells(weak + change, under.real, over.real)

    return cells


def _solved(model: FieldModel, link: Link, bias: Real) -> Callable[[float], _Cells]:
    unit = StrongCarrier.of(model.cell, list(model.frequencies()), 1.0)

    def cells(density: float) -> _Cells:
        swings = replace(link, strong=unit.scaled(density)).swings(bias)
        return _Cells(swings.gamma, swings.under, swings.over, swings.converged)

    return cells
