"""Build a self-contained deck with PySpice, from shipped circuits and vetted parts."""

import re

from PySpice.Spice.Netlist import Circuit

from ..files import shipped


class Deck:
    """A circuit under construction. Add elements through `circuit`, PySpice's builder.

    Pass plain floats: PySpice's units print forms, such as `2A`, that newer ngspice misreads.
    """

    def __init__(self, title: str, *, temperature: float = 27.0) -> None:
        # One printable line behind a fixed word, so that a title can never act as a card.
        title = re.sub(r"[^\w .,()+<>='-]", " ", title, flags=re.ASCII)[:200]
        self.circuit = Circuit(f"wavris: {title}")
        self._definitions: dict[str, None] = {}
        self._cards = [f".options temp={temperature!r} tnom=27"]

    def define(self, text: str) -> None:
        """Inline a subcircuit or a model, once. Never pass a user's text unvetted."""
        self._definitions[text.strip()] = None

    def use(self, netlist: str) -> None:
        """Inline a circuit of `netlists/`, such as `envelope.sub`."""
        self.define((shipped("netlists") / netlist).read_text("utf-8"))

    def card(self, text: str) -> None:
        """Add a line that PySpice cannot write well: an analysis, an option, a sine source."""
        self._cards.append(text)

    def __str__(self) -> str:
        title, _, elements = str(self.circuit).replace("\r", "").partition("\n")
        blocks = [title, *self._definitions, elements.strip(), "\n".join(self._cards), ".end\n"]
        return "\n\n".join(blocks)
