"""The best board: its line on the cheap model, then all of it on the real circuit."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import product

from ...errors import WavrisError
from ...models import Board, Extracted
from ...optimizers.problem import breadth
from ..verification.search import best_model
from .requirements import Choice, Requirements
from .trial import Trial, attempt

_BETTER = 0.03  # dB that a change must gain


@dataclass(eq=False)
class Search:
    """Each board is tried once on each model. `tell` hears of every one, and `refusals` holds the
    reasons why some could not be built. `untried` has a warning for each remedy that broke down,
    and is shared with the searches that follow from this one."""

    requirements: Requirements
    seed: int
    tell: Callable[[], None]
    near: Trial | None = None  # its drives are the starts
    untried: list[str] = field(default_factory=list)
    refusals: list[WavrisError] = field(default_factory=list)
    _tried: dict[tuple[object, bool], Trial | None] = field(default_factory=dict)

    def trial(self, choice: Choice, *, real: bool) -> Trial | None:
        if (choice, real) not in self._tried:
            try:
                self._tried[choice, real] = self._attempt(choice, real)
            except WavrisError as error:
                self._tried[choice, real] = None
                self.refusals.append(error)
        return self._tried[choice, real]

    def _attempt(self, choice: Choice, real: bool) -> Trial | None:
        keys = self.requirements.keys(choice)
        if (same := (tuple(keys.items()), real)) not in self._tried:
            self.tell()
            design = self.requirements.design.updated(keys)
            effort = "low" if breadth(design) > 0.5 else "normal"
            board = Board(design.updated({"simulation.effort": effort}))
            board.extracted_law = board.detector.quick_law(board.line)
            model, angles = (
                best_model(board) if real else Extracted.name,
                self.requirements.needs.hardest,
            )
            near = self.near or self.trial(choice, real=False) if real else None
            self._tried[same] = attempt(keys, board, angles, model, self.seed, near)
        return self._tried[same]

    def whole_scan(self, choice: Choice) -> Trial:
        """Every angle, designed as `verify` will design it."""
        keys = self.requirements.keys(choice)
        board = Board(self.requirements.design.updated(keys))
        return attempt(keys, board, self.requirements.needs.angles, best_model(board), self.seed)

    def rivals(self, choice: Choice) -> list[Choice]:
        """The other boards that passed on the real circuit, the best first."""
        passed = {
            trial: key[0]
            for key, trial in self._tried.items()
            if isinstance(key[0], Choice) and key[1] and trial and not trial.faults
        }
        others = [trial for trial in passed if trial is not self.trial(choice, real=True)]
        return [passed[trial] for trial in sorted(others, key=lambda trial: -trial.score)]

    def score(self, choice: Choice, *, real: bool) -> float:
        return trial.score if (trial := self.trial(choice, real=real)) else -math.inf

    def climb(self, choice: Choice, names: Sequence[str], *, real: bool) -> Choice:
        """Step each of the fields `names` along its options while that gains."""
        for name, step in product(names, (1, -1)):
            options = self.requirements.options[name]
            at = options.index(getattr(choice, name))
            while 0 <= (at := at + step) < len(options):
                other = choice._replace(**{name: options[at]})
                if self.trial(other, real=real) is self.trial(choice, real=real):
                    continue  # the same board, as no slower line fits
                if self.score(other, real=real) < self.score(choice, real=real) + _BETTER:
                    break
                choice = other
        return choice

    def best_of(self, choices: Iterable[Choice]) -> Choice:
        """On the real circuit. The first wins a tie."""
        best, *others = choices
        for other in others:
            if self.score(other, real=True) > self.score(best, real=True) + _BETTER:
                best = other
        return best

    def from_scratch(self) -> Choice | None:
        """None if no board can be built."""
        options = self.requirements.options
        sizes, counts = options["size"], options["modes"]
        grid = [
            Choice(size, modes, diode=options["diode"][0])
            for size, modes in product(sizes[::2], counts[len(counts) // 3 :: 2])
        ]
        if not any(self.trial(choice, real=False) for choice in grid):
            grid = [grid[0]._replace(size=s, modes=n) for s, n in product(sizes, counts[:1])]
        grid.sort(key=lambda choice: -self.score(choice, real=False))
        if not self.trial(grid[0], real=False):
            return None
        starts = [*(grid[0]._replace(end=end) for end in options["end"]), *grid[1:2]]
        choice = self.best_of(self.climb(c, ("top", "modes", "size"), real=False) for c in starts)
        self.near = self.trial(choice, real=True)
        choice = self.best_of(choice._replace(diode=diode) for diode in options["diode"])
        self.near = self.trial(choice, real=True)
        choice = self.climb(choice, ("modes", "size"), real=True)
        return choice if self.trial(choice, real=True) else None

    def beside(self, choice: Choice) -> Choice:
        """The best near a choice that was made for other requirements."""
        nearest = {
            name: min(
                self.requirements.options[name],
                key=lambda value: abs(value - getattr(choice, name)),
            )
            for name in ("size", "modes")
        }
        ends = self.requirements.options["end"]
        choice = choice._replace(**nearest, end=choice.end if choice.end in ends else ends[0])
        others = [self.climb(choice, ("modes", "size"), real=False)]
        if (trial := self.trial(choice, real=True)) and trial.strains_diode:
            others += [
                others[0]._replace(diode=diode) for diode in self.requirements.options["diode"][:2]
            ]
        return self.best_of([choice, *others])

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

    def under(self, **changes: object) -> "Search":
        """A new search, with these fields of the requirements changed."""
        requirements = replace(self.requirements, **changes)  # type: ignore[arg-type]
        requirements.__dict__["cell_keys"] = self.requirements.cell_keys
        return Search(requirements, self.seed, self.tell, self.near, self.untried)
