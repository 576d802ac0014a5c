"""`wavris init` and `wavris doctor`."""

from pathlib import Path
from typing import Annotated

import typer

import wavris_circuits as wavris

from ..errors import InputError
from .common import Seed, command


def init(
    file: Annotated[Path, typer.Argument(help="The design file to write.")] = Path("design.toml"),
    out: Annotated[Path, typer.Option(help="The folder to write it in.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write a commented design file of the reference board."""
    from ..design.template import design_template
    from ..files import write_atomic

    path = out / file
    path = path / "design.toml" if path.is_dir() else path
    if path.exists() and not force:
        raise InputError.at(path, None, "exists already; give another name, or --force")
    write_atomic(path, design_template())
    typer.echo(f"Wrote {path}. Edit it, then give it to `wavris verify`.")


def doctor() -> "wavris.Result":
    """Show the tools' versions and run one real simulation."""
    from ..studies.verification.doctor import examine

    return examine()


def plan(
    design: "wavris.Design",
    scan: Annotated[str, typer.Option(help="The beam's range in degrees.")] = "-45:45",
    switching: Annotated[
        str | None, typer.Option(help="The longest that a new beam may take, as 20us.")
    ] = None,
    ripple: Annotated[
        str | None, typer.Option(help="The most on any bias, peak to peak, as 100mV.")
    ] = None,
    seed: Seed = 0,
) -> "wavris.Result":
    """Choose the line and the detectors that a design leaves open."""
    return wavris.plan(design, scan, switching=switching, ripple=ripple, seed=seed)


COMMANDS = [command(plan), init, command(doctor)]
