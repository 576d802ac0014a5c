"""`wavris varactor`, `cell` and `parts`."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import wavris_circuits as wavris

from ..errors import InputError
from .common import command

_MU_0 = 1.25663706127e-6  # H/m


def _text(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about)


_FILE_BIAS = _text("VOLTS", "Bias of each file, in order: 0,2,5 or 0:10:1.")


def varactor(
    part: Annotated[
        list[str],
        typer.Argument(
            metavar="PART_OR_FILE...",
            help="A catalogue name, a SPICE file, a table, or S-parameter files or their folder.",
        ),
    ],
    name: Annotated[str | None, _text("N", "Which part, when the file holds several.")] = None,
    bias: Annotated[str | None, _text("VOLTS", "The rows: --bias=-15:-4:1, or a list.")] = None,
    frequency: Annotated[str, _text("F", "Where C_v and R_v are taken.")] = "3 GHz",
    pins: Annotated[str, _text("A,K", "Anode and cathode, if the part has more pins.")] = "",
    file_bias: Annotated[str | None, _FILE_BIAS] = None,
    connection: Annotated[
        Literal["series", "shunt"] | None, typer.Option(help="How a two-port holds the part.")
    ] = None,
    inductance: Annotated[str | None, _text("L", "Package inductance to leave out of C_v.")] = None,
) -> "wavris.Result":
    """Extract a varactor's C_v(V) and R_v(V)."""
    from ..design import load_design
    from ..readers.inputs import open_inputs

    if len(part) == 1 and "::" in part[0]:
        part[0], _, name = part[0].partition("::")
    open_inputs(load_design(None, {"varactor.part": part}))

    return wavris.extract_varactor(
        part,
        name=name,
        bias=bias,
        frequency=frequency,
        pins=pins.replace(",", " ").split(),
        file_bias=_volts(file_bias),
        connection=connection,
        inductance=inductance,
    )


def cell(
    design: "wavris.Design",
    sources: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="FILES_OR_FOLDER",
            help="The cell's own data: Touchstone, MDIF, CITI, CST text, tables, or their folder.",
        ),
    ] = None,
    plate: Annotated[str | None, _text("FILE", "De-embed with this metal plate's sweep.")] = None,
    empty: Annotated[
        str | None,
        _text(
            "FILE",
            "Subtract this sweep of the empty fixture, or `none`.  "
            "[default: the file beside --plate that is named like noDUT]",
        ),
    ] = None,
    gate: Annotated[
        str | None, _text("SPAN", "Gate in time: auto, a width such as 6ns, or 18ns:26ns.")
    ] = None,
    parameter: Annotated[
        str | None, _text("SIJ", "The reflection in the data: S21 for two horns, S33 for port 3.")
    ] = None,
    file_bias: Annotated[str | None, _FILE_BIAS] = None,
    file_capacitance: Annotated[
        str | None, _text("FARADS", "Or each file's capacitance: 0.4pF,0.9pF or 0.4p:2p:0.2p.")
    ] = None,
    frequency: Annotated[str | None, _text("F", "The carrier, instead of the design's.")] = None,
    fit: Annotated[
        Literal["resonance", "least-squares"] | None,
        typer.Option(
            help="Fit the equivalent circuit: to one sweep of the cell without its varactor "
            "(resonance), or to a bias set with --varactor (least-squares)."
        ),
    ] = None,
    band: Annotated[str | None, _text("LOW:HIGH", "Fit only here, as in 9GHz:13GHz.")] = None,
    height: Annotated[str | None, _text("H", "Substrate height, which sets L_s = μ0·H.")] = None,
) -> "wavris.Result":
    """Show a unit cell's reflection over bias and frequency."""
    from ..design.units import parse_quantity, parse_range
    from ..readers.inputs import open_inputs
    from ..readers.sweep_set import empty_beside

    given: dict[str, Any] = {
        "cell.data": sources,
        "cell.plate": plate,
        "cell.empty": empty or (empty_beside(plate) if plate and not design.cell.empty else None),
        "cell.gate": gate,
        "cell.parameter": parameter,
        "cell.l_s": height and _MU_0 * parse_quantity(height, "m"),
        "array.carrier": frequency,
    }
    given = {key: value for key, value in given.items() if value is not None}
    given |= {key: None for key in ("cell.empty", "cell.gate") if given.get(key) == "none"}
    if sources or file_bias or file_capacitance:
        farads = parse_range(file_capacitance, "F").tolist() if file_capacitance else []
        given |= {"cell.biases": _volts(file_bias), "cell.capacitances": farads}
    design = design.updated(given)
    if any((plate, empty, gate, parameter, file_bias, file_capacitance)) and not design.cell.data:
        raise InputError(
            "--plate, --empty, --gate, --parameter, --file-bias and --file-capacitance describe "
            "the cell's data: give it with --from"
        )
    low, _, high = (band or "").partition(":")
    if band and not high:
        raise InputError(f"--band {band}: write LOW:HIGH, as in 9GHz:13GHz")
    edges = (parse_quantity(low, "Hz"), parse_quantity(high, "Hz")) if band else None
    open_inputs(design)

    return wavris.study_cell(design, fit=fit, band=edges)


def parts(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Parts to show with the source of each value.  [default: list all]"),
    ] = None,
) -> "wavris.Result":
    """List the catalogue's parts, with ratings and sources."""
    return wavris.list_parts(names or ())


def _volts(text: str | None) -> list[float]:
    from ..design.units import parse_range

    return parse_range(text, "V").tolist() if text else []


def _with_globs(run: Callable[..., None]) -> Callable[..., None]:
    """Let `--from *.s1p` work: the shell makes arguments of all those files but the first."""

    @functools.wraps(run)
    def sort(*, design: list[Path] | None, sources: list[Path] | None, **given: Any) -> None:
        paths, sources = design or [], sources or []
        designs = [p for p in paths if not sources or p.suffix.lower() in (".toml", ".json")]
        extra = [p for p in paths if p not in designs]
        if len(designs) > 1:
            raise InputError("give one design file, and the cell's data after --from")
        if extra and len(sources) > 1 and (given["file_bias"] or given["file_capacitance"]):
            raise InputError(
                "to keep their order, put all files after one --from, or each after its own"
            )
        run(design=designs[0] if designs else None, sources=sources + extra or None, **given)

    about = "A design file or a result.json.  [default: the reference board]"
    many = Annotated[list[Path] | None, typer.Argument(metavar="DESIGN", help=about)]
    own = inspect.signature(run).parameters.values()
    kept = [p.replace(annotation=many) if p.name == "design" else p for p in own]
    sort.__signature__ = inspect.Signature(kept)  # type: ignore[attr-defined]
    sort.__annotations__ = {p.name: p.annotation for p in kept}
    return sort


COMMANDS = [command(parts), command(varactor), _with_globs(command(cell))]
