"""One look for every figure: curves differ by dash as well as colour, so greyscale works."""

from typing import Any

from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLOURS = ("#0b3d91", "#e07b00", "#1a7f37", "#8c8c8c", "#b3261e", "#7b3fa0")
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))


def panels(rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes in reading order. `options` go to `subplots`."""
    figure = Figure(figsize=(8.4, 0.7 + 2.7 * rows), layout="constrained")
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
