"""The kinds of line. Each is described here once, and by its `Medium` once it has a size."""

from collections.abc import Callable
from typing import NamedTuple

from ...design import Design
from ...design.sections.line import LineChoice
from .layout import lay_out
from .loaded import TapLoad
from .medium import Medium
from .planners import Ladders, Lines, Meanders
from .sizing import size_ladder


class LineKind(NamedTuple):
    """What is known of a line before it has a size."""

    size: Callable[[Design, TapLoad], tuple[Medium, list[str]]]  # the medium, and any warnings
    planner: type[Lines]
    own_keys: tuple[str, ...]  # those of [line] that fix its size, and that no other kind reads
    slow: bool  # whether its parts can make it as slow as is wanted


SLOW_KIND = "ladder"  # what `plan` turns to where a line must be slow
LINE_KINDS = {
    "serpentine": LineKind(lay_out, Meanders, ("path", "legs"), slow=False),
    "ladder": LineKind(size_ladder, Ladders, ("impedance", "inductor", "capacitor"), slow=True),
}


def line_kind(design: Design) -> LineKind:
    return LINE_KINDS[design.line.kind]


def unused_keys(line: LineChoice) -> list[str]:
    """A warning if the line is given the sizes of another kind."""
    others = [
        key for name, kind in LINE_KINDS.items() if name != line.kind for key in kind.own_keys
    ]
    fields = LineChoice.model_fields
    given = [f"line.{name}" for name in others if getattr(line, name) != fields[name].default]
    return [f'With line.kind = "{line.kind}", nothing uses {" or ".join(given)}.'] if given else []
