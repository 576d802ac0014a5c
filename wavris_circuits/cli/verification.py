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
    cold: Annotated[bool, typer.Option("--cold", help="Start ngspice cold: slower.")] = False,
) -> "wavris.Result":
    """Design a beam both ways, and let ngspice judge."""
    return wavris.verify(design, seed=seed, cold=cold, runner=runner)


def optimize(
    design: "wavris.Design",
    model: Annotated[str, typer.Option(help="ideal, extracted or steady.")] = "steady",
    method: Annotated[
        str, typer.Option(help="gradient, ls, wls, hill-climb, anneal or combined.")
    ] = "gradient",
    seed: Seed = 0,
    fixed_phases: Annotated[
        bool, typer.Option("--fixed-phases", help="Hold the phases at 0, and W0 as in the paper.")
    ] = False,
    start: Annotated[
        Path | None, typer.Option(help="Begin from the modes.csv of a similar goal or board.")
    ] = None,
) -> "wavris.Result":
    """Find mode weights for the design's beams and nulls."""
    return wavris.optimize(
        design, model=model, method=method, seed=seed, fixed_phases=fixed_phases, start=start
    )


def simulate(
    design: "wavris.Design",
    modes: Annotated[Path | None, typer.Option(help="The mode weights: a modes.csv.")] = None,
    drive: Tones = None,
    bias: Annotated[
        Path | None, typer.Option(help="Measured biases instead: no circuit model.")
    ] = None,
    model: Annotated[str, typer.Option(help="ideal, extracted, steady or spice.")] = "steady",
) -> "wavris.Result":
    """Play mode weights or the generator's tones on one model."""
    return wavris.simulate(design, modes, drive=drive, bias=bias, model=model)


def paper(
    items: Annotated[
        list[str] | None,
        typer.Argument(
            help="Any of varactor, cell, single-mode, hill-climb, least-squares, table, anneal, "
            "multi-beam, nulls, sizes.  [default: all]"
        ),
    ] = None,
    seed: Seed = 0,
) -> "wavris.Result":
    """Recompute the paper's tables and figures."""
    return wavris.reproduce_paper(items or (), seed=seed)


COMMANDS = [command(verify), command(optimize), command(simulate), command(paper)]
