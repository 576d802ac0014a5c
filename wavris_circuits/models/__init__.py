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
    "closest_model",
    "model_name",
    "stand_in_note",
]


def model_name(name: str) -> str:
    """The key of `MODELS` that a user's spelling means."""
    name = {"ngspice": Spice.name}.get(name.lower(), name.lower())
    if name not in MODELS:
        raise InputError(f"no model is called {name!r}; {suggest(name, MODELS)}")
    return name


def closest_model(board: Board) -> str:
    """The quickest that plays a drive as the circuit does: `steady`, or ngspice where that cannot
    represent a part. A detector without a circuit has only `extracted`."""
    if not board.detector.beyond_steady():
        return Steady.name
    return Spice.name if board.detector.has_circuit else Extracted.name


def stand_in_note(board: Board, model: str) -> list[str]:
    """Says why `model` is used, if `steady` cannot be."""
    part = board.detector.beyond_steady()
    subject = "ngspice" if model == Spice.name else f"The {model} model"
    return (
        [f"{subject} stands in, because the steady model cannot represent {part}."] if part else []
    )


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
