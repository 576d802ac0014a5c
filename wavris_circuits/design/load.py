"""From a TOML file, a stored result or a few changed keys to a validated design."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..files import read_text
from ..version import FORMAT_VERSION
from .fields import UnknownKey
from .schema import Design
from .units import format_quantity

_FILE_KEYS = {"part", "data", "plate"}


def load_design(path: str | Path | None = None, changes: Mapping[str, Any] | None = None) -> Design:
    """The design in a TOML file or a `result.json`; the reference board without a path.

    `changes` maps dotted keys to values, and wins over the file.
    """
    if path is None:
        return change(Design(), changes or {})
    path, text = Path(path), ""
    if path.suffix.lower() == ".json":
        data = load_record(path).get("design")
        if not isinstance(data, dict):
            raise InputError.at(path, None, "holds no design")
    else:
        text = read_text(path).replace("\xa0", " ")
        try:
            data = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = 'words and values with units need straight quotes, as in "3 GHz"'
            raise InputError.at(path, None, f"not valid TOML: {error}; {hint}") from None
    data = _anchored(data, path.parent)
    _assign(data, changes or {})
    try:
        return Design.model_validate(data)
    except ValidationError as error:
        keys, message = _explain(error)
        if ".".join(keys) in (changes or {}):
            raise InputError(message) from None
        raise InputError.at(path, _line_of(keys, text), message) from None


def as_design(source: Design | str | Path | None) -> Design:
    """A design as it is, from its file, or the reference board from None."""
    return source if isinstance(source, Design) else load_design(source)


def load_record(path: str | Path) -> dict[str, Any]:
    """The content of a stored JSON file, such as `result.json`, with its format checked."""
    try:
        record = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError.at(path, error.lineno, f"not valid JSON: {error.msg}") from None
    version = record.get("format_version") if isinstance(record, dict) else None
    if not isinstance(version, int):
        raise InputError.at(path, None, "not written by wavris: it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError.at(path, None, f"format {version} needs a newer wavris-circuits")
    return record


def change(design: Design, changes: Mapping[str, Any]) -> Design:
    """A copy of `design` with dotted keys changed."""
    data = design.model_dump()
    _assign(data, changes)
    try:
        return Design.model_validate(data)
    except ValidationError as error:
        raise InputError(_explain(error)[1]) from None


def _assign(data: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for dotted, value in changes.items():
        *tables, last = dotted.split(".")
        table = data
        for name in tables:
            inner = table.get(name, {})
            table[name] = table = inner if isinstance(inner, dict) else {"part": inner}
        table[last] = _anchored(value, Path.cwd(), last)


def _anchored(value: Any, folder: Path, name: str = "") -> Any:
    """`value` with its file names made absolute. A bare word that is no file is a part's name."""
    if isinstance(value, dict):
        return {inner: _anchored(item, folder, inner) for inner, item in value.items()}
    if isinstance(value, list | tuple):
        return [_anchored(item, folder, name) for item in value]
    name = name.rpartition(".")[2]  # a sweep's keys are dotted
    is_part = name in ("part", "diode", "varactor", "input_buffer", "output_buffer")
    if not isinstance(value, str | Path) or not (is_part or name in _FILE_KEYS):
        return value
    try:
        path = folder / Path(str(value).replace("\\", "/")).expanduser()
        if is_part and re.fullmatch(r"[\w-]+", str(value)) and not _holds_data(path):
            return str(value)
        return str(path.resolve())
    except (OSError, ValueError, RuntimeError):
        return str(value)  # its reader will say what is wrong


def _holds_data(path: Path) -> bool:
    """Whether `path` is a file, or a folder other than our own output named after a part."""
    return path.is_file() or (path.is_dir() and not (path / "result.json").exists())


def _explain(error: ValidationError) -> tuple[list[str], str]:
    """The keys leading to the first fault, and one line about it."""
    fault = error.errors()[0]
    keys = [part for part in fault["loc"] if isinstance(part, str)]
    context = fault.get("ctx", {})
    inner = context.get("error")
    if isinstance(inner, UnknownKey):
        keys.append(inner.key)
        cause = f"unknown key; {inner.hint}"
    elif inner is not None:
        cause = str(inner)
        if not keys:  # a rule across tables names its own key
            dotted, cause = cause.split(": ", 1)
            keys = dotted.split(".")
    elif fault["type"] == "model_type":
        cause = f"must be a table of keys, not {fault['input']!r}"
    else:
        cause = fault["msg"].replace("Input should", "must").replace("Tuple should", "must")
        cause = re.sub(r"\d*\.?\d{5,}", lambda m: format_quantity(float(m[0]), "", 6), cause)
        cause = f"{cause.split(' after validation')[0]}; got {fault['input']!r}"
    return keys, f"{'.'.join(keys)}: {cause}"


def _line_of(keys: list[str], text: str) -> int | None:
    """The line that sets `keys`, or else the one that opens the nearest table around them."""
    table: list[str] = []
    found, depth = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[\s*([\w.-]+)\s*\]\s*(#|$)", line):
            here = table = header[1].split(".")
        elif entry := re.match(r"\s*\"?([\w.-]+)\"?\s*=", line):
            here = table + entry[1].split(".")
        else:
            continue
        if len(here) > depth and here == keys[: len(here)]:
            found, depth = number, len(here)
    return found
