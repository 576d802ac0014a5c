"""Users' model files: an ordinary one equals a clean one, and a broken one names its line."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from wavris_circuits.errors import InputError, SimulationError
from wavris_circuits.readers.spice.flatten import flatten
from wavris_circuits.readers.spice.library import pick, read_library
from wavris_circuits.spice.measure import sweep_s11
from wavris_circuits.spice.parts import load_diode

CLEAN = ".model dv D(IS=2e-6 RS=1.5 CJO=2.2e-12 VJ=3 M=1.2 BV=20)\n"
PACKAGED = (
    ".subckt pkg a k params: c=2p\nL1 a 1 0.7n\nC1 1 k {c/20}\nD1 1 k dv 2\n"
    "G1 1 k value={limit(v(1,k),-1,1)*1n}\n.model dv D(IS=2u CJO={c} VJ=3 M=1.2)\n.ends\n"
)


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def from_text(text, name=None, pins=(), encoding="utf-8"):
        (tmp_path / "part.lib").write_bytes(text.encode(encoding))
        return load_diode(str(tmp_path / "part.lib"), name, pins)

    return from_text


def lines_of(text):
    """The flat netlist of a two-pin part, without a simulation."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "part.lib").write_text(text, "utf-8")
        top = read_library(path)
        netlist = flatten(top, pick(top, path, None, diodes=True), {"a": "anode", "k": "cathode"})
    return [*netlist.lines, *netlist.models]


def picofarads(part, bias=-3.0):
    s11 = sweep_s11(part, np.array([bias]), np.array([1e6]))[0, 0]
    return ((1 - s11) / (1 + s11) / 50).imag / (2e6 * np.pi) * 1e12


@pytest.mark.parametrize(
    "text",
    [
        ".MODEL DV d is = 2uA, rs = 1.5Ohm, cj0 = 2.2PF, pb = 3V, mj = 1200M, bv = 20V",
        ".model dv D (IS=2µ RS=1.5Ω Cj=2200F VJ=3 M=1.2 BV=20 mfg=ON Semi type=varactor Iave=1)",
        ".model dv D(IS=2μ RS=1R5 CJO=2p2 VJ=3. M=+1.2 BV=.02k noiseless)",
        ".model dv D(IS 2D-6 RS 1.5 CJO 2.2p VJ 3 M 1.2 BV 20)",
        "A title\n.model dv D( ; a\n* b\n+ IS=2u $ c\n\n// d\n  +RS=1.5 // e\n+CJO=2.2p VJ=3 \\\n"
        "M=1.2\tBV=20\n+ )\n.end",
        ".param c={2*half} half=1.1p\n.func twice(x) {2*x}\n"
        ".model dv D(IS=2u RS='3/2' CJO={c} VJ={twice(1.5)} M={if(c>1p, 1.2, 1/0)} BV=20)",
        ".model broken D(IS=oops\n.subckt unended a b\nA1 what\n" + CLEAN,
        ".model base D(IS=2u RS=1.5 CJO=9p VJ=3 M=1.2 BV=20)\n.model dv ako:base D(CJO=2.2p)",
        CLEAN + CLEAN,
        CLEAN.strip() + "*---- a remark",
    ],
)
def test_a_spelling_gives_the_clean_part(load, text):
    assert load(text, "DV").text == load(CLEAN).text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "latin-1"])
def test_an_encoding_gives_the_clean_part(load, encoding):
    text = "* 25 °C\r\n" + CLEAN.replace("2e-6", "2µ").replace("\n", "\r\n")
    assert load(text, encoding=encoding) == load(CLEAN)


def test_includes_nest_and_follow_windows_habits(load, tmp_path):
    (tmp_path / "My Parts").mkdir()
    (tmp_path / "My Parts/Outer.LIB").write_text(".lib corners.lib slow\n")
    corners = f".lib fast\n.model dv D(CJO=1p)\n.endl\n.lib slow\n{CLEAN}.endl slow\n"
    (tmp_path / "My Parts/corners.lib").write_text(corners)
    assert load('.INC "my parts\\outer.lib"\n') == load(CLEAN)


def test_an_edit_to_an_included_file_counts(load, tmp_path):
    for value in (1, 2):
        (tmp_path / "inner.lib").write_text(f".model d D(CJO={value}p M=0)\n")
        assert picofarads(load(".include inner.lib\n")) == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("m", [0.5, 1.2])
@pytest.mark.parametrize("use", ["D1 a k d 6", "D1 a k d area=2 m=3", "X1 a k one size={1+2} m=2"])
def test_area_and_multiplier_scale_the_junction(load, use, m):
    text = (
        f".subckt 1N/x-1 a k\n{use}\n.ends\n.model d D(CJO=1p VJ=1 M={m} RS=12)\n"
        ".subckt one p n params: size=1\nD1 p n d {size}\n.ends\n"
    )
    s11 = sweep_s11(load(text, "1n/X-1"), np.array([-3.0]), np.array([1e9]))[0, 0]
    assert 50 * (1 + s11) / (1 - s11) == pytest.approx(2 + 4**m / (2e9j * np.pi * 6e-12), rel=1e-4)


@pytest.mark.parametrize("pins", ["a k", "k a"])
@pytest.mark.parametrize(
    "junction",
    ["D1 1 k d\n.model d D(CJO=2p VJ=1 M=0.5 BV=4.7)", "C1 1 k Q={-4p*sqrt(1-x)}"],
)
def test_the_anode_is_found_by_simulation(load, pins, junction):
    junction = junction.replace("1-x", "max(1-x,0.01)")
    part = load(f".subckt v {pins}\nL1 a 1 1n Rser=0.1\n{junction}\n.ends\n")
    assert picofarads(part) == pytest.approx(1, rel=1e-3)
    assert part.inductance == pytest.approx(1e-9, abs=1e-15)


def test_more_than_two_pins_are_asked_for(load):
    text = ".subckt dual A1 A2 K\nD1 A1 K d\nD2 A2 K d 3\n.model d D(CJO=2p VJ=1 BV=30)\n.ends\n"
    with pytest.raises(InputError, match="line 1: dual has the pins a1, a2, k; give 2"):
        load(text)
    with pytest.raises(InputError, match="but no 'a3'"):
        load(text, pins=["A3", "K"])
    part = load(text, pins=["K", "A2"])
    assert (picofarads(part), part.rating) == (pytest.approx(3, rel=1e-3), 30)


def test_a_part_is_named_when_there_are_several(load):
    library = ".model BB833/SIE D\n.model BB835 D\n.model Q1 NPN\n"
    with pytest.raises(InputError, match=r"holds 2 parts; name one of BB833/SIE, BB835"):
        load(library)
    with pytest.raises(InputError, match=r"did you mean .*BB833/SIE"):
        load(library, "bb833")
    assert load(library, "bb833/sie").name == "BB833/SIE"


def varactor(name, ending=".ends"):
    return f".subckt {name} a k\nD1 a k j\n.model j D(CJO={{c0}} VJ=1 M=0.5)\n{ending}\n"


@pytest.mark.parametrize("ending", [".ends*---", ".ENDS*$", ".ends----", ".ends v0*", ".ends\x1a"])
def test_a_rule_may_be_glued_to_an_ending(load, ending):
    library = ".param c0=4p\n" + "".join(varactor(f"v{n}", ending) for n in range(40))
    assert picofarads(load(library, "v39")) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    "fault",
    [
        "".join(varactor(f"lost{n}", "") for n in range(50)),
        ".subckt deep a k\n" * 2000 + ".ends\n" * 2000,
        ".subckt other a k\n.include absent.lib\n.ends\n",
        ".include absent.lib\n.lib part.lib absent\n",
        ".if (corner == 1)\n.model other D\n.else\n.model other D(N=2)\n.endif\n",
        ".control\nop\n",
        ".model other D(N=1 \\\n",
        ".subckt other a k\n.ends",
        ".model j D(CJO=9p)\n.subckt other a k\n.model j D(CJO=7p)\nR1 " + "1 " * 60_000 + "\n",
    ],
    ids=range(9),
)
def test_a_fault_in_one_part_does_not_block_another(load, fault):
    library = f"{fault}{varactor('good')}.param c0=4p\n"
    assert picofarads(load(library, "good")) == pytest.approx(2, rel=1e-4)


def test_the_rating_is_the_lower_of_bv_and_bv_max(load):
    assert load(".model d D(CJO=1p BV=30 BV_MAX=22)").rating == 22


@pytest.mark.parametrize(
    ("card", "good", "bad", "message"),
    [
        ("VJ=0.1 M=0.2", 51, 60, "at 60 °C the card's VJ of 0.1 V goes below zero.*below 52 °C"),
        ("VJ=0.1 M=0.2 TNOM=50", 70, 85, "at 85 °C the card's VJ"),
        ("VJ=0.1 M=0.8", 0, -20, "at -20 °C .* makes its capacitance negative.*above -"),
    ],
)
def test_a_temperature_that_a_junction_cannot_take_is_named(load, card, good, bad, message):
    part, bias, hertz = load(f"*\n.model d D(CJO=1p {card})"), np.array([-3.0]), np.array([1e9])
    assert sweep_s11(part, bias, hertz, temperature=good)[0, 0].imag < 0  # still a capacitor
    with pytest.raises(InputError, match=rf"part\.lib, line 2: {message}"):
        sweep_s11(part, bias, hertz, temperature=bad)


def test_a_value_may_follow_the_temperature(load):
    part = load(".model d D(CJO=1p M=0 RS={10+(TEMP-27)*0.1})")
    s11 = sweep_s11(part, np.array([-1.0]), np.array([1e9]), temperature=77.0)[0, 0]
    assert (50 * (1 + s11) / (1 - s11)).real == pytest.approx(15, rel=1e-3)


def part_with(*cards):
    return "\n".join([".subckt p a k", *cards, "D9 a k d9", ".model d9 D", ".ends", ""])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("* nothing\n", "holds no diode"),
        ("*\n.model d D(CJO=nan)", "line 2: CJO: 'nan' is neither"),
        (".model d D(CJO=2,2p)", "line 1: CJO: cannot read '2,2p'"),
        (".model d D(CJO=2.2 pF)", "line 1: CJO: cannot read"),
        (".model d D(CJO= M=1)", "line 1: CJO: a value is missing"),
        (".model d D(CJO={1/0})", "line 1: CJO: a value is not a finite"),
        (".model d D(CJO=1e999)", "line 1: CJO: a value is not a finite"),
        (".model d D(CJO=-1p)", "line 1: CJO cannot be negative"),
        (".model d D(VJ=0)", "line 1: VJ must be above 0"),
        (".model d D(CJOO=1p)", "line 1: unknown parameter CJOO; did you mean cjo"),
        (".model d D(CJO=1p CJ0=2p)", "line 1: CJO is given twice"),
        (".model d D(CJO=1p CJO=2p)", "line 1: CJO is given twice"),
        (".model d D(IS=1n CJO=2.2", "line 1: the file ends before"),
        (".model d D IS=1n\nCJO=2p\n", "line 2: .*does a \\+ belong"),
        (".model d D(N=1)\n.model d D(N=2)", "line 2: d is also defined, differently, at line 1"),
        (".param a={b} b={a}\n.model d D(N={a})", "line 1: .*defined by itself"),
        (".subckt p a k\nD1 a k d\n", "line 1: the subcircuit p has no .ends"),
        ("\n.include part.lib", "line 2: include loop"),
        (".include absent.lib", "line 1: the included file 'absent.lib' was not found"),
        (part_with(".include absent.lib"), "line 2: the included file 'absent.lib' was not"),
        (".if (1)\n.model d D\n.endif", "line 1: .if is not supported, and d is defined under"),
        (
            part_with("Q1 a a k q temp=99", ".model q NPN(CJE=1p VJE=0.2)"),
            "line 3: at 99 °C .* VJE",
        ),
        (part_with("D1 a k absent"), "line 2: the model 'absent' is not defined"),
        (part_with("X1 a k absent"), "line 2: the subcircuit 'absent' is not defined"),
        (part_with("X1 a k p"), "line 2: the subcircuit 'p' contains itself"),
        (part_with("R1 a k"), "line 2: cannot read"),
        (part_with("F1 a k v1 2"), "line 2: there is no element called v1"),
        (part_with("E1 a k laplace {v(a)} = {1/s}"), "line 2: e1: LAPLACE"),
        (part_with("V1 a k 1", "V2 a k 2"), "line 1: p cannot be simulated"),
        (part_with("D8 k a d9"), "line 1: p behaves alike both ways"),
    ],
)
def test_a_broken_file_names_its_line_and_cause(load, text, message):
    with pytest.raises(InputError, match=rf"part\.lib.*{message}") as caught:
        load(text)
    assert "\n" not in str(caught.value)


def test_a_missing_ngspice_is_not_blamed_on_the_file(load, monkeypatch, tmp_path):
    monkeypatch.setenv("WAVRIS_NGSPICE", str(tmp_path / "absent"))
    with pytest.raises(SimulationError, match="not found"):
        load(".model d D(N=1.2345)")


def test_scripts_and_output_cards_are_dropped(load, tmp_path):
    marker = tmp_path / "marker"
    script = [".control", f"echo x > {marker}", ".endc", f"*# echo x > {marker}", ".print dc v(a)"]
    assert load("\n".join([*script, part_with(*script)])) == load(part_with())
    assert not marker.exists()


@pytest.mark.parametrize(
    "card",
    [
        'A1 a k source\n.model source filesource(file="data")',
        "N1 a k compiled",
        "V1 a 1 pwl file=data",
        "R1 a k 1 file=data",
        "B1 a k i=shell(1)",
        'Q1 a k 0 q\n.model q npn(file="data")',
    ],
)
def test_only_known_elements_and_numbers_pass(load, card):
    with pytest.raises(InputError, match=r"line [23]"):
        load(part_with(card))


def test_includes_are_limited(load, tmp_path):
    for n in range(20):
        (tmp_path / f"deep{n}.lib").write_text(f".include deep{n + 1}.lib\n")
        (tmp_path / f"wide{n}.lib").write_text(f".include wide{n + 1}.lib\n" * 9 * (n < 8))
    with pytest.raises(InputError, match="deeper than the limit"):
        load(".include deep0.lib")
    with pytest.raises(InputError, match="more includes than the limit"):
        load(".include wide0.lib")


DOUBLING = "".join(
    f".subckt s{n} a k\nX1 a k s{n + 1}\nX2 a k s{n + 1}\n.ends\n"
    f".func f{n}(x) f{n + 1}(x)+f{n + 1}(x)\n"
    for n in range(25)
)


@pytest.mark.parametrize(
    "text",
    [
        "*\n" * 600_000,
        ".model p D(" + "N=1 " * 30_000 + ")",
        part_with("X1 a k s0") + DOUBLING + ".subckt s25 a k\n.ends\n",
        part_with("R1 a k {f0(1)}") + DOUBLING + ".func f25(x) x\n",
        part_with("X1 a k s0")
        + "".join(f".subckt s{n} a k\nX1 a k s{n + 1}\n.ends\n" for n in range(40)),
    ],
    ids=["lines", "card", "subcircuits", "functions", "nesting"],
)
def test_size_and_expansion_are_limited(load, text):
    with pytest.raises(InputError, match="limit"):
        load(text, "p")


@given(st.data())
def test_layout_and_letter_case_never_change_a_part(data):
    gaps = st.sampled_from([" ", "\t", "  ", "\n+", " ; x\n+ ", "\n* x\n\n+ ", " $ x\n+", "\xa0"])
    pieces = [data.draw(st.sampled_from([word, word.upper()])) for word in PACKAGED.split(" ")]
    assert lines_of("".join(piece + data.draw(gaps) for piece in pieces)) == lines_of(PACKAGED)


@settings(max_examples=300)
@given(
    st.integers(0, len(PACKAGED)),
    st.integers(0, 6),
    st.text("(){}'\"=,.+-*/;$#`\\\n 019aekmpxµ", max_size=4),
)
def test_a_damaged_file_is_refused_or_gives_only_our_own_words(start, length, patch):
    try:
        lines = lines_of(PACKAGED[:start] + patch + PACKAGED[start + length :])
    except InputError as error:
        assert "\n" not in str(error)
        return
    for line in lines:
        assert re.fullmatch(r"[a-z][\w .,()=<>?:*/+'-]*", line, re.ASCII)
