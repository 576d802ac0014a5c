"""One design under verification: its drives on every bias model, and what it is checked against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...design.check import Check
from ...display import ShortRepr
from ...models import BiasState, Board, Extracted, Ideal, Spice, Steady, WaveModel, bias_model
from ...models.prediction import Prediction
from ...rf.line.line import Line
from ...rf.line.loaded import TapLoad
from ..common.diagnosis import lobe_checks
from ..common.evaluation import Evaluation
from .optimize import Optimization
from .simulate import Simulation, played


@dataclass(frozen=True, eq=False)
class Candidate(ShortRepr):
    """A design's drives on every bias model.

    Attributes
    ----------
    designed : Optimization
        The drives on the model that they were designed on.
    predicted : mapping of str to Simulation
        The same on each model but ngspice.
    predictions : mapping of int to Prediction
        For the first row that has each drive, the hardest first.
    cold : bool
        Whether ngspice starts from nothing.
    judged : mapping of int to BiasState
        ngspice's answer for those of these rows that it played.
    notes : sequence of str
        What went wrong on the way.
    """

    designed: Optimization
    predicted: Mapping[str, Simulation]
    predictions: Mapping[int, Prediction]
    cold: bool
    judged: Mapping[int, BiasState] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, designed: Optimization, cold: bool) -> "Candidate":
        """Before ngspice has played anything."""
        board, inputs = designed.board, designed.inputs
        names = [Ideal.name, Extracted.name, *[Steady.name] * (not board.detector.beyond_steady())]
        predicted = {
            name: designed
            if name == designed.state.model
            else played(bias_model(board, name), inputs)
            for name in names
        }
        rows = predicted[names[-1]].rows
        hardest = sorted(set(_firsts(rows)), key=lambda row: (-_strain(rows[row]), row))
        predictions = {row: Prediction(board, inputs[row].drive, rows[row]) for row in hardest}
        return cls(designed, predicted, predictions, cold)

    @property
    def modes(self) -> Any:
        """`Modes`, or a surface's list of them."""
        return self.designed.modes

    @property
    def method(self) -> str:
        """The optimizer's name."""
        return self.designed.method

    @property
    def designed_on(self) -> str:
        """The name of the bias model that it searched on."""
        return self.designed.state.model

    def sharing(self, *rows: int) -> list[int]:
        """The rows that have the drive of one of `rows`."""
        return [row for row, first in enumerate(_firsts(self.designed.rows)) if first in rows]

    @cached_property
    def models(self) -> dict[str, Evaluation]:
        """By the model's name. `spice` is called `verified` unless ngspice saw every row."""
        models: dict[str, Evaluation] = dict(self.predicted)
        if self.judged:
            best = [*self.predicted.values()][-1].rows
            rows = list(map(self.judged.get, _firsts(self.designed.rows), best))
            name = Spice.name if len(self.sharing(*self.judged)) == len(rows) else "verified"
            models[name] = Evaluation(self.designed.board, BiasState.stacked(rows, name))
        return models

    @property
    def verified(self) -> Evaluation:
        """With ngspice's biases on the rows that it saw, and the best model's on any others."""
        if not self.judged:
            raise KeyError(Spice.name)
        return [*self.models.values()][-1]

    @cached_property
    def checks(self) -> list[Check]:
        """Each on its worst row."""
        last = [*self.models.values()][-1]
        starts = [check for one in self._started for check in one.start_checks]
        checks = [*last.state.checks, *lobe_checks(last)]
        checks[2:2] = sorted(starts, key=lambda check: check.margin)[:1]
        return checks

    @property
    def warnings(self) -> list[str]:
        """Of the search and of every model."""
        unsettled = [
            f"The cold start was followed for {len(start.history)} periods only."
            for one in self._started
            if (start := one.cold_start) and not start.settled
        ]
        found = [*self.designed.notes, *self.designed.solution.warnings, *self.notes, *unsettled]
        *others, last = self.models.values()  # the field model's own concern only the last
        return found + [
            line for one in (*(o.array_factor for o in others), last) for line in one.warnings
        ]

    @property
    def _started(self) -> list[Prediction]:
        """Those whose start-up is taken from the steady model."""
        return [] if self.cold else [self.predictions[row] for row in self.judged]

    @cached_property
    def losses(self) -> dict[str, float]:
        """The SLNR in dB as the effects come in, one after the other: the circuit's, then the
        field's."""
        board, models = self.designed.board, self.models
        unloaded = {"drive.fundamental": None, "drive.bandwidth": None}
        unloaded_design = board.design.updated(
            {"drive.modes": board.design.drive.modes, **unloaded}
        )
        steps = {
            "ideal": models[Ideal.name],
            "line loss": self._ideal_on(board, Line(unloaded_design, TapLoad(), board.line.medium)),
            "tap loading, linear": self._ideal_on(board, board.line),
            "detector": models[Extracted.name],
            "nonlinear loading and limits": [*models.values()][-1],
        }
        losses = {name: step.array_factor.slnr_db for name, step in steps.items()}
        last = [*steps.values()][-1]
        if board.field.projected:
            losses["projected area"] = last.under({"array.polarization": "across"}).slnr_db
        return losses | ({"coupling": last.slnr_db} if board.field.carrier.coupled else {})

    def _ideal_on(self, board: Board, line: Line) -> Evaluation:
        """With the paper's detector on that line."""
        shapes = (line.transfer * line.factors)[:, : board.design.top_mode]
        return played(WaveModel(board, shapes, board.detector.ideal_law()), self.designed.inputs)


def _firsts(rows: Sequence[BiasState]) -> list[int]:
    """For each row, the first that shares its state, and so its drive."""
    return [rows.index(state) for state in rows]


def _strain(state: BiasState) -> float:
    """How near a row comes to the ends of its bias range and to its parts' limits, together."""
    shares = [c.margin / abs(c.limit) for c in state.checks if c.limit and c.unit != "Hz"]
    return sum(1 / (max(share, 0.0) + 0.02) for share in shares) + float(np.ptp(state.bias))
