"""Choose what a design leaves open, for the best worst gain over a scan."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ... import progress
from ...arrays import Real
from ...design import Design
from ...design.check import Check
from ...design.load import as_design
from ...errors import InputError
from ...models import Board
from ...rf.cell.reflection import LEAST_PHASE_DEG
from ...signals.modes import Modes
from ..common.result import Result
from ..common.workload import design_seconds, require_room
from ..verification.search import on_best_model
from .cells import CellCandidate
from .comparison import Alternative, alternatives
from .deferred import Deferred
from .limits import Relaxation, buys, ladder_instead, remedies
from .needs import Needs
from .requirements import Requirements
from .search import Search
from .selection import Selection, select
from .shortfalls import slower_line, too_few_modes, too_little_phase
from .trial import Trial

_DESIGNS = 25  # cold ones that take as long as a plan


@dataclass(frozen=True, eq=False)
class Plan(Result):
    """The best board that `plan` found, with a drive for each angle of the scan.

    Attributes
    ----------
    design : Design
        The design as it was given, with its open keys still open.
    needs : Needs
        What was asked: the `angles` in degrees, the `switching` time in seconds and the `ripple` in
        volts. The last two are None if they were not limited.
    trial : Trial or None
        The planned board with its drives. It is None if no board could be built at all.
    checks : sequence of Check
        The board's figures against their limits.
    faults : sequence of str
        Why the board does not meet the needs. It is empty if the plan passed.
    relaxations : sequence of Relaxation
        What easing one limit would buy. Each has the `limit`, the `factor` by which it is eased,
        the `change` in words, the rise of the worst gain `gain_db`, and whether the board then
        `works`. A rise within the scatter of the quick designs is given as 0. `works` is None for
        a board that promised no rise, and so was not tried on the real circuit. For a plan that
        passes, they are worked out when they are first asked for, as the report does.
    seed : int
        The seed of every random choice.
    rule : str
        What keeps the line from having the modes that the scan needs, if anything does.
    unreached : str
        The figure that kept catalogue parts out of a sample-and-hold, if any did.
    alternatives : sequence of Alternative
        One for each `kind` of detector, with its `board`, its worst `gain_db`, its longest
        `switching` time in seconds, and its `fault` if it does not work. They too are worked out
        when they are first asked for.
    cells : sequence of CellCandidate
        The best cell on each `laminate`, with its design `keys` and its `loss_db`. The first is the
        planned one. It is empty if the cell was not derived from a geometry.
    notes : sequence of str
        Warnings about what is left for the user to try: an eased limit on which a solver failed,
        or a slower line for a board that passes but is short of modes.
    """

    view = "plan"

    design: Design
    needs: Needs
    trial: Trial | None
    checks: Sequence[Check]
    faults: Sequence[str]
    relaxations: Sequence[Relaxation]
    seed: int
    rule: str = ""
    unreached: str = ""
    alternatives: Sequence[Alternative] = ()
    cells: Sequence[CellCandidate] = ()
    notes: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        """Whether the planned board meets every need and every check."""
        return not self.faults

    @property
    def board(self) -> Board | None:
        """The planned board, or None if none could be built.

        It is aimed at the scan's further end, unless the design has beams of its own.
        """
        if not self.trial:
            return None
        aimed = self.design.sets("goal.beams") or self.design.goal.beam_channels
        goal = {} if aimed else self.design.goal.towards(max(self.needs.angles, key=abs))
        return self.trial.board.aimed({"array.row": self.design.array.row, **goal})

    @property
    def chosen(self) -> Mapping[str, Any]:
        """The keys that the design left open, with their values."""
        return self.trial.keys if self.trial else {}

    @cached_property
    def modes(self) -> list[Modes | Sequence[Modes]]:
        """The mode weights for each of `angles`. With several lines, each is a list of them all.

        If the goal needs rows that differ, they are designed when they are first asked for.
        """
        if not self.trial:
            return []
        planned = [found.modes for found in self.trial.found]
        if not self.design.is_surface:
            return list(planned)
        if self.design.goal.in_plane:
            return [[modes] * self.design.array.line_count for modes in planned]
        surface = self.trial.board.aimed({"array.row": None})
        aimed = (surface.aimed(surface.design.goal.towards(angle)) for angle in self.needs.angles)
        return [on_best_model(board, self.seed).modes for board in aimed]

    @property
    def angles(self) -> Real:
        """The scan's angles in degrees, shape (angles,)."""
        return np.array(self.needs.angles)

    @property
    def gain_db(self) -> Real:
        """The gain in dB at each of `angles`, shape (angles,). It is empty without a board."""
        return np.array([found.gain_db[0] for found in self.trial.found] if self.trial else [])

    @property
    def bound_db(self) -> Real:
        """The gain in dB that one wire per varactor gives at each angle, shape (angles,)."""
        return np.array([found.bound_db for found in self.trial.found] if self.trial else [])


def plan(
    design: Design | str | Path | None = None,
    scan: str | Sequence[float] = "-45:45",
    *,
    switching: float | str | None = None,
    ripple: float | str | None = None,
    seed: int = 0,
    advice: bool = True,
) -> Plan:
    """Keep every key that a design sets, and choose the cell, the line and the detectors.

    Parameters
    ----------
    design : Design, Board, path or None
        The board and its goal. None is the reference board.
    scan : str or sequence of float
        The beam's angles in degrees. Give the two ends, as in "-45:45", or a range with its step,
        as in "-45:45:15", or a list.
    switching : float or str, optional
        The longest time that a new beam may take, in seconds or as text such as "20 us".
    ripple : float or str, optional
        The most ripple on any bias, peak to peak, in volts or as text such as "100 mV".
    seed : int
        The seed of every random choice. The same seed gives the same result.
    advice : bool
        False leaves out what relaxed limits would buy and how the other detectors compare, which
        take over half as long as the plan. A plan that fails still names its remedies.

    Returns
    -------
    Plan
        The board with the best worst gain over the scan. Look at its `passed` before using it.
    """
    if isinstance(design, Board):
        design = design.asked
    design = as_design(design)
    needs = Needs.of(scan, switching, ripple)
    if seed < 0:
        raise InputError(f"a seed cannot be negative, as {seed} is")
    require_room(design)
    progress.estimate(_DESIGNS * design_seconds(design))
    with _trying_boards("planning") as tell:
        row = design.updated({"array.row": design.array.rows // 2}) if design.is_surface else design
        requirements = Requirements(row, needs, needs, catalogue=design.format > 1)
        if (reach := requirements.cell.reflection.phase_range_deg) < LEAST_PHASE_DEG:
            return Plan(design, needs, None, (), [too_little_phase(requirements, reach)], (), seed)
        best, unreached = select(Search(requirements, seed, tell))
        search, settled, choice, trial = best
        if not trial:
            faults = [f"no board can be built: {search.refusals[0]}"]
            relaxed = remedies(search, choice) + ladder_instead(search)
            return Plan(design, needs, None, (), faults, relaxed, seed, notes=search.untried)
        found = Plan(
            design=design,
            needs=needs,
            trial=trial,
            checks=trial.checks(needs),
            faults=trial.failures(needs),
            relaxations=[],
            seed=seed,
            unreached=unreached,
            alternatives=[],
            cells=_as_built(requirements.cells, trial.board),
        )
        if found.faults:
            relaxed = remedies(settled, choice)
            if rule := too_few_modes(search.requirements, trial.board):
                relaxed += ladder_instead(search)
            return replace(found, relaxations=relaxed, rule=rule, notes=search.untried)
        found = replace(found, notes=[*slower_line(search, trial), *search.untried])
    return _with_advice(found, best, trial) if advice else found


@contextmanager
def _trying_boards(description: str) -> Iterator[Callable[[], None]]:
    """Show a stage of the work. Yields what a search calls for each board that it tries."""
    tried = count(1)
    with threadpool_limits(1), progress.task(description, alone=True) as update:
        yield lambda: update(0, f"board {next(tried)}")


def _as_built(cells: Sequence[CellCandidate], board: Board) -> list[CellCandidate]:
    """With the board's own vias on the first, which is the planned one."""
    vias = {"cell.vias": board.design.cell.vias}
    return [*(replace(cell, keys=cell.keys | vias) for cell in cells[:1]), *cells[1:]]


def _with_advice(found: Plan, best: Selection, trial: Trial) -> Plan:
    """A plan that passed, with the side questions that it answers when they are first asked."""
    untried: list[str] = []

    def relax() -> list[Relaxation]:
        with _trying_boards("relaxing each limit") as tell:
            return buys(replace(best.settled, tell=tell, untried=untried), best.choice, trial)

    def compare() -> list[Alternative]:
        with _trying_boards("trying the other detectors") as tell:
            return alternatives(replace(best.search, tell=tell), trial)

    relaxations = Deferred(relax)

    def notes() -> list[str]:
        list(relaxations)  # which fills `untried`
        return [*found.notes, *untried]

    return replace(
        found, relaxations=relaxations, alternatives=Deferred(compare), notes=Deferred(notes)
    )
