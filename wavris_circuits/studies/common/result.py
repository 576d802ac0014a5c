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
    """Base of results. Each prints as its verdict, and displays as its report in a notebook.

    `view` names the module of `views/` whose `present` lays it out. That is loaded only when the
    result is shown, so that computing one never loads Matplotlib.
    """

    view: ClassVar[str]

    @cached_property
    def _report(self) -> "Report":
        return import_module(f"...views.{self.view}", __package__).present(self)

    def report(self) -> "Report":
        """The result as text, tables, figures and files."""
        return self._report

    def table(self) -> "Table":
        """The short table that the command prints."""
        return self._report.summary

    def plot(self, name: str | None = None) -> "Plot":
        """One of the report's plots, by default the first. Its `figure` is Matplotlib's."""
        plots = self._report.plots
        if plots and name in (None, *plots):
            return plots[name or next(iter(plots))]
        raise InputError(f"this result has no plot {name!r}; {suggest(name or '', plots)}")

    def save(self, folder: str | Path) -> Path:
        """Write `result.json`, `report.html`, plots and data files; return the folder."""
        return self._report.save(folder)

    def __str__(self) -> str:
        return self._report.verdict

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self._report.html(fragment=True)
