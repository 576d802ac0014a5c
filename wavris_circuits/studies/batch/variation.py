"""One board off the production line: the nominal board and drive under a draw of tolerances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Real
from ...models import Board
from ...signals.drive import Drive
from ...signals.samples import Samples
from ...signals.waves import sample_count

_PER_TONE = ("amplitude", "phase")
_OF_LAMINATE = ("permittivity", "width")
_DEGREES = 5  # ngspice measures the diode once per such step of temperature


@dataclass(frozen=True)
class Source:
    """One tolerance: `name` in [tolerance.board] or [tolerance.element], or the DAC's rounding."""

    scope: str
    name: str
    sigma: float


def sources(board: Board) -> list[Source]:
    """The tolerances that are above zero and that this board has."""
    tolerance, found = board.design.tolerance, []
    unused = set(type(tolerance.element).model_fields) - set(board.detector.scatter.values())
    unused = (unused | set(_OF_LAMINATE)) - set(board.line.medium.scatter)
    if board.cell.circuit is not None:  # a measured Γ(V) has no capacitance to scale
        unused.remove("varactor")
    for scope in ("board", "element"):
        sigmas = getattr(tolerance, scope).model_dump()
        sigmas |= {f"detector.parameters.{n}": s for n, s in sigmas.pop("parameters").items()}
        found += [Source(scope, name, s) for name, s in sigmas.items() if s and name not in unused]
    return found + ([Source("board", "dac_bits", tolerance.dac_bits)] if tolerance.dac_bits else [])


def draw(board: Board, source: Source, seed: int, sample: int, tones: int | None = None) -> Real:
    """Standard normal numbers. Each source has its own stream, so one never moves another."""
    random = np.random.default_rng([seed, sample, *f"{source.scope}.{source.name}".encode()])
    if source.scope == "element":
        per_node = source.name in board.line.medium.per_node
        return random.standard_normal(
            board.design.cells + 1 if per_node else board.design.array.elements
        )
    return random.standard_normal(
        (tones or board.design.top_mode) if source.name in _PER_TONE else 1
    )


@dataclass(frozen=True, eq=False)
class VariedBoard:
    """A scattered board, the tones that it really gets, and each varactor's capacitance factor."""

    board: Board
    drive: Drive
    varactors: Real

    def fields(self, bias: Real) -> Complex:
        """Towards the goal's beams and nulls."""
        return self.board.field.fields(self.gamma(bias))

    def gamma(self, bias: Real) -> Complex:
        cell = self.board.cell
        if cell.circuit is None or cell.varactor is None:
            return cell.reflection(bias)
        capacitance, resistance = cell.varactor.at(np.clip(bias, *cell.reflection.span))
        return cell.circuit.gamma(
            cell.design.array.carrier, capacitance * self.varactors, resistance
        )


def build(board: Board, drive: Drive, draws: Mapping[Source, Real]) -> VariedBoard:
    """Apply standard normal `draws`. A source that is left out stays nominal."""
    design = board.design

    def deviation(name: str) -> Real:
        moved = (source.sigma * normal for source, normal in draws.items() if source.name == name)
        return sum(moved, np.zeros(1))

    def factor(name: str) -> Real:
        return np.exp(deviation(name))  # log-normal, so that no part turns negative

    values = {
        part: value + deviation(name) if name == "jitter" else value * factor(name)
        for part, name in board.detector.scatter.items()
        for value in [board.detector.values[part]]
    }
    warmer = float(deviation("temperature")[0])
    changes = {
        "line.permittivity": design.line.permittivity * float(factor("permittivity")[0]),
        "line.width": design.line.width + float(deviation("width")[0]),
        "simulation.temperature": design.simulation.temperature
        + _DEGREES * round(warmer / _DEGREES),
    }
    tones = drive.tones * factor("amplitude") * np.exp(1j * np.radians(deviation("phase")))
    drive = Drive(drive.fundamental, drive.w0, tones)
    if any(source.name == "dac_bits" for source in draws):
        count, bits = sample_count(len(tones), 16), max(design.tolerance.dac_bits, 2)
        drive = Drive(
            drive.fundamental, drive.w0, Samples.of(drive, count, bits).played(len(tones)).tones
        )
    drift = 1 + design.tolerance.varactor_drift * warmer
    nodes = np.ones(design.cells + 1)
    parts = {name: factor(name) * nodes for name in board.line.medium.per_node}
    return VariedBoard(board.altered(changes, values, parts), drive, factor("varactor") * drift)
