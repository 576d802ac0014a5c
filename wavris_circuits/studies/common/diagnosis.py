"""Why a surface sends its power elsewhere."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...design import Design
from ...design.coupling import most_vias
from ...field.geometry import Direction, unit
from ...models import Board
from ...models.symmetry import is_mirrored
from ...rf.cell.reflection import LEAST_PHASE_DEG
from ...signals.drive import Drive
from .evaluation import Evaluation

_LOSSY = 6.0  # dB one way: with less, a weak wave is the generator's fault
_HEAVY = 0.4  # of the generator's power: 100 elements then lose 2 dB, and 1000 their beam
_SPOILT = 1.0  # dB that coupling may cost without a remark
_VIAS = 6  # on each patch, to try against it
_AT_LIMIT = 0.95  # of the generator's peak or swing, from which a drive can grow no more
_PRESSED = 0.06  # of the rating: a little more than a design keeps to spare
# The share of the cell's phase range under which a drive is too weak; and that for one which the
# generator holds back, as that is then more likely the cause.
_WEAK = 0.5
_WEAK_IF_PRESSED = 0.85


def main_mode(design: Design, beams: Sequence[Direction]) -> int:
    """The mode whose shape has the period of the steepest of these beams."""
    sines = np.array([unit(beam)[0] for beam in beams]) + unit(design.goal.incidence)[0]
    cycles = np.abs((design.spacing * sines + 0.5) % 1 - 0.5).max()  # of the bias, per element
    return math.ceil(2 * design.cells * cycles)


def too_lossy(board: Board) -> str | None:
    """Says so if the line's loss leaves most elements without the wave that the beam needs.

    A sampler needs only the wave from the generator. A rectifier cannot tell one place on that from
    the next, and so needs the echo from the far end as well.
    """
    design = board.design
    line = board.line
    sampler = board.detector.ideal_law().linear
    mode = min(
        math.ceil(main_mode(design, design.goal.beams) / (1 if sampler else 2)), design.top_mode
    )
    if design.goal.beam_channels or not mode:
        return None
    loss = line.loss_db[mode - 1]
    if loss < _LOSSY:
        return None
    along = np.linspace(0, 1, 101)
    wave = np.abs(line.transfer[0, mode - 1]) * design.drive.ac_limit
    swing = wave * 10 ** (-loss * (along if sampler else 2 - along) / 20)
    reflection = board.cell.reflection
    grid = np.linspace(*reflection.bias_range, 200)
    needed = 1 / np.abs(np.gradient(reflection.phase(grid), grid)).max()  # volts for one radian
    steered = np.mean(swing > needed)
    if steered > 0.5:
        return None
    return (
        f"a line too lossy for its length: the beam needs mode {mode}, which loses {loss:.0f} dB "
        f"from end to end, so even the whole {design.drive.ac_limit:g} V steers only "
        f"{steered:.0%} of the elements; use {line.medium.less_loss}"
    )


def overloaded(board: Board) -> str | None:
    """Says so if the detectors take so much power that they flatten the crests they should hold."""
    design = board.design
    drawn = board.detector.drawn(float(np.mean(board.cell.reflection.bias_range)))
    share = drawn * 8 * board.line.source / design.drive.ac_limit**2
    if share < _HEAVY or not (design.goal.beam_channels or main_mode(design, design.goal.beams)):
        return None
    return (
        f"detectors that overload the generator: together they draw {drawn:.2g} W, {share:.0%} of "
        "the most that it can give; raise detector.resistance or drive.peak"
    )


def mirrored(board: Board) -> str | None:
    """Says so if the detector leaves every beam an image lobe, and what would cure that."""
    design = board.design
    steers = design.goal.beam_channels or main_mode(design, design.goal.beams)
    if not (steers and is_mirrored(board)):
        return None
    return (
        "a detector of peak to peak, which is the same at mirrored taps of a lossless line. So the "
        "beam keeps an image lobe, which only the line's loss and loading weaken. The cure is a "
        f"longer far end: set line.right = {design.line.left + design.array.elements}, and leave "
        "drive.fundamental and drive.modes open"
    )


def _faults(board: Board) -> list[str]:
    return [fault for fault in (too_lossy(board), overloaded(board)) if fault]


def poor_line(board: Board) -> list[str]:
    """What can be said against a board before any design, as warnings."""
    warnings = [f"Expect a poor beam from {fault}." for fault in _faults(board)]
    if cause := mirrored(board):
        warnings.append(f"The board has {cause}.")
    return warnings


@lru_cache(maxsize=1)  # it takes two searches, and one verdict asks for it up to three times
def coupling_cures(evaluation: Evaluation) -> Mapping[str, float]:
    """If coupling spoils the beam: what each cure wins back, in dB with one wire per varactor."""
    board = evaluation.board
    if not board.field.carrier.coupled:
        return {}

    def won(changes: dict[str, Any]) -> float:
        return evaluation.under(changes).bound_db - evaluation.bound_db

    across = won({"array.polarization": "across"})
    if across < _SPOILT:
        return {}
    cell = board.design.cell
    cures = {'the other polarization (array.polarization = "across")': across}
    vias = min(max(_VIAS, 2 * cell.vias), most_vias(board.design.array, cell))
    if vias > cell.vias:
        cures = {f"vias (cell.vias = {vias})": won({"cell.vias": vias}), **cures}
    return cures


def _has_room(evaluation: Evaluation) -> bool:
    """Whether no varactor's swing is pressed against a limit while the phases stay narrow."""
    assert evaluation.carrier
    room = min(check.margin for check in evaluation.carrier.rating_checks)
    phases = np.sort(np.angle(evaluation.gamma, deg=True))
    unused = np.diff(phases, append=phases[0] + 360).max()
    return room > _PRESSED * evaluation.board.cell.rating or 360 - unused > LEAST_PHASE_DEG


def _forms_beam(evaluation: Evaluation) -> bool:
    """Whether no unwanted lobe is stronger than the weakest beam."""
    return evaluation.lobes is not None and evaluation.lobes.down_db >= 0


def likely_causes(evaluation: Evaluation, drives: Sequence[Drive]) -> list[str]:
    """What on this board could keep a beam from forming, the likeliest first."""
    drive = max(drives, key=lambda drive: drive.peak, default=None)
    design = evaluation.board.design
    reflection = evaluation.board.cell.reflection
    if reflection.phase_range_deg < LEAST_PHASE_DEG:
        return [f"the cell covers only {reflection.phase_range_deg:.0f}° of phase at this carrier"]
    if drive and evaluation.board.is_foreign(drive):
        return ["a drive that was made for another line"]
    causes = _faults(evaluation.board)
    if evaluation.carrier and not _has_room(evaluation):
        causes.append("the carrier's swing, which leaves the biases too little of their range")
    elif evaluation.carrier and _forms_beam(evaluation.weak):
        causes.append("the carrier's power, which this drive was not made for")
    causes += filter(None, [mirrored(evaluation.board)])
    forms_uncoupled = evaluation.board.field.carrier.coupled and _forms_beam(
        evaluation.array_factor
    )
    coupled = bool(coupling_cures(evaluation)) or forms_uncoupled
    if coupled:
        causes.append("the patches' coupling")
    # A rectifier sees both half-waves, but needs that mode's double to tell a beam from its image.
    needed = main_mode(design, design.goal.beams)
    if needed > design.top_mode:
        causes.append(
            f"too few modes, as the beam needs mode {needed} and there are {design.top_mode}"
        )
    used = np.degrees(np.ptp(reflection.phase(evaluation.bias)))
    limits = evaluation.board.drive_checks(drive) if drive else []
    pressed = any(
        check.name.endswith(("peak", "swing")) and check.value > _AT_LIMIT * check.limit
        for check in limits
    )
    enough = _WEAK_IF_PRESSED if pressed else _WEAK
    if drive and not coupled and used < enough * reflection.phase_range_deg:
        causes.append(
            f"too little drive, as a peak of {drive.peak:.3g} V moves the phase over only "
            f"{used:.0f}° of the cell's {reflection.phase_range_deg:.0f}°"
        )
    sampler = evaluation.board.detector.ideal_law().linear
    if not causes and sampler and 2 * needed > design.top_mode:
        causes.append(
            f"too few modes, as it takes mode {2 * needed} to put a beam's image lobe down"
        )
    return causes or ["a drive that does not suit this goal on this board"]
