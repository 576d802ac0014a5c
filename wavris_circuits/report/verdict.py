"""A pattern in words: where it peaks, what else it sends out, and how near the bound it is."""

import math

from ..beams.lobes import Lobes
from ..signals.drive import Drive
from ..studies.diagnosis import likely_causes
from ..studies.outcome import Outcome


def degrees(angle: float, elevation: float | None = None) -> str:
    words = f"{round(angle, 1) + 0.0:.1f}°".replace("-", "−")
    return words if elevation is None else f"{words} and {degrees(elevation)} up"


def _unwanted(lobes: Lobes) -> str:
    return degrees(lobes.unwanted_deg, lobes.unwanted_elevation_deg)


def pattern_words(outcome: Outcome) -> str:
    lobes, several = outcome.lobes, len(outcome.gain_db) > 1
    short = outcome.bound_db - outcome.gain_db.min()
    bound = (
        f"{'The weakest beam' if several else 'The gain'} is {abs(short):.1f} dB "
        f"{'under' if short > -0.05 else 'over'} the {outcome.bound_db:.1f} dB that one wire per "
        f"varactor could give{' it alone' if several else ''}."
    )
    if lobes is None:
        return bound
    other = "it has no other lobe"
    if math.isfinite(lobes.down_db):
        other = (
            f"its strongest unwanted lobe, at {_unwanted(lobes)}, is "
            f"{abs(lobes.down_db):.1f} dB {'down' if lobes.down_db >= 0 else 'above the beam'}"
        )
    peak = degrees(lobes.peak_deg, lobes.peak_elevation_deg)
    return f"The pattern peaks at {peak}, and {other}. {bound}"


def lobe_fault(outcome: Outcome, drive: Drive | None) -> str | None:
    """A clause on an unwanted lobe that outdoes a beam, with the likely cause."""
    if outcome.lobes is None or outcome.lobes.down_db >= 0:
        return None
    return (
        f"a lobe that nobody asked for, at {_unwanted(outcome.lobes)}, is "
        f"{-outcome.lobes.down_db:.1f} dB stronger than the weakest beam. The likely cause: "
        f"{'; or '.join(likely_causes(outcome, drive))}"
    )


def grating_warnings(outcome: Outcome) -> list[str]:
    if outcome.lobes is None or not outcome.lobes.grating:
        return []
    design = outcome.board.design
    widest = max(1, design.array.height / design.array.pitch * design.is_surface) * design.spacing
    return [
        f"A pitch of {widest:.2f} wavelengths repeats the beam at "
        f"{_unwanted(outcome.lobes)}. No drive can remove that grating lobe."
    ]
