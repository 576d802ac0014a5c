"""The paper's set-ups on the ideal model, and its two references."""

from collections.abc import Sequence
from typing import Any

from ...arrays import Real
from ...design import Design
from ...field.references import arbitrary_voltage, ideal_phase
from ...models import Board, Ideal
from ...optimizers import Problem, build_problem
from ...signals.modes import Modes
from .items import Patterns

ENVELOPE, SAMPLER = "envelope", "sample-hold"
IDEAL, WIRED, WAVE = "ideal phase", "arbitrary voltage", "wave-controlled"


def case(
    kind: str, beams: Sequence[float], nulls: Sequence[float] = (), seed: int = 0, **changes: Any
) -> Problem:
    """`changes` are design keys with `__` for the dot."""
    keys = {name.replace("__", "."): value for name, value in changes.items()}
    goal = {"detector.kind": kind, "goal.beams": list(beams), "goal.nulls": list(nulls)}
    return build_problem(
        Ideal(Board(Design().updated(goal | keys | {"array.coupling": "none"}))), seed=seed
    )


def score(problem: Problem, modes: Modes) -> float:
    return problem.score(problem.model.bias(modes))


def references(problem: Problem) -> tuple[float, float]:
    """The SLNR with ideal phases, and with one wire per varactor."""
    wired = arbitrary_voltage(problem.channels, problem.reflection)[0]
    return problem.channels.slnr_db(ideal_phase(problem.channels)[0]), problem.score(wired)


def surface(title: str, problem: Problem, modes: Modes, *, alone: bool = False) -> Patterns:
    """The drive's figure, beside the two references unless `alone`."""
    bias: dict[str, Real] = {WAVE: problem.model.bias(modes)}
    if not alone:
        bias[WIRED] = arbitrary_voltage(problem.channels, problem.reflection)[0]
    gamma = {label: problem.reflection(volts) for label, volts in bias.items()}
    if not alone:
        gamma[IDEAL] = ideal_phase(problem.channels)[0]
    return Patterns(title, problem.model.board.field, gamma, bias, modes.weights.real)
