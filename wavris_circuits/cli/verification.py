"""`wavris verify`, `optimize`, `simulate` and `paper`."""

from pathlib import Path
from typing import Annotated

import typer

import wavris_circuits as wavris

from .common import Seed, Tones, command


def verify(
    design: "wavris.Design",
    runner: "wavris.Runner",
    seed: Seed = 0,
    cold: Annotated[
        bool,
        typer.Option(
            "--cold",
            help="Start ngspice with every capacitor at rest, and not near the predicted "
            "result. That is slower.",
        ),
    ] = False,
) -> "wavris.Result":
    """Design a drive, and check it in ngspice.

    It designs one drive by the paper's method and one for the real circuit, and plays both in
    ngspice. It fails if the second breaks a limit, does not converge, or has an unwanted lobe that
    is stronger than its beam.
    """
    return wavris.verify(design, seed=seed, cold=cold, runner=runner)


def optimize(
    design: "wavris.Design",
    model: Annotated[
        str | None,
        typer.Option(
            help="The bias model to design on: ideal, extracted or steady.  [default: steady; "
            "where that cannot represent a part, extracted, corrected by ngspice]"
        ),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            help="The search method. Use gradient, or one of the paper's: ls, wls, hill-climb, "
            "anneal or combined."
        ),
    ] = "gradient",
    seed: Seed = 0,
    fixed_phases: Annotated[
        bool,
        typer.Option(
            "--fixed-phases",
            help="Hold every mode's phase at 0, and the DC level W0 where the paper has it.",
        ),
    ] = False,
    start: Annotated[
        Path | None,
        typer.Option(help="Start the search from the modes.csv of a similar goal or board."),
    ] = None,
) -> "wavris.Result":
    """Design a drive for the design's beams and nulls.

    It is quicker than `verify`, because ngspice does not play the result. It fails if the search
    does not converge. A broken limit is only a warning.
    """
    return wavris.optimize(
        design, model=model, method=method, seed=seed, fixed_phases=fixed_phases, start=start
    )


def simulate(
    design: "wavris.Design",
    modes: Annotated[
        Path | None, typer.Option(help="A modes.csv with the mode weights to play.")
    ] = None,
    drive: Tones = None,
    bias: Annotated[
        Path | None,
        typer.Option(
            help="A bias.csv of measured biases, to compute their pattern without any circuit "
            "model."
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            help="The bias model to use: ideal, extracted, steady or spice.  [default: steady; "
            "where that cannot represent a part, spice]"
        ),
    ] = None,
) -> "wavris.Result":
    """Play a given drive on one bias model.

    Give one of --modes, --drive and --bias. It fails if the solver does not converge. A broken
    limit is only a warning.
    """
    return wavris.simulate(design, modes, drive=drive, bias=bias, model=model)


def paper(
    items: Annotated[
        list[str] | None,
        typer.Argument(
            help="What to recompute: any of varactor, cell, single-mode, hill-climb, "
            "least-squares, table, anneal, multi-beam, nulls and sizes.  [default: all]"
        ),
    ] = None,
    seed: Seed = 0,
) -> "wavris.Result":
    """Recompute the paper's tables and figures.

    It fails if a number that the paper states exactly is not reproduced.
    """
    return wavris.reproduce_paper(items or (), seed=seed)


COMMANDS = [command(verify), command(optimize), command(simulate), command(paper)]
