"""Circuit-level design and ngspice verification of wave-controlled surfaces.

The names here are the public API. They load on first use, so that `wavris --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, SimulationError, UnsupportedError, WavrisError
from .version import __version__

if TYPE_CHECKING:
    from .beams import Channels
    from .design import Design, load_design
    from .models import Board, bias_model
    from .readers.drive_file import read_drive
    from .readers.mode_file import read_modes
    from .rf.varactor.varactor import extract_varactor
    from .signals.drive import Drive
    from .signals.modes import Modes
    from .studies.calibration.calibrate import calibrate
    from .studies.calibration.probe import probe
    from .studies.catalogue import list_parts
    from .studies.cell import study_cell
    from .studies.detector import study_detector
    from .studies.export import export
    from .studies.line import study_line
    from .studies.optimize import optimize
    from .studies.paper import reproduce_paper
    from .studies.planning.plan import plan
    from .studies.points import Runner
    from .studies.scan import scan
    from .studies.simulate import simulate
    from .studies.sweep import codebook, sweep
    from .studies.switch import switch
    from .studies.tolerance import tolerance
    from .studies.verify import verify

__all__ = [
    "Board",
    "Channels",
    "Design",
    "Drive",
    "InputError",
    "Modes",
    "Runner",
    "SimulationError",
    "UnsupportedError",
    "WavrisError",
    "__version__",
    "bias_model",
    "calibrate",
    "codebook",
    "export",
    "extract_varactor",
    "list_parts",
    "load_design",
    "optimize",
    "plan",
    "probe",
    "read_drive",
    "read_modes",
    "reproduce_paper",
    "scan",
    "simulate",
    "study_cell",
    "study_detector",
    "study_line",
    "sweep",
    "switch",
    "tolerance",
    "verify",
]

_HOMES = {
    "studies.calibration.calibrate": ("calibrate",),
    "studies.calibration.probe": ("probe",),
    "readers.drive_file": ("read_drive",),
    "signals.drive": ("Drive",),
    "studies.scan": ("scan",),
    "beams": ("Channels",),
    "design": ("Design", "load_design"),
    "models": ("Board", "bias_model"),
    "readers.mode_file": ("read_modes",),
    "rf.varactor.varactor": ("extract_varactor",),
    "signals.modes": ("Modes",),
    "studies.catalogue": ("list_parts",),
    "studies.cell": ("study_cell",),
    "studies.detector": ("study_detector",),
    "studies.line": ("study_line",),
    "studies.export": ("export",),
    "studies.paper": ("reproduce_paper",),
    "studies.optimize": ("optimize",),
    "studies.simulate": ("simulate",),
    "studies.planning.plan": ("plan",),
    "studies.points": ("Runner",),
    "studies.sweep": ("codebook", "sweep"),
    "studies.switch": ("switch",),
    "studies.tolerance": ("tolerance",),
    "studies.verify": ("verify",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
