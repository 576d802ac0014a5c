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
    """The model `ideal`, `extracted`, `steady` or `spice` of a board."""
    return MODELS[model_name(name)](Board.of(design))
