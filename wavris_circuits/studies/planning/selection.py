"""From a search's quick designs to the one board that passes the whole scan."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from .requirements import Choice, Requirements
from .search import SCATTER, Search
from .trial import Trial

_RIVALS = 3  # boards that are tried on the whole scan if the best one fails it
_CORRECTIONS = 3  # of R and C, until the measured ripple and switching time meet the needs
_SPARE = 0.95  # of a need that was missed, at which the next correction aims
_REAL = 2.0  # dB that real parts may cost against a diode bridge


class Selection(NamedTuple):
    """What a `search` found. `settled` is the search with the detectors' values corrected."""

    search: Search
    settled: Search
    choice: Choice
    trial: Trial | None


def select(search: Search) -> tuple[Selection, str]:
    """The best board, with the figure that kept catalogue parts out of it, if any did."""
    best, unreached = _real_or_bridge(search)
    return _with_best_vias(best, search.requirements), unreached


def _best(search: Search) -> Selection:
    if not (choice := search.from_scratch()):
        return Selection(search, search, Choice(1, 1), None)
    settled, trial = _settled(search, choice)
    if trial.faults:  # a board that passed its quick designs may still fail the whole scan
        for rival in islice(search.rivals(choice), _RIVALS):
            rival_settled, rival_trial = _settled(search, rival)
            if not rival_trial.faults:
                return Selection(search, rival_settled, rival, rival_trial)
    return Selection(search, settled, choice, trial)


def _real_or_bridge(search: Search) -> tuple[Selection, str]:
    """The best board. If the catalogue's parts do not do for a sample-and-hold, it has a diode
    bridge, and comes with the reason."""
    real = _best(search)
    requirements = search.requirements
    parts = requirements.detectors
    needs = requirements.needs
    if not parts.has_fallback:
        return real, ""
    faults = real.trial.failures(needs) if real.trial else [str(search.refusals[0])]
    if real.trial and not faults and real.trial.short_db <= _REAL:
        return real, ""
    on_figures = replace(requirements, catalogue=False, given_cell=requirements.cell_keys)
    bridge = _best(Search(on_figures, search.seed, search.tell))
    if not bridge.trial or bridge.trial.failures(needs):
        return bridge if faults else real, ""
    if real.trial and not faults:
        if (lost := bridge.trial.worst_db - real.trial.worst_db) <= _REAL:
            return real, ""
        low, high = real.trial.board.design.detector.switch.supply or (0, 0)
        faults = [f"on a switch with rails of {low:g} V and {high:g} V, it loses {lost:.1f} dB"]
    board = bridge.trial.board
    return bridge, parts.too_slow(board.line.fundamental, board.design.top_mode) or faults[0]


def _with_best_vias(best: Selection, requirements: Requirements) -> Selection:
    """The vias were chosen for one wire per varactor. That can use a sharp resonance which no wave
    follows, so the other numbers of vias get a design on the planned line."""
    search, settled, choice, trial = best
    cells = requirements.cells
    counts = list(cells[0].coupled_db or ()) if cells else []
    planned = settled.trial(choice, real=False) if trial and len(counts) > 1 else None
    if not (trial and planned) or trial.faults:
        return best
    keys = settled.requirements.cell_keys
    cell_keys = [keys | {"cell.vias": vias} for vias in counts if vias != keys["cell.vias"]]
    others = [settled.under(given_cell=changed) for changed in cell_keys]
    rival = max(others, key=lambda other: other.score(choice, real=False))
    if rival.score(choice, real=False) < planned.score + SCATTER:
        return best
    rival, scanned = _settled(rival, choice)
    if scanned.failures(rival.requirements.needs) or scanned.worst_db <= trial.worst_db:
        return best
    return Selection(search.under(given_cell=rival.requirements.cell_keys), rival, choice, scanned)


def _settled(search: Search, choice: Choice) -> tuple[Search, Trial]:
    """The whole scan, designed as `verify` will design it.

    R and C are corrected until they meet the needs, and a bridge's buffers are cut to size.
    """
    needs = search.requirements.needs
    trial = search.whole_scan(choice)
    if not search.requirements.detectors.follows_aims:
        return search, _cut_to_size(search, choice, trial)
    for _ in range(_CORRECTIONS):
        missed = [check for check in trial.checks(needs) if check.margin < 0]
        if not missed:
            break
        aims = search.requirements.aims
        shrunk = {}
        for check in missed:
            name = "ripple" if check.name == "ripple" else "switching"
            shrunk[name] = _SPARE * getattr(aims, name) * check.limit / check.value
        search = search.under(aims=replace(aims, **shrunk))
        if search.requirements.keys(choice) != trial.keys:
            trial = search.whole_scan(choice)
    return search, trial


def _cut_to_size(search: Search, choice: Choice, trial: Trial) -> Trial:
    """With parts that can do no more than its drives need, if the scan still works on those."""
    board = trial.board
    planner = search.requirements.detectors
    waves = [found.state.waves for found in trial.found if found.state.waves]
    keys = waves and planner.least_figures(board.design, board.line.frequencies[-1], waves)
    if not keys:
        return trial
    cut = search.under(settled=keys).whole_scan(choice)
    return trial if cut.faults else cut
