"""One drive on one model, and what it does to the beams: `simulate` and `optimize`."""

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Real
from ..beams import Channels, Solution, pose, solve
from ..beams.channels import channels_for, decibels, steering
from ..design import Modes
from ..design.drive import Drive
from ..design.mode_file import read_modes
from ..errors import InputError
from ..models import BiasState, Board, DesignLike, Extracted, Steady, bias_model
from ..models.netlist import export_netlist
from ..models.spice import WARM_RAMP
from ..models.transient import Transient
from ..result import Result

ModesLike = Modes | str | Path


@dataclass(frozen=True, eq=False)
class Outcome:
    """A model's answer, `state`, as the receivers see it."""

    board: Board
    channels: Channels
    state: BiasState

    @property
    def bias(self) -> Real:
        """Each varactor's mean bias in volts."""
        return self.state.bias

    @property
    def gain_db(self) -> Real:
        """Towards each beam."""
        return self.channels.gain_db(self.board.cell.reflection(self.bias))

    @property
    def null_db(self) -> Real:
        """Towards each null."""
        return decibels(self.channels.nulls @ self.board.cell.reflection(self.bias))

    @property
    def slnr_db(self) -> float:
        return self.channels.slnr_db(self.board.cell.reflection(self.bias))

    def pattern_db(self, angles_deg: Real) -> Real:
        """The line-of-sight gain towards each angle."""
        return decibels(
            steering(self.board.design, angles_deg) @ self.board.cell.reflection(self.bias)
        )

    @property
    def sideband_dbc(self) -> float:
        """The strongest line that bias ripple puts beside the carrier, in the first beam."""
        if self.state.waves is None:
            return math.nan
        field = self.channels.beams[0] @ self.board.cell.reflection(self.state.waves.bias)
        spectrum = decibels(np.fft.fft(field))
        return float(spectrum[1:].max() - spectrum[0])

    @property
    def warnings(self) -> list[str]:
        warnings, reflection = list(self.state.warnings), self.board.cell.reflection
        if beyond := int(reflection.unknown(self.bias).sum()):
            warnings.append(
                f"On {self.state.model}, {beyond} biases lie outside the {reflection.span[0]:g} V "
                f"to {reflection.span[1]:g} V where the cell is known; its gain takes the nearest "
                "end."
            )
        return warnings


@dataclass(frozen=True, eq=False)
class Simulation(Outcome, Result):
    """The drive `modes` played on one model."""

    view = "simulation"

    modes: Modes

    @property
    def drive(self) -> Drive:
        """The generator's tones."""
        return self.board.drive(self.modes)


@dataclass(frozen=True, eq=False)
class Optimization(Simulation):
    """A drive that `method` found in `seconds`, played on the model that it was found on."""

    method: str
    seed: int
    solution: Solution
    seconds: float


def simulate(
    design: DesignLike, modes: ModesLike, *, model: str = "steady", channels: Channels | None = None
) -> Simulation:
    """Play mode weights, or a `modes.csv`, on `ideal`, `extracted`, `steady` or `spice`."""
    board = Board.of(design)
    modes = modes_for(board, modes)
    state = bias_model(board, model).solve(modes)
    return Simulation(board, channels_for(board.design, channels), state, modes)


def optimize(
    design: DesignLike = None,
    *,
    model: str = "steady",
    method: str = "gradient",
    seed: int = 0,
    fixed_phases: bool = False,
    channels: Channels | None = None,
) -> Optimization:
    """Find mode weights for the design's goal, or for any `channels`.

    `fixed_phases` holds `gradient` to the paper's form: every phase 0, and the paper's W0.
    """
    board, began = Board.of(design), time.perf_counter()
    problem = pose(bias_model(board, model), channels, seed=seed, fixed_phases=fixed_phases)
    solution = solve(problem, method)
    seconds = time.perf_counter() - began
    state = problem.model.solve(solution.modes)
    return Optimization(
        board, problem.channels, state, solution.modes, method, seed, solution, seconds
    )


def modes_for(board: Board, modes: ModesLike) -> Modes:
    """Mode weights, or a file of them, at the length that the board's design takes."""
    if isinstance(modes, Modes):
        return modes.padded(board.design.top_mode)
    if not isinstance(modes, str | Path):
        raise InputError(f"modes must be Modes(w0, weights) or a file, not {type(modes).__name__}")
    weights = read_modes(modes)
    try:
        return weights.padded(board.design.top_mode)
    except InputError as error:
        raise InputError.at(modes, None, str(error)) from None


def described(modes: Modes | None) -> dict[str, Any] | None:
    """Mode weights in JSON's types, exactly."""
    if modes is None:
        return None
    return {
        "w0": modes.w0,
        "real": modes.weights.real.tolist(),
        "imag": modes.weights.imag.tolist(),
    }


def best_model(board: Board) -> str:
    """`steady`; or `extracted`, where `steady` cannot represent a part."""
    return Extracted.name if board.detector.beyond_steady() else Steady.name


def best_drive(board: Board, seed: int) -> Optimization:
    """The best method on the best circuit model."""
    found = optimize(board, model=best_model(board), seed=seed)
    if part := board.detector.beyond_steady():
        reason = f"The extracted model stands in, because the steady model cannot represent {part}."
        warnings = [reason, *found.solution.warnings]
        return replace(found, solution=replace(found.solution, warnings=warnings))
    return found


def forecast(board: Board, drive: Drive) -> Transient | None:
    """The steady model's view of a drive's transients, where it has one."""
    if best_model(board) == Steady.name and (state := Steady(board).play(drive)).converged:
        return Transient(board, drive, state.bias)
    return None


def warm_start(board: Board, drive: Drive) -> Real | None:
    """Hold voltages from which ngspice settles soon; None where only a cold start will do."""
    transient = forecast(board, drive)
    return transient.preset(WARM_RAMP) if transient else None


def board_netlist(board: Board, drive: Drive) -> str:
    """`board.cir`, with a run long enough for its cold start to settle."""
    if (transient := forecast(board, drive)) and (start := transient.cold_start()).settled:
        periods = len(start.history)
    else:
        slowest = board.detector.slowest(1 / drive.fundamental)
        periods = board.design.drive.ramp + math.ceil(8 * slowest + 8 * board.line.memory + 8)
    return export_netlist(board, drive, periods)
