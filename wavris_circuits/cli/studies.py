"""`wavris switch`, `tolerance`, `sweep`, `codebook` and `export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import wavris_circuits as wavris

from ..errors import InputError
from .common import Seed, Tones, command, parse_value, split_setting

ModesFile = Annotated[
    Path | None,
    typer.Option(help="A modes.csv with the mode weights to play.  [default: design a drive]"),
]
_SPEC = ", in dB.  [default: 1 dB under the nominal board's]"


def switch(
    design: "wavris.Design",
    to: Annotated[
        float | None,
        typer.Option(
            help="The new beam's angle, in degrees.  [default: the old angle with the other sign]"
        ),
    ] = None,
    start: Annotated[
        float | None,
        typer.Option(
            "--from", help="The old beam's angle, in degrees.  [default: the design's goal]"
        ),
    ] = None,
    old_modes: Annotated[
        Path | None, typer.Option(help="The old beam's modes.csv.  [default: design a drive]")
    ] = None,
    new_modes: Annotated[
        Path | None, typer.Option(help="The new beam's modes.csv.  [default: design a drive]")
    ] = None,
    fade: Annotated[
        int | None,
        typer.Option(
            help="How many periods the generator takes to fade from one drive to the other.  "
            "[default: drive.ramp]"
        ),
    ] = None,
    model: Annotated[
        str,
        typer.Option(
            help="Use spice for ngspice, which can take minutes, or steady for the built-in "
            "time stepper, which takes seconds."
        ),
    ] = "spice",
    seed: Seed = 0,
) -> "wavris.Result":
    """Time a change from one beam to another.

    The generator fades from the old drive to the new one, and the report shows the gain against
    time. It fails if a varactor exceeds its rating on the way, or if the biases do not settle.
    """
    design = design if start is None else design.updated({"goal.beams": [start]})
    return wavris.switch(
        design, to=to, old_modes=old_modes, new_modes=new_modes, fade=fade, model=model, seed=seed
    )


def tolerance(
    design: "wavris.Design",
    runner: "wavris.Runner",
    modes: ModesFile = None,
    drive: Tones = None,
    samples: Annotated[int, typer.Option(help="How many random boards to simulate.")] = 200,
    min_gain: Annotated[
        float | None, typer.Option(help=f"The least gain that a good board has{_SPEC}")
    ] = None,
    min_slnr: Annotated[
        float | None, typer.Option(help=f"The least SLNR that a good board has{_SPEC}")
    ] = None,
    replay: Annotated[bool, typer.Option(help="Check the worst board in ngspice.")] = True,
    seed: Seed = 0,
) -> "wavris.Result":
    """Estimate how many built boards will work.

    It plays one drive on many boards whose parts vary at random, and reports the yield and the
    tolerances that matter most. It fails only if a board cannot be solved.
    """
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
            metavar="KEY=VALUES",
            help="A design key and its values, as a list (detector.capacitance=10pF,47pF) or "
            "as START:STOP:STEP (drive.impedance=10:50:10). Repeat it for more keys.",
        ),
    ] = None,
    hold: Annotated[
        bool | None,
        typer.Option(
            "--hold/--redesign",
            help="Keep one drive and one line for all points, or design each point anew.  "
            "[default: redesign, unless --modes or the design says otherwise]",
        ),
    ] = None,
    modes: Annotated[Path | None, typer.Option(help="Play this modes.csv at every point.")] = None,
    seed: Seed = 0,
) -> "wavris.Result":
    """Try every combination of some design keys' values.

    Each combination is one point, with its gain, ripple and switching time. The same command
    resumes an interrupted sweep. It fails if a point cannot be solved.
    """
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
    angles: Annotated[
        str, typer.Option(help="The beams' angles in degrees, as START:STOP:STEP or as a list.")
    ] = "-60:60:5",
    seed: Seed = 0,
) -> "wavris.Result":
    """Design a drive for each angle of a scan.

    The drives are written to the folder modes/. The same command resumes an interrupted run. It
    fails if an angle cannot be solved.
    """
    return wavris.codebook(design, angles, seed=seed, runner=runner)


def export(
    design: "wavris.Design",
    modes: ModesFile = None,
    drive: Tones = None,
    rate: Annotated[
        str | None,
        typer.Option(
            help="The sample rate, as in 5GS/s.  [default: that of drive.generator, or 10 GS/s]"
        ),
    ] = None,
    bits: Annotated[
        int | None,
        typer.Option(
            help="The number of bits in a sample.  [default: that of drive.generator, or 14]"
        ),
    ] = None,
    reconstruction: Annotated[
        str, typer.Option(help="How the generator joins its samples: ideal, hold or linear.")
    ] = "ideal",
    multiple: Annotated[
        int,
        typer.Option(
            help="Repeat whole periods until the number of samples is a multiple of this."
        ),
    ] = 1,
    check: Annotated[
        bool,
        typer.Option(
            help="Play the rounded samples in ngspice, and compare the gain with the exact drive's."
        ),
    ] = True,
    seed: Seed = 0,
) -> "wavris.Result":
    """Write a drive as samples for a waveform generator.

    It also gives the generator's settings. It fails if the named generator cannot play the drive,
    or if rounding the samples changes the gain by more than 0.1 dB.
    """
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
