"""Measure an analog switch in ngspice: at rest, and through a cycle of its clock."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import Akima1DInterpolator

from ..arrays import Real
from ..design.units import format_quantity
from ..errors import InputError, SimulationError
from . import ngspice
from .deck import Deck
from .parts import Part, suspects
from .prune import connected_to
from .raw import ac_and_operating_point
from .switch_cycle import CLOCK_EDGE, OPEN, Cycle

_CPU_LIMIT = 60.0  # seconds for an operating point, which shows no progress
_MEASURED = 9  # signal levels from rail to rail in ngspice, where each takes two copies
_LEVELS = 33  # signal levels in the tables, which are interpolated from those
_ACROSS = 0.01  # volts across the switch, either way
_STUCK = 1e3  # times its best resistance, from which it does not count as closed
_RESTED = 12  # switching times, after which its logic has come to rest
_STEPS = 3000  # in that time: a tenth of a nanosecond at the opening edge can be 0.1 V
_CLAMPED = 1e-4  # amperes, from which a control pin is driven beyond its range
_CROWBAR = 1e-3  # watts, from which a logic input counts as half way
_HERTZ = 1e6  # at which datasheets give a capacitance
_LONGEST_WINDOW = 1e-4  # seconds for a switch to come to rest
_LEAST_CLOSED = 1e-5  # siemens that a closed switch conducts
_LEAST_RATIO = 100  # of its conductance to the open switch's, or to any leak to ground
_NEARLY_CLOSED = 1.1  # times its settled resistance, which a short pulse must reach


class NoSwitching(InputError):
    """The control does not change the switch's conductance."""


@dataclass(frozen=True)
class SwitchStatics:
    """The open switch's `capacitance` at a terminal, its `feedthrough` capacitance and `leakage`,
    and the watts that its package draws at rest: `power` on average, and `open_power` while open.

    `clock` is the control's volts to open and to close it, and `control` the most amperes that
    those drive into it.
    """

    clock: tuple[float, float]
    capacitance: float
    feedthrough: float
    leakage: float
    power: float
    open_power: float
    control: float


@dataclass(frozen=True)
class SwitchBench:
    """A switch on its `supply`, with `logic` volts for its clock and its logic supply.

    `window` is a first guess at the time in which it comes to rest. `time_limit` is that of a run.
    """

    part: Part
    supply: tuple[float, float]
    logic: float
    temperature: float
    window: float = 5e-7
    time_limit: float = field(default=math.inf, compare=False)

    def define(self, deck: Deck, *, package: bool = False, control_ohms: float = 0.0) -> None:
        """The subcircuit `switch`. Only a shipped model follows its two scale factors.

        The other switches of a vendor's `package` only draw power, and would take most of the time.
        `control_ohms` lie before its control pin.
        """
        text = self.part.text
        if self.part.file and not package:
            text = connected_to(text, ("a", "b", "control"))
        control = "pin" if control_ohms else "control"
        if self.part.file:
            body = (
                f"Vlow low 0 {self.supply[0]!r}\nVhigh high 0 {self.supply[1]!r}\n"
                f"Vlogic logic 0 {self.logic!r}\n"
                f"Xpart a b {control} high low logic {self.part.subcircuit}"
            )
        else:
            body = f"Xpart a b {control} {self.part.subcircuit}"
        if control_ohms:
            body = f"Rclock control pin {control_ohms!r}\n{body}"
        deck.define(text)
        deck.define(f".subckt switch a b control resistance=1 charge=1\n{body}\n.ends")

    def run(self, *cards: str, at_rest: bool = False) -> list[ngspice.Vectors]:
        """A transient of one switch, or the whole package `at_rest`."""
        self.part.require(self.temperature)
        deck = Deck(f"{self.part.name} as a switch", temperature=self.temperature)
        self.define(deck, package=at_rest)
        deck.card("\n".join(cards))
        return ngspice.run(
            str(deck),
            time_limit=self.time_limit,
            cpu_limit=_CPU_LIMIT if at_rest else math.inf,
            suspects=suspects([self.part]),
        )

    def supplies(self, copy: str) -> dict[str, float]:
        """The volts of a vendor's model's supplies, by the names of their currents."""
        if not self.part.file:
            return {}
        rails = {"low": self.supply[0], "high": self.supply[1], "logic": self.logic}
        return {f"i(v.x{copy}.v{name})": volts for name, volts in rails.items()}

    def watts(self, run: ngspice.Vectors, copy: str) -> Real:
        """What the supplies give to one copy, at each point of the run."""
        taken = (volts * run[name] for name, volts in self.supplies(copy).items())
        return -sum(taken, np.zeros_like(run.axis))


@lru_cache(maxsize=16)
def statics(bench: SwitchBench) -> SwitchStatics:
    """Under a clock whose low level is 0 V, or V− if the control is referred to that rail.

    Such a control takes 0 V for high, or for half way, where its first gate draws much current.
    """
    try:
        grounded = _statics(bench, 0.0)
    except NoSwitching:
        if on_rail := _from_rail(bench):
            return on_rail
        raise
    on_rail = _from_rail(bench) if grounded.power > _CROWBAR else None
    return on_rail if on_rail and on_rail.power < grounded.power / 2 else grounded


def _from_rail(bench: SwitchBench) -> SwitchStatics | None:
    """With the clock's low level at V−, if the switch works so and no clamp conducts."""
    if bench.part.file and bench.supply[0] < 0:
        with suppress(InputError, SimulationError):
            found = _statics(bench, bench.supply[0])
            return found if found.control < _CLAMPED else None
    return None


def _statics(bench: SwitchBench, low: float) -> SwitchStatics:
    """From two copies, one with its control `low` and one with it high. The signal lies half way
    from the middle to the upper rail."""
    level = (bench.supply[0] + 3 * bench.supply[1]) / 4
    states = (low, bench.logic)
    cards = [
        f"X{n} a{n} b{n} c{n} switch\nVc{n} c{n} 0 {volts!r}\n"
        f"Va{n} a{n} 0 {level!r}\nVb{n} b{n} 0 dc {level!r} ac 1"
        for n, volts in enumerate(states)
    ]
    runs = bench.run(*cards, ".op", f".ac lin 1 {_HERTZ} {_HERTZ}", at_rest=True)
    small, steady = ac_and_operating_point(runs)
    # With 1 V on terminal B, these currents are admittances: through each copy, and into the open
    # one. Either level of the control may be the one that closes it.
    across = np.array([small[f"i(va{n})"][0] for n in (0, 1)])
    off, on = np.argsort(across.real)
    inflow = -small[f"i(vb{off})"][0]
    omega = math.tau * _HERTZ
    if across[on].real < max(_LEAST_CLOSED, _LEAST_RATIO * across[off].real):
        raise NoSwitching(
            f"{bench.part.name} does not switch between 0 V and {bench.logic:g} V on its control; "
            "`pins` are its two terminals, control, V+ and V-, and a logic supply needs a tie such "
            'as "VL=logic"; a pin that must not be grounded needs one such as "REF=open"'
        )
    if inflow.real > across[on].real / _LEAST_RATIO:
        raise InputError(
            f"{bench.part.name} grounds its second terminal when it is open; tie a changeover's "
            'spare terminal to its common one in `pins`, as in "S2=D"'
        )
    return SwitchStatics(
        clock=(states[off], states[on]),
        capacitance=float((inflow - across[off]).imag / omega),
        feedthrough=float(across[off].imag / omega),
        leakage=-float(steady[f"i(vb{off})"][0]),
        power=float(np.mean([bench.watts(steady, copy)[0] for copy in "01"])),
        open_power=float(bench.watts(steady, str(off))[0]),
        control=float(max(abs(steady[f"i(vc{copy})"][0]) for copy in "01")),
    )


@lru_cache(maxsize=16)
def slow_cycle(bench: SwitchBench) -> Cycle:
    """Under a clock that leaves it time to rest."""
    window = bench.window
    while window < _LONGEST_WINDOW:
        cycle = _measured(bench, on=window, off=window, window=window, periods=1)
        slowest = max(cycle.delays) if cycle.closed.any() else window
        if _RESTED * slowest <= window:
            stuck = cycle.levels[cycle.resistance > _STUCK * cycle.resistance.min()]
            if len(stuck):
                raise InputError(
                    f"in ngspice, {bench.part.name} does not close for signals from {stuck[0]:.3g} "
                    f"V to {stuck[-1]:.3g} V; keep `supply` to where it does, or take another model"
                )
            return cycle
        window = 1.2 * _RESTED * slowest
    raise InputError(f"{bench.part.name} takes more than 10 µs to switch")


@lru_cache(maxsize=16)
def clock_cycle(bench: SwitchBench, width: float, period: float) -> Cycle:
    """Under pulses of that `width`. Only the time that it needs to rest is simulated of each."""
    slow = slow_cycle(bench)
    cycle = slow
    on = min(width, slow.width)
    off = min(period - width, slow.width)
    if 2 * CLOCK_EDGE < min(on, off) < slow.width:
        periods = 1
        if off < slow.width:  # without a rest, the pulses repeat only once the first is forgotten
            periods += math.ceil(slow.width / (on + off))
        cycle = _measured(bench, on, off, slow.width, periods)
        cycle = replace(cycle, closed=np.minimum(cycle.conductance.max(axis=0), slow.closed))
    middle = len(slow.levels) // 2
    closes = cycle.resistance[middle] < _NEARLY_CLOSED * slow.resistance[middle]
    if min(on, off) <= 2 * CLOCK_EDGE or not closes or cycle.conductance[[0, -1]].any():
        times = (*slow.delays, width, period)
        first, second, pulse, whole = (format_quantity(time, "s", 3) for time in times)
        raise InputError(
            f"{bench.part.name} takes {first} to close and {second} to open, too long for a "
            f"pulse of {pulse} in every {whole}; take a faster switch, or a slower line, as with "
            'line.kind = "ladder"'
        )
    # Put back the time at rest that was not simulated, within the pulse and after it.
    time = np.where(cycle.time >= on, cycle.time + (width - on), cycle.time)
    return replace(cycle, time=np.append(time[:-1], period), width=width)


def _measured(bench: SwitchBench, on: float, off: float, window: float, periods: int) -> Cycle:
    """The last of so many `periods`. Two copies at each level tell conduction from injection."""
    rest = statics(bench)
    low, high = bench.supply
    period = on + off
    levels = np.linspace(low + _ACROSS, high - _ACROSS, _MEASURED)
    step = window / _STEPS
    pulse = (*rest.clock, step, CLOCK_EDGE, CLOCK_EDGE, on - CLOCK_EDGE, period)
    copies = [(level + sign * _ACROSS, level) for level in levels.tolist() for sign in (1, -1)]
    middle = str(len(copies) // 2)
    (run,) = bench.run(
        f"Vclock clock 0 PULSE({' '.join(map(str, pulse))})",
        *(
            f"X{n} a{n} b{n} clock switch\nVa{n} a{n} 0 {a!r}\nVb{n} b{n} 0 {b!r}\n"
            f".save i(va{n}) i(vb{n})"
            for n, (a, b) in enumerate(copies)
        ),
        *(f".save {name}" for name in bench.supplies(middle)),
        ".options method=gear trtol=1000 abstol=1e-9",
        f".tran {step} {step + periods * period} 0 {step}",
    )
    watts = bench.watts(run, middle)
    watts = watts - watts[0] + rest.open_power  # with the rest of the package
    drawn = cumulative_trapezoid(watts - rest.power, run.axis, initial=0)

    time = np.linspace(0, period, math.ceil(period / step) + 1)
    late = step + (periods - 1) * period + time
    fine = np.linspace(low, high, _LEVELS)

    def table(values: Real) -> Real:
        coarse = [np.interp(late, run.axis, column) for column in values.T]
        return Akima1DInterpolator(levels, coarse, method="makima", extrapolate=True)(fine).T

    def currents(terminal: str) -> tuple[Real, Real]:
        every = np.array([run[f"i(v{terminal}{n})"] for n in range(len(copies))]).T
        return every[:, 0::2], every[:, 1::2]

    def charge(terminal: str) -> Real:
        injected = np.mean(currents(terminal), axis=0)
        total = table(cumulative_trapezoid(injected - injected[0], run.axis, axis=0, initial=0))
        return total - total[0]

    plus, minus = currents("b")
    siemens = table(plus - minus) / (2 * _ACROSS)
    siemens[siemens < max(OPEN * siemens.max(), 1e-8)] = 0
    energy = float(np.ptp(np.interp(late[[0, -1]], run.axis, drawn)))
    settled = siemens[np.searchsorted(time, on - step) - 1]  # just before the clock's pulse ends
    return Cycle(fine, time, siemens, charge("b"), on, energy, settled, charge("a"))
