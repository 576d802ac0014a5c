"""`wavris line`, `detector` and `scan`."""

from pathlib import Path
from typing import Annotated

import typer

import wavris_circuits as wavris

from .common import Tones, command


def line(design: "wavris.Design") -> "wavris.Result":
    """Show the line's resonance, loss and mode shapes."""
    return wavris.study_line(design)


def detector(
    design: "wavris.Design",
    modes: Annotated[
        Path | None, typer.Option(help="Play this modes.csv instead of a tone.")
    ] = None,
    drive: Tones = None,
    tap: Annotated[
        int | None, typer.Option(help="With a drive: whose wave.  [default: the middle]")
    ] = None,
    mode: Annotated[int, typer.Option(help="The tone's mode number.")] = 1,
    amplitude: Annotated[str, typer.Option(help="The tone's peak.")] = "4V",
) -> "wavris.Result":
    """Simulate one detector in ngspice and extract its transfer function."""
    from ..design.units import parse_quantity

    return wavris.study_detector(
        design,
        modes=modes,
        drive=drive,
        tap=tap,
        mode=mode,
        amplitude=parse_quantity(amplitude, "V"),
    )


def scan(
    design: "wavris.Design",
    tones: Annotated[
        str | None,
        typer.Option(help="As 5MHz:120MHz:0.5MHz, or a list.  [default: the board's band]"),
    ] = None,
    amplitude: Annotated[str, typer.Option(help="Each tone's open-circuit peak.")] = "5V",
    dc: Annotated[
        str | None,
        typer.Option(help="The DC level W0.  [default: --dc=-4V; 0 V with detector.common]"),
    ] = None,
    model: Annotated[
        str | None, typer.Option(help="extracted, steady or spice.  [default: steady]")
    ] = None,
) -> "wavris.Result":
    """Play one tone at a time, and map bias and pattern against frequency."""
    return wavris.scan(design, tones, amplitude=amplitude, dc=dc, model=model)


COMMANDS = [command(line), command(detector), command(scan)]
