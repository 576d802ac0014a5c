"""Parts for a deck: from the shipped catalogue, or from a user's model file."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, suggest
from ..files import shipped


@dataclass(frozen=True)
class Part:
    """A vetted subcircuit that needs no file."""

    name: str
    subcircuit: str
    text: str
    rating: float | None
    inductance: float


def catalogue() -> list[str]:
    """The short names of the shipped diodes."""
    return list(_shipped())


def load_diode(part: str, name: str | None = None, pins: Sequence[str] = ()) -> Part:
    """A varactor or a detector diode, with the pins anode and cathode."""
    for short, text in _shipped().items():
        if short.lower() == part.lower():
            plain = short.replace("-", "").upper()
            unique = f"{plain}_{hashlib.sha256(text.encode()).hexdigest()[:8]}".lower()
            rating = float(re.findall(r"Rating: (\S+)", text)[0])
            inductance = sum(float(f"{n}e-9") for n in re.findall(r"(?m)^Ls .* (\S+)n$", text))
            text = re.sub(r"(?m)^\*.*\n", "", text).replace(plain, unique)
            return Part(short, unique, text, rating, inductance)
    raise InputError(f"no part is called {part!r}; {suggest(part, catalogue())}")


def load_opamp(part: str, name: str | None = None, pins: Sequence[str] = ()) -> Part:
    """An op-amp, with the pins in+, in-, V+, V-, out."""
    raise InputError.at(part, None, "op-amp files cannot be read")


def _shipped() -> dict[str, str]:
    texts = [path.read_text("utf-8") for path in sorted(shipped("spice_models").glob("*.lib"))]
    return {text[2 : text.index(":")]: text for text in texts}
