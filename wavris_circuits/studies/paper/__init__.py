"""The paper's tables and figures, recomputed on the ideal model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from ... import progress
from ...errors import InputError, suggest
from ..common.result import Result
from . import many_beams, one_beam
from .items import Item

ITEMS: dict[str, Callable[[int], Item]] = {
    "varactor": one_beam.varactor,
    "cell": one_beam.cell,
    "single-mode": one_beam.single_mode,
    "hill-climb": one_beam.hill_climb,
    "least-squares": one_beam.least_squares,
    "table": one_beam.table,
    "anneal": many_beams.annealing,
    "multi-beam": many_beams.multi_beam,
    "nulls": many_beams.nulls,
    "sizes": many_beams.sizes,
}


@dataclass(frozen=True, eq=False)
class Reproduction(Result):
    """The paper's tables and figures, as `reproduce_paper` recomputes them.

    Attributes
    ----------
    items : mapping of str to Item
        Each item by name. Each of its `comparisons` has a `label`, the `paper`'s number and `ours`
        in their `unit`, and says whether it `passed`.
    seed : int
        The seed of every random choice.
    """

    view = "paper"

    items: Mapping[str, Item]
    seed: int


def reproduce_paper(items: Sequence[str] | str = (), *, seed: int = 0) -> Reproduction:
    """Recompute the paper's tables and figures on its ideal model.

    Parameters
    ----------
    items : str or sequence of str
        Any of "varactor", "cell", "single-mode", "hill-climb", "least-squares", "table", "anneal",
        "multi-beam", "nulls" and "sizes". The default is all of them.
    seed : int
        The seed of every random choice. The same seed gives the same result.

    Returns
    -------
    Reproduction
        Our numbers beside the paper's.
    """
    names = [items] if isinstance(items, str) else list(items or ITEMS)
    for name in names:
        if name not in ITEMS:
            raise InputError(f"the paper has no item called {name!r}; {suggest(name, ITEMS)}")
    done = {}
    with threadpool_limits(1):
        for name in names:
            with progress.task(f"paper: {name}", alone=True):
                done[name] = ITEMS[name](seed)
    return Reproduction(done, seed)
