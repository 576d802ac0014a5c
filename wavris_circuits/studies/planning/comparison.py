"""The detectors side by side, behind one generator."""

from dataclasses import dataclass

import numpy as np

from ...design import Design
from ...detectors import DETECTORS
from ...errors import WavrisError
from ...models import Board
from ...rf.line.kinds import SLOW_KIND
from ..common.diagnosis import main_mode
from .requirements import Choice, Requirements
from .search import Search
from .trial import Trial

_OWN_LINE = ("kind", "width", "path", "legs", "termination", "impedance", "inductor", "capacitor")
_OWN_DRIVE = ("fundamental", "modes", "tee", "w0_range")


@dataclass(frozen=True, eq=False)
class Alternative:
    """A `board` with this `kind` of detector: its worst gain, its longest switching time, and why
    it does not work, if so. It is the `planned` one, or else a quick design."""

    kind: str
    planned: bool
    board: Board | None = None
    gain_db: float = np.nan
    switching: float = np.nan
    fault: str = ""

    @classmethod
    def of(cls, trial: Trial, *, planned: bool) -> "Alternative":
        gain = min(float(one.gain_db[0]) for one in trial.found)
        kind, fault = trial.board.design.detector.kind, "".join(trial.faults[:1])
        return cls(kind, planned, trial.board, gain, float(np.max(trial.switching)), fault)


def alternatives(search: Search, planned: Trial) -> list[Alternative]:
    """Each other detector gets one board, on a ladder that a rule of thumb sizes."""
    own = planned.board.design.detector.kind
    return [
        Alternative.of(planned, planned=True) if kind == own else _quick(search, kind)
        for kind, description in DETECTORS.items()
        if description.compared or kind == own
    ]


def _quick(search: Search, kind: str) -> Alternative:
    asked, needs = search.requirements.design, search.requirements.needs
    tables = asked.model_dump(exclude_unset=True)
    for table, names in (("line", (*_OWN_LINE, "end_capacitance")), ("drive", _OWN_DRIVE)):
        tables[table] = {k: v for k, v in tables.get(table, {}).items() if k not in names}
    tables["line"]["kind"] = SLOW_KIND
    tables["detector"] = {"kind": kind}
    try:
        design = Design.model_validate(tables)
        other = search.under(design=design, aims=needs, settled={}, catalogue=True)
        choice = _usual(other.requirements)
        if asked.line.end_capacitance:  # the bias tee stays, with values that suit this line
            board = Board(design.updated(other.requirements.keys(choice)))
            farads = other.requirements.end_capacitance(board.line)
            other = other.under(design=design.updated({"line.end_capacitance": farads}))
    except WavrisError as error:
        return Alternative(kind, False, fault=str(error))
    other.near = None
    if not (trial := other.trial(choice, real=True)):
        return Alternative(kind, False, fault=str(other.refusals[0]))
    return Alternative.of(trial, planned=False)


def _usual(requirements: Requirements) -> Choice:
    """The second harmonic of the steepest beam's mode, which puts its image lobe down."""
    options, needed = (
        requirements.options,
        main_mode(requirements.design, requirements.needs.angles),
    )
    modes = min(options["modes"], key=lambda count: abs(count - 2.2 * max(needed, 2)))
    return Choice(options["size"][:2][-1], modes, diode=options["diode"][0])
