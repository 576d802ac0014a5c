import contextlib

import numpy as np
import pytest
from hypothesis import given, strategies as st

from wavris_circuits.errors import InputError
from wavris_circuits.readers.mode_file import read_modes
from wavris_circuits.readers.tables.columns import (
    BIAS,
    CAPACITANCE,
    FREQUENCY,
    MAGNITUDE,
    PHASE,
    RESISTANCE,
)
from wavris_circuits.readers.tables.table import read_table

MODES = "mode,amplitude_v,phase_deg\n0,-9.5,0\n3,-2,90\n1,1.5,0\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


def varactor(path):
    table = read_table(path, BIAS, CAPACITANCE, optional=(RESISTANCE,))
    bias, _, rows = table.grid(3e9)
    return np.c_[bias, table[CAPACITANCE][rows] * 1e12, table.get(RESISTANCE)[rows]]


@given(
    st.lists(st.integers(0, 300), min_size=1, max_size=6, unique=True),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", ".")]),
    st.sampled_from(["", "Capacitance and resistance against bias, lot 7 of 9\n\n", "sep=;\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([1, -1]),
    st.permutations(range(3)),
)
def test_however_it_was_saved(saved, tenths, marks, title, encoding, sign, order):
    (delimiter, decimal), volts = marks, np.array(tenths) / 10
    rows = [("Bias (V)", "C [pF]", "R/ohm")]
    rows += [[f"{x:.2f}".replace(".", decimal) for x in (sign * v, 40 - v, v / 10)] for v in volts]
    lines = [delimiter.join(row[i] for i in order) for row in rows]
    text = title + f"\r\n{delimiter * 2}\r\n".join(lines)
    expected = [(-v, 40 - v, v / 10) for v in sorted(volts, reverse=True)]
    np.testing.assert_allclose(varactor(saved(text, encoding)), expected)


@pytest.mark.parametrize(
    "text",
    [
        "bias_v,cv_f,rv_ohm\n-4,8e-13,0.5",
        "BIAS_V,CV_F,RV_OHM\n4,8E-13,.5",
        "Reverse voltage;Ct;Rs\nmV;fF;mΩ\n4000;800;500",
        'V,C,R,note\n−4 V,"0,8 pF","0,5 Ω",fine',
        "# V C(pF) ESR\n4 0.8 0.5\n# end",
        "bias_v,C (pF),R,f\nV,-,-,Hz\n4,0.8,0.5,3 000 000 000",
        ",V,C in pF,R\n0,4,0.8,0.5",
    ],
)
def test_headers_and_units(saved, text):
    np.testing.assert_allclose(varactor(saved(text)), [[-4, 0.8, 0.5]])


def test_an_hfss_report(saved):
    head = 'Freq [GHz],{},"dB(S(P1:1,P1:1)) []","ang_rad(S(P1:1,P1:1)) [rad]"\n5.8,2,-20,1\n'
    table = read_table(saved(head.format("$Vb [V]")), BIAS, MAGNITUDE, PHASE, FREQUENCY)
    values = [table[column][0] for column in (BIAS, MAGNITUDE, PHASE, FREQUENCY)]
    assert values == pytest.approx([2, 0.1, 57.29578, 5.8e9])
    with pytest.raises(InputError, match="line 1: no bias column was found"):
        read_table(saved(head.format("d [mm]")), BIAS, MAGNITUDE, PHASE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no data"),
        ("V,C (pF)\n", "line 1: no data"),
        ("V,C\n1,0.8", "line 1: the capacitance needs its unit"),
        ("V,C (pH)\n1,0.8", "line 1: the unit"),
        ("V,C (pF),Ct (pF)\n1,2,3", "line 1: both"),
        ("V,C (pF)\n1,NaN", "line 2: 'NaN'"),
        ("V,C (pF)\n1,2\n#DIV/0!,3", "line 3: '#DIV/0!'"),
        ("V,C (pF)\n1,1e999", "line 2: '1e999'"),
        ("V,C (pF)\n1,2\n\n2", "line 4: the capacitance is missing"),
        ("V,C (pF)\n1,0,8", "line 2: more cells"),
        ("V;C (fF)\n1;1,200", "line 2: '1,200' is ambiguous"),
        ("V;C (fF)\n1;1.200\n2;900,5", "line 3: '900,5' has a comma"),
        ("V,C (pF)\n1,2\n1.0,3", "line 3: repeats the bias of line 2"),
        ("V,C (pF)\n-2,2\n0.5,3", "line 3: the bias changes sign"),
    ],
)
def test_ambiguous_or_broken_tables(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        varactor(saved(text))


def test_a_mode_file(saved):
    modes = read_modes(saved(MODES))
    assert modes.w0 == -9.5 and modes.weights == pytest.approx([1.5, 0, -2j])
    assert read_modes(saved("Mode;Amplitude (mV)\n2;500\n0;-9000")).weights.tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MODES.replace("0,-9.5,0\n", ""), "no row for mode 0"),
        (MODES + "3,1,0", "line 5: repeats the mode of line 3"),
        (MODES + "2.5,1,0", "line 5: a mode must be a whole number"),
        (MODES + "1e12,1,0", "line 5: too many modes"),
        (MODES.replace("-9.5,0", "9.5,180"), "line 2: mode 0"),
        (MODES.replace("phase_deg", "Winkel"), "if 'Winkel' is the phase"),
        ("mode,amplitude,phase\n0,-9,0\n1,1,1.57", "the phase needs its unit"),
        ("mode,frequency_hz,amplitude_v,phase_deg\n0,0,-9,0\n1,1.29e7,2,0", "drive.csv"),
    ],
)
def test_bad_mode_files(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_modes(saved(text))


@given(st.integers(0, len(MODES)), st.integers(0, 9), st.text('0.,;e- \t\n"#([V', max_size=5))
def test_damage_never_gives_a_traceback(saved, place, cut, junk):
    with contextlib.suppress(InputError):
        read_modes(saved(MODES[:place] + junk + MODES[place + cut :]))
