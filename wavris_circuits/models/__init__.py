"""The four bias models: each turns mode weights into one voltage per varactor."""

from ..errors import InputError, suggest
from .base import BiasModel, BiasState
from .board import Board, DesignLike
from .spice import Spice
from .steady import Steady
from .wave import Extracted, Ideal, WaveModel

MODELS: dict[str, type[BiasModel]] = {
    model.name: model for model in (Ideal, Extracted, Steady, Spice)
}

__all__ = [
    "MODELS",
    "BiasModel",
    "BiasState",
    "Board",
    "DesignLike",
    "Extracted",
    "Ideal",
    "Spice",
    "Steady",
    "WaveModel",
    "bias_model",
    "model_name",
]


def model_name(name: str) -> str:
    """The key of `MODELS` that a user's spelling means."""
    name = {"ngspice": Spice.name}.get(name.lower(), name.lower())
    if name not in MODELS:
        raise InputError(f"no model is called {name!r}; {suggest(name, MODELS)}")
    return name


def bias_model(design: DesignLike, name: str) -> BiasModel:
    """Make one of the four models that turn a drive into one bias for each varactor.

    Parameters
    ----------
    design : Design, Board, path or None
        The board and its goal. None is the reference board.
    name : {"ideal", "extracted", "steady", "spice"}
        "ideal" is the paper's lossless line and perfect detector. "extracted" is the lossy line
        with a detector law that was measured in ngspice. "steady" solves the whole nonlinear
        circuit's periodic state. "spice" runs ngspice.

    Returns
    -------
    BiasModel
        Its `solve(modes)` returns a `BiasState`, and so does `play(drive)` on every model but
        "ideal". Its `bias(modes)` returns only the mean biases in volts, shape (taps,), and raises
        `SimulationError` if the model did not converge.

    Examples
    --------
    >>> import wavris_circuits as wavris
    >>> design = wavris.load_design(changes={"array.elements": 8, "array.coupling": "none"})
    >>> state = wavris.bias_model(design, "steady").solve(wavris.Modes(-4, [0, 3]))
    >>> state.converged, state.bias.shape
    (True, (8,))
    """
    return MODELS[model_name(name)](Board.of(design))
