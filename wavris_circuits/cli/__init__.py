"""The `wavris` command: thin wrappers over the Python API.

The API loads on first use, so that `--help` answers at once.
"""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from .. import progress, stopping
from ..errors import WavrisError

# Each module lists its commands in COMMANDS.
_MODULES = ("verification", "project", "tables", "circuit", "studies", "bench")


def build() -> typer.Typer:
    app = typer.Typer(
        help="Design wave-controlled reconfigurable surfaces, and verify them in "
        "ngspice.\n\nStart with `wavris init`, which writes a design file, and then "
        "run `wavris verify design.toml`. `wavris COMMAND --help` explains a command. "
        "The exit code is 0 for a pass, 1 for a fail and 2 for bad input.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for module in _MODULES:
        for command in import_module(f"{__name__}.{module}").COMMANDS:
            app.command()(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 when done, 1 if a simulation or check failed, 2 for bad input, 130 if stopped."""
    # The matrices are small: BLAS threads would only fight ngspice and the workers for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console has Ω
    try:
        with stopping.on_signals(), progress.heartbeat():
            build()(args=arguments, prog_name="wavris")
    except WavrisError as error:
        typer.echo(f"error: {' '.join(str(error).splitlines())}", err=True)
        sys.exit(error.exit_code)
