"""Files as network analyzers write them. S11 is 0.5∠6°, and S21 is 4∠−3°."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from wavris_circuits.errors import InputError
from wavris_circuits.readers.response import read_response
from wavris_circuits.readers.sweep_set import read_set

S11, S21 = 0.5 * np.exp(1j * np.radians(6)), 4 * np.exp(-1j * np.radians(3))
RI = f"{S11.real},{S11.imag},{S21.real},{S21.imag}"
MA, DB = "0.5,6,4,-3", "-6.0206,6,12.0412,-3"


def columns(*halves):
    return ",".join(half.format(n=n, s=f"S{n}1") for n in (1, 2) for half in halves)


def keysight(head, row, axis="Freq(Hz)"):
    return f"!CSV A.01.01\n\nBEGIN CH1_DATA\n{axis},{head}\n3e5,{row}\n3e9,{row}\nEND\n\n"


def rohde(head, row, axis="freq[Hz]"):
    return f"# Version 1.00\n#\n{axis},{head},\n3e5,{row},\n3e9,{row},\n".replace(",", ";")


FILES = [
    keysight(columns("{s}(REAL)", "{s}(IMAG)"), RI),
    keysight(columns("{s}(MAG)", "{s}(DEG)"), MA),
    keysight(columns("{s}(DB)", "{s}(DEG)") + ',"A,1"(REAL)', DB + ",7"),
    keysight(columns("{s} Log Mag(dB)", "{s} Phase(°)"), DB),
    keysight(columns("{s} Lin Mag(U)", "{s} Unwrapped Phase(deg)"), MA),
    keysight(columns("{s} Real(U)", "{s} Imag(U)"), RI),
    keysight("S11(MAG),S11(DEG)", "0.5,6") + keysight("S21(MAG),S21(DEG)", "4,-3"),
    rohde(columns("re:Trc{n}_{s}", "im:Trc{n}_{s}"), RI),
    rohde(columns("mag:Trc{n}_{s}", "ang:Trc{n}_{s}"), MA).replace("0.5", "0,5"),
    rohde(columns("db:Meas12_{s}", "ang:Meas12_{s}"), DB).replace(";", " "),
    rohde(columns("reTrc{n}_{s}", "imTrc{n}_{s}"), RI, "freq"),
    rohde(columns("Trc{n}_{s}[dB]", "Trc1{n}_{s}[°]"), DB),
    rohde(columns("mag:Trc{n}_{s}", "ang:Trc{n}_{s}") + ",mag:Trc3_S11", MA + ",0.5"),
]


def saved(folder, text, name="2V.csv"):
    (folder / name).write_text(text, "cp1252")
    return folder / name


@pytest.mark.parametrize("text", FILES, ids=range(len(FILES)))
def test_each_stated_format(tmp_path, text):
    found = read_set([path := saved(tmp_path, text)])
    assert found.bias.tolist() == [-2] and found.files[0].frequency.tolist() == [3e5, 3e9]
    assert found.files[0].pick() == pytest.approx(S11, abs=1e-5) and not found.warnings
    assert read_response(str(path)).gain == pytest.approx(S21, abs=1e-4)


def test_a_memory_trace_is_left_out_and_named(tmp_path):
    text = rohde("mag:Trc1_S11,ang:Trc1_S11,mag:Mem2[Trc1]_S11,ang:Mem2[Trc1]_S11", "0.5,6,1,0")
    found = read_set([saved(tmp_path, text)])
    assert found.files[0].pick() == pytest.approx(S11) and "Mem2" in found.warnings[0]


ONE = "1 .5 6\n2 .5 6\n"


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("csv", "Frequency, Formatted Data, Formatted Data\n3e9, .5, .1", "not state the format"),
        ("csv", rohde("Trc1_S11[U],Trc2_S11[°]", "1.5,6"), "holds only the phase"),
        ("csv", rohde("re:Trc1_Z<-S11,im:Trc1_Z<-S11", "1,1"), "no magnitude column"),
        ("csv", rohde(columns("re:Trc{n}_S11", "im:Trc{n}_S11"), "1,0,0,1"), "could be the real"),
        ("csv", keysight("S11(DB),S11(DEG)", "-6,6")[:-6], "line 3: this block has no END"),
        ("csv", keysight("S11(DB),S11(DEG)", "-6,6") + "4e9,-6,6", "line 9: data after END"),
        ("csv", keysight("S11(DB),S11(DEG)", "-6,6", "Time(s)"), "swept in time"),
        ("csv", keysight("S11(DB),S11(DEG)", "-6,6", "Power(dBm)"), "swept in power"),
        ("csv", rohde("reTrc1_S11,imTrc1_S11", "1,0", "trigger"), "swept in trigger"),
        ("s1p", "# s S dB R 50\n" + ONE, "line 1: the option line's unit, 's', is not a frequency"),
        ("s1p", "# dBm S MA\n" + ONE, "'dbm', is not a frequency"),
        ("s1p", "# Hz GHz S MA\n" + ONE, "'hz' and 'ghz' conflict"),
        ("s1p", "!S1P File: Measurement: S11:CW Time Sweep\n# Hz S MA\n" + ONE, "swept in time"),
        ("s1p", "# Hz S MA\n! trigger mag:S11 ang:S11\n" + ONE, "swept in trigger"),
        ("mdf", f"BEGIN ACDATA\n# s S MA\n% F n11x n11y\n{ONE}END", "is not a frequency"),
        ("mdf", f"BEGIN ACDATA\n% F(ns) n11x n11y\n{ONE}END", "is not a frequency"),
    ],
    ids=range(16),
)
def test_nothing_is_guessed(tmp_path, suffix, text, cause):
    with pytest.raises(InputError, match=cause):
        read_set([saved(tmp_path, text, f"2V.{suffix}")], carrier=3e9)


@pytest.mark.parametrize(
    "text",
    [
        "RI\n1 .5 0 .1 0 0 0 0 0",
        "DB\n1 -6.0206 0 -20 0 0 0 0 0",
        "DB\n1 -6.0206 0 -20 0 -200 45 -200 45",
    ],
)
def test_a_one_path_analyzers_zeros_are_no_data(tmp_path, text):
    [file] = read_set([path := saved(tmp_path, f"# GHz S {text}", "2V.s2p")]).files
    assert file.passive()[0].s[0] == pytest.approx(np.array([[0.5, 0.1], [0.1, 0.5]]))
    with pytest.raises(InputError, match="not S22, which is only zeros"):
        file.pick(("2", "2"))
    response = read_response(str(path))
    assert response.gain == pytest.approx(0.1) and "assumed to be matched" in response.warnings[0]


def test_a_transformer_halves_the_volts(tmp_path):
    text = "[Version] 2.0\n# GHz S RI\n[Reference] 50 12.5\n[Network Data]\n1 0 0 1 0 1 0 0 0"
    response = read_response(str(saved(tmp_path, text, "down.s2p")))
    assert response.gain == pytest.approx(0.5) and "12.5 Ω" in response.warnings[0]


@settings(max_examples=100)
@given(
    st.sampled_from(FILES),
    st.integers(0, 250),
    st.integers(0, 9),
    st.text('0.,;e-\n"[(:', max_size=3),
)
def test_damage_never_gives_a_traceback_or_a_nan(tmp_path_factory, text, place, cut, junk):
    place %= len(text)
    path = saved(tmp_path_factory.getbasetemp(), text[:place] + junk + text[place + cut :])
    with contextlib.suppress(InputError):
        assert np.isfinite(read_set([path]).files[0].pick()).all()
    with contextlib.suppress(InputError):
        assert np.isfinite(read_response(str(path)).gain).all()
