"""What relaxing each limit would buy, from boards that are planned anew."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...design.units import format_quantity
from .brief import Brief, Choice
from .search import Search
from .trial import Trial


@dataclass(frozen=True)
class Relaxation:
    """With the `limit` relaxed by `factor`, in the words of `change`, the worst gain rises by
    `gain_db`, and every check passes or not."""

    limit: str
    factor: float
    change: str
    gain_db: float
    works: bool


def relaxations(search: Search, choice: Choice, factor: float) -> list[Relaxation]:
    """Each limit in turn, against the same quick design of `choice`."""
    base, results = search.trial(choice, real=True), []
    for limit, change, other in _relaxed(search, factor, base):
        found = other.beside(choice) if base else other.from_scratch()
        if found and (trial := other.trial(found, real=True)):
            works = not trial.faults and all(c.passed for c in trial.checks(other.brief.needs))
            gain = trial.worst_db - base.worst_db if base else float("nan")
            results.append(Relaxation(limit, factor, change, gain, works))
    return sorted(results, key=lambda result: -result.gain_db)


def _relaxed(
    search: Search, factor: float, base: Trial | None
) -> Iterator[tuple[str, str, Search]]:
    brief: Brief = search.brief
    design, times = brief.design, "twice" if factor == 2 else f"{factor:g} times"
    part = "half" if factor == 2 else f"1/{factor:g} of"
    line, etched = design.line, design.plan
    changes = [
        ("drive.peak", f"{times} the generator's peak", factor * design.drive.peak, "V"),
        ("drive.bandwidth", f"{times} the bandwidth", factor * brief.top, "Hz"),
        ("line.loss_tangent", f"{part} the loss tangent", line.loss_tangent / factor, ""),
    ]
    if brief.gap == etched.min_gap:
        changes += [("plan.min_gap", f"{part} the gap", etched.min_gap / factor, "m")]
    if etched.min_width > line.height / 2 and not design.sets("line.width"):
        changes += [("plan.min_width", f"{part} the width", etched.min_width / factor, "m")]
    for key, words, value, unit in changes:
        if value and not (key == "drive.peak" and value > 1e3):
            relaxed = search.under(design=design.updated({key: value}), settled={})
            yield key, f"{words}, {format_quantity(value, unit, 3)}", relaxed

    for name, words, unit in (("ripple", "ripple", "V"), ("switching", "switching time", "s")):
        if asked := getattr(brief.needs, name):
            needs = replace(brief.needs, **{name: factor * asked})
            aims = replace(brief.aims, **{name: factor * getattr(brief.aims, name)})
            change = f"{times} the {words}, {format_quantity(factor * asked, unit, 3)}"
            yield name, change, search.under(needs=needs, aims=aims)
    angles = brief.needs.angles
    if not base or base.faults:
        narrow = replace(brief.needs, angles=tuple(angle / factor for angle in angles))
        change = f"{part} the scan, {narrow.angles[0]:g}° to {narrow.angles[-1]:g}°"
        yield "scan", change, search.under(needs=narrow)
