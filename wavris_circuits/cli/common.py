"""What the commands share: the design argument, `--set`, `--out`, and how a run ends."""

import functools
import inspect
import shutil
import tomllib
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..errors import InputError, SimulationError

if TYPE_CHECKING:
    from ..report.page import Report
    from ..studies.common.result import Result

Seed = Annotated[
    int,
    typer.Option(
        min=0, help="The seed of every random choice. The same seed repeats a run exactly."
    ),
]
Tones = Annotated[
    Path | None,
    typer.Option(
        "--drive",
        help="A drive.csv with the generator's tones, which are played exactly as they are.",
    ),
]

_SMALLEST_REPORT = 2**16  # bytes
_PARTS = {
    "varactor": "varactor",
    "diode": "detector.diode",
    "input_buffer": "detector.input_buffer",
    "output_buffer": "detector.output_buffer",
}
_RUNNER: dict[str, tuple[Any, ...]] = {
    "workers": (int, "How many local processes share the work.  [default: one per core]"),
    "scheduler": (
        str,
        "The address of a Dask scheduler, to run on a cluster and not on this machine.",
    ),
    "time_limit": (
        float,
        "Stop a point that takes longer than this many seconds.  [default: 1800]",
    ),
    "retry": (bool, "When resuming a study, run its failed points again.", "--retry"),
}


def _option(name: str, kind: Any, info: Any) -> inspect.Parameter:
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=None, annotation=Annotated[kind | None, info])


def _part_option(role: str) -> inspect.Parameter:
    noun = {"varactor": "varactor", "diode": "envelope detector's diode"}.get(role)
    noun = noun or f"sample-and-hold's {role.removesuffix('_buffer')} op-amp"
    about = f"The {noun}, as a catalogue name, a SPICE file, or FILE::NAME for one part in a file."
    return _option(role, str, typer.Option(metavar="PART", help=about))


def command(work: "Callable[..., Result]") -> Callable[..., None]:
    """Make a command of a function that returns a result.

    Every command gets `--out` and `--plots`. A function with a `design` parameter gets the DESIGN
    argument, `--set` and the part options, and one with a `runner` parameter gets the options that
    say where its points run.
    """
    own = dict(inspect.signature(work).parameters)
    name = work.__name__
    folder = f"The folder for the report and its files.  [default: out/{name}]"
    vector = "Write every plot in this format too, for a paper."
    shared = [
        _option("out", Path, typer.Option(help=folder)),
        _option("plots", Literal["pdf", "svg"], typer.Option(help=vector)),
    ]
    if "design" in own:
        about = (
            "A design file, or the result.json of an earlier run.  [default: the reference board]"
        )
        change = typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change one design key for this run, as in array.elements=16. Repeat it for more.",
        )
        shared += [
            _option("design", Path, typer.Argument(help=about)),
            _option("settings", list[str], change),
            *map(_part_option, _PARTS),
        ]

    if "runner" in own:
        shared += [
            _option(name, kind, typer.Option(*flag, help=about))
            for name, (kind, about, *flag) in _RUNNER.items()
        ]

    @functools.wraps(work)
    def run(*, out: Path | None, plots: str | None, **given: Any) -> None:
        from .. import files, progress
        from ..design import load_design
        from ..design.load import source_notes
        from ..readers.inputs import open_inputs

        out = out or Path("out", name)
        files.inputs.clear()
        source = given.get("design")
        if "design" in own:
            given["design"] = load_design(given["design"], _changes(given))
            open_inputs(given["design"])
        for path in given.values():
            if isinstance(path, Path) and path.is_file():
                files.require_size(path)
        if "runner" in own:
            from ..studies.common.points import Runner

            chosen = {name: value for name in _RUNNER if (value := given.pop(name)) is not None}
            given["runner"] = Runner(out, **chosen)
        _check_writable(out)
        try:
            with progress.shown():
                report = work(**given).report()
        except SimulationError as error:
            if error.folder:
                with suppress(OSError):  # on a full disk, the log stays where it is
                    error.folder = Path(shutil.move(error.folder, out))
            raise
        except KeyboardInterrupt:
            if (out / "study.json").exists():
                resume = f"Its finished points are kept in {out}: the same command resumes it."
                typer.echo(f"The study was interrupted. {resume}", err=True)
            raise
        if source:
            report = replace(report, warnings=[*source_notes(source), *report.warnings])
        report.save(out, plots)
        show(report)
        typer.echo(f"Report: {out / 'report.html'}")
        raise typer.Exit(report.exit_code)

    keyword = inspect.Parameter.KEYWORD_ONLY
    kept = [p.replace(kind=keyword) for p in own.values() if p.name not in ("design", "runner")]
    run.__signature__ = inspect.Signature(kept + shared)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in kept + shared}
    return run


def _changes(given: dict[str, Any]) -> dict[str, Any]:
    """Take the part options and `--set` out of `given`, as changed design keys."""
    changes: dict[str, Any] = {}
    for role, dotted in _PARTS.items():
        if choice := given.pop(role):
            part, _, name = choice.partition("::")
            changes |= {f"{dotted}.part": part, f"{dotted}.name": name or None}
    for setting in given.pop("settings") or ():
        dotted, text = split_setting(setting)
        changes[dotted] = parse_value(text)
    return changes


def split_setting(setting: str) -> tuple[str, str]:
    dotted, equals, text = setting.partition("=")
    if not equals:
        raise InputError(f"{setting!r}: write KEY=VALUE, as in array.elements=16")
    return dotted.strip(), text.strip()


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself, so that `3GHz` needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _check_writable(out: Path) -> None:
    """Try a real file: permissions show neither a full disk nor a read-only share."""
    from ..files import write_new

    trial = out / f".wavris-{uuid.uuid4().hex}.tmp"
    try:
        try:
            write_new(trial, bytes(_SMALLEST_REPORT))
        finally:
            trial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(out, None, f"cannot be the output folder: {error.strerror}") from None


def show(report: "Report") -> None:
    """Print the verdict, the short tables and the warnings."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a log or a pipe wraps nothing
    console.print(report.verdict, soft_wrap=not console.is_terminal)
    for content, headed in ((report.overview, False), (report.summary, True)):
        columns = (Column(name, overflow="fold") for name in content.columns)
        table = Table(*columns, box=box.SIMPLE_HEAD, show_header=headed, show_edge=False)
        for row in content.texts:
            table.add_row(*row)
        if content.rows:
            console.print()
            console.print(table)
    console.print()
    for warning in report.warnings:
        typer.echo(f"warning: {warning}", err=True)
