"""Cutting one circuit out of a package that holds several."""

import re
from collections import defaultdict
from collections.abc import Collection


def connected_to(text: str, pins: Collection[str]) -> str:
    """A part's flat subcircuit, with only the elements that can act on these `pins`.

    Every other pin must be on an ideal source, through which nothing couples. Elements are
    connected by their nodes, and by the voltages and currents that they read.
    """
    head, *cards = text.splitlines()
    name = re.compile(rf"\b(?:[a-z]\d+|{'|'.join(pins)})\b")  # a flat name is a letter and a number
    names = {card: set(name.findall(card)) for card in cards if not card.startswith(".")}
    users = defaultdict(list)
    for card, mentioned in names.items():
        for word in mentioned:
            users[word].append(card)
    kept = set()
    pending = list(pins)
    while pending:
        for card in users.pop(pending.pop(), []):
            if card not in kept:
                kept.add(card)
                pending += names[card]
    return "\n".join([head, *(card for card in cards if card in kept or card not in names), ""])
