"""A real switch in a sampler: from the catalogue or a vendor's file, and measured in ngspice."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from .. import progress
from ..arrays import Real
from ..bom.components import Component, chips
from ..bom.products import PRODUCTS
from ..design.chips import SWITCHES, Chip, find_chip
from ..design.sections.detector import SwitchChoice
from ..design.unknown import Unknown
from ..errors import InputError, SimulationError
from ..files import shipped
from ..spice.deck import Deck
from ..spice.parts import Part, load_switch
from ..spice.spare_pins import pin_to_leave_open
from ..spice.switch import SwitchBench, clock_cycle, slow_cycle, statics
from ..spice.switch_cycle import CLOCK_EDGE, Cycle
from .figures import Figure
from .limits import WaveLimit, require_rated

SKEW = 2e-9  # seconds by which a trimmed clock may be off (assumed)
# It stands for an error of the cathodes' supply.
DROP = Unknown("detector.drop", "detectors' drop", 0.05, "linear", (-1, 1))
_RAILS = 15.0  # ±V for a vendor's model
_PIECES = 64  # of an edge
_UNTIED = 'If the model has a logic supply, tie that in `pins`, as in "VL=logic"'
_RISE = 0.3  # of a catalogue switch's resistance, from the middle to a rail (assumed)


class AnalogSwitch:
    """Decks get its model. The other bias models get `rest` and `cycle`, as measured on that."""

    def __init__(
        self, choice: SwitchChoice, part: str, temperature: float, time_limit: float = math.inf
    ) -> None:
        self.chip = chip = find_chip(part, SWITCHES)
        rails = chip.figures["supply"] if chip else _RAILS
        self.supply = choice.supply or (-rails, rails)
        low, high = self.supply
        self.rating = chip.figures["rating"] if chip else choice.rating
        require_rated("switch", "switch", self.supply, self.rating)
        if not low <= 0 < choice.logic <= high:
            raise InputError(
                f"detector.switch.supply: the clock's 0 V and {choice.logic:g} V (`logic`) must "
                f"lie between the rails, {low:g} V and {high:g} V"
            )
        self._given = part
        self._left_open = None
        if chip:
            window = 13 * max(chip.figures["turn_on"], chip.figures["turn_off"])
            model = _model(chip, self.supply, choice.logic)
            self.bench = SwitchBench(model, self.supply, choice.logic, 27.0, window, time_limit)
        else:
            model = load_switch(part, choice.name, choice.pins)
            self.bench = SwitchBench(
                model, self.supply, choice.logic, temperature, time_limit=time_limit
            )
            with self._named():
                self._left_open = pin_to_leave_open(self.bench, part, choice.name, choice.pins)
            if self._left_open:
                model = load_switch(part, choice.name, (*choice.pins, f"{self._left_open}=open"))
                self.bench = replace(self.bench, part=model)
        self.name = model.name
        self.changeover = bool(chip and chip.changeover)
        with self._named(), progress.task(f"ngspice, {self.name} as a switch"):
            self.rest = statics(self.bench)
            try:
                self.slow = slow_cycle(self.bench)
            except InputError as error:
                if min(self.rest.clock) == 0:
                    raise
                raise InputError(f"{error}. It needed a clock from V-. {_UNTIED}") from None
        self.turn_on, self.turn_off = self.slow.delays

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except (InputError, SimulationError) as error:
            if isinstance(error, SimulationError) and error.folder is None:  # ngspice is missing
                raise
            raise InputError(f"detector.switch ({self._given}): {error}") from None

    def cycle(self, width: float, period: float) -> Cycle:
        with self._named():
            return clock_cycle(self.bench, width, period)

    @property
    def parts(self) -> list[Part]:
        """The vendor's model, if it is one."""
        return [] if self.chip else [self.bench.part]

    @property
    def warnings(self) -> list[str]:
        low, high = self.supply
        unrated = (
            f"detector.switch.supply is {high - low:g} V ({low:g} V to {high:g} V), which a model "
            "does not check against the part's rating. Set detector.switch.rating to the largest "
            f"supply in {self.name}'s datasheet, and `supply` within it."
        )
        warnings = [] if self.rating else [unrated]
        if self._left_open:
            pin = self._left_open.upper()
            warnings.append(
                f"{self.name} does not work with its spare pin {pin} grounded, so that pin is left "
                f'open. If its datasheet agrees, add "{pin}=open" to detector.switch.pins.'
            )
        if min(self.rest.clock) < 0:
            warnings.append(
                f"{self.name}'s control is referred to its negative rail, so its clock must swing "
                f"from {low:g} V to {max(self.rest.clock):g} V. {_UNTIED}."
            )
        return warnings

    @property
    def values(self) -> dict[str, float]:
        """Its entries in a detector's `values`."""
        return {"resistance": 1.0, "charge": 1.0, "delay": self.turn_off, "skew": 0.0}

    @property
    def scatter(self) -> dict[str, str]:
        """A vendor's model cannot be scaled, only delayed."""
        scaled = ("delay", "resistance", "charge") if self.chip else ("delay",)
        return {"skew": "jitter", **dict.fromkeys(scaled, "switches")}

    def lateness(self, values: Mapping[str, Real]) -> Real:
        """Of each tap's switch, in seconds."""
        return values["skew"] + values["delay"] - self.turn_off

    @property
    def resistance(self) -> float:
        """Midway between the rails."""
        return float(self.slow.resistance[len(self.slow.levels) // 2])

    @property
    def capacitance(self) -> float:
        """At each terminal while it is closed, midway between the rails."""
        added = self.slow.added(np.array([self.slow.width]))
        return self.rest.capacitance + float(added[0, len(self.slow.levels) // 2])

    @property
    def logic_supply(self) -> float | None:
        """Its volts, if a catalogue part has a pin for one."""
        if self.chip and "logic" in PRODUCTS[self.chip.name].supplies.values():
            return self.bench.logic
        return None

    @property
    def supplies(self) -> dict[str, tuple[float, float]]:
        """Its entries in a detector's `supplies`."""
        logic = {"switches' logic": (0.0, self.logic_supply)} if self.logic_supply else {}
        return {"switches": self.supply, **logic}

    @property
    def limit(self) -> WaveLimit:
        return WaveLimit("signal on the switch", "V", *self.supply, w0=1)

    def component(self, count: int) -> Component:
        """The packages that hold `count` of it."""
        needs = f"supplies of {self.supply[0]:g} V and {self.supply[1]:g} V"
        return chips("analog switch", count, self.name, needs)

    def power(self, hertz: float) -> float:
        """The watts of one switch under that clock. A catalogue part's C_PD counts as swinging
        from rail to rail, and a changeover is two switches."""
        if not self.chip:
            return self.rest.power + self.slow.energy * hertz
        figures = self.chip.figures
        span = self.supply[1] - self.supply[0]
        watts = span * (figures["current"] + figures["dissipation"] * span * hertz)
        return watts / 2 if self.changeover else watts

    def start(self, time: float, period: float) -> float:
        """The first such time that leaves room for a switch to be early."""
        return (time - self.turn_off) % period + self.turn_off

    def define(
        self, deck: Deck, clock_ohms: float, *pulses: tuple[Cycle, float], **shared: float
    ) -> None:
        """Its subcircuit, the `shared` parameters, and time steps for each cycle from its start."""
        self.bench.define(deck, control_ohms=clock_ohms)
        period = float(pulses[0][0].time[-1])
        off, on = self.rest.clock
        shared |= {"period": period, "clock_on": on, "clock_off": off, "clock_edge": CLOCK_EDGE}
        shared |= {"usual_delay": self.turn_off}
        deck.define(".param " + " ".join(f"{name}={value}" for name, value in shared.items()))
        # The corners of these pulses make ngspice resolve both edges, whatever its time step.
        # A vendor's transistors conserve charge only in short steps, and on every edge.
        pieces = 8 if self.chip else _PIECES
        marks: list[str] = []
        for cycle, start in pulses[:1] if self.chip else pulses:
            for first, last in cycle.edges:
                gap = (last - first) / pieces
                for time in start + first + gap * np.arange(-pieces // 8, pieces * 9 / 8, 4):
                    pulse = " ".join(f"{x:.14g}" for x in (time, gap, gap, gap, period))
                    marks.append(f"Vmark{len(marks)} mark{len(marks)} 0 PULSE(0 0 {pulse})")
        deck.card("\n".join(marks))

    @property
    def figures(self) -> list[Figure]:
        slow = self.slow
        rest = self.rest
        middle = len(self.slow.levels) // 2
        closed = slow.at(np.array([slow.width]))[1][0, middle]
        rows = [
            ("resistance", self.resistance, "Ω", "closed, midway between the rails"),
            ("lowest resistance", slow.resistance.min(), "Ω", "from rail to rail"),
            ("highest resistance", slow.resistance.max(), "Ω", "from rail to rail"),
            ("turn-on time", self.turn_on, "s", "from the clock's edge to half its conductance"),
            ("turn-off time", self.turn_off, "s", "likewise"),
            ("charge", closed - slow.charge[-1, middle], "C", "taken from a terminal as it opens"),
            ("capacitance", 2 * self.capacitance, "F", "closed, of both terminals"),
            ("feedthrough", rest.feedthrough, "F", "open, from terminal to terminal"),
            ("leakage", rest.leakage, "A", "open, into a terminal"),
        ]
        return [Figure(f"switch {name}", float(x), unit, how) for name, x, unit, how in rows]


def _model(chip: Chip, supply: tuple[float, float], logic: float) -> Part:
    """The shipped model with a chip's figures. Its resistance falls as the supply's square root
    (assumed), and the factors `resistance` and `charge` are those of the subcircuit around it."""
    figures = chip.figures
    reach = (supply[1] - supply[0]) / 2
    ohms = figures["resistance"] * math.sqrt(figures["supply"] / reach)
    off, on = (logic, 0.0) if chip.active_low else (0.0, logic)
    names = {"ton": "turn_on", "toff": "turn_off", "edge": "edge", "con": "capacitance"}
    names |= {"cab": "feedthrough", "ileak": "leakage"}
    call = (
        f"analog_switch ron={{resistance*{ohms!r}}} qinj={{charge*{figures['charge']!r}}}\n"
        f"+ rise={_RISE} middle={sum(supply) / 2!r} reach={reach!r} closed={on!r} open={off!r}\n+ "
    ) + " ".join(f"{name}={figures[figure]!r}" for name, figure in names.items())
    text = (shipped("spice_models") / "analog_switch.sub").read_text("utf-8")
    return Part(chip.name, call, text, None, 0.0)
