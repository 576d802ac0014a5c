"""The detectors side by side, behind one generator."""

from dataclasses import dataclass, replace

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
_HARMONICS = 2.2  # modes over the steepest beam's own: its second harmonic puts the image lobe down


@dataclass(frozen=True, eq=False)
class Alternative:
    """A `board` with this `kind` of detector: its worst gain, its longest switching time, and why
    it does not work, if so. It is the `planned` one, or else a quick design for the angle at which
    the planned one has the least gain."""

    kind: str
    planned: bool
    board: Board | None = None
    gain_db: float = np.nan
    switching: float = np.nan
    fault: str = ""

    @classmethod
    def of(cls, trial: Trial, *, planned: bool) -> "Alternative":
        return cls(
            kind=trial.board.design.detector.kind,
            planned=planned,
            board=trial.board,
            gain_db=min(float(found.gain_db[0]) for found in trial.found),
            switching=float(np.max(trial.switching)),
            fault=trial.faults[0] if trial.faults else "",
        )


def alternatives(search: Search, planned: Trial) -> list[Alternative]:
    """Each other detector gets one board, on a ladder that a rule of thumb sizes."""
    own = planned.board.design.detector.kind
    angle = planned.dimmest_angle
    return [
        Alternative.of(planned, planned=True) if kind == own else _quick(search, kind, angle)
        for kind, description in DETECTORS.items()
        if description.compared or kind == own
    ]


def _quick(search: Search, kind: str, angle: float) -> Alternative:
    asked = search.requirements.design
    needs = search.requirements.needs
    tables = asked.model_dump(exclude_unset=True)
    for table, names in (("line", (*_OWN_LINE, "end_capacitance")), ("drive", _OWN_DRIVE)):
        tables[table] = {
            key: value for key, value in tables.get(table, {}).items() if key not in names
        }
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
    other = other.under(needs=replace(needs, angles=(angle,)))
    other.near = None
    trial = other.trial(choice, real=True)
    if not trial:
        return Alternative(kind, False, fault=str(other.refusals[0]))
    return Alternative.of(trial, planned=False)


def _usual(requirements: Requirements) -> Choice:
    """Enough modes for the steepest beam, on a ladder a little above the lowest impedance."""
    options = requirements.options
    needed = max(main_mode(requirements.design, requirements.needs.angles), 2)
    modes = min(options["modes"], key=lambda count: abs(count - _HARMONICS * needed))
    size = options["size"][min(1, len(options["size"]) - 1)]
    return Choice(size, modes, diode=options["diode"][0])
