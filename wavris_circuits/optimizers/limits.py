"""The limits that hold at every instant, as a test and as a penalty with its derivative."""

from typing import NamedTuple

import numpy as np

from ..arrays import Complex, Index, Real
from ..compiled import VECTORISED, compiled
from ..detectors.base import WaveLimit
from ..detectors.crests import add_vertex_slope, vertex
from ..models import Board
from ..signals.synthesis import Basis, basis, by_phasors, by_weights, fold, paired, parts, unfold
from ..signals.waves import sample_count

SLACK = 0.006  # of each limit: covers a crest's error between samples, and the line's fit


class Limits(NamedTuple):
    """One `WaveLimit` on one tap of the linear line in each row, in units of that limit."""

    shapes: Real  # (2, rows, modes) the wave per volt of mode weight
    sizes: Real  # (rows, modes) their magnitudes
    terms: Real  # (rows, 4) the limit's `low`, `high`, `w0` and `bias`
    tap: Index
    basis: Basis


def wave_limits(board: Board) -> list[tuple[WaveLimit, Complex]]:
    """The generator's peak and swing, and the detector's limits. Each comes with the waves that it
    bounds, per volt of mode weight, (taps, modes)."""
    line, drive = board.line, board.design.drive
    own = [WaveLimit("generator AC peak", "V", -drive.peak, drive.peak)]
    if swing := drive.swing:
        own += [WaveLimit("generator swing", "V", -swing, swing, w0=float(not line.ends.has_tee))]
    return [(limit, line.factors[None]) for limit in own] + [
        (limit, line.under(load).transfer * line.factors * limit.gain)
        for limit in board.detector.limits(line.frequencies)
        for load in board.detector.loads
    ]


def unit_of(limit: WaveLimit) -> float:
    """What an excess or a margin is a fraction of: half the limit's range, or its one end."""
    return (limit.high - limit.low) / 2 if np.isfinite(limit.low) else abs(limit.high)


def limits_of(board: Board) -> Limits:
    """The board's `wave_limits`, as compiled code takes them."""
    modes = board.design.top_mode
    shapes, terms = [], []
    for limit, matrix in wave_limits(board):
        scale = unit_of(limit)
        shapes.append(matrix / scale)
        terms += [np.divide([limit.low, limit.high, limit.w0, limit.bias], scale)] * len(matrix)
    stacked, taps = np.vstack(shapes), np.concatenate([np.arange(len(rows)) for rows in shapes])
    sampled = basis(modes, sample_count(modes, 7.6))
    return Limits(paired(stacked), np.abs(stacked), np.array(terms), taps, sampled)


def no_limits(modes: int) -> Limits:
    none = np.empty((0, modes))
    return Limits(paired(none), none, np.empty((0, 4)), np.arange(0), basis(modes, 1))


@compiled(**VECTORISED)
def penalty(
    limits: Limits, w0: float, weights: Complex, bias: Real, slack: float
) -> tuple[float, float, Complex, Real]:
    """Σ (excess / limit)² over every crest, and its derivatives by W0, weights and bias."""
    shapes, sizes, terms, tap, sampled = limits
    amplitudes, room = np.abs(weights), np.empty((len(tap), 2))
    rows, near = np.empty(len(tap), np.int64), 0
    for row in range(len(tap)):
        level, reach = terms[row, 2] * w0 + terms[row, 3] * bias[tap[row]], 0.0
        room[row, 0], room[row, 1] = terms[row, 0] - level + slack, terms[row, 1] - level - slack
        # Most limits are far away, as the sum of the amplitudes shows without a transform.
        for n in range(len(weights)):
            reach += sizes[row, n] * amplitudes[n]
        rows[near] = row
        near += reach > min(-room[row, 0], room[row, 1])

    odd, even = parts(shapes, rows[:near], weights, sampled)
    wave, slope = np.empty(sampled.samples, odd.dtype), np.empty(sampled.samples, odd.dtype)
    total, by_w0, by_bias, over = 0.0, 0.0, np.zeros(len(bias)), 0
    for index in range(near):
        row = rows[index]
        if not _close(odd[index], even[index], room[row, 0], room[row, 1]):
            continue
        unfold(odd[index], even[index], wave)
        excess, push = _excess(wave, room[row, 0], room[row, 1], slope)
        if excess:
            total, by_w0 = total + excess, by_w0 + terms[row, 2] * push
            by_bias[tap[row]] += terms[row, 3] * push
            fold(slope, odd[over], even[over])
            rows[over], over = row, over + 1
    by_real, by_imag = by_phasors(odd[:over], even[:over], sampled)
    return total, by_w0, by_weights(shapes, rows[:over], np.ones(over), by_real, by_imag), by_bias


@compiled(**VECTORISED)
def _close(odd: Real, even: Real, low: float, high: float) -> bool:
    """Whether a crest may pass a limit: between samples it is never 10 % higher."""
    under, over, count = odd.dtype.type(0.9 * low), odd.dtype.type(0.9 * high), np.int32(0)
    for at in range(len(odd)):
        count |= np.int32((even[at] - abs(odd[at]) <= under) | (even[at] + abs(odd[at]) >= over))
    return bool(count)


@compiled()
def _excess(wave: Real, low: float, high: float, slope: Real) -> tuple[float, float]:
    """The sum of squares, and its derivative by a level that is added to the wave."""
    total = push = 0.0
    if high <= 0 or low >= 0:  # over the limit even without a wave
        excess = -high if high <= 0 else -low
        total, push = excess**2, 2 * excess
    slope[:] = 0
    under, over = wave.dtype.type(0.9 * low), wave.dtype.type(0.9 * high)
    for at in range(len(wave)):
        if under <= wave[at] <= over:
            continue
        before, here, after = wave[at - 1], wave[at], wave[at + 1 - len(wave)]
        value, shift = vertex(before, here, after)
        if before < here >= after and value > high:
            excess = value - high
        elif before > here <= after and value < low:
            excess = value - low
        else:
            continue
        total, push = total + excess**2, push + 2 * excess
        add_vertex_slope(slope, at, shift, 2 * excess)
    return total, push
