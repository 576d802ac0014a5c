"""One look for every figure: curves differ by dash as well as colour, so greyscale works."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..arrays import Real

COLOURS = ("#0b3d91", "#e07b00", "#1a7f37", "#8c8c8c", "#b3261e", "#7b3fa0")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 2.7, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes in reading order. `options` go to `subplots`."""
    figure = Figure(figsize=(8.4, 0.7 + height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for panel in axes:
        panel.set_prop_cycle(cycler(color=COLOURS) + cycler(linestyle=DASHES))
        panel.grid(color="#e3e7ec")
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend(panel: Axes, columns: int = 3) -> None:
    """A legend above the axes, where it covers no curve."""
    panel.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        handlelength=2.8,
    )


def limit(panel: Axes, levels: Sequence[float], label: str) -> None:
    """Thin black lines at the ends of what is allowed."""
    for order, level in enumerate(levels):
        panel.axhline(
            level,
            color="black",
            linewidth=0.8,
            linestyle=(0, (1, 2)),
            label=None if order else label,
        )


def stems(panel: Axes, heights: Real) -> None:
    """A bar for each mode, from mode 1."""
    panel.bar(np.arange(1, len(heights) + 1), heights, width=0.7, color=COLOURS[0])


def time_unit(span: float) -> tuple[float, str]:
    """The factor from seconds to the unit that suits `span`, and that unit."""
    return (1e9, "ns") if span < 2e-6 else (1e6, "µs") if span < 2e-3 else (1e3, "ms")


def literal(name: str) -> str:
    """A user's text as a label: Matplotlib takes $ for mathematics, and hides a leading _."""
    return name.replace("$", r"\$").lstrip("_")[:48] or "unnamed"
