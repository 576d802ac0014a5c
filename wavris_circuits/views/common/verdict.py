"""The words of a verdict: how it opens, where a pattern peaks, and how near the bound it is."""

import math
from collections.abc import Sequence

from ...design import Design
from ...field.lobes import Lobes
from ...signals.drive import Drive
from ...studies.common.diagnosis import coupling_cures, likely_causes
from ...studies.common.evaluation import Evaluation
from .pieces import goal_words, headline


def opened(passed: bool, words: str) -> str:
    """A verdict of a command that can fail. `words` begin with the one figure that matters."""
    return f"{'PASS' if passed else 'FAIL'}: {words}"


def counted(number: int, noun: str) -> str:
    """`1 tone`, or `3 tones`."""
    return f"{number} {noun}{'s' * (number != 1)}"


def degrees(angle: float, elevation: float | None = None) -> str:
    words = f"{round(angle, 1) + 0.0:.1f}°".replace("-", "−")
    return words if elevation is None else f"{words} and {degrees(elevation)} up"


def _unwanted(lobes: Lobes) -> str:
    return degrees(lobes.unwanted_deg, lobes.unwanted_elevation_deg)


def _bound_words(evaluation: Evaluation) -> str:
    several, short = len(evaluation.gain_db) > 1, evaluation.bound_db - evaluation.gain_db.min()
    coupled, alone = evaluation.board.field.carrier.coupled, " that beam alone" * several
    words = (
        f"{'The weakest beam' if several else 'The gain'} is {abs(short):.1f} dB "
        f"{'under' if short > -0.05 else 'over'} the {evaluation.bound_db:.1f} dB that one wire "
        f"per varactor {'gave' if coupled else 'could give'}{alone}"
    )
    if coupled:
        words += (
            ". That is the best that a search found, and no bound; a lossless aperture of this "
            f"size would give {evaluation.aperture_db:.1f} dB"
        )
    if cures := coupling_cures(evaluation):
        won = ", and ".join(f"{cure} would win back {gain:.1f} dB" for cure, gain in cures.items())
        words += f". The patches' coupling spoils this beam. With one wire per varactor, {won}"
    return f"{words}."


def headline_words(evaluation: Evaluation, digits: int, where: str) -> str:
    """`the gain is 38.2 dB in ngspice, for a beam at −30°`."""
    figure, value = headline(evaluation)
    weakest = "weakest beam's " * (len(evaluation.gain_db) > 1 and figure.endswith("gain"))
    goal = goal_words(evaluation.board.design)
    return f"the {weakest}{figure} is {value:.{digits}f} dB {where}, for {goal}"


def slnr_words(evaluation: Evaluation) -> str:
    """What the SLNR is, if it is the figure that matters."""
    words = (
        "The SLNR (signal to leakage and noise ratio) is the weakest beam's power over the sum of "
        "the strongest null's and the noise."
    )
    return words if len(evaluation.null_db) else ""


def pattern_words(evaluation: Evaluation) -> str:
    lobes, bound = evaluation.lobes, _bound_words(evaluation)
    if lobes is None:
        return bound
    other, beam = "it has no other lobe", "weakest beam" if len(evaluation.gain_db) > 1 else "beam"
    if math.isfinite(lobes.down_db):
        other = (
            f"its strongest unwanted lobe, at {_unwanted(lobes)}, is "
            f"{abs(lobes.down_db):.1f} dB {'below' if lobes.down_db >= 0 else 'above'} the {beam}"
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
