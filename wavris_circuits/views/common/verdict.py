"""A pattern in words: where it peaks, what else it sends out, and how near the bound it is."""

import math
from collections.abc import Sequence

from ...design import Design
from ...field.lobes import Lobes
from ...signals.drive import Drive
from ...studies.common.diagnosis import coupling_cures, likely_causes
from ...studies.common.evaluation import Evaluation


def degrees(angle: float, elevation: float | None = None) -> str:
    words = f"{round(angle, 1) + 0.0:.1f}°".replace("-", "−")
    return words if elevation is None else f"{words} and {degrees(elevation)} up"


def _unwanted(lobes: Lobes) -> str:
    return degrees(lobes.unwanted_deg, lobes.unwanted_elevation_deg)


def _bound_words(evaluation: Evaluation) -> str:
    several, short = len(evaluation.gain_db) > 1, evaluation.bound_db - evaluation.gain_db.min()
    coupled, alone = evaluation.board.field.carrier.coupled, " it alone" * several
    words = (
        f"{'The weakest beam' if several else 'The gain'} is {abs(short):.1f} dB "
        f"{'under' if short > -0.05 else 'over'} the {evaluation.bound_db:.1f} dB that one wire "
        f"per varactor {'gave' if coupled else 'could give'}{alone}"
    )
    if coupled:
        limit = f"the aperture's limit is {evaluation.aperture_db:.1f} dB"
        words += f" in a search, which is a best found and no bound; {limit}"
    if cures := coupling_cures(evaluation):
        won = ", and ".join(f"{cure} would win back {gain:.1f} dB" for cure, gain in cures.items())
        words += f". The patches' coupling spoils this beam: with one wire per varactor, {won}"
    return f"{words}."


def pattern_words(evaluation: Evaluation) -> str:
    lobes, bound = evaluation.lobes, _bound_words(evaluation)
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


def lobe_fault(evaluation: Evaluation, drives: Sequence[Drive]) -> str | None:
    """A clause on an unwanted lobe that outdoes a beam, with the likely cause."""
    if evaluation.lobes is None or evaluation.lobes.down_db >= 0:
        return None
    return (
        f"a lobe that nobody asked for, at {_unwanted(evaluation.lobes)}, is "
        f"{-evaluation.lobes.down_db:.1f} dB stronger than the weakest beam. The likely cause: "
        f"{'; or '.join(likely_causes(evaluation, drives))}"
    )


def replaced_channels(design: Design) -> list[str]:
    """For a study that aims by angle."""
    nulls = " and their nulls" if design.goal.null_channels else ""
    warning = f"The angles replace the design's channels{nulls}, which these drives do not serve."
    return [warning] if design.goal.beam_channels else []


def grating_warnings(evaluation: Evaluation) -> list[str]:
    if evaluation.lobes is None or not evaluation.lobes.grating:
        return []
    design = evaluation.board.design
    widest = max(1, design.array.height / design.array.pitch * design.is_surface) * design.spacing
    return [
        f"A pitch of {widest:.2f} wavelengths repeats the beam at "
        f"{_unwanted(evaluation.lobes)}. No drive can remove that grating lobe."
    ]
