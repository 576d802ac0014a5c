"""`wavris line`, `detector` and `scan`."""

from pathlib import Path
from typing import Annotated

import typer

import wavris_circuits as wavris

from .common import Tones, command


def line(design: "wavris.Design") -> "wavris.Result":
    """Show the bias line's resonance, loss and mode shapes.

    The line is computed with scikit-rf, and compared with an AC run of its netlist in ngspice.
    """
    return wavris.study_line(design)


def detector(
    design: "wavris.Design",
    modes: Annotated[
        Path | None,
        typer.Option(
            help="Feed the detector the wave that this modes.csv puts on one tap, and not a "
            "single tone."
        ),
    ] = None,
    drive: Tones = None,
    tap: Annotated[
        int | None,
        typer.Option(
            help="With --modes or --drive, the tap whose wave is used, counted from 0.  "
            "[default: the middle one]"
        ),
    ] = None,
    mode: Annotated[
        int,
        typer.Option(
            help="The test tone's mode number. Its frequency is that many times the fundamental."
        ),
    ] = 1,
    amplitude: Annotated[str, typer.Option(help="The test tone's peak voltage.")] = "4V",
) -> "wavris.Result":
    """Simulate one detector in ngspice.

    It shows the detector's waveforms, and how its output depends on a tone's amplitude and
    frequency, beside the paper's ideal detector.
    """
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
        typer.Option(
            help="The frequencies to play, as START:STOP:STEP (5MHz:120MHz:0.5MHz) or as a "
            "list.  [default: the board's band]"
        ),
    ] = None,
    amplitude: Annotated[
        str,
        typer.Option(
            help="Each tone's peak voltage, as the generator gives it into an open circuit."
        ),
    ] = "5V",
    dc: Annotated[
        str | None,
        typer.Option(
            help="The DC level W0 under the tones, as in --dc=-4V.  [default: -4 V, or 0 V if "
            "the design sets detector.common]"
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(help="The bias model to use: extracted, steady or spice.  [default: steady]"),
    ] = None,
) -> "wavris.Result":
    """Play one tone at a time, and map what each does.

    It gives the biases and the pattern against the tone's frequency. This is the simplest test to
    repeat on a built board. It fails if the solver does not converge for some tone.
    """
    return wavris.scan(design, tones, amplitude=amplitude, dc=dc, model=model)


COMMANDS = [command(line), command(detector), command(scan)]
