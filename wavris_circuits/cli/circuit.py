"""`wavris line`, `detector` and `scan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import Tones, command

if TYPE_CHECKING:
    from ..design import Design
    from ..studies.common.result import Result


def line(design: "Design") -> "Result":
    """Show the line's resonance, loss and mode shapes."""
    from ..studies.circuit.line import study_line

    return study_line(design)


def detector(
    design: "Design",
    modes: Annotated[
        Path | None, typer.Option(help="Play this modes.csv instead of a tone.")
    ] = None,
    drive: Tones = None,
    tap: Annotated[
        int | None, typer.Option(help="With a drive: whose wave.  [default: the middle]")
    ] = None,
    mode: Annotated[int, typer.Option(help="The tone's mode number.")] = 1,
    amplitude: Annotated[str, typer.Option(help="The tone's peak.")] = "4V",
) -> "Result":
    """Simulate one detector in ngspice and extract its transfer function."""
    from ..design.units import parse_quantity
    from ..studies.circuit.detector import study_detector

    return study_detector(
        design,
        modes=modes,
        drive=drive,
        tap=tap,
        mode=mode,
        amplitude=parse_quantity(amplitude, "V"),
    )


def scan(
    design: "Design",
    tones: Annotated[
        str | None,
        typer.Option(help="As 5MHz:120MHz:0.5MHz, or a list.  [default: the board's band]"),
    ] = None,
    amplitude: Annotated[str, typer.Option(help="Each tone's open-circuit peak.")] = "5V",
    dc: Annotated[str, typer.Option(help="The DC level W0, as in --dc=-4V.")] = "-4V",
    model: Annotated[
        str | None, typer.Option(help="extracted, steady or spice.  [default: steady]")
    ] = None,
) -> "Result":
    """Play one tone at a time, and map bias and pattern against frequency."""
    from ..studies.circuit.scan import scan

    return scan(design, tones, amplitude=amplitude, dc=dc, model=model)


COMMANDS = [command(line), command(detector), command(scan)]
