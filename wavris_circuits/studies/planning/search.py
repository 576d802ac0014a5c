"""The best board: its line on the cheap model, then all of it on the real circuit."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from ...errors import WavrisError
from ...models import Board, Extracted
from ...optimizers.problem import breadth
from ..verification.search import best_model
from .requirements import Choice, Requirements
from .trial import Trial, attempt

SCATTER = 0.15  # dB by which quick designs of one board differ, so that less counts as no gain
_BETTER = 0.03  # dB that a change must gain
_SMALL = 0.5  # breadth up to which a search is quick even at the normal effort
_QUICK_ACCURACY = 0.02  # volts on any tap: the gain averages such errors, and each step is coarser


@dataclass(eq=False)
class Search:
    """Quick designs of the boards that `requirements` allow, each made once on each model.

    `tell` hears of every one. A design on the cheap model starts from the drives of `near`, if
    there are any, and one on the `real` circuit starts from the cheap one. `refusals` holds the
    reasons why some boards could not be built. `untried` has a warning for each side question that
    broke down, and is shared with the searches that follow from this one.
    """

    requirements: Requirements
    seed: int
    tell: Callable[[], None]
    near: Trial | None = None
    untried: list[str] = field(default_factory=list)
    refusals: list[WavrisError] = field(default_factory=list)
    _tried: dict[tuple[Choice, bool], Trial | None] = field(default_factory=dict)
    _by_keys: dict[tuple[tuple[tuple[str, Any], ...], bool], Trial] = field(default_factory=dict)

    def trial(self, choice: Choice, *, real: bool) -> Trial | None:
        """A quick design for the scan's hardest angles. None if the board cannot be built."""
        if (choice, real) not in self._tried:
            try:
                found = self._on_real_circuit(choice) if real else self._on_cheap_model(choice)
            except WavrisError as error:
                found = None
                self.refusals.append(error)
            self._tried[choice, real] = found
        return self._tried[choice, real]

    def _on_cheap_model(self, choice: Choice) -> Trial:
        keys = self.requirements.keys(choice)
        name = tuple(keys.items()), False  # several choices may come to the same board
        if name not in self._by_keys:
            self.tell()
            design = self.requirements.design.updated(keys)
            quick = {
                "simulation.effort": "low" if breadth(design) > _SMALL else "normal",
                "simulation.accuracy": max(design.simulation.accuracy, _QUICK_ACCURACY),
            }
            board = Board(design.updated(quick))
            board.extracted_law = board.detector.quick_law(board.line)
            angles = self.requirements.needs.hardest
            self._by_keys[name] = attempt(keys, board, angles, Extracted.name, self.seed, self.near)
        return self._by_keys[name]

    def _on_real_circuit(self, choice: Choice) -> Trial | None:
        cheap = self.trial(choice, real=False)
        if not cheap:
            return None
        name = tuple(cheap.keys.items()), True
        if name not in self._by_keys:
            self.tell()
            board = cheap.board
            model = best_model(board)
            self._by_keys[name] = attempt(cheap.keys, board, cheap.angles, model, self.seed, cheap)
        return self._by_keys[name]

    def whole_scan(self, choice: Choice) -> Trial:
        """Every angle, designed as `verify` will design it."""
        keys = self.requirements.keys(choice)
        board = Board(self.requirements.design.updated(keys))
        return attempt(keys, board, self.requirements.needs.angles, best_model(board), self.seed)

    def rivals(self, choice: Choice) -> Iterator[Choice]:
        """The other boards that pass on the real circuit, the most promising first."""
        best = self.trial(choice, real=False)
        others = {
            trial: other
            for (other, real), trial in self._tried.items()
            if not real and trial and trial is not best and not trial.faults
        }
        for cheap in sorted(others, key=lambda trial: -trial.score):
            trial = self.trial(others[cheap], real=True)
            if trial and not trial.faults:
                yield others[cheap]

    def score(self, choice: Choice, *, real: bool) -> float:
        trial = self.trial(choice, real=real)
        return trial.score if trial else -math.inf

    def beats(self, other: Choice, best: Choice, *, real: bool) -> bool:
        """Whether `other` is the better board. The real circuit seldom gives more than the cheap
        model promises, so a board that promises too little is not tried on it."""
        cheap = self.trial(other, real=False)
        needed = self.score(best, real=real) + _BETTER
        if not cheap or cheap.level_db < needed:
            return False
        return self.score(other, real=real) > needed

    def climb(self, choice: Choice, names: Sequence[str], *, real: bool) -> Choice:
        """Step each of the fields `names` up and then down its options, while that gains."""
        for name, step in product(names, (1, -1)):
            options = self.requirements.options[name]
            at = options.index(getattr(choice, name))
            ahead = options[at + 1 :] if step > 0 else reversed(options[:at])
            for value in ahead:
                other = choice._replace(**{name: value})
                if self.trial(other, real=False) is self.trial(choice, real=False):
                    continue  # the same board, as no slower line fits
                if not self.beats(other, choice, real=real):
                    break
                choice = other
        return choice

    def best_of(self, choices: Iterable[Choice]) -> Choice:
        """On the real circuit. The first wins a tie."""
        best, *others = choices
        for other in others:
            if self.beats(other, best, real=True):
                best = other
        return best

    def from_scratch(self) -> Choice | None:
        """A coarse grid and climbs on the cheap model, then the diode and a last climb on the real
        circuit. None if no board can be built."""
        options = self.requirements.options
        grid = self._grid()
        if not self.trial(grid[0], real=False):
            return None
        starts = [grid[0]._replace(end=end) for end in options["end"]] + grid[1:2]
        climbed = [self.climb(start, ("top", "modes", "size"), real=False) for start in starts]
        choice = self.best_of(climbed)
        self.near = self.trial(choice, real=True)
        choice = self.best_of(choice._replace(diode=diode) for diode in options["diode"])
        self.near = self.trial(choice, real=True)
        choice = self.climb(choice, ("modes", "size"), real=True)
        return choice if self.trial(choice, real=True) else None

    def _grid(self) -> list[Choice]:
        """Every other size with every other count of modes but the lowest, the best first. If none
        of those can be built, every size with the fewest modes."""
        options = self.requirements.options
        sizes = options["size"]
        counts = options["modes"]
        diode = options["diode"][0]
        pairs = product(sizes[::2], counts[len(counts) // 3 :: 2])
        grid = [Choice(size, modes, diode=diode) for size, modes in pairs]
        if not any(self.trial(choice, real=False) for choice in grid):
            grid = [Choice(size, counts[0], diode=diode) for size in sizes]
        return sorted(grid, key=lambda choice: -self.score(choice, real=False))

    def beside(self, choice: Choice) -> Choice:
        """The best near a choice that was made for other requirements."""
        choices = self.cheaply_beside(choice)
        climbed = choices[0]
        trial = self.trial(climbed, real=True)
        if trial and trial.strains_diode:
            diodes = self.requirements.options["diode"][:2]
            choices += [climbed._replace(diode=diode) for diode in diodes]
        return self.best_of(choices)

    def cheaply_beside(self, choice: Choice) -> list[Choice]:
        """Where a climb on the cheap model ends, and the nearest choice, at which it began."""
        options = self.requirements.options
        same = choice._replace(
            size=min(options["size"], key=lambda size: abs(size - choice.size)),
            modes=min(options["modes"], key=lambda modes: abs(modes - choice.modes)),
            end=choice.end if choice.end in options["end"] else options["end"][0],
        )
        return [self.climb(same, ("modes", "size"), real=False), same]

    @contextmanager
    def trying(self, change: str) -> Iterator[None]:
        """Around work on a side question, whose failure must not end the plan."""
        try:
            yield
        except WavrisError as error:
            self.untried.append(
                f"The plan could not try {change}: {error}. Its other findings hold; to try that "
                "yourself, change the design and plan again."
            )

    def under(self, **changes: Any) -> "Search":
        """A new search with these fields of the requirements changed, and else the same cell."""
        changes.setdefault("given_cell", self.requirements.cell_keys)
        requirements = replace(self.requirements, **changes)
        return Search(requirements, self.seed, self.tell, self.near, self.untried)
