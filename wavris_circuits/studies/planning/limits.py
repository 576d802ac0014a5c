"""What relaxing each limit would buy, from boards that are planned anew."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...design.units import format_quantity
from ...rf.line.kinds import SLOW_KIND
from ...rf.line.planners import Change
from .requirements import Choice
from .search import SCATTER, Search
from .trial import Trial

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
    and NaN if there was no board to compare with. `works` is None if the board promised no rise,
    and so was not tried on the real circuit."""

    limit: str
    factor: float
    change: str
    gain_db: float
    works: bool | None


class _Relaxed(NamedTuple):
    """A `search` for boards that have one `limit` relaxed by `factor`, as `change` says."""

    limit: str
    change: str
    search: Search
    factor: float

    def planned(self, near: Choice | None) -> tuple[Choice, Trial] | None:
        """Its best board, `near` an earlier one if there was any, with a quick design of it."""
        if near is None or self.limit == "line.height":  # another laminate takes another meander
            choice = self.search.from_scratch()
        else:
            choice = self.search.beside(near)
        trial = self.search.trial(choice, real=True) if choice else None
        return (choice, trial) if choice and trial else None

    def outcome(self, gain_db: float, works: bool) -> Relaxation:
        if gain_db < SCATTER or not works:
            gain_db = 0.0
        return Relaxation(self.limit, self.factor, self.change, gain_db, works)

    def untried(self) -> Relaxation:
        return Relaxation(self.limit, self.factor, self.change, 0.0, None)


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

    def relaxations(self, factor: float, only: str = "") -> list[Relaxation]:
        """Each limit in turn, or `only` one, the most rewarding first."""
        results = []
        for relaxed in _relaxed(self.again, factor, self.again.near):
            if only and only != relaxed.limit:
                continue
            other = relaxed.search
            with self.again.trying(relaxed.change):
                rivals = other.cheaply_beside(self.choice)
                if not self.may_lose_to([other.trial(rival, real=False) for rival in rivals]):
                    results.append(relaxed.untried())
                elif found := relaxed.planned(self.choice if self.again.near else None):
                    _, trial = found
                    works = not trial.failures(other.requirements.needs)
                    results.append(relaxed.outcome(trial.worst_db - self.best_db, works))
        return _best_first(results)


def buys(search: Search, choice: Choice, final: Trial) -> list[Relaxation]:
    """Each limit of the `final` board relaxed twofold, the most rewarding first.

    They are compared at the scan's ends, and wherever the final board is weakest.
    """
    goal = search.requirements.design.goal
    room_db = min(found.bound_db for found in final.found) - final.worst_db
    if room_db < SCATTER and not (goal.nulls or goal.bandwidth):  # no drive could do better
        return [relaxed.untried() for relaxed in _relaxed(search, 2, final)]

    search.near = search.trial(choice, real=True)
    needs = search.requirements.needs
    telling = tuple(sorted({needs.angles[0], final.weakest_angle, needs.angles[-1]}))
    search = search.under(needs=replace(needs, angles=telling))
    planned = _Planned(search, choice, final)
    found = planned.relaxations(2)
    if found and found[0].gain_db > _WORTH_MORE:
        best = found[0]
        if final.short_db - best.gain_db > _FAR_FROM_BOUND:
            further = planned.relaxations(4, only=best.limit)
            found[:0] = [more for more in further if more.gain_db > best.gain_db + SCATTER]
    return found


def remedies(search: Search, choice: Choice) -> list[Relaxation]:
    """The limits that, relaxed by the least factor, let a board work over the whole scan."""
    for factor in (2, 4, 8):
        found = relaxations(search, choice, factor)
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


def relaxations(search: Search, choice: Choice, factor: float) -> list[Relaxation]:
    """Each limit in turn, against a quick design of a board that fails. A relaxed board works only
    if it also passes as `verify` would design its drives."""
    base = search.trial(choice, real=True)
    base_db = base.worst_db if base else math.nan
    results = []
    for relaxed in _relaxed(search, factor, base):
        other = relaxed.search
        with search.trying(relaxed.change):
            if found := relaxed.planned(choice if base else None):
                chosen, trial = found
                passes = not trial.failures(other.requirements.needs)
                works = passes and not other.whole_scan(chosen).faults
                results.append(relaxed.outcome(trial.worst_db - base_db, works))
    return _best_first(results)


def _best_first(results: list[Relaxation]) -> list[Relaxation]:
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
            yield _Relaxed(key, f"{words}, {format_quantity(value, unit, 3)}", relaxed, factor)

    shorted = not design.line.end_capacitance and design.line.termination != "open"
    if design.format == 1 and shorted and design.drive.swing and factor == 2:
        farads = requirements.end_capacitance(line)
        relaxed = search.under(design=design.updated({"line.end_capacitance": farads}), settled={})
        change = f"a bias tee for W0, with line.end_capacitance = {format_quantity(farads, 'F')}"
        yield _Relaxed("drive.swing", change, relaxed, factor)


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
            yield _Relaxed(name, change, relaxed, factor)
    assumed = search.requirements.detectors.assumed_ripple
    if assumed and not needs.ripple:
        volts = factor * assumed
        change = f"{_times(factor)} the assumed ripple, {format_quantity(volts, 'V', 3)}"
        yield _Relaxed("ripple", change, search.under(aims=replace(aims, ripple=volts)), factor)
    if not base or base.faults:
        angles = tuple(angle / factor for angle in needs.angles)
        change = f"{_part(factor)} the scan, {angles[0]:g}° to {angles[-1]:g}°"
        yield _Relaxed("scan", change, search.under(needs=replace(needs, angles=angles)), factor)
