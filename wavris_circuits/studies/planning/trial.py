"""One board, tried on a scan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...design.check import Check
from ...models import Board, bias_model
from ...models.safety import switching_faults
from ...processes import in_pairs
from ...signals.modes import Modes
from ..circuit.switch import switching_time
from ..verification.search import Optimization, search
from .needs import Needs

_FAULT = 20.0  # dB that a board counts less for a check that fails
_ORDER = 1.0  # likewise, if it is safe in only one order of switching on
_STRAINED = 0.9  # of a diode's rating, from which that may be what holds a drive back


@dataclass(frozen=True, eq=False)
class Trial:
    """`found` holds a design for each of `angles`, on the board that has the open `keys`."""

    keys: Mapping[str, Any]
    board: Board
    angles: Sequence[float]
    found: Sequence[Optimization]

    @property
    def worst_db(self) -> float:
        """The lowest gain, or with nulls the lowest SLNR."""
        return min(found.worst_db for found in self.found)

    @property
    def weakest_angle(self) -> float:
        """That of `worst_db`."""
        return self.angles[int(np.argmin([found.worst_db for found in self.found]))]

    @property
    def dimmest_angle(self) -> float:
        """That of the lowest gain, whatever the nulls."""
        return self.angles[int(np.argmin([found.gain_db[0] for found in self.found]))]

    @cached_property
    def faults(self) -> list[str]:
        """What would fail in `verify`."""
        return [
            f"at {angle:g}°, {found.judgement.faults[0]}"
            for angle, found in zip(self.angles, self.found, strict=True)
            if not found.passed
        ]

    @property
    def strains_diode(self) -> bool:
        checks = (check for found in self.found for check in found.state.checks)
        ratings = (check for check in checks if check.name.startswith("diode"))
        return any(check.value > _STRAINED * check.limit for check in ratings)

    @property
    def short_db(self) -> float:
        """The most by which a beam lies under one wire per varactor."""
        return max(found.bound_db - float(found.gain_db[0]) for found in self.found)

    @property
    def level_db(self) -> float:
        """The worst gain. A tenth of the mean breaks ties that the search's own scatter would."""
        mean = float(np.mean([found.worst_db for found in self.found]))
        return 0.9 * self.worst_db + 0.1 * mean

    @property
    def score(self) -> float:
        """For ranking boards."""
        score = self.level_db - _FAULT if self.faults else self.level_db
        return score - _ORDER if switching_faults(self.board) else score

    @cached_property
    def ripple(self) -> list[float]:
        """Volts peak to peak on the worst tap, at each angle; NaN without `steady`."""
        ripples = (found.state.ripple for found in self.found)
        return [math.nan if ripple is None else ripple.max() for ripple in ripples]

    @cached_property
    def switching(self) -> list[float]:
        """Seconds to each angle's beam, from the worse end of the bias range; likewise."""
        return [switching_time(found) for found in self.found]

    def checks(self, needs: Needs) -> list[Check]:
        """The `needs` that were stated."""
        checks = []
        if needs.ripple:
            checks.append(Check("ripple", np.max(self.ripple), needs.ripple, "V"))
        if needs.switching:
            checks.append(Check("switching time", np.max(self.switching), needs.switching, "s"))
        return checks

    def failures(self, needs: Needs) -> list[str]:
        """Its own `faults`, and then the `needs` that it misses."""
        return [*self.faults, *(f"the {check}" for check in self.checks(needs) if not check.passed)]


def attempt(
    keys: Mapping[str, Any],
    board: Board,
    angles: Sequence[float],
    model: str,
    seed: int,
    near: Trial | None = None,
) -> Trial:
    """Design a beam for each angle, two at a time; from the drives of `near`, where it has one."""
    bias_model(board, model).prepare()
    earlier = dict(zip(near.angles, near.found, strict=True)) if near else {}

    def design(angle: float) -> Optimization:
        starts = None
        if old := earlier.get(angle):
            starts = [Modes(old.modes.w0, old.modes.weights[: board.design.top_mode])]
        aimed = board.aimed(board.design.goal.towards(angle))
        return search(aimed, model, "gradient", seed, starts=starts)

    return Trial(keys, board, angles, list(in_pairs(design, angles)))
