"""What relaxing each limit would buy, from boards that are planned anew."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...design.units import format_quantity
from .detector import RIPPLE
from .requirements import Choice, Requirements
from .search import Search
from .trial import Trial

_NEAR_BOUND = 1.5  # dB
_END_CAPACITANCE = 10e-9  # farads, as the bias tee's own (assumed)


@dataclass(frozen=True)
class Relaxation:
    """With the `limit` relaxed by `factor`, in the words of `change`, the worst gain rises by
    `gain_db`, and every check passes or not."""

    limit: str
    factor: float
    change: str
    gain_db: float
    works: bool


def buys(search: Search, choice: Choice, final: Trial) -> list[Relaxation]:
    """Each limit relaxed twofold. A board far from its bound has the best one relaxed further.

    A quick design of a null may be poor by chance, and no limit earns what the `final` one mends.
    """
    found, base = relaxations(search, choice, 2), search.trial(choice, real=True)
    if found and base and base.short_db - found[0].gain_db > _NEAR_BOUND and found[0].gain_db > 0.5:
        found[:0] = relaxations(search, choice, 4, found[0].limit)
    if not (base and search.requirements.design.goal.nulls):
        return found
    luck = max(final.worst_db - base.worst_db, 0)
    return [replace(one, gain_db=one.gain_db - luck) for one in found]


def remedies(search: Search, choice: Choice) -> list[Relaxation]:
    """The limits that, relaxed by the least factor, let a board work over the whole scan."""
    for factor in (2, 4, 8):
        found = relaxations(search, choice, factor, confirm=True)
        if working := [one for one in found if one.works]:
            return working
    return []


def relaxations(
    search: Search, choice: Choice, factor: float, only: str = "", *, confirm: bool = False
) -> list[Relaxation]:
    """Each limit in turn, or `only` one, against the same quick design of `choice`.

    With `confirm`, a board works only if it also passes as `verify` would design its drives.
    """
    base, results = search.trial(choice, real=True), []
    for limit, change, other in _relaxed(search, factor, base):
        if only not in ("", limit):
            continue
        nearby = base and limit != "line.height"  # another laminate takes another meander
        found = other.beside(choice) if nearby else other.from_scratch()
        if found and (trial := other.trial(found, real=True)):
            works = not trial.faults and all(
                c.passed for c in trial.checks(other.requirements.needs)
            )
            works = works and not (confirm and other.whole_scan(found).faults)
            gain = trial.worst_db - base.worst_db if base else float("nan")
            results.append(Relaxation(limit, factor, change, gain, works))
    return sorted(results, key=lambda result: -result.gain_db)


def _relaxed(
    search: Search, factor: float, base: Trial | None
) -> Iterator[tuple[str, str, Search]]:
    requirements: Requirements = search.requirements
    design, times = requirements.design, "twice" if factor == 2 else f"{factor:g} times"
    part = "half" if factor == 2 else f"1/{factor:g} of"
    line, etched = design.line, design.plan
    drive, level = design.drive, "peak and swing" if design.drive.swing else "peak"
    changes = [
        ("drive.peak", f"{times} the generator's {level}", factor * drive.ac_limit, "V"),
        ("drive.bandwidth", f"{times} the bandwidth", factor * requirements.top, "Hz"),
        ("line.loss_tangent", f"{part} the loss tangent", line.loss_tangent / factor, ""),
    ]
    if base:
        ohms = base.board.line.source / factor
        changes += [("drive.impedance", f"{part} the generator's impedance", ohms, "Ω")]
    if requirements.gap == etched.min_gap:
        changes += [("plan.min_gap", f"{part} the gap", etched.min_gap / factor, "m")]
    elif not base or base.board.line.meander.gap < 2 * requirements.gap:
        # The gaps and the trace are held to the laminate's thickness.
        thinner = line.height / factor
        changes += [("line.height", f"{part} the laminate's thickness", thinner, "m")]
    if etched.min_width > line.height / 2 and not design.sets("line.width"):
        changes += [("plan.min_width", f"{part} the width", etched.min_width / factor, "m")]
    swing = {"drive.swing": factor * drive.swing} if drive.swing else {}
    for key, words, value, unit in changes:
        if value and not (key == "drive.peak" and value > 1e3) and (unit != "m" or value >= 1e-5):
            also = swing if key == "drive.peak" else {}
            relaxed = search.under(design=design.updated({key: value, **also}), settled={})
            if key in ("drive.peak", "line.height"):  # other waves suit these than those found
                relaxed.near = None
            yield key, f"{words}, {format_quantity(value, unit, 3)}", relaxed
    if drive.swing and not line.end_capacitance and line.termination != "open" and factor == 2:
        teed = design.updated({"line.end_capacitance": _END_CAPACITANCE})
        relaxed = search.under(design=teed, settled={})
        relaxed.near = None
        farads = format_quantity(_END_CAPACITANCE, "F")
        yield "drive.swing", f"a bias tee for W0, with line.end_capacitance = {farads}", relaxed

    for name, words, unit in (("ripple", "ripple", "V"), ("switching", "switching time", "s")):
        if asked := getattr(requirements.needs, name):
            needs = replace(requirements.needs, **{name: factor * asked})
            aims = replace(requirements.aims, **{name: factor * getattr(requirements.aims, name)})
            change = f"{times} the {words}, {format_quantity(factor * asked, unit, 3)}"
            yield name, change, search.under(needs=needs, aims=aims)
    held = ("detector.resistance", "detector.capacitance")
    if requirements.rectifies and not requirements.needs.ripple and not all(map(design.sets, held)):
        aims = replace(requirements.aims, ripple=factor * RIPPLE)
        change = f"{times} the assumed ripple, {format_quantity(factor * RIPPLE, 'V', 3)}"
        yield "ripple", change, search.under(aims=aims)
    angles = requirements.needs.angles
    if not base or base.faults:
        narrow = replace(requirements.needs, angles=tuple(angle / factor for angle in angles))
        change = f"{part} the scan, {narrow.angles[0]:g}° to {narrow.angles[-1]:g}°"
        yield "scan", change, search.under(needs=narrow)
