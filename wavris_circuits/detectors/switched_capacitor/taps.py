"""The two capacitors and two switches of each tap, through one period of the clock."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Complex, Index, Real
from ...compiled import compiled
from ...spice.switch import SwitchStatics
from ...spice.switch_cycle import Cycle
from ..clamp import Clamp, clamped
from ..levels import between, locate

# The rows of `Taps.values`.
_SAMPLE, _HOLD, _RESISTANCE, _CHARGE, _METER = range(5)
# The axes of `Taps.tables`: the two switches, and what `_tables` gives for each. A switch's inner
# terminal is on the sampling capacitor, and its outer one on the line or the hold capacitor.
_TRACK, _SHARE = range(2)
_CONDUCTANCE, _INNER_CHARGE, _INNER_FARADS, _OUTER_CHARGE, _OUTER_FARADS = range(5)


@dataclass(frozen=True, eq=False)
class Circuit:
    """The pulse that makes a tap `track` first `begins` at that time, and the one that makes it
    `share` comes `later`. Arrays are per tap: the farads of `sample` and `hold` without the
    switches, factors on those, the seconds that they are `late`, and the siemens of a `meter`."""

    rest: SwitchStatics
    track: Cycle
    share: Cycle
    begins: float
    later: float
    common: float
    clamp: Clamp
    sample: Real
    hold: Real
    resistance: Real
    charge: Real
    late: Real
    meter: Real

    @property
    def period(self) -> float:
        return float(self.track.time[-1])


class Taps:
    """On a line voltage of `samples` points. Each edge of a switch gets `parts` steps more."""

    def __init__(self, circuit: Circuit, samples: int, parts: int) -> None:
        self.circuit = circuit
        rest = circuit.rest
        step = circuit.period / samples
        switches = (circuit.track, 0.0), (circuit.share, circuit.later)
        edges = [
            np.linspace(*edge, parts + 1) + at for cycle, at in switches for edge in cycle.edges
        ]
        knots = np.unique(
            np.append(np.arange(samples + 1), np.mod(np.divide(edges, step), samples))
        )
        time = knots * step
        cell = knots[:-1].astype(np.int64)
        # Each step's sample, the parts of it at which the step starts and ends, and its seconds.
        self.grid = cell, knots[:-1] - cell, knots[1:] - cell, step
        self.tables = np.array([_tables(cycle, rest, time - at) for cycle, at in switches])
        (start, _), (_, end) = circuit.track.edges
        self.tracking = (np.arange(samples) * step >= start) & (np.arange(samples) * step <= end)
        self.sampled = min(int(end / step), samples - 1)
        self.values = np.array(
            [circuit.sample, circuit.hold, circuit.resistance, circuit.charge, circuit.meter]
        )
        self.shared = circuit.track.rails, circuit.common
        self.strays = rest.capacitance, rest.feedthrough, rest.leakage

    def run(
        self, line: Real, held: Real, record: Real | None = None
    ) -> tuple[Real, Real, Real, Real]:
        """From the sample and hold voltages `held`: those after the period, the mean and lowest
        bias, and the charge drawn around each sample, beyond that of the open switch.
        `record` takes the bias at each."""
        after = held.copy()
        figures = np.empty_like(held)
        drawn = np.zeros_like(line)
        _integrate(
            line,
            self.circuit.late / self.grid[-1],
            *self.grid,
            self.tables,
            self.values,
            *self.shared,
            *self.strays,
            self.circuit.clamp,
            after,
            figures,
            drawn,
            np.empty((0, 0)) if record is None else record,
        )
        return after, figures[0], figures[1], drawn

    def response(self, shift: Complex) -> Complex:
        """The charge that `run` draws per volt while a usual tap tracks, for the waves that one
        sample multiplies by `shift`."""
        circuit = self.circuit
        rest = self.circuit.rest
        middle = self.tables.shape[-1] // 2
        added = circuit.track.added(np.array([circuit.track.width]))[0, middle]
        farads = circuit.sample.mean() + 2 * rest.capacitance + rest.feedthrough + added
        decay = self.grid[-1] / (circuit.track.resistance[middle] * farads)
        gap = -math.expm1(-decay)
        rise = shift - 1
        follows = (gap + rise * (1 - gap / decay)) / (rise + gap)
        return (farads * follows + added - rest.feedthrough) * rise * (1 + 1 / shift) / 2

    def ahead(self, before: Real, after: Real) -> Real:
        """How much further the hold voltage will go: each period closes a part of its gap."""
        circuit = self.circuit
        stray = self.circuit.rest.capacitance
        taken = circuit.sample + 2 * stray + circuit.meter * circuit.period
        return (after[1] - before[1]) * (circuit.hold + stray) / taken


def _tables(cycle: Cycle, rest: SwitchStatics, time: Real) -> list[Real]:
    """Of a switch, for each step and level: its conductance's integral, and then the charge that it
    gives a terminal and that terminal's farads. Terminal B, on the sampling capacitor, is first."""
    tables = [np.diff(cycle.at(time)[0], axis=0)]
    for terminal in (cycle, cycle.swapped):
        tables.append(np.diff(terminal.at(time)[1], axis=0))
        tables.append(rest.capacitance + terminal.added(time[1:]))
    return tables


@compiled(fastmath=True)
def _integrate(
    line: Real,
    late: Real,
    cell: Index,
    enter: Real,
    leave: Real,
    seconds: float,
    tables: Real,
    values: Real,
    rails: tuple[float, float],
    common: float,
    stray: float,
    feedthrough: float,
    leakage: float,
    clamp: Clamp,
    held: Real,
    figures: Real,
    drawn: Real,
    record: Real,
) -> None:
    """Advance `held` through one period. See `Taps.run`."""
    taps, samples = line.shape
    count = tables.shape[-1]
    track_conductance = tables[_TRACK, _CONDUCTANCE]
    track_charge = tables[_TRACK, _INNER_CHARGE]
    track_farads = tables[_TRACK, _INNER_FARADS]
    line_charge = tables[_TRACK, _OUTER_CHARGE]
    line_farads = tables[_TRACK, _OUTER_FARADS]
    share_conductance = tables[_SHARE, _CONDUCTANCE]
    share_charge = tables[_SHARE, _INNER_CHARGE]
    share_farads = tables[_SHARE, _INNER_FARADS]
    hold_charge = tables[_SHARE, _OUTER_CHARGE]
    hold_farads = tables[_SHARE, _OUTER_FARADS]
    for m in range(taps):
        sample = held[0, m]
        hold = held[1, m]
        mean = 0.0
        low = 1e30
        piece = 0
        strength = 1 / values[_RESISTANCE, m]
        charge = values[_CHARGE, m]
        meter = values[_METER, m]
        whole = math.floor(late[m])
        skew = late[m] - whole
        for step in range(len(cell)):
            # The line's voltage `before` this step and its `rise` in it. With the clock's skew, the
            # step may reach into the next sample.
            span = (leave[step] - enter[step]) * seconds
            n = (cell[step] + whole + samples) % samples
            second = n + 1 if n + 1 < samples else 0
            third = second + 1 if second + 1 < samples else 0
            slope = line[m, second] - line[m, n]
            slope_change = line[m, third] - line[m, second] - slope
            first = enter[step] + skew
            last = leave[step] + skew
            before = line[m, n] + first * slope + max(first - 1, 0.0) * slope_change
            rise = line[m, n] + last * slope + max(last - 1, 0.0) * slope_change - before

            # What the two switches add to each capacitor, at the present signal levels.
            tracking = (
                track_conductance[step, count // 2] > 0
                or track_conductance[step, 0] + track_conductance[step, count - 1] > 0
            )
            level = (before + sample + rise) / 2 if tracking else (sample + hold) / 2
            at, part = locate(level, rails, count)
            of_track = between(track_farads, step, at, part)
            from_track = charge * between(track_charge, step, at, part)
            hold_at, hold_part = locate(hold, rails, count)
            of_share = between(share_farads, step, hold_at, hold_part)
            from_share = charge * between(share_charge, step, hold_at, hold_part)
            on_hold = between(hold_farads, step, hold_at, hold_part)
            into_hold = charge * between(hold_charge, step, hold_at, hold_part)
            c_sample = values[_SAMPLE, m] + of_track + of_share + feedthrough
            c_hold = values[_HOLD, m] + on_hold + feedthrough
            injected = from_track + from_share - 2 * leakage * span
            to_hold = (into_hold - span * (leakage + meter * (hold - common))) / c_hold

            # The exact step of an RC circuit: towards the line, or between the two capacitors.
            if tracking:
                decay = (
                    strength * between(track_conductance, step, at, part) / (c_sample + feedthrough)
                    + 1e-12
                )
                gap = -math.expm1(-decay)
                pushed = (injected + feedthrough * rise) / (c_sample + feedthrough)
                change = gap * (before - sample) + rise + (pushed - rise) * gap / decay
                on_line = between(line_farads, step, at, part)
                taken = c_sample * change - injected - charge * between(line_charge, step, at, part)
                taken += (on_line - stray - feedthrough) * rise
                to_hold += feedthrough * change / c_hold
            else:
                series = 1 / (1 / (c_sample + feedthrough) + 1 / c_hold)
                change = (injected + feedthrough * rise) / (c_sample + feedthrough)
                decay = strength * between(share_conductance, step, at, part) / series + 1e-12
                gap = -math.expm1(-decay)
                moved = series * (gap * (sample - hold) + (change - to_hold) * (1 - gap / decay))
                change -= moved / (c_sample + feedthrough)
                to_hold += (moved + feedthrough * change) / c_hold
                taken = 0.0
            if clamp.curves.size:
                free = hold + to_hold - common
                ohms = span / c_hold
                current, _, _, piece = clamped(
                    clamp.curves, free, ohms + clamp.resistance, 0, piece
                )
                to_hold -= ohms * current

            if record.size and enter[step] == 0:
                record[m, cell[step]] = hold - common
            mean += (hold + to_hold / 2) * span
            sample += change
            hold += to_hold
            low = min(low, hold)

            # The charge `taken` from the line is shared between the two nearest samples.
            middle = (first + last) / 2
            if middle > 1:
                n = second
                second = third
                middle -= 1
            drawn[m, n] += taken * (1 - middle)
            drawn[m, second] += taken * middle
        held[0, m] = sample
        held[1, m] = hold
        figures[0, m] = mean / (samples * seconds) - common
        figures[1, m] = low - common
