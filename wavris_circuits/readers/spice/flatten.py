"""Expand a part into one flat netlist, made only of the elements listed here.

Every name is replaced and every value computed, so nothing that a file says is passed on. That
is why a model file cannot run a command, or read or write a file.
"""

import re
from collections.abc import Callable, Mapping

from . import devices, sources
from .cards import MISSING, Card, CardError, plain
from .devices import Element
from .expression import Value
from .instance import MAX_ELEMENTS, Instance, Netlist, Written
from .junction import add_diode
from .library import MAX_NESTING, Scope, title
from .model_cards import read_model
from .syntax import assignments, words

_WRITERS: dict[str, Callable[[Element], None]] = {
    **dict.fromkeys("rcl", devices.passive),
    **dict.fromkeys("qjm", devices.transistor),
    **dict.fromkeys("sw", devices.switch),
    **dict.fromkeys("vi", sources.independent),
    **dict.fromkeys("efgh", sources.controlled),
    "b": sources.behavioural,
    "d": devices.diode,
    "t": devices.line,
}
_TWO_NODES = re.compile(r"[\s(]*([^\s,()=]+)[\s,]+([^\s,()=]+)(?:\s*\))?[\s,]*(.*)")


def flatten(
    top: Scope, part: Scope | Card, nodes: dict[str, str], given: Mapping[str, float] | None = None
) -> Netlist:
    """A subcircuit whose pins go to these flat `nodes`, or a diode card between the two.

    A user's own circuit is `given` values for its parameters, and only that may hold clocks.
    """
    outer = _outermost(top, given)
    if isinstance(part, Card):
        with part.blamed():
            anode, cathode = nodes.values()
            model = read_model(outer, plain(title(part)), "d")
            add_diode(outer.netlist, model, anode, cathode, 1, {})
        return outer.netlist
    pins, _ = part.interface()
    spare = {pin: outer.netlist.fresh("n") for pin in pins if pin not in nodes}
    for node in spare.values():  # open, but with the DC path that every node needs
        outer.netlist.add("r", node, "0", 1e12)
    _expand(part, outer, [(nodes | spare)[pin] for pin in pins], dict(given or {}))
    return outer.netlist


def entered(top: Scope, part: Scope, given: Mapping[str, float]) -> Instance:
    """Where a subcircuit's parameters can be looked up, once some are `given`."""
    return _instance(part, _outermost(top, given), dict(given))


def _outermost(top: Scope, given: Mapping[str, float] | None) -> Instance:
    outer = Instance(top, Netlist(clocked=given is not None))
    outer.values = {name: value for name, value in (given or {}).items() if name in top.parameters}
    return outer


def _instance(scope: Scope, outer: Instance, given: dict[str, Value]) -> Instance:
    instance = Instance(scope, outer.netlist, outer)
    _, defaults = scope.interface()
    instance.defaults = {name: (scope.head, text) for name, text in defaults.items()}
    instance.values = dict(given)
    return instance


def _expand(scope: Scope, outer: Instance, nodes: list[str], given: dict[str, Value]) -> None:
    instance = _instance(scope, outer, given)
    netlist = outer.netlist
    pins, _ = scope.interface()
    for pin, node in zip(pins, nodes, strict=True):
        # A package may have two ground pins. Simulators differ on what else that could mean.
        if instance.nodes.setdefault(pin, node) != node:
            raise scope.head.error(
                f"two pins have the same name, {pin}, but lead to different nodes"
            )
    sensed = _sensed(scope)
    seen = set()
    for card in scope.elements:
        with card.blamed():
            netlist.elements += 1
            instance.spend(len(card.text) // 20)
            if netlist.elements > MAX_ELEMENTS:
                raise CardError(f"the part expands past the limit of {MAX_ELEMENTS} elements")
            if card.keyword in seen:
                raise CardError(f"two elements are called {card.keyword}")
            seen.add(card.keyword)
            _write(card, instance, card.keyword in sensed)


def _sensed(scope: Scope) -> set[str]:
    """Names that may be those of elements whose current something reads."""
    names = set()
    for card in (*scope.elements[:MAX_ELEMENTS], *scope.functions.values()):
        names.update(re.findall(r"\bi\s*\(\s*([^\s()]+)", card.text))
        if card.keyword[0] in "fhw":
            names.update(re.findall(r"[^\s,()]+", card.text)[2:])
    return names


def _write(card: Card, instance: Instance, sensed: bool) -> None:
    """Add one card to the flat netlist. It is `sensed` if another card reads its current."""
    letter = card.keyword[0]
    netlist = instance.netlist
    if card.keyword == MISSING:
        raise CardError(card.written)
    if letter == "x":
        _call(card, instance)
    elif letter == "k":
        *coils, factor = words(card.text) or [""]
        if len(coils) != 2 or any(coil[0] != "l" for coil in coils):
            raise CardError(f"{card.keyword} must couple two inductors")
        netlist.add(
            "k", *(instance.element(coil, "l") for coil in coils), instance.constant(factor)
        )
    elif letter not in _WRITERS:
        raise CardError(f"{card.keyword[:40]!r} is not a supported element or card")
    elif parts := _TWO_NODES.fullmatch(card.text):
        plus_name, minus_name, rest = parts.groups()
        plus = instance.node(plus_name)
        minus = instance.node(minus_name)
        if sensed and letter != "v":  # ngspice reads a current only from a voltage source
            inner = netlist.fresh("n")
            netlist.add("v", plus, inner, "dc 0", name=instance.element(card.keyword, "v"))
            plus = inner
        first = len(netlist.lines)
        _WRITERS[letter](Element(instance, card.keyword, plus, minus, rest))
        netlist.written.append(Written(card, plus, minus, slice(first, len(netlist.lines))))
    else:
        raise CardError(f"{card.keyword} needs two nodes")


def _call(card: Card, instance: Instance) -> None:
    head, given = assignments(card.text)
    *pins, name = words(head) or [""]
    chain = list(instance.chain())
    owner = next((owner for owner in chain if name in owner.scope.subcircuits), None)
    if owner is None:
        raise CardError(f"the subcircuit {name!r} is not defined")
    scope = owner.scope.subcircuit(name)
    if any(scope is outer.scope for outer in chain):
        raise CardError(f"the subcircuit {name!r} contains itself")
    if len(chain) > MAX_NESTING:
        raise CardError(f"subcircuits nest deeper than the limit of {MAX_NESTING}")
    wanted, defaults = scope.interface()
    if len(pins) != len(wanted):
        raise CardError(f"{name!r} has {len(wanted)} pins, not {len(pins)}")
    multiplied = "m" not in defaults and "m" not in scope.parameters
    copies = instance.constant(given.pop("m", "1")) if multiplied else 1.0
    if copies % 1 or not 1 <= copies <= MAX_ELEMENTS:
        raise CardError(f"the multiplier M must be a whole number from 1 to {MAX_ELEMENTS}")
    values = {key: instance.value(text) for key, text in given.items()}
    for _ in range(int(copies)):
        instance.spend(20 + len(scope.head.text) // 4)
        _expand(scope, instance, [instance.node(pin) for pin in pins], values)
