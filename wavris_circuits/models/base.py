"""The interface of every bias model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..arrays import Complex, Real
from ..design.check import Check
from ..display import ShortRepr
from ..errors import SimulationError, UnsupportedError
from ..signals.drive import Drive
from ..signals.modes import Modes
from ..signals.waves import harmonics
from .board import Board


def by_row(warnings: Sequence[Sequence[str]]) -> list[str]:
    """Each row's warnings in one list. They name their row if there are several."""
    named = len(warnings) > 1
    return [f"Row {at}: " * named + line for at, lines in enumerate(warnings) for line in lines]


@dataclass(frozen=True, eq=False)
class Waves(ShortRepr):
    """One period of every tap's `bias` and `line` voltage, each (taps, samples)."""

    period: float
    bias: Real
    line: Real

    @property
    def time(self) -> Real:
        return self.period * np.arange(self.bias.shape[1]) / self.bias.shape[1]

    def harmonics(self, count: int) -> tuple[Complex, Complex]:
        """Sine phasors of the bias and of the line at harmonics 1 to `count`, (taps, count)."""
        return harmonics(self.bias, count), harmonics(self.line, count)


@dataclass(frozen=True, eq=False)
class BiasState(ShortRepr):
    """What a model says a drive does. Voltages are (taps,) unless noted.

    `residual` estimates how far any tap may still be from the model's exact answer, and
    `converged` is False when that exceeds the design's tolerance. `history` is the mean bias of
    each period of a transient, (periods, taps), and `settled` tells which taps have arrived.
    """

    model: str
    bias: Real
    checks: Sequence[Check]
    seconds: float
    converged: bool = True
    residual: float = 0.0
    warnings: Sequence[str] = ()
    ripple: Real | None = None  # peak to peak
    waves: Waves | None = None
    history: Real | None = None
    settled: np.ndarray | None = None
    start: Any = field(default=None, repr=False)  # for a warm start of the same model

    @classmethod
    def stacked(cls, rows: Sequence["BiasState"], model: str | None = None) -> "BiasState":
        """Of several rows, voltages are (rows, taps), and each check is that of its worst row."""
        if len(rows) == 1:
            return rows[0]
        checks: dict[str, Check] = {}
        for check in (check for row in rows for check in row.checks):
            checks[check.name] = min(checks.get(check.name, check), check, key=lambda c: c.margin)
        ripples = [row.ripple for row in rows if row.ripple is not None]
        return cls(
            model or rows[0].model,
            np.array([row.bias for row in rows]),
            list(checks.values()),
            sum(row.seconds for row in {id(row): row for row in rows}.values()),
            all(row.converged for row in rows),
            max(row.residual for row in rows),
            by_row([row.warnings for row in rows]),
            np.array(ripples) if len(ripples) == len(rows) else None,
        )

    def trusted(self) -> "BiasState":
        """This state, or an error that says why it did not converge."""
        if not self.converged:
            raise SimulationError(" ".join(self.warnings))
        return self


class BiasModel(ABC):
    """Mode weights in, one voltage per varactor out."""

    name: ClassVar[str]

    def __init__(self, board: Board) -> None:
        self.board = board

    @abstractmethod
    def solve(self, modes: Modes) -> BiasState:
        """The bias with all that the model knows about it."""

    def prepare(self) -> None:  # noqa: B027 (most models have nothing to load)
        """Load what is otherwise loaded on first use, so that threads do not each load it."""

    def play(self, drive: Drive) -> BiasState:
        """`solve` for given generator tones."""
        raise UnsupportedError(
            f"the {self.name} model has no generator, so it plays only the board's own modes; "
            "use extracted, steady or spice"
        )

    def bias(self, modes: Modes) -> Real:
        """Only the mean bias, (taps,), as cheaply as the model can."""
        return self.solve(modes).trusted().bias
