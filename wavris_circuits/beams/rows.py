"""Drives for all the rows of a surface, designed together.

One wire per varactor shows what each row should send to each receiver. Rows that should send
nearly the same share a design. Then each row takes the design that serves the surface best, and if
nulls or ties are left, rows are trimmed one by one against the true field of the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .. import progress
from ..arrays import Complex, Real
from ..models import BiasModel, Steady
from ..processes import in_pairs
from ..signals.modes import Modes
from . import pose, solve
from .band import Band
from .closed_loop import close_loop
from .problem import Log, Problem, Solution
from .references import arbitrary_voltage, best_bias

_ALIKE = 0.015  # 1 − cos 10°: rows this close in phase share a design, for 0.02 dB on average
_REACHED = 0.9  # of what one wire per varactor gives
_SOFT = 1e-3  # a null's floor in the first designs, as a fraction of a row's perfect power
_SETTLED = 0.02  # dB that four trims in a row must gain


def design_rows(
    model: BiasModel, seed: int, fixed_phases: bool, starts: Sequence[Modes] | None
) -> list[Solution]:
    """A solution for each row. `starts` are the drives of a similar goal or board."""
    band, rows = Band.of(model.board), model.board.design.array.rows
    alone = [band.row(row, rows) for row in range(rows)]
    ideal = _REACHED * np.array(
        [one.fields(bias) for one, bias in zip(alone, _ideal(band).reshape(rows, -1), strict=True)]
    )

    def problem(row: int, rest: Complex, floor: float = 0.0, start: Modes | None = None) -> Problem:
        heard = [replace(one, noise=one.noise + floor) for one in alone[row].channels]
        mine = replace(alone[row], channels=heard, rest=rest)
        return pose(model, seed=seed + row, fixed_phases=fixed_phases, start=start, band=mine)

    middle, leaders = band.channels[len(band.channels) // 2], _leaders(alone)
    floor = _SOFT * bool(len(middle.nulls)) * model.board.design.array.elements**2
    posed = [
        problem(row, ideal.sum(axis=0) - ideal[row], floor, starts[row] if starts else None)
        for row in leaders
    ]
    model.prepare()
    with progress.task(
        f"designing {len(posed)} of the {rows} rows", len(posed), alone=True
    ) as update:
        found: list[Solution] = []
        for solution in in_pairs(lambda one: solve(one, "gradient"), posed):
            found.append(solution)
            update(len(found))
        found = [one for one in found if one.converged] or found
        gammas = np.array([band.gamma(model.solve(one.modes).bias) for one in found])
        offers = np.array([np.einsum("frm,dfm->dfr", one.paths, gammas) for one in alone])
        picks = _picks(band, offers, ideal)
        solutions, sent = [found[pick] for pick in picks], offers[np.arange(rows), picks]
        if not posed[0].lone:
            _trim(band, solutions, sent, problem, lambda db: update(len(found), f"{db:.2f} dB"))
    return solutions


def _ideal(band: Band) -> Real:
    """The biases that one wire per varactor would take, at the middle frequency."""
    middle = len(band.channels) // 2
    channels, reflection = band.channels[middle], band.reflections[middle]
    if len(channels.beams) + len(channels.nulls) == 1:
        return best_bias(channels.beams[0], reflection)[0]
    return arbitrary_voltage(channels, reflection)[0]


def _leaders(alone: Sequence[Band]) -> list[int]:
    """Rows such that every other is like one of them, in its paths to every beam."""
    leaders: list[int] = []
    beams = np.array([one.channels[len(one.channels) // 2].beams for one in alone])
    beams = beams / (np.linalg.norm(beams, axis=-1, keepdims=True) + 1e-30)
    for row, mine in enumerate(beams):
        likeness = (beams[leaders] * mine.conj()).sum(axis=-1).real.min(axis=-1)
        if likeness.max(initial=0.0) < 1 - _ALIKE:
            leaders.append(row)
    return leaders


def _picks(band: Band, offers: Complex, ideal: Complex) -> list[int]:
    """Each row's design, from what each would send: (rows, designs, frequencies, receivers)."""
    beams, rows = len(band.channels[0].beams), np.arange(len(offers))
    along = (offers * ideal.sum(axis=0).conj())[..., :beams].real
    picks = along.sum(axis=(-2, -1)).argmax(axis=1)
    for row in (*rows, *rows):
        others = offers[rows, picks].sum(axis=0) - offers[row, picks[row]]
        # Deep nulls are left to the trims, which cost the beams less than a wrong pick.
        fields = others + offers[row]
        fields[..., beams:] *= 0.1 / len(rows) ** 0.5
        picks[row] = band.slnr_db(fields).min(axis=-1).argmax()
    return picks.tolist()


def _trim(
    band: Band,
    solutions: list[Solution],
    sent: Complex,
    problem: Callable[[int, Complex], Problem],
    tell: Callable[[float], None],
) -> None:
    """Improve `solutions`, and the fields that they have `sent`, a row at a time."""
    rows = len(solutions)
    history = [float(band.slnr_db(sent.sum(axis=0)).min())]
    for row in np.tile(np.random.default_rng(0).permutation(rows), 2 + 8 // rows).tolist():
        posed = problem(row, sent.sum(axis=0) - sent[row])
        assert posed.band is not None
        solution = _nearby(posed, solutions[row].modes)
        fields = posed.band.fields(posed.model.solve(solution.modes).bias)
        if solution.converged and (worst := float(band.slnr_db(fields).min())) > history[-1]:
            solutions[row], sent[row] = solution, fields - posed.band.rest
            history.append(worst)
        else:
            history.append(history[-1])
        tell(history[-1])
        if len(history) > 4 and history[-1] - history[-5] < _SETTLED:
            break


def _nearby(problem: Problem, modes: Modes) -> Solution:
    """The best drive that a descent from `modes` finds."""
    if isinstance(steady := problem.model, Steady):
        return close_loop(replace(problem, start=modes), steady, [modes], Log())
    return solve(replace(problem, start=modes), "gradient")
