"""The chokes that bring each varactor its bias. No model holds them: when do they count?"""

import math

from ...design import Design
from ...design.units import format_quantity

_WINDING = 0.06e-12  # farads across a wound 0402 choke (assumed)
_LEADS = 10e-9  # henries of the header and the tracks between the two boards (assumed)
_CLEAR = 1.5  # times the top tone, above which benchmarks/chokes.py finds their resonance harmless


def choke(carrier: float) -> float:
    """The henries of one that is open at the carrier, by its own resonance."""
    return 1 / ((math.tau * carrier) ** 2 * _WINDING)


def ringing(design: Design, hold: float, load: float, top: float) -> list[str]:
    """A warning if tones up to `top` hertz can ring them, between the farads of an envelope
    detector's `hold` capacitor and those of the cell's `load`."""
    if not design.cell.blocking_capacitance:
        return []
    # A patch without vias has a choke of its own, on the way back.
    henries = _LEADS + choke(design.array.carrier) * (1 if design.cell.vias else 2)
    farads = hold * load / (hold + load)
    if (hertz := 1 / (math.tau * math.sqrt(henries * farads))) > _CLEAR * top:
        return []
    return [
        f"The cell's chokes resonate with its blocking capacitor near "
        f"{format_quantity(hertz, 'Hz', 2)}, and the tones reach {format_quantity(top, 'Hz', 3)}. "
        "No model here holds the chokes, and a tone on that resonance puts volts of ripple on the "
        f"varactors. Put about {format_quantity(math.sqrt(henries / farads), 'Ω', 2)} in series "
        "with each detector's output, or keep drive.bandwidth under "
        f"{format_quantity(hertz / _CLEAR, 'Hz', 2)}."
    ]
