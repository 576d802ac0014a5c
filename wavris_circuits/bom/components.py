"""Components to order, with their sizes and ratings.

A passive's package and tolerance are assumed: they are usual for its value.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..design import Design
from ..design.chips import find_chip
from ..design.units import format_quantity
from ..spice.catalogue import find
from .inductors import listed_inductor
from .products import PRODUCTS, Product

# An inductor's usual package, and the most henries that it holds.
_INDUCTOR_PACKAGES = {"1210": 47e-6, "1812": 2.2e-3, "radial, 5 mm": math.inf}
_CURRENT_MARGIN = 1.25


@dataclass(frozen=True)
class Component:
    """`count` of an `item` in a row; 0 leaves that to the drawing. `letter` starts its references.

    It can be drawn if it has a `package`.
    """

    item: str
    count: int
    value: str
    requirement: str = ""
    letter: str = ""
    package: str = ""
    tolerance: str = ""
    rating: str = ""
    product: Product | None = None
    availability: str = ""  # says so if it is not on sale

    @property
    def is_bought(self) -> bool:
        """Holes, test points and fiducials are not."""
        return self.letter not in ("H", "TP", "FID")

    @property
    def pins(self) -> tuple[int, ...]:
        """Of a part with two ends; a diode's cathode comes first."""
        return self.product.units[0] if self.product else (1, 2)


class Stress(NamedTuple):
    """What a line's parts must stand: its most `volts`, and the `amperes` at a standing wave's
    crest. Its `impedance` and `fundamental` tell how much of that current a choke takes."""

    volts: float
    amperes: float
    impedance: float
    fundamental: float


def capacitor(item: str, count: int, farads: float, volts: float, needs: str = "") -> Component:
    sizes = ((4.7e-9, "0603"), (22e-9, "0805"), (100e-9, "1206"), (math.inf, "1210"))
    package = next(name for most, name in sizes if farads <= most * (1 + 1e-9))
    kind = "C0G"
    tolerance = "5 %"
    if package == "1210":
        kind = "X7R or film that keeps this value under its DC voltage"
        tolerance = "10 %"
    value = format_quantity(farads, "F")
    needs = f"{kind}{needs}"
    return Component(item, count, value, needs, "C", package, tolerance, rated(volts))


def resistor(item: str, count: int, ohms: float, needs: str) -> Component:
    """One that takes little power."""
    return Component(item, count, format_quantity(ohms, "Ω"), needs, "R", "0603", "1 %", "0.1 W")


def rated(volts: float) -> str:
    """A usual rating that leaves a quarter to spare."""
    usual = (most for most in (25, 50, 100, 250, 500) if most >= 1.25 * volts)
    return f"{next(usual, 1.25 * volts):.0f} V"


def most_volts(design: Design) -> float:
    """On the line: W0, and a standing wave of twice the generator's peak."""
    return max(map(abs, design.drive.w0_range)) + 2 * design.drive.ac_limit


def inductor(
    item: str, count: int, henries: float, stress: Stress, needs: str, ohms: float | None = None
) -> Component:
    """It is a part of a listed series only if that has the `ohms` that the simulation holds."""
    # A large inductor takes less than the line's current, as the line's voltage limits it.
    reactance = math.tau * stress.fundamental * henries
    amperes = stress.amperes * min(1, 2 * stress.impedance / reactance)
    value = format_quantity(henries, "H")
    rating = format_quantity(_CURRENT_MARGIN * amperes, "A", 2)
    part = listed_inductor(henries, ohms) if ohms else None
    if not part:
        package = next(name for name, most in _INDUCTOR_PACKAGES.items() if henries <= most)
        doubt = "no part number: find an inductor with these figures"
        return Component(item, count, value, needs, "L", package, "5 %", rating, None, doubt)
    doubt = ""
    if amperes > part.amperes:
        doubt = f"it saturates at {format_quantity(part.amperes, 'A')}, which full drive may pass"
    tolerance = f"{100 * part.tolerance:g} %"
    return Component(
        item, count, value, needs, "L", part.package, tolerance, rating, part.product, doubt
    )


def diode(
    item: str, count: int, name: str, volts: float | None, needs: str, usual: str
) -> Component:
    """One that is not from the catalogue is drawn in the `usual` package."""
    entry = find(name)
    product = PRODUCTS.get(entry.name) if entry else None
    package = product.package if product else usual
    rating = f"{volts:g} V" if volts else ""
    needs = ", ".join(filter(None, (rating and f"rated {rating}", needs)))
    if not product:
        needs += "; its package is assumed"
    doubt = product.doubt if product else ""
    return Component(item, count, name, needs, "D", package, "", rating, product, doubt)


def chips(item: str, count: int, name: str | None, needs: str) -> Component:
    """The packages that hold `count` circuits. A vendor's model does not say how many its package
    holds, so each counts as one."""
    chip = find_chip(name)
    if not chip:
        doubt = "" if name else "not on sale as such: find an op-amp with these figures"
        return Component(item, count, Path(name or "").name, needs, availability=doubt)
    product = PRODUCTS[chip.name]
    needs = f"{chip.count} to a package, {needs}"
    packages = math.ceil(count / chip.count)
    rating = f"{chip.figures['rating']:g} V"
    return Component(item, packages, chip.name, needs, "U", product.package, "", rating, product)
