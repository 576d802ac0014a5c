"""One drive on one model: `simulate`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...field.channels import channels_for
from ...models import BiasState, Board, DesignLike, bias_model
from ...optimizers import Channels
from ...readers.readings import read_bias
from ...signals.drive import Drive
from ...signals.modes import Modes
from ..common.drive_input import DriveInput, DriveLike, ModesLike, given_rows
from ..common.evaluation import Evaluation
from ..common.result import Result
from .surface import Surface, played_rows


@dataclass(frozen=True, eq=False)
class Simulation(Evaluation, Result):
    """The generator's `drive` on one model. `modes` is None if its tones are not the board's.

    Measured biases have neither.
    """

    view = "simulation"

    modes: Modes | None
    drive: Drive | None
    notes: Sequence[str]


def simulate(
    design: DesignLike,
    modes: ModesLike | Sequence[Modes] | None = None,
    *,
    drive: DriveLike | Sequence[Drive] | None = None,
    bias: ArrayLike | str | Path | None = None,
    model: str = "steady",
    channels: Channels | None = None,
) -> Simulation | Surface:
    """Play mode weights or the generator's tones on `ideal`, `extracted`, `steady` or `spice`.

    A measured `bias`, as one value per element or a `bias.csv`, needs no model. A surface takes
    files with a row column, or lists with an entry for each row.
    """
    board = aimed_at(Board.of(design), channels)
    given = given_rows(board, modes, drive)
    if bool(given) != (bias is None):
        raise InputError("give one thing to play: --modes, --drive or --bias")
    if not given:
        (state, notes), heard = _measured(board, bias), channels_for(board.design)
        if board.design.is_surface:
            return Surface(board, heard, state, None, (), notes)
        return Simulation(board, heard, state, None, None, notes)
    if board.design.is_surface:
        return played_rows(bias_model(board, model), given)
    return played(board, given[0], model)


def aimed_at(board: Board, channels: Channels | None) -> Board:
    """With `channels` in its design, so that a result stores them."""
    if channels is None:
        return board
    count = board.design.array.rows * board.design.array.elements
    if channels.beams.shape[1] != count:
        raise InputError(
            f"the channels have {channels.beams.shape[1]} elements, the design {count}"
        )
    return board.aimed(channels.keys())


def played(board: Board, given: DriveInput, model: str) -> Simulation:
    """One row's drive."""
    chosen = bias_model(board, model)
    state = chosen.solve(given.modes) if given.modes else chosen.play(given.drive)
    heard = channels_for(board.design)
    return Simulation(board, heard, state, given.modes, given.drive, given.notes)


def _measured(board: Board, bias: Any) -> tuple[BiasState, list[str]]:
    array = board.design.array
    if isinstance(bias, str | Path):
        volts, notes = read_bias(bias, array.elements, array.row, array.rows)
    else:
        volts, notes = np.asarray(bias, float), []
        shape = array.shape[not board.design.is_surface :]
        if volts.shape != shape or not np.isfinite(volts).all():
            count = " × ".join(map(str, shape))
            raise InputError(f"bias must hold a finite voltage for each of the {count} elements")
        volts = volts if np.median(volts) <= 0 else -volts
    return BiasState("measured", volts, board.bias_checks(volts), 0.0), notes
