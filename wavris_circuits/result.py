"""What every result can do: show itself in a notebook and save itself to a folder."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from .report.page import Report


class Result:
    """Base of results. `view` names the module of `report/` whose `present` lays it out.

    This is the one place that reaches down to `report/`. It does so late, so that computing a
    result never loads Matplotlib.
    """

    view: ClassVar[str]

    def report(self) -> "Report":
        """The result as text, tables, figures and files."""
        return import_module(f"{__package__}.report.{self.view}").present(self)

    def save(self, folder: str | Path) -> Path:
        """Write `result.json`, `report.html`, plots and data files; return the folder."""
        return self.report().save(folder)

    def _repr_html_(self) -> str:
        return self.report().html(fragment=True)
