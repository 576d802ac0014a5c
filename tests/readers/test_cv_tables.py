"""A varactor's table as LCR meters and parameter analysers save it, and COMSOL's of a cell."""

import re

import numpy as np
import pytest

from wavris_circuits import extract_varactor
from wavris_circuits.errors import InputError
from wavris_circuits.readers.mode_file import read_modes
from wavris_circuits.readers.sweep_set import read_set

# 2 pF at 1 V and 1 pF at 5 V, behind 40 Ω: so lossy at 1 GHz that C_p is well below C_s.
FARADS = np.array([2e-12, 1e-12])
ADMITTANCE = 1 / (40 + 1 / (2j * np.pi * 1e9 * FARADS))
C_P = ADMITTANCE.imag / (2 * np.pi * 1e9)
G_P = ADMITTANCE.real
D = ADMITTANCE.real / ADMITTANCE.imag
SETTINGS = "".join(f"AnalysisSetup, Graph.Axis{n}, 0, 1\n" for n in range(300))


def rows(*columns, start="", between=","):
    table = np.column_stack(np.broadcast_arrays([1, 5], *columns))
    return "".join(start + between.join(f"{x:.9g}" for x in row) + "\n" for row in table)


@pytest.fixture
def read(tmp_path):
    def varactor(text, name="cv.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return extract_varactor(tmp_path / name, frequency=1e9)

    return varactor


@pytest.mark.parametrize(
    "text",
    [
        "Bias (V),Cp (F),D,Freq (MHz)\n" + rows(C_P, D, 1000),
        "Bias (V),Cs (pF),Q,Freq (GHz)\n" + rows(FARADS * 1e12, 1 / D, 1),
        "Frequency: 1 GHz\nV,Cp (pF),Rp (MΩ)\n" + rows(C_P * 1e12, 1e-6 / G_P),
        "V,C,G (mS),f\n" + rows(C_P, G_P * 1e3, 1e9),
        "DCV_AB,Cp_AB,Gp_AB,F_AB\n" + rows(C_P, G_P, 1e9),
        "V,Cp,Cs,Rp,Rs,D\n" + rows(C_P, FARADS, 1 / G_P, 40, 0),
        "TestParameter, Measurement.Secondary.Frequency, 1000000000\n"
        "AnalysisSetup, Datum.Name, VBias, C, G\n"
        f"{SETTINGS}DataName, VBias, C, G\n" + rows(C_P, G_P, start="DataValue, "),
        f"{SETTINGS}Bias,Cs,Rs\nV,pF,ohm\n" + rows(FARADS * 1e12, 40),
    ],
    ids=["Cp-D", "Cs-Q", "Cp-Rp", "C-G", "Keithley", "all", "B1500", "long titles"],
)
def test_a_meters_columns_give_the_series_circuit(read, text):
    varactor = read(text)
    assert varactor.bias.tolist() == [-5, -1]
    assert varactor.capacitance * 1e12 == pytest.approx([1, 2])
    assert varactor.resistance == pytest.approx([40, 40])
    assert varactor.warnings == ()


@pytest.mark.parametrize("name", ["diode.cv", "diode.txt", "diode"])
def test_rows_between_begin_and_end(read, name):
    text = ":legend\nBias [V]\tCapacitance [F]\nBEGIN\n" + rows(FARADS, between="\t")
    assert read(f"{text}END\n", name).capacitance * 1e12 == pytest.approx([1, 2])
    with pytest.raises(InputError, match="line 3: this block has no END"):
        read(text, name)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("V,Cp,D\n" + rows(FARADS, D), "no frequency column, so its dissipation factor gives no"),
        ("V,C,D (mm),f\n" + rows(FARADS, 3, 1e9), "has no resistance column"),
        ("V,C,D,f\n" + rows(FARADS, -1e-4, 1e9), "has a negative dissipation factor"),
        ("V,C (nF),R\n" + rows([9, 3], 0), "C_v of 3 nF, which is no usual size"),
        ("V,C (fF),R\n" + rows([2, 1], 0), "C_v of 1 fF, which is no usual size"),
        ("V (mV),C,R\n" + rows(FARADS, 0), "at most 5 mV, which is no usual size"),
    ],
)
def test_a_doubt_is_said(read, text, warning):
    varactor = read(text)
    assert len(varactor.warnings) == 1 and warning in varactor.warnings[0]
    assert not varactor.resistance.any()


def test_an_unusual_size_is_said_of_any_source(read):
    assert "R_v of 16 kΩ" in read("V,C,R\n" + rows(FARADS, 16e3)).warnings[0]
    model = read(".model tuner D(CJO=2.4f VJ=0.7 M=0.5 RS=1 BV=20)\n", "tuner.lib")
    assert "which is no usual size" in model.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("V,C (pF)\n" + rows(FARADS), "line 2: no varactor has 2e-24 F, so the capacitance's unit"),
        ("V,C (F)\n" + rows([2, 1]), "line 2: no varactor has 2 F"),
        ("V,C,Resistance\n" + rows(FARADS, 3e9), "line 2: .* parallel resistance, call it 'Rp'"),
        ("V,C\n500,2e-12\n4000,1e-12\n", "line 3: a bias above 1000 V"),
        ("V,C,f (GHz)\n" + rows(FARADS, 1e6), "line 2: a frequency above 10 THz"),
        ("V,C,Q,f\n" + rows(FARADS, 0, 1e9), "line 2: a quality factor cannot be 0"),
    ],
)
def test_an_impossible_size_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_advice_leaves_the_unit_to_the_numbers(read, tmp_path):
    with pytest.raises(InputError, match=re.escape("'C (F)', 'C (nF)', 'C (pF)' or 'C (fF)'")):
        read("V,Kapazität\n" + rows(FARADS))
    for text, advice in (
        ("mode,amplitude,phase\n0,-9,0\n1,1,1.57", "'phase (deg)' or 'phase (rad)', whichever"),
        ("mode,amplitude (Vpp)\n0,-9\n1,2", "convert its numbers"),
    ):
        (tmp_path / "modes.csv").write_text(text)
        with pytest.raises(InputError, match=re.escape(advice)):
            read_modes(tmp_path / "modes.csv")


@pytest.mark.parametrize("between", [",", "     "])
@pytest.mark.parametrize(
    ("headings", "values"),
    [
        (["abs(emw.S11) (1)", "arg(emw.S11) (rad)"], ["0.1", "1.5707963268"]),
        (["real(comp1.emw.S11) (1)", "imag(comp1.emw.S11) (1)"], ["0", "0.1"]),
        (["emw.S11dB (dB)", "arg(emw.S11) (deg)"], ["-20", "90"]),
        (['"S-parameter, dB, 11 component (dB)"', "arg(ewfd.S11) (°)"], ["-20", "90"]),
        (['"S-parameter, 11 component (1)"'], ["0+0.1i"]),
    ],
)
def test_comsols_table(tmp_path, headings, values, between):
    lines = [["% Model:", "patch.mph"], ["% Vb (V)", "freq (GHz)", *headings]]
    lines += [[bias, hertz, *values] for bias in "27" for hertz in "34"]
    (tmp_path / "cell.txt").write_text("\n".join(map(between.join, lines)), "utf-8")
    found = read_set([tmp_path / "cell.txt"])
    assert found.bias.tolist() == [-7, -2] and found.warnings == ()
    assert found.files[0].frequency.tolist() == [3e9, 4e9]
    assert found.files[0].pick(None) == pytest.approx([0.1j, 0.1j])


def test_a_reflected_power_is_no_magnitude(tmp_path):
    text = "% Vb (V),freq (GHz),abs(emw.S11)^2 (1),arg(emw.S11) (rad)\n2,3,0.81,1\n"
    (tmp_path / "cell.csv").write_text(text)
    with pytest.raises(InputError, match="holds only the phase"):
        read_set([tmp_path / "cell.csv"])


def test_a_cell_swept_in_farads_that_are_headed_picofarads(tmp_path):
    (tmp_path / "cell.csv").write_text("C (pF),f (GHz),re,im\n4e-13,3,1,0\n8e-13,3,0,1\n")
    with pytest.raises(InputError, match="no varactor has 4e-25 F"):
        read_set([tmp_path / "cell.csv"])
