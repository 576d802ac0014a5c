"""`wavris parts`."""

from typing import TYPE_CHECKING, Annotated

import typer

from .common import command

if TYPE_CHECKING:
    from ..studies.common.result import Result


def parts(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Parts to show with the source of each value.  [default: list all]"),
    ] = None,
) -> "Result":
    """List the catalogue's parts, with ratings and sources."""
    from ..studies.tables.catalogue import list_parts

    return list_parts(names or ())


COMMANDS = [command(parts)]
