"""What every result can do: show itself in a notebook and save itself to a folder."""

from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ...display import ShortRepr
from ...errors import InputError, suggest

if TYPE_CHECKING:
    from ...report.page import Plot, Report, Table


class Result(ShortRepr):
    """The base of all results. Each prints as its verdict, and displays as a report in a notebook.

    The layout is loaded only when a result is shown, so computing one never loads Matplotlib.
    """

    view: ClassVar[str]  # the module of `views/` whose `present` lays it out

    @cached_property
    def _report(self) -> "Report":
        return import_module(f"...views.{self.view}", __package__).present(self)

    def report(self) -> "Report":
        """Lay the result out as the command does.

        Returns
        -------
        Report
            It has the `verdict`, whether it `passed`, the `warnings`, and the `plots` and `files`
            by name.
        """
        return self._report

    def table(self) -> "Table":
        """Get the short table that the command prints.

        Returns
        -------
        Table
            It has `columns` and `rows`, and `csv()` writes it as text.
        """
        return self._report.summary

    def plot(self, name: str | None = None) -> "Plot":
        """Get one of the report's plots.

        Parameters
        ----------
        name : str, optional
            The plot's file name without `.png`. The default is the first plot.

        Returns
        -------
        Plot
            It displays in a notebook. Its `figure` is a Matplotlib figure.
        """
        plots = self._report.plots
        if plots and name in (None, *plots):
            return plots[name or next(iter(plots))]
        raise InputError(f"this result has no plot {name!r}; {suggest(name or '', plots)}")

    def save(self, folder: str | Path) -> Path:
        """Write `result.json`, `report.html`, the plots and the data files.

        Parameters
        ----------
        folder : path
            Where to write them. It is made if it does not exist.

        Returns
        -------
        Path
            That folder.
        """
        return self._report.save(folder)

    def __str__(self) -> str:
        return self._report.verdict

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self._report.html(fragment=True)
