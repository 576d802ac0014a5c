"""One detector on its own: `wavris detector`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import progress
from ...arrays import Real
from ...detectors.base import Figure
from ...detectors.bench import Trace, run_settled
from ...detectors.laws import LinearLaw
from ...errors import InputError
from ...models import BiasState, Board, DesignLike, Spice, Steady
from ...signals.drive import Drive
from ...signals.waves import harmonics, sample_count, waveform
from ..common.drive_input import DriveLike, ModesLike, given_drive
from ..common.result import Result

_FAINT = 2e-4  # volts of a harmonic that is not worth a source
_AMPLITUDES = np.array([0.5, 1, 2, 4, 7])


@dataclass(frozen=True, eq=False)
class DetectorStudy(Result):
    """One detector in ngspice.

    `trace` is its response to `drive`, where the paper's law gives `ideal` volts. `output` is its
    mean output on a tone, (modes, amplitudes), which ideally is `ideal_output`. If
    `drive` is the wave on a `tap`, `on_board` is that tap's bias on the whole board.
    """

    view = "detector"

    board: Board
    drive: Drive
    trace: Trace
    ideal: float
    level: float
    modes: Real
    amplitudes: Real
    output: Real
    figures: Sequence[Figure]
    tap: int | None = None
    on_board: float | None = None
    warnings: Sequence[str] = ()

    @property
    def ideal_output(self) -> Real:
        """The bias that the DC `level` gives, less each amplitude."""
        return self.level - self.board.detector.common - self.amplitudes


def study_detector(
    design: DesignLike = None,
    *,
    modes: ModesLike | None = None,
    drive: DriveLike | None = None,
    tap: int | None = None,
    mode: int = 1,
    amplitude: float = 4.0,
) -> DetectorStudy:
    """Waveforms on a tone (`mode`, `amplitude` in volts) or on what `modes` or `drive` put on
    `tap` of the loaded board, and the detector's transfer function and figures."""
    board = Board.of(design)
    detector, line, top = board.detector, board.line, board.design.top_mode
    low, high = board.cell.reflection.bias_range
    real = board.extracted_law
    level = (low + high) / 2 + detector.common if isinstance(real, LinearLaw) else 0.0
    deepening = np.diag(-real.cresting if isinstance(real, LinearLaw) else np.ones(top, complex))

    if modes is not None or drive is not None:
        board.design.require_row("detector")
    given, on_board, warnings = given_drive(board, modes, drive), None, []
    if given is None:
        if tap is not None:
            raise InputError("a tap's wave needs a drive: give --modes or --drive as well")
        if not (1 <= mode <= top and 0 < amplitude <= 1e3):
            raise InputError(f"the tone needs a mode from 1 to {top} and an amplitude above 0 V")
        wave = Drive(line.fundamental, level, amplitude * deepening[mode - 1])
    else:
        taps = board.design.array.elements
        tap = taps // 2 if tap is None else tap
        if not 0 <= tap < taps:
            raise InputError(f"there is no tap {tap}: they run from 0 to {taps - 1}")
        model = Spice(board) if detector.beyond_steady() else Steady(board)
        state = model.play(given.drive)
        wave, on_board = _seen(board, given.drive, state, tap), float(state.bias[tap])
        warnings = [*given.notes, *state.warnings]

    numbers = np.unique(np.geomspace(1, top, 4).round().astype(int))
    lower, upper = detector.supplies.get("switches", (-np.inf, np.inf))
    amplitudes = _AMPLITUDES[: max(np.sum(min(level - lower, upper - level) >= _AMPLITUDES), 1)]
    within = board.design.simulation.settling
    with progress.task(f"ngspice, {detector.title}", len(numbers) + 2) as update:
        trace, output = run_settled(detector, [wave], within), []
        for done, number in enumerate(numbers, 1):
            update(done)
            tones = [Drive(line.fundamental, level, a * deepening[number - 1]) for a in amplitudes]
            phasors = np.array([tone.tones for tone in tones])
            near = real.bias(level, real.sample(phasors))
            output.append(run_settled(detector, tones, within, near).final)
        figures = detector.figures(line.fundamental)
    played = wave.w0 + waveform(wave.tones, sample_count(len(wave.tones), 64))
    stresses = board.stress_checks(wave, trace.final, played[None])
    warnings += [f"On this input, the {check}." for check in stresses if not check.passed]
    law = detector.ideal_law(len(wave.tones))
    ideal = float(law.bias(wave.w0, law.sample(wave.tones[None]))[0])
    return DetectorStudy(
        board,
        wave,
        trace,
        ideal,
        level,
        numbers,
        amplitudes,
        np.array(output),
        figures,
        tap,
        on_board,
        warnings,
    )


def _seen(board: Board, drive: Drive, state: BiasState, tap: int) -> Drive:
    """The line's voltage at a tap, with the harmonics that the detectors add to it."""
    assert state.waves is not None
    volts = state.waves.line[tap]
    if board.detector.cycle == 2:  # one period of the two: blended, around the sampling instant
        phase = np.linspace(0, 4 * np.pi, len(volts), False) - board.design.sample_phase
        volts = (volts * np.cos(phase / 4) ** 2).reshape(2, -1).sum(axis=0)
    tones = harmonics(volts, min(max(8 * len(drive.tones), 64), (len(volts) - 1) // 2))
    tones[np.abs(tones) < _FAINT] = 0
    count = max(len(drive.tones), np.flatnonzero(tones).max(initial=0) + 1)
    return Drive(drive.fundamental, float(volts.mean()), tones[:count])
