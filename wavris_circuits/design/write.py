"""A design as the text of a file that reads back exactly."""

import json
from collections.abc import Collection
from typing import Any

from .fields import unit_of
from .schema import Design
from .template import tables
from .units import format_quantity, parse_quantity


def design_text(design: Design, head: str, always: Collection[str] = ()) -> str:
    """The keys that were given other values than their defaults, and those in `always`, under the
    comment `head`. The default number of modes follows the row, so a given one always counts."""
    lines = [f"# {line}" for line in head.splitlines()]
    if design.coupling_dropped:  # the file keeps what was asked for
        array = design.array.model_copy(update={"coupling": "full-wave"})
        design, always = design.model_copy(update={"array": array}), {*always, "array.coupling"}
    if generator := design.drive.instrument:  # which would replace a key that has its default
        always = {*always, *filter(design.sets, (f"drive.{name}" for name in generator.keys))}
    if design.detector.cathodes and design.sets("drive.w0_range"):  # likewise
        always = {*always, "drive.w0_range"}
    for (table, section, keys), (_, default, _) in zip(
        tables(design), tables(Design()), strict=True
    ):
        ours, usual, entries = section.model_dump(), default.model_dump(), []
        for name, _, _ in keys:
            dotted = f"{table}.{name}".lstrip(".")
            given = design.sets(dotted) and (ours[name] != usual[name] or dotted == "drive.modes")
            if (given or dotted in always) and ours[name] is not None:
                entries.append(f"{name} = {_exact(ours[name], unit_of(type(section), name))}")
        if entries:
            lines += ["", f"[{table}]", *entries] if table else entries
    return "\n".join(lines) + "\n"


def _exact(value: Any, unit: str = "") -> str:
    if isinstance(value, dict):
        pairs = (
            f"{_exact(name)} = {_exact(item)}" for name, item in value.items() if item is not None
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(_exact(item, unit) for item in value)}]"
    if isinstance(value, float) and unit not in ("", "deg"):
        texts = (format_quantity(value, unit, digits) for digits in (12, 16, 17))
        value = next((text for text in texts if parse_quantity(text, unit) == value), value)
    return (
        json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f").replace("\xa0", r"\u00a0")
    )
