"""What every result can do: show itself in a notebook and save itself to a folder."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ...display import ShortRepr
from ...errors import InputError, suggest

if TYPE_CHECKING:
    from ...report.page import Plot, Report, Table


class _Layout(NamedTuple):
    report: "Report"
    figures: list[tuple[Any, list[Any]]]  # each with its axes, in the order in which they were made
    style: dict[str, Any]


class Result(ShortRepr):
    """The base of all results. Each prints as its verdict, and displays as a report in a notebook.

    The layout is loaded only when a result is shown, so computing one never loads Matplotlib.
    """

    view: ClassVar[str]  # the module of `views/` whose `present` lays it out

    def _laid_out(self, given: Mapping[int, list[Any]]) -> _Layout:
        from ...report.style import drawing, users_style

        view = import_module(f"...views.{self.view}", __package__)
        with drawing(given) as made:
            return _Layout(view.present(self), made, users_style())

    @property
    def _layout(self) -> _Layout:
        """It is kept until the Matplotlib style changes."""
        from ...report.style import users_style

        kept = self.__dict__.get("_kept")
        if kept is None or kept.style != users_style():
            kept = self.__dict__["_kept"] = self._laid_out({})
        return kept

    @property
    def _report(self) -> "Report":
        return self._layout.report

    def report(self) -> "Report":
        """Lay the result out as the command does.

        Returns
        -------
        Report
            It has the `verdict`, whether it `passed`, the `warnings`, and the `plots` and `files`
            by name.
        """
        return self._report

    def table(self, name: str | None = None) -> "Table":
        """Get the short table that the command prints, or one of the CSV files that it writes.

        Parameters
        ----------
        name : str, optional
            The file's name without `.csv`. Its numbers have every digit. The default is the short
            table, whose numbers are rounded.

        Returns
        -------
        Table
            It has `columns` and `rows`. `csv()` writes it as text, and `to_pandas()` makes a
            DataFrame of it.
        """
        from ...report.page import Table

        if name is None:
            return self._report.summary
        files = self._report.files.items()
        tables = {
            file.removesuffix(".csv"): held for file, held in files if isinstance(held, Table)
        }
        if name not in tables:
            hint = suggest(name, tables) if tables else "it has only the short one"
            raise InputError(f"this result has no table {name!r}; {hint}")
        return tables[name]

    def plot(self, name: str | None = None, *, ax: Any = None) -> "Plot":
        """Get one of the report's plots, in the Matplotlib style that is in force.

        Parameters
        ----------
        name : str, optional
            The plot's file name without `.png`. The default is the first plot.
        ax : Axes or sequence of Axes, optional
            Where to draw it, with one for each of its panels. The default is a new figure.

        Returns
        -------
        Plot
            It displays in a notebook. Its `figure` is a Matplotlib figure.
        """
        from matplotlib.axes import Axes

        layout = self._layout
        plots = layout.report.plots
        if not plots or name not in (None, *plots):
            raise InputError(f"this result has no plot {name!r}; {suggest(name or '', plots)}")
        plot = plots[name or next(iter(plots))]
        if ax is None:
            return plot
        index = [figure for figure, _ in layout.figures].index(plot.figure)
        needed = len(layout.figures[index][1])
        axes = list(np.ravel(ax))
        if len(axes) != needed or not all(isinstance(panel, Axes) for panel in axes):
            raise InputError(
                f"ax must be {needed} Matplotlib Axes, one for each panel of the plot {plot.name!r}"
            )
        return self._laid_out({index: axes}).report.plots[plot.name]

    def save(self, folder: str | Path, *, plots: str | None = None) -> Path:
        """Write `result.json`, `report.html`, the plots and the data files.

        Parameters
        ----------
        folder : path
            Where to write them. It is made if it does not exist.
        plots : {"pdf", "svg"}, optional
            A format in which to write every plot, beside its PNG.

        Returns
        -------
        Path
            That folder.
        """
        return self._report.save(folder, plots)

    def __str__(self) -> str:
        return self._report.verdict

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self._report.html(fragment=True)
