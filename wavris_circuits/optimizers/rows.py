"""Drives for all the rows of a surface, designed together.

One wire per varactor shows what each row should send to each receiver. Rows that should send
nearly the same share a design. Then each row takes the design that serves the surface best, and if
nulls or ties are left, rows are trimmed one by one against the true field of the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, minimize

from .. import progress
from ..arrays import Complex, Real
from ..field.band import Band
from ..field.channels import Channels
from ..field.references import arbitrary_voltage, best_bias
from ..models import BiasModel, Steady
from ..processes import in_pairs
from ..signals.modes import Modes
from . import build_problem, solve
from .closed_loop import close_loop
from .merit import merit
from .objective import receivers
from .problem import Log, Problem, Solution

_ALIKE = 0.015  # 1 − cos 10°: rows this close in phase share a design, for 0.02 dB on average
_REACHED = 0.9  # of what one wire per varactor gives
_SOFT = 1e-2  # a null's floor in the first designs, as a fraction of a row's perfect power
_SHARING = 12  # rows
_SETTLED = 0.02  # dB that four trims in a row must gain


def design_rows(
    model: BiasModel, seed: int, fixed_phases: bool, starts: Sequence[Modes] | None
) -> list[Solution]:
    """A solution for each row. `starts` are the drives of a similar goal or board."""
    band, rows = Band.of(model.board), model.board.design.array.rows
    alone = [band.row(row, rows) for row in range(rows)]
    if len(_leaders(np.array([one.paths[len(one.paths) // 2] for one in alone]))) == 1:
        # All are alike, so one row may choose its own phases.
        quiet = [replace(one, noise=one.noise / rows**2) for one in alone[0].channels]
        own, start = replace(alone[0], channels=quiet, rows=1), starts[0] if starts else None
        whole = build_problem(model, seed=seed, fixed_phases=fixed_phases, start=start, band=own)
        return rows * [solve(whole, "gradient")]
    ideal = _REACHED * np.array(
        [one.fields(bias) for one, bias in zip(alone, _ideal(band).reshape(rows, -1), strict=True)]
    )

    def problem(row: int, rest: Complex, floor: float = 0.0, start: Modes | None = None) -> Problem:
        heard = [replace(one, noise=one.noise + floor) for one in alone[row].channels]
        mine = replace(alone[row], channels=heard, rest=rest)
        return build_problem(
            model, seed=seed + row, fixed_phases=fixed_phases, start=start, band=mine
        )

    middle = band.channels[len(band.channels) // 2]
    turns = np.exp(-1j * np.angle(ideal[:, len(band.channels) // 2, : len(middle.beams), None]))
    leaders = _leaders(turns * middle.beams.reshape(len(middle.beams), rows, -1).swapaxes(0, 1))
    floor = _SOFT * bool(len(middle.nulls)) * model.board.design.array.elements**2
    each = [
        problem(row, ideal.sum(axis=0) - ideal[row], floor, starts[row] if starts else None)
        for row in leaders
    ]
    model.prepare()
    with progress.task(
        f"designing {len(each)} of the {rows} rows", len(each), alone=True
    ) as update:
        found: list[Solution] = []
        for solution in in_pairs(lambda one: solve(one, "gradient"), each):
            found.append(solution)
            update(len(found))
        found = [one for one in found if one.converged] or found
        gammas = np.array([band.gamma(model.solve(one.modes).bias) for one in found])
        offers = np.array([np.einsum("frm,dfm->dfr", one.paths, gammas) for one in alone])
        picks = _picks(band, offers, ideal)
        solutions, sent = [found[pick] for pick in picks], offers[np.arange(rows), picks]
        if not each[0].lone:
            _trim(band, solutions, sent, problem, lambda db: update(len(found), f"{db:.2f} dB"))
    return solutions


def _ideal(band: Band) -> Real:
    """The biases that one wire per varactor would take."""
    middle = len(band.channels) // 2
    channels, reflection = band.channels[middle], band.reflections[middle]
    if len(channels.beams) + len(channels.nulls) == 1:
        return best_bias(channels.beams[0], reflection)[0]
    bias, _ = arbitrary_voltage(Channels(channels.beams, channels.nulls[:0]), reflection)
    goal = receivers(band)

    def cost(volts: Real, floor: float) -> tuple[float, Real]:
        value, slope = merit(goal, volts, 0.2, floor * len(volts) ** 2)
        return -len(volts) * value, -len(volts) * slope

    ends = Bounds(*reflection.bias_range)
    for floor in (1e-1, 1e-2, 1e-3, 1e-4):
        bias = minimize(
            cost, bias, (floor,), "L-BFGS-B", True, bounds=ends, options={"maxiter": 60}
        ).x
    return bias


def _leaders(paths: Complex) -> list[int]:
    """Rows such that every other is like one of them, in all `paths` (rows, receivers, taps)."""
    leaders: list[int] = []
    paths = paths / (np.linalg.norm(paths, axis=-1, keepdims=True) + 1e-30)
    for row, mine in enumerate(paths):
        likeness = (paths[leaders] * mine.conj()).sum(axis=-1).real.min(axis=-1)
        if likeness.max(initial=0.0) < 1 - _ALIKE:
            leaders.append(row)
    return leaders


def _picks(band: Band, offers: Complex, ideal: Complex) -> list[int]:
    """Each row's design, from what each would send: (rows, designs, frequencies, receivers)."""
    beams, rows = len(band.channels[0].beams), np.arange(len(offers))
    along = (offers * ideal[:, None].conj())[..., :beams].real
    picks = along.sum(axis=(-2, -1)).argmax(axis=1)
    # Nulls are left to the trims, which cost the beams less than another pick would.
    for row in () if len(band.channels[0].nulls) else (*rows, *rows):
        others = offers[rows, picks].sum(axis=0) - offers[row, picks[row]]
        picks[row] = band.slnr_db(others + offers[row]).min(axis=-1).argmax()
    return picks.tolist()


def _trim(
    band: Band,
    solutions: list[Solution],
    sent: Complex,
    problem: Callable[[int, Complex], Problem],
    tell: Callable[[float], None],
) -> None:
    """Improve `solutions`, and the fields that they have `sent`, a row at a time."""
    rows, beams = len(solutions), len(band.channels[0].beams)
    order = np.tile(np.random.default_rng(0).permutation(rows), 3 + 8 // rows).tolist()
    # One row that filled a null alone would lose its beams, so the first few share that.
    sharing, history = min(rows, _SHARING) * bool(len(band.channels[0].nulls)), [-np.inf]
    for turn, row in enumerate(order):
        total, left = sent.sum(axis=0), max(sharing - turn, 1)
        rest, before = total - sent[row], band.slnr_db(total).min()
        rest[:, beams:] -= total[:, beams:] * (1 - 1 / left)
        one = problem(row, rest)
        assert one.band is not None
        solution = _nearby(one, solutions[row].modes)
        mine = one.band.fields(one.model.solve(solution.modes).bias) - rest
        after = band.slnr_db(total - sent[row] + mine).min()
        if solution.converged and (after > before or left > 1):
            solutions[row], sent[row], before = solution, mine, after
        tell(before)
        history += [float(before)] if left == 1 else []
        if len(history) > 4 and history[-1] - history[-5] < _SETTLED:
            break


def _nearby(problem: Problem, modes: Modes) -> Solution:
    """The best drive that a descent from `modes` finds."""
    if isinstance(steady := problem.model, Steady):
        return close_loop(replace(problem, start=modes), steady, [modes], Log())
    return solve(replace(problem, start=modes), "gradient")
