"""MDIF files, as ADS and Microwave Office write them: one block per setting of their variables.

scikit-rf's reader is not used: it takes a block's first column for frequency whatever it is,
drops the rows of a block that is cut short, and names no line when it fails.
"""

import re
from pathlib import Path

from ..arrays import Complex, Real
from ..errors import InputError
from ..files import read_text
from .dataset import is_entry, named_after, numbers, sweeps
from .formats import MAX_SWEEPS
from .network import HERTZ, NetworkData, from_pairs
from .tables.columns import FREQUENCY
from .touchstone import OTHER_UNITS, read_options

_VAR = re.compile(r"var\s+([^\s(=]+)\s*(?:\([^)]*\))?\s*=\s*(.*)", re.IGNORECASE)
_COLUMN = re.compile(r"([^\s(]+(?:\(\d+,\d+\))?)(?:\s?\((\w+)\))?")
_HALF = re.compile(r"[nsyz](\d_?\d)(?:([xy])|_?(r|re|real|i|im|imag|db|mag|deg|ang))")
_FORMS = {"r": "ri", "re": "ri", "real": "ri", "db": "db", "mag": "ma"}

Rows = list[tuple[int, str]]


def read_mdif(path: str | Path) -> list[NetworkData]:
    """Each block of network data. Other blocks, such as noise data, are left out."""
    path = str(path)
    found: list[NetworkData] = []
    variables: dict[str, str] = {}
    block: Rows = []
    start = 0
    for line, whole in enumerate(read_text(path).replace("−", "-").split("\n"), 1):
        text = whole.partition("!")[0].strip()
        word = text.split(None, 1)[0].lower() if text[:1].isalpha() else ""
        if not text or word == "rem":
            continue
        if word == "var" and (match := _VAR.fullmatch(text)):
            variables[match[1]] = match[2].strip('" ')
        elif word == "begin" and not start:
            start, block = line, []
        elif word == "end" and start:
            found += _block(path, start, block, dict(variables))
            start = 0
            if len(found) > MAX_SWEEPS:
                raise InputError.at(path, line, f"more than the limit of {MAX_SWEEPS} sweeps")
        elif word == "begin":
            break
        elif start:
            block.append((line, text))
        elif not text.startswith("#"):
            raise InputError.at(path, line, "expected MDIF's `VAR name = value` or `BEGIN`")
    if start:
        raise InputError.at(path, start, "this block has no END: is the file cut short?")
    return named_after(path, found)


def _block(path: str, start: int, block: Rows, variables: dict[str, str]) -> list[NetworkData]:
    options = next((row for row in block if row[1][0] == "#"), (start, "# Hz RI"))
    body = [row for row in block if row[1][0] != "#"]
    # A long format line goes on over several, with or without its own %.
    count = next((n for n, (_, text) in enumerate(body) if text[0] in "+-.0123456789"), len(body))
    head = " ".join(text.strip("%\\") for _, text in body[:count])
    if not head:
        raise InputError.at(path, start, "this block has no format line, such as `% F n11x n11y`")
    names = [(name, kind.lower()) for name, kind in _COLUMN.findall(head)]
    if not any(is_entry(name) or _HALF.fullmatch(name.lower()) for name, _ in names[1:]):
        return []
    # ADS also writes `# AC(GHz S MA R 50 FC 1 0)`, which ends in a mixer's frequency conversion.
    plain = re.sub(r"(?i)\bac\b|[()]|\bfc\b.*", " ", options[1])
    hertz, kind, form, (ohms, *_) = read_options(path, options[0], plain)
    pairs = [t in ("complex", "3") or (is_entry(name) and not t) for name, t in names]
    pairs[0], values = False, numbers(path, body[count:])
    width = len(pairs) + sum(pairs)
    _require_whole_points(path, start, body[count:], width)
    table = iter(values.reshape(-1, width).T)

    def joined(first: Real, second: Real, form: str) -> Complex:
        if (pair := from_pairs(first, second, form)) is None:
            raise InputError.at(path, options[0], f"the data are not in the format {form.upper()}")
        return pair

    (axis, unit), swept = names[0], next(table)
    columns: dict[str, Complex] = {}
    halves: dict[str, list[tuple[str, Real]]] = {}
    for (name, _), is_pair in zip(names[1:], pairs[1:], strict=True):
        if is_pair:
            columns[name] = joined(next(table), next(table), form)
        elif half := _HALF.fullmatch(name.lower()):
            letter = kind if name[0] in "nN" else name[0].lower()
            halves.setdefault(letter + half[1], []).append((half[2] or half[3], next(table)))
        else:
            next(table)
    for name, parts in halves.items():
        if len(parts) != 2 or parts[0][0] not in ("x", *_FORMS):
            raise InputError.at(path, body[0][0], f"{name} needs two columns, as in n11x n11y")
        (part, first), (_, second) = parts
        # As in Touchstone 1, the option line's R normalizes Z and Y.
        scale = {"z": ohms, "y": 1 / (ohms or 1)}.get(name[0], 1) if part == "x" else 1
        columns[name] = scale * joined(first, second, _FORMS.get(part, form))
    if not any(map(is_entry, columns)):
        return []
    if FREQUENCY.is_called(axis) and unit in OTHER_UNITS:
        raise InputError.at(path, body[0][0], f"{axis} is in {unit!r}, which is not a frequency")
    factor = HERTZ.get(unit, hertz) if FREQUENCY.is_called(axis) else 1
    return sweeps(f"{path}, line {start}", {axis: swept * factor}, columns, variables, ohms)


def _require_whole_points(path: str, start: int, rows: Rows, width: int) -> None:
    """A point may take several lines, but the next one starts on its own."""
    if not rows:
        raise InputError.at(path, start, "this block holds no data")
    count = 0
    for line, text in rows:
        start = start if count else line
        count += len(text.split())
        if count > width:
            break
        count %= width
    if count:
        raise InputError.at(path, start, f"expected {width} numbers for this point")
