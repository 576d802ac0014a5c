"""What relaxing each limit would buy, from boards that are planned anew."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...design.units import format_quantity
from ...rf.line.kinds import SLOW_KIND
from ...rf.line.planners import Change
from .requirements import Choice
from .search import Search
from .trial import Trial

SCATTER = 0.15  # dB by which quick designs of one board differ, so that less counts as no gain
# A board that stays so many dB under one wire per varactor has its best limit relaxed fourfold,
# if twofold bought so many.
_FAR_FROM_BOUND = 1.5
_WORTH_MORE = 0.5
_MOST_VOLTS = 1e3  # that drive.peak takes
_LADDER = 'a ladder in place of the meander, with line.kind = "ladder"'


@dataclass(frozen=True)
class Relaxation:
    """With the `limit` relaxed by `factor`, in the words of `change`, the worst gain rises by
    `gain_db`, and every check passes or not. The rise is 0 if it lies within the designs' scatter,
    and NaN if there was no board to compare with."""

    limit: str
    factor: float
    change: str
    gain_db: float
    works: bool


class _Relaxed(NamedTuple):
    """A `search` for boards that have one `limit` relaxed, as `change` says."""

    limit: str
    change: str
    search: Search


@dataclass(frozen=True)
class _Planned:
    """The `final` board, as a relaxed one must beat it.

    A relaxed board starts from the planned drives, and may gain just by that second descent. So
    the planned board gets the same descent, in the search `again`.
    """

    again: Search
    choice: Choice
    final: Trial

    @property
    def best_db(self) -> float:
        """The worst gain of its best design."""
        designs = (self.again.near, self.again.trial(self.choice, real=True), self.final)
        return max(trial.worst_db for trial in designs if trial and not trial.faults)

    def may_lose_to(self, rivals: Iterable[Trial | None]) -> bool:
        """Whether any of these designs on the cheap model is worth one on the real circuit.

        If that model promises the planned board much more than it has, they all are. So they are
        if the diode holds the drive back, as only the real circuit tries others.
        """
        if self.final.strains_diode:
            return True
        own = self.again.trial(self.choice, real=False)
        needed_db = min(own.worst_db if own else math.inf, self.final.worst_db + SCATTER) + SCATTER
        return any(not rival or rival.worst_db >= needed_db for rival in rivals)


def buys(search: Search, choice: Choice, final: Trial) -> list[Relaxation]:
    """Each limit of the `final` board relaxed twofold, the most rewarding first.

    They are compared at the scan's ends, and wherever the final board is weakest.
    """
    goal = search.requirements.design.goal
    room_db = min(found.bound_db for found in final.found) - final.worst_db
    if room_db < SCATTER and not (goal.nulls or goal.bandwidth):  # no drive could do better
        limits = _relaxed(search, 2, final)
        return [Relaxation(limit, 2, change, 0.0, True) for limit, change, _ in limits]

    search.near = search.trial(choice, real=True)
    needs = search.requirements.needs
    weakest = final.angles[int(np.argmin([found.worst_db for found in final.found]))]
    telling = tuple(sorted({needs.angles[0], weakest, needs.angles[-1]}))
    search = search.under(needs=replace(needs, angles=telling))
    planned = _Planned(search, choice, final)
    found = relaxations(search, choice, 2, planned=planned)
    if found and found[0].gain_db > _WORTH_MORE:
        best = found[0]
        if final.short_db - best.gain_db > _FAR_FROM_BOUND:
            further = relaxations(search, choice, 4, best.limit, planned=planned)
            found[:0] = [more for more in further if more.gain_db > best.gain_db + SCATTER]
    return found


def remedies(search: Search, choice: Choice) -> list[Relaxation]:
    """The limits that, relaxed by the least factor, let a board work over the whole scan."""
    for factor in (2, 4, 8):
        found = relaxations(search, choice, factor, confirm=True)
        if working := [relaxation for relaxation in found if relaxation.works]:
            return working
    return []


def ladder_instead(search: Search) -> list[Relaxation]:
    """A remedy for a meander that cannot be slow enough, if it works over the whole scan."""
    return [Relaxation("line.kind", 1, _LADDER, math.nan, True)] if on_ladder(search) else []


def on_ladder(search: Search) -> Trial | None:
    """The whole scan with a ladder in place of a meander whose speed is open, if that works."""
    requirements = search.requirements
    design = requirements.design
    if requirements.line_kind.slow or any(map(design.sets, requirements.lines.speed_keys)):
        return None
    ladder = design.updated({"line.kind": SLOW_KIND})
    other = search.under(design=ladder, settled={}, catalogue=design.format > 1)
    other.near = None
    with search.trying(_LADDER):
        if found := other.from_scratch():
            trial = other.whole_scan(found)
            return None if trial.failures(other.requirements.needs) else trial
    return None


def relaxations(
    search: Search,
    choice: Choice,
    factor: float,
    only: str = "",
    *,
    planned: _Planned | None = None,
    confirm: bool = False,
) -> list[Relaxation]:
    """Each limit in turn, or `only` one, against the `planned` board or else a quick design.

    With `confirm`, a board works only if it also passes as `verify` would design its drives.
    """
    base = planned.again.near if planned else search.trial(choice, real=True)
    base_db = base.worst_db if base else math.nan
    results = []
    for limit, change, other in _relaxed(search, factor, base):
        if only and only != limit:
            continue
        with search.trying(change):
            if planned:
                rivals = [other.trial(rival, real=False) for rival in other.cheaply_beside(choice)]
                if not planned.may_lose_to(rivals):
                    results.append(Relaxation(limit, factor, change, 0.0, True))
                    continue
            anew = not base or limit == "line.height"  # another laminate takes another meander
            found = other.from_scratch() if anew else other.beside(choice)
            trial = other.trial(found, real=True) if found else None
            if not (found and trial):
                continue
            works = not trial.failures(other.requirements.needs)
            if works and confirm:
                works = not other.whole_scan(found).faults
            gain_db = trial.worst_db - (planned.best_db if planned else base_db)
            if gain_db < SCATTER or not works:
                gain_db = 0.0
            results.append(Relaxation(limit, factor, change, gain_db, works))
    return sorted(results, key=lambda result: -result.gain_db)


def _relaxed(search: Search, factor: float, base: Trial | None) -> list[_Relaxed]:
    """Every limit of the `base` board, which is None if none could be built."""
    return [*_of_design(search, factor, base), *_of_needs(search, factor, base)]


def _times(factor: float) -> str:
    return "twice" if factor == 2 else f"{factor:g} times"


def _part(factor: float) -> str:
    return "half" if factor == 2 else f"1/{factor:g} of"


def _of_design(search: Search, factor: float, base: Trial | None) -> Iterator[_Relaxed]:
    """The limits that are keys of the design: the generator's and the line's."""
    requirements = search.requirements
    design = requirements.design
    lines = requirements.lines
    line = base.board.line if base else None
    changes = [
        *_of_generator(search, factor),
        lines.less_loss(factor, _part(factor), base.board.design if base else design),
    ]
    if line:
        words = f"{_part(factor)} the generator's impedance"
        changes.append(Change("drive.impedance", words, line.source / factor, "Ω"))
    changes += lines.finer(factor, _part(factor), line.medium if line else None)
    for key, words, value, unit, also in changes:
        if value:
            relaxed = search.under(design=design.updated({key: value, **dict(also)}), settled={})
            yield _Relaxed(key, f"{words}, {format_quantity(value, unit, 3)}", relaxed)

    shorted = not design.line.end_capacitance and design.line.termination != "open"
    if design.format == 1 and shorted and design.drive.swing and factor == 2:
        farads = requirements.end_capacitance(line)
        relaxed = search.under(design=design.updated({"line.end_capacitance": farads}), settled={})
        change = f"a bias tee for W0, with line.end_capacitance = {format_quantity(farads, 'F')}"
        yield _Relaxed("drive.swing", change, relaxed)


def _of_generator(search: Search, factor: float) -> Iterator[Change]:
    requirements = search.requirements
    drive = requirements.design.drive
    volts = factor * drive.ac_limit
    if volts <= _MOST_VOLTS:
        words = f"{_times(factor)} the generator's peak"
        if drive.swing:
            swing = ("drive.swing", factor * drive.swing)
            yield Change("drive.peak", f"{words} and swing", volts, "V", (swing,))
        else:
            yield Change("drive.peak", words, volts, "V")
    has_cutoff = math.isfinite(requirements.lines.fundamental(math.inf))
    if drive.bandwidth or not has_cutoff:
        hertz = factor * requirements.bandwidth
        yield Change("drive.bandwidth", f"{_times(factor)} the bandwidth", hertz, "Hz")


def _of_needs(search: Search, factor: float, base: Trial | None) -> Iterator[_Relaxed]:
    """The ripple and the switching time; and the scan, if no board works over it."""
    needs = search.requirements.needs
    aims = search.requirements.aims
    for name, words, unit in (("ripple", "ripple", "V"), ("switching", "switching time", "s")):
        if asked := getattr(needs, name):
            relaxed = search.under(
                needs=replace(needs, **{name: factor * asked}),
                aims=replace(aims, **{name: factor * getattr(aims, name)}),
            )
            change = f"{_times(factor)} the {words}, {format_quantity(factor * asked, unit, 3)}"
            yield _Relaxed(name, change, relaxed)
    assumed = search.requirements.detectors.assumed_ripple
    if assumed and not needs.ripple:
        volts = factor * assumed
        change = f"{_times(factor)} the assumed ripple, {format_quantity(volts, 'V', 3)}"
        yield _Relaxed("ripple", change, search.under(aims=replace(aims, ripple=volts)))
    if not base or base.faults:
        angles = tuple(angle / factor for angle in needs.angles)
        change = f"{_part(factor)} the scan, {angles[0]:g}° to {angles[-1]:g}°"
        yield _Relaxed("scan", change, search.under(needs=replace(needs, angles=angles)))
