"""Circuit-level design and ngspice verification of wave-controlled surfaces.

The names here are the public API. They load on first use, so that `wavris --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, SimulationError, UnsupportedError, WavrisError
from .version import __version__

if TYPE_CHECKING:
    from .beams import Channels
    from .design import Design, Modes, load_design
    from .design.mode_file import read_modes
    from .models import Board, bias_model
    from .rf.cell_study import study_cell
    from .rf.varactor import extract_varactor
    from .studies.circuits import study_detector, study_line
    from .studies.export import export
    from .studies.paper import reproduce_paper
    from .studies.play import optimize, simulate
    from .studies.points import Runner
    from .studies.sweep import codebook, sweep
    from .studies.switch import switch
    from .studies.tolerance import tolerance
    from .studies.verify import verify

__all__ = [
    "Board",
    "Channels",
    "Design",
    "InputError",
    "Modes",
    "Runner",
    "SimulationError",
    "UnsupportedError",
    "WavrisError",
    "__version__",
    "bias_model",
    "codebook",
    "export",
    "extract_varactor",
    "load_design",
    "optimize",
    "read_modes",
    "reproduce_paper",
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
    "beams": ("Channels",),
    "design": ("Design", "Modes", "load_design"),
    "design.mode_file": ("read_modes",),
    "models": ("Board", "bias_model"),
    "rf.cell_study": ("study_cell",),
    "rf.varactor": ("extract_varactor",),
    "studies.circuits": ("study_detector", "study_line"),
    "studies.export": ("export",),
    "studies.paper": ("reproduce_paper",),
    "studies.play": ("optimize", "simulate"),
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
