"""PSpice's and LTspice's elements and expressions, run in plain ngspice."""

import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from wavris_circuits.errors import InputError
from wavris_circuits.readers.spice.flatten import flatten
from wavris_circuits.readers.spice.instance import Instance, Netlist
from wavris_circuits.readers.spice.library import Scope, read_library
from wavris_circuits.spice import ngspice
from wavris_circuits.spice.deck import Deck
from wavris_circuits.spice.parts import load_opamp

OPAMP = """
.subckt amp out vcc in+ in- vee enable
Q1 c1 in+ tail qn
Q2 c2 in- tail [vee] qn 1
R1 vcc c1 quiet 2k
R2 vcc c2 quiet 2k
J1 vee vee bias jp
M1 bias bias vcc vcc mp W=10u
I1 tail vee DC=100u
Emid mid 0 poly(2) (vcc,0) (vee,0) 0 .5 .5
X1 c2 c1 pole mid stage params: most=100u
R3 pole mid 1G
C1 pole mid 10p
Eout drive mid table {v(pole,mid)} = (-20,-20) (20,20)
S1 drive out enable vee sw
R4 out mid 1meg
.model qn npn(is=1f bf=200 mfg=nobody)
.model jp pjf(vto=-1 beta=10u)
.model mp pmos(level=1 vto=-1 l=1u)
.model quiet res(t_abs=-273.15)
.model sw vswitch(ron=10 roff=1e12 von=2 voff=1)
.ends
.subckt stage p n out com params: most=1
G1 com out value={limit(0.1m*v(p,n), -most, most)}
.ends
"""
PINS = ["IN+", "IN-", "VCC", "VEE", "OUT", "enable=vcc"]


def constant(text):
    return Instance(Scope(), Netlist()).constant(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2a", 2),
        ("1f", 1e-15),
        ("1meg/1m", 1e9),
        ("4k7", 4700),
        ("10mil", 254e-6),
        ("-2**2 + 2**3**2 + 2^3^2", 124),
        ("(0.3 ? 5 : 7) + if(-1, 10, 20)", 15),
        ("-7.5 % 2 + 2*7 % 4", 0.5),
        ("nint(2.5) + nint(3.5) + nint(-0.6) + sqr(-3)", 14),
        ("(2 > 1) ^ (3 > 1)", 0),
        ("(2 < 1) ^ (3 < 1) ^ !1", 0),
        ("2 < 1 ^ 3 > 1", 1),
        ("1 > 0 ^ 1 > 0 & 0 | 0", 1),
        ("3^2 > 8 ^ 2^2 > 8", 1),
        ("(1 > 0 ? 2 : 3) ^ (1 > 0)", 2),
        ("(1 + (1 > 0)) ^ (1 > 0)", 2),
        ("2**-1*4 - 6/3/2 - 1", 0),
        ("1 < 2 & 3 > 4 | !0 ? 5 : 6", 5),
        ("pwr(-8, 1/3) + pwrs(-4, 0.5)", 0),
        ("table(5, 0, 0, 2, 10) + limit(7, 3, 1)", 13),
    ],
)
def test_constants(text, value):
    assert constant(text) == pytest.approx(value, rel=1e-12, abs=1e-30)


@given(st.floats(1e-3, 1e3), st.sampled_from(list(enumerate([*"fpnumvk", "meg", "g", "t"]))))
def test_a_scale_letter_is_its_power_of_ten(digits, scale):
    expected = digits * 1000.0 ** (scale[0] - 5)
    assert math.isclose(constant(f"{digits!r}{scale[1]}ohm"), expected)


@given(
    st.recursive(
        st.integers(1, 9).map(str),
        lambda inner: (
            st.tuples(inner, st.sampled_from(["+", " - ", "*", "*-", "/7+"]), inner).map("".join)
            | inner.map("({})".format)
            | st.tuples(inner, inner).map(lambda pair: "max({}, {})".format(*pair))
        ),
        max_leaves=10,
    )
)
def test_arithmetic_agrees_with_python(text):
    assert constant(text) == pytest.approx(eval(text))


def compiled(folder, cards):
    (path := folder / "block.lib").write_text(f".subckt block x y\n{cards}\n.ends\n")
    top = read_library(path)
    netlist = flatten(top, top.subcircuit("block"), {"x": "x", "y": "y"})
    return [*netlist.lines, *(f".model {name} {card}" for card, name in netlist.models.items())]


def swept(lines):
    bench = ["Vx x 0 0", "Ry y 0 1", ".options reltol=1e-7", ".dc Vx -2 2 0.25", ".end"]
    return ngspice.run("\n".join(["law", *lines, *bench, ""]))[0]


def smooth_switch(x):
    way = np.clip(x, 0, 1) - 0.5
    return 1 / (1 + 100 * np.exp(np.log(1e-4) * (1.5 * way - 2 * way**3)))


@pytest.mark.parametrize(
    ("cards", "law"),
    [
        (
            "E1 y 0 value={if(v(x)>0.3 | v(x)<-1.3, 1, -v(0,x))}",
            lambda x: np.where((x > 0.3) | (x < -1.3), 1, x),
        ),
        ("B1 y 0 V = V(x)**3 + V(x)**2 + pwrs(V(x), 2)", lambda x: x**3 + x**2 + x * abs(x)),
        ("E1 y 0 value={(v(x)>-0.9) ^ (v(x)>0.9)}", lambda x: 1.0 * (abs(x) < 0.9)),
        ("E1 y 0 value={if(v(x)>-0.9 ^ v(x)>0.9, 2, 0)}", lambda x: 2.0 * (abs(x) < 0.9)),
        (
            ".func above(a) {v(x)>a}\nE1 y 0 value={above(-0.9) ^ above(0.9)}",
            lambda x: 1.0 * (abs(x) < 0.9),
        ),
        ("E1 y 0 value={pwr(v(x),3) + v(x)**3}", lambda x: 2 * abs(x) ** 3),
        ("* for ngspice\nE1 y 0 value={pwr(v(x),3)}", lambda x: x**3),
        (
            "* for LTspice\nB1 y 0 V=pwr(v(x),3) + if(v(x)-0.1,0,1)",
            lambda x: abs(x) ** 3 + (x <= 0.5),
        ),
        (
            "B1 y 0 V=pwr(max(v(x),0),3) + pwr(1+abs(v(x)),2)",
            lambda x: x.clip(0) ** 3 + (1 + abs(x)) ** 2,
        ),
        ("B1 y 0 V=v(x) % 0.7 + sqr(v(x))", lambda x: np.fmod(x, 0.7) + x**2),
        ("E1 y 0 table {2*v(x)} (-1,-3) (1,5)", lambda x: np.clip(1 + 8 * x, -3, 5)),
        ("G1 0 y x 0 table=(-1 0, 1 2)", lambda x: np.clip(x + 1, 0, 2)),
        ("V1 z 0 2\nE1 y 0 poly(2) x 0 z 0 1 2 3 4 5 6", lambda x: 31 + 12 * x + 4 * x**2),
        ("V1 x z\nR1 z 0 2\nF1 0 y poly(1) v1 0 0 4", lambda x: x**2),
        ("R1 x 0 4\nH1 y 0 r1 8", lambda x: 2 * x),
        ("R1 x y R={1+v(x)**2}", lambda x: x / (2 + x**2)),
        (".func f(a,b) {a*b+v(x)}\nG1 0 y value={f(v(x),2)}", lambda x: 3 * x),
        ("V1 z 0 1\nS1 z y x 0 s\n.model s vswitch(ron=1 roff=10k)", smooth_switch),
        ("V1 z 0 1\nS1 z y x 0 s\n.model s sw(ron=1 roff=10k vt=0.5 vh=-0.5)", smooth_switch),
        ("V1 z 0 1\nS1 z y x 0 s\n.model s sw(ron=1 vt=0.6)", lambda x: 0.5 * (x > 0.6)),
        (
            "V1 z 0 1\nV2 x u\nR1 u 0 1k\nW1 z y v2 s\n.model s iswitch(ron=1 roff=10k)",
            smooth_switch,
        ),
        ("D1 x y d\n.model d D(Ron=1 Vfwd=0.5 Vrev=1)", lambda x: (x - np.clip(x, -1, 0.5)) / 2),
        (
            "L1 x z 1n Rser=1\nL2 u 0 1n\nR1 u 0 1\nK1 L1 L2 0.5\nT1 z 0 y 0 Zo=50 Td=1n",
            lambda x: x / 2,
        ),
    ],
)
def test_an_element_follows_its_law(tmp_path, cards, law):
    run = swept(compiled(tmp_path, cards))
    assert run["v(y)"] == pytest.approx(law(run.axis), abs=1e-5)


@pytest.mark.parametrize(
    "cards",
    [
        "B1 y 0 V = pwr(v(x),3) + pwr(v(x),2)/7 + v(x)**3/5 + nint(2*v(x))",
        "B1 y 0 V = (v(x)/8 ? 5 : 7) + (1+v(x)*v(x))**3**2",
        "D1 x y d pj=2 m=3\n.model d D(IS=1n JSW=5n N=3 NS=3 BV_MAX=9 PD_MAX=1)",
        "D1 x y d\n.model d D(IS=1n JSW=5n PJ=4 N=3 NS=3)",
    ],
)
def test_a_file_for_ngspice_means_what_it_does_there(tmp_path, cards):
    ours = swept(compiled(tmp_path, f"* ngspice\n{cards}"))
    assert ours["v(y)"] == pytest.approx(swept([cards])["v(y)"], rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("power", ["pwr(v(x),3)", "v(x)**3"])
def test_a_power_of_unclear_sign_is_refused(tmp_path, power):
    with pytest.raises(InputError, match=r"line 2: .* unclear which this file is for"):
        compiled(tmp_path, f"B1 y 0 V={power}")


@pytest.fixture
def opamp(tmp_path):
    (tmp_path / "amp.lib").write_text(OPAMP)
    return str(tmp_path / "amp.lib")


def test_a_macromodel_follows_with_its_own_bandwidth(opamp):
    part = load_opamp(opamp, pins=PINS)
    deck = Deck("follower")
    deck.define(part.text)
    deck.circuit.X(1, part.subcircuit, "given", "out", "high", "low", "out")
    for card in ("Vh high 0 2", "Vl low 0 -22", "V1 given 0 dc -10 ac 1", ".ac dec 2 1k 10meg"):
        deck.card(card)
    (run,) = ngspice.run(str(deck))
    unity = 50e-6 / 0.025865 * 2e3 * 0.1e-3 / (2 * np.pi * 10e-12)
    assert run["v(out)"] == pytest.approx(1 / (1 + 1j * run.axis / unity), rel=0.02)


def test_a_pin_is_tied_to_ground(opamp):
    part = load_opamp(opamp, pins=[*PINS[:5], "enable=0"])
    assert part == load_opamp(opamp, pins=[*PINS[:5], "ENABLE = GND"])
    assert part != load_opamp(opamp, pins=PINS)


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ([], r"has the pins out, vcc, in\+, in-, vee, enable; give 5"),
        (["IN-", "IN+", *PINS[2:]], "does not work as a follower"),
        ([*PINS[:5], "enable=vee"], "does not work as a follower"),
        (["IN-", "IN+", *PINS[2:5]], "Left open: enable; tie one as enable=0 or enable=VCC"),
        ([*PINS[:5], "enable=5"], "must tie a further pin"),
    ],
)
def test_wrong_pins_are_refused(opamp, pins, message):
    with pytest.raises(InputError, match=message):
        load_opamp(opamp, pins=pins)
