"""Short ngspice runs that show whether a user's part works, and which way round."""

import numpy as np

from . import ngspice
from .deck import Deck
from .raw import ac_and_operating_point

TEMPERATURE = 27.0
_CPU_LIMIT = 8.0  # seconds
_TEST_CURRENT = 1e-3  # amperes
_SHUNT = 1e4  # ohms, which take that current if the part does not
_TEST_LEVEL = 0.3  # volts on a follower's input
_FOLLOWS = 0.1  # volts within which its output must copy that


def polarity(text: str, subcircuit: str, inductors: dict[str, float]) -> tuple[int, float]:
    """+1 if the first pin is the anode, −1 if the second is, 0 if unclear; and the series L in H.

    That inductance is the one that stores the same energy as the inductors under forward current.
    """
    deck = Deck("polarity", temperature=TEMPERATURE)
    deck.define(text)
    for side, sign in (("f", 1), ("r", -1)):  # forward and reverse
        deck.circuit.X(side, subcircuit, side, 0)
        deck.card(f"I{side} 0 {side} dc {sign * _TEST_CURRENT}")
        deck.circuit.R(side, side, 0, _SHUNT)
        deck.circuit.X(f"c{side}", subcircuit, f"c{side}", 0)
        deck.card(f"V{side} c{side} 0 dc {sign * 0.2} ac 1")
    deck.card(".op")
    deck.card(".ac lin 1 1e6 1e6")
    runs = ngspice.run(str(deck), cpu_limit=_CPU_LIMIT)
    small, steady = ac_and_operating_point(runs)
    direction = _larger(abs(steady["v(r)"][0]), abs(steady["v(f)"][0]), margin=1.2)
    if not direction:
        # A varactor may be modelled with no conduction at all; its capacitance still tells.
        direction = _larger(abs(small["i(vf)"][0].imag), abs(small["i(vr)"][0].imag), margin=1.01)

    side = "r" if direction < 0 else "f"
    current = _TEST_CURRENT - abs(steady[f"v({side})"][0]) / _SHUNT
    if current < 1e-6:
        return direction, sum(inductors.values())
    shares = [steady[f"i(l.x{side}.{name})"][0] / current for name in inductors]
    return direction, float(f"{np.dot(np.square(shares), list(inductors.values())):.6g}")


def follows(text: str, subcircuit: str, supply: float) -> bool:
    """Whether an op-amp on ±`supply` volts copies its input, under negative feedback."""
    deck = Deck("follower", temperature=TEMPERATURE)
    deck.define(text)
    deck.circuit.X(1, subcircuit, "given", "back", "high", "low", "out")
    for node, level in (("given", _TEST_LEVEL), ("high", supply), ("low", -supply)):
        deck.circuit.V(node, node, 0, level)
    deck.card("Vloop back out dc 0 ac 1")
    deck.card(".op")
    deck.card(".ac lin 1 10 10")
    runs = ngspice.run(str(deck), cpu_limit=_CPU_LIMIT)
    small, steady = ac_and_operating_point(runs)
    # With its inputs swapped it has the same operating point, but a loop gain of the other sign.
    out = small["v(out)"][0]
    back = small["v(back)"][0]
    gain = -out * back.conjugate()  # the loop gain, times |back|²
    copies_input = abs(steady["v(out)"][0] - _TEST_LEVEL) < _FOLLOWS
    # A true loop gain has a phase from 0 to −90°, and so both terms add.
    has_loop_gain = gain.real - gain.imag >= 3 * abs(back) ** 2
    return bool(copies_input and has_loop_gain)


def _larger(first: float, second: float, margin: float) -> int:
    """+1 if the first is larger by the factor `margin`, −1 if the second is, and else 0."""
    if first > margin * second:
        return 1
    return -1 if second > margin * first else 0
