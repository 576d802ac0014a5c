"""`wavris probe` and `wavris calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

import wavris_circuits as wavris

from .common import Seed, command


def probe(
    design: "wavris.Design",
    air: Annotated[
        bool, typer.Option("--air", help="Plan powers over the air, to trim --drive.")
    ] = False,
    drive: Annotated[
        Path | None,
        typer.Option(help="The drive.csv that you mean to play.  [default: design one]"),
    ] = None,
    readings: Annotated[int, typer.Option(help="The most voltmeter readings.")] = 100,
    seed: Seed = 0,
) -> "wavris.Result":
    """Say what to measure on a built board."""
    return wavris.probe(design, air=air, drive=drive, readings=readings, seed=seed)


def calibrate(
    design: "wavris.Design",
    readings: Annotated[Path | None, typer.Option(help="The sheet of `probe`, filled in.")] = None,
    s11: Annotated[
        Path | None, typer.Option(help="A VNA's sweep of the idle board's feed.")
    ] = None,
    coupon: Annotated[
        list[Path] | None, typer.Option(help="A straight test line's .s2p; give two.")
    ] = None,
    extra_length: Annotated[
        str | None, typer.Option(help="How much longer one test line is, as in 100mm.")
    ] = None,
    drive: Annotated[Path | None, typer.Option(help="With powers: the drive.csv to trim.")] = None,
    meter: Annotated[str, typer.Option(help="The voltmeter's input resistance.")] = "10M",
) -> "wavris.Result":
    """Fit the circuit to a built board, or trim a drive over the air."""
    return wavris.calibrate(
        design,
        readings,
        s11=s11,
        coupons=coupon or (),
        extra_length=extra_length,
        drive=drive,
        meter=meter,
    )


COMMANDS = [command(probe), command(calibrate)]
