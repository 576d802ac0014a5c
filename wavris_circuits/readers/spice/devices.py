"""Passive parts and semiconductors, each read from its card and written anew."""

import math
import re
from dataclasses import dataclass

from .cards import CardError
from .expression import Value, apply, written
from .instance import Contact, Instance, across, braced, options
from .junction import add_diode
from .model_cards import has_model, read_model
from .syntax import assignments, words

# A transistor's junctions: the names of the potential, the grading and the capacitances.
_JUNCTIONS = {
    "q": [("vje", "mje", ["cje"]), ("vjc", "mjc", ["cjc"]), ("vjs", "mjs", ["cjs", "ccs"])],
    "j": [("pb", "m", ["cgs", "cgd"])],
    "m": [("pb", "mj", ["cbd", "cbs", "cj"])],
}
_PARASITICS = ("rser", "lser", "rpar", "cpar")
_FOLLOWER_FARADS = 1e-12  # of the capacitor that carries a charge given by an expression
_SHORT_OHMS = 1e-6  # for a resistor of 0 Ω, which ngspice would make 1 mΩ, with a warning


@dataclass(frozen=True)
class Element:
    """An element's card: its name, its first two flat nodes, and the text after those."""

    instance: Instance
    name: str
    plus: str
    minus: str
    text: str

    def fields(self, *allowed: str) -> tuple[list[str], dict[str, str]]:
        """The plain words, and the options. Initial conditions mean nothing to a part."""
        head, given = assignments(re.sub(r"\s(?:noiseless|off)\b", " ", f" {self.text}"))
        given.pop("ic", None)
        if unknown := given.keys() - set(allowed):
            raise CardError(f"the option {min(unknown).upper()} of {self.name} is not supported")
        return words(head), given

    def values(self, given: dict[str, str], *names: str) -> dict[str, Value]:
        return {name: self.instance.value(given[name]) for name in names if name in given}

    def size(self, text: str) -> float:
        if (size := self.instance.constant(text)) <= 0:
            raise CardError(f"the area or multiplier of {self.name} must be above 0")
        return size

    def add(self, letter: str, *fields: Value, name: str | None = None) -> None:
        self.instance.netlist.add(letter, self.plus, self.minus, *fields, name=name)

    def malformed(self) -> CardError:
        return CardError(f"cannot read the nodes and values of {self.name}")


def passive(element: Element) -> None:
    """R, C or L, with PSpice's models and LTspice's parasitics."""
    instance = element.instance
    netlist = element.instance.netlist
    letter = element.name[0]
    parasitics = _PARASITICS if letter != "r" else ()
    charge = ("q",) if letter == "c" else ()
    fields, given = element.fields(letter, *charge, *parasitics, "m", "tc", "tc1", "tc2", "temp")
    given |= dict(zip(("tc1", "tc2"), words(given.get("tc", "")), strict=False))
    drift = element.values(given, "tc1", "tc2", "temp")
    scale = 1.0
    fields += [given[key] for key in (letter, "q") if key in given]
    models = [word for word in fields if has_model(instance, word)]
    if len(fields) == 2 and models:  # a value and a model, in either order
        fields.remove(models[0])
        scale, drift = _with_model(element, models[0], drift)
    if len(fields) != 1:
        raise element.malformed()
    count = element.size(given.get("m", "1"))
    sizes = {"r": 1 / count, "l": 1 / count, "c": count}  # of that many in parallel
    plus = _add_parasitics(element, given, sizes)
    minus = element.minus

    if "q" in given:
        instance = instance.with_values({"x": across(plus, minus)})  # LTspice's own voltage
    value = apply("*", instance.value(fields[0]), scale * sizes[letter])
    if "q" in given:
        # The source holds the capacitor at Q/C, so the pair carries the charge Q.
        node = netlist.fresh("n")
        held = apply("-", across(plus, minus), apply("*", value, 1 / _FOLLOWER_FARADS))
        netlist.add("b", plus, node, f"v = {written(held)}")
        netlist.add("c", node, minus, _FOLLOWER_FARADS)
    elif isinstance(value, str) and letter == "r":
        netlist.add("b", plus, minus, f"i = {apply('/', across(plus, minus), value)}")
    elif isinstance(value, str):
        netlist.add(letter, plus, minus, f"{letter} = '{value}'")
    elif letter == "l":
        name = instance.element(element.name, "l")
        netlist.add("l", plus, minus, value, options(drift), name=name)
        netlist.inductors[name] = value
    elif letter == "r":
        netlist.add("r", plus, minus, value or _SHORT_OHMS, options(drift))
    else:
        netlist.add("c", plus, minus, value, options(drift))


def _with_model(
    element: Element, name: str, drift: dict[str, Value]
) -> tuple[float, dict[str, Value]]:
    """The model's factor on the value, and its drift with temperature under the card's own."""
    letter = element.name[0]
    model = read_model(element.instance, name, letter)
    scale = model.constant(letter, 1.0)
    drift = {key: x for key, x in model.values.items() if key in ("tc1", "tc2", "tce")} | drift
    if drift and "t_abs" in model.values:
        drift.setdefault("temp", model.values["t_abs"])
    return scale, drift


def _add_parasitics(element: Element, given: dict[str, str], sizes: dict[str, float]) -> str:
    """Returns the node behind those in series, at which the part itself begins."""
    netlist = element.instance.netlist
    plus = element.plus
    for key in _PARASITICS:
        letter = key[0]
        amount = element.instance.constant(given.get(key, "0")) * sizes[letter]
        if not amount:
            continue
        if key.endswith("par"):
            netlist.add(letter, element.plus, element.minus, amount)
            continue
        inner = netlist.fresh("n")
        name = netlist.add(letter, plus, inner, amount)
        plus = inner
        if key == "lser":
            netlist.inductors[name] = amount
    return plus


def diode(element: Element) -> None:
    fields, given = element.fields("area", "pj", "m", "temp", "dtemp")
    if not 1 <= len(fields) <= 2:
        raise element.malformed()
    model = read_model(element.instance, fields[0], "d")
    area = math.prod(map(element.size, [*fields[1:], given.get("area", "1")]))
    extra = element.values(given, "temp", "dtemp", "pj")
    copies = element.size(given.get("m", "1"))
    add_diode(element.instance.netlist, model, element.plus, element.minus, area, extra, copies)


def transistor(element: Element) -> None:
    """Q, J or M."""
    instance = element.instance
    letter = element.name[0]
    geometry = ("l", "w", "ad", "as", "pd", "ps", "nrd", "nrs") if letter == "m" else ("area",)
    fields, given = element.fields(*geometry, "m", "temp", "dtemp")
    # The model's name follows the further nodes, of which a bipolar's substrate is optional.
    places = {"q": (1, 2), "j": (1,), "m": (2,)}[letter]
    place = next(
        (index for index in places if index < len(fields) and has_model(instance, fields[index])),
        places[0],
    )
    if not place < len(fields) <= place + 2:
        raise element.malformed()
    kinds = {"q": ("npn", "pnp"), "j": ("njf", "pjf"), "m": ("nmos", "pmos")}[letter]
    model = read_model(instance, fields[place], *kinds)
    values = dict(model.values)
    extra = element.values(given, *given)
    if len(fields) > place + 1:
        extra["area"] = element.size(fields[-1])
    if "t_abs" in values:
        extra.setdefault("temp", values.pop("t_abs"))
    if letter == "m":  # PSpice takes a size from the model, and calls BSIM3 level 7
        extra = {key: values.pop(key) for key in ("l", "w") if key in values} | extra
        if values.get("level") == 7:
            values["level"] = 8.0
    for potential, grading, sizes in _JUNCTIONS[letter]:
        if any(map(values.get, sizes)):
            found = model.junction(potential, model.constant(grading, 0.33), extra)
            instance.netlist.junctions |= dict.fromkeys(found)
    nodes = [instance.node(node.strip("[]")) for node in fields[:place]]
    element.add(letter, *nodes, instance.netlist.model(model.kind, values), options(extra))


def switch(element: Element) -> None:
    """S or W. One that turns on gradually, as PSpice's do, becomes a behavioural resistor."""
    instance = element.instance
    by_voltage = element.name[0] == "s"
    fields = words(element.text)
    count = 2 if by_voltage else 1
    if len(fields) <= count or fields[count + 1 :] not in ([], ["on"], ["off"]):
        raise element.malformed()
    unit = "v" if by_voltage else "i"
    native = "sw" if by_voltage else "csw"
    model = read_model(instance, fields[count], native, f"{unit}switch")
    middle = model.constant(f"{unit}t", 0.0)
    hysteresis = model.constant(f"{unit}h", 0.0)
    given = {name[1:] for name in model.values if name[0] == unit}
    gradual = given & {"on", "off"} or (model.kind != native and not given)
    on = model.constant("ron", 1.0)
    off = model.constant("roff", 1e6 if gradual else 1e12)
    if min(on, off) <= 0:
        raise model.card.error("RON and ROFF must be above 0")
    if gradual:
        high = model.constant(f"{unit}on", 1.0 if by_voltage else 1e-3)
        low = model.constant(f"{unit}off", 0.0)
        middle = (high + low) / 2
        hysteresis = (low - high) / 2
    smooth = bool(hysteresis < 0 or (gradual and hysteresis))
    if by_voltage:
        nodes = tuple(map(instance.node, fields[:2]))
        contact = Contact(nodes, on, off, middle, hysteresis, smooth)
        instance.netlist.contacts[len(instance.netlist.lines)] = contact
    if smooth:
        level = across(*nodes) if by_voltage else instance.probe(unit, fields[:count])
        # As x goes from −1 to 1, the logarithm of the conductance follows the cubic x·(3 − x²).
        position = apply("/", apply("-", level, middle), -hysteresis)
        x = written(apply("limit", position, -1.0, 1.0))
        log_sum = math.log(on) + math.log(off)
        log_ratio = math.log(on) - math.log(off)
        logarithm = f"{written(-log_sum / 2)} - {written(log_ratio / 4)}*{x}*(3 - {x}*{x})"
        element.add("b", f"i = {written(across(element.plus, element.minus))}*exp({logarithm})")
        return
    control = nodes if by_voltage else [instance.element(fields[0], "v")]
    values: dict[str, Value] = {"ron": on, "roff": off, f"{unit}t": middle, f"{unit}h": hysteresis}
    element.add(element.name[0], *control, instance.netlist.model(native, values))


def line(element: Element) -> None:
    """A lossless transmission line."""
    fields, given = element.fields("z0", "zo", "td", "f", "nl")
    if len(fields) != 2:
        raise element.malformed()
    values = {key.replace("zo", "z0"): element.instance.constant(given[key]) for key in given}
    sizes = [f"{key}={braced(value)}" for key, value in values.items()]
    element.add("t", *map(element.instance.node, fields), *sizes)
