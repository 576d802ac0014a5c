"""What a detector tells the board's drawing: its components, and how they are wired."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..bom.components import Component
from ..errors import UnsupportedError


@dataclass(frozen=True)
class Stage:
    """A tap takes one of the `chip`'s units for each entry of `wiring`, which names the nets on
    that unit's pins. Its signal comes as "in", and leaves as "out" on the net `output`.

    `sample` is a capacitor on the net "sample", and `hold` one on the output.
    """

    chip: Component
    wiring: tuple[tuple[str, ...], ...]
    rails: Mapping[str, float]
    output: str
    sample: Component | None = None
    hold: Component | None = None


@dataclass(frozen=True)
class Drawing:
    """From a tap to its bias: a component in `series` with `shunts` to ground behind it, or else
    `stages` of chips. With neither, the board has two pads and room for a detector."""

    series: Component | None = None
    shunts: tuple[Component, ...] = ()
    stages: tuple[Stage, ...] = ()


def rails(supply: tuple[float, float], logic: float) -> dict[str, float]:
    """The volts on each kind of supply pin that a `Product` names."""
    return {"low": supply[0], "high": supply[1], "logic": logic, "ground": 0}


def require_packages(parts: Mapping[str, Component]) -> None:
    if unknown := [part.item for part in parts.values() if not part.package]:
        raise UnsupportedError(
            f"the {unknown[0]} is not from the catalogue, so its pins are unknown"
        )
