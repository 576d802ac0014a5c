"""`wavris switch`, `tolerance`, `sweep`, `codebook` and `export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import wavris_circuits as wavris

from ..errors import InputError
from .common import Seed, Tones, command, parse_value, split_setting

ModesFile = Annotated[Path | None, typer.Option(help="A modes.csv.  [default: design a drive]")]


def switch(
    design: "wavris.Design",
    to: Annotated[
        float | None, typer.Option(help="The new angle.  [default: the mirror image]")
    ] = None,
    start: Annotated[
        float | None, typer.Option("--from", help="The old angle.  [default: the goal]")
    ] = None,
    old_modes: ModesFile = None,
    new_modes: ModesFile = None,
    fade: Annotated[
        int | None, typer.Option(help="Periods of cross-fade.  [default: drive.ramp]")
    ] = None,
    seed: Seed = 0,
) -> "wavris.Result":
    """Time a change from one beam to another in ngspice."""
    design = design if start is None else design.updated({"goal.beams": [start]})
    return wavris.switch(
        design, to=to, old_modes=old_modes, new_modes=new_modes, fade=fade, seed=seed
    )


def tolerance(
    design: "wavris.Design",
    runner: "wavris.Runner",
    modes: ModesFile = None,
    drive: Tones = None,
    samples: Annotated[int, typer.Option(help="How many boards.")] = 200,
    min_gain: Annotated[
        float | None, typer.Option(help="Spec, in dB.  [default: nominal - 1]")
    ] = None,
    min_slnr: Annotated[
        float | None, typer.Option(help="Spec, in dB.  [default: nominal - 1]")
    ] = None,
    replay: Annotated[bool, typer.Option(help="Replay the worst sample in ngspice.")] = True,
    seed: Seed = 0,
) -> "wavris.Result":
    """Estimate the yield of one drive by Monte Carlo."""
    return wavris.tolerance(
        design,
        modes,
        drive=drive,
        samples=samples,
        seed=seed,
        min_gain_db=min_gain,
        min_slnr_db=min_slnr,
        replay=replay,
        runner=runner,
    )


def sweep(
    design: "wavris.Design",
    runner: "wavris.Runner",
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES", help="A list (10pF,47pF) or a range (10:50:10); repeatable."
        ),
    ] = None,
    hold: Annotated[
        bool | None, typer.Option("--hold/--redesign", help="Keep one drive, or design anew.")
    ] = None,
    modes: Annotated[Path | None, typer.Option(help="Hold the drive in this modes.csv.")] = None,
    seed: Seed = 0,
) -> "wavris.Result":
    """Run any design keys over a grid."""
    axes = [split_setting(setting) for setting in vary or ()]
    grid = {name: _values(name, text) for name, text in axes}
    if len(grid) < len(axes):
        raise InputError("--vary names a key twice")
    return wavris.sweep(design, grid, hold=hold, modes=modes, seed=seed, runner=runner)


def _values(name: str, text: str) -> list[Any]:
    from ..design import Design
    from ..design.fields import unit_of
    from ..design.units import parse_range

    if text.count(":") == 2 and "," not in text:
        return parse_range(text, unit_of(Design, name)).tolist()
    listed = parse_value(f"[{text}]")
    return (
        listed
        if isinstance(listed, list)
        else [parse_value(item.strip()) for item in text.split(",")]
    )


def codebook(
    design: "wavris.Design",
    runner: "wavris.Runner",
    angles: Annotated[str, typer.Option(help="Degrees, as a range or a list.")] = "-60:60:5",
    seed: Seed = 0,
) -> "wavris.Result":
    """Design a closed-loop drive for each angle of a scan."""
    return wavris.codebook(design, angles, seed=seed, runner=runner)


def export(
    design: "wavris.Design",
    modes: ModesFile = None,
    drive: Tones = None,
    rate: Annotated[
        str | None, typer.Option(help="Samples per second.  [default: the generator's, or 10 GS/s]")
    ] = None,
    bits: Annotated[
        int | None, typer.Option(help="Bit depth.  [default: the generator's, or 14]")
    ] = None,
    reconstruction: Annotated[
        str, typer.Option(help="How the generator joins its samples: ideal, hold or linear.")
    ] = "ideal",
    multiple: Annotated[
        int, typer.Option(help="Repeat whole periods until the length is a multiple of this.")
    ] = 1,
    check: Annotated[bool, typer.Option(help="Play the samples in ngspice.")] = True,
    seed: Seed = 0,
) -> "wavris.Result":
    """Write a drive as samples for an arbitrary waveform generator."""
    return wavris.export(
        design,
        modes,
        drive=drive,
        multiple=multiple,
        rate=rate,
        bits=bits,
        reconstruction=reconstruction,
        check=check,
        seed=seed,
    )


COMMANDS = [command(work) for work in (switch, tolerance, sweep, codebook, export)]
