"""One small cell in every format: 0.5∠90° at 2 V and 0.25∠180° at 4 V, at 3 GHz."""

import contextlib
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from openpyxl import Workbook
from scipy.io import savemat
from skrf import Frequency, Network
from skrf.networkSet import NetworkSet

from wavris_circuits.errors import InputError
from wavris_circuits.readers.mode_file import read_modes
from wavris_circuits.readers.sweep_set import empty_beside, read_set

RULE = "-" * 30
MDIF = """! a note
VAR Vb(1) = 2
VAR lot(2) = "a"
BEGIN ACDATA
# AC(MHz S MA R 50 FC 1 0)
% F n11x n11y
3000 .5 90
4000 .1 0
END
BEGIN NDATA
% F nfmin rn x
3000 1 2 3
END
VAR Vb(1) = 4
BEGIN ACDATA
% F n11x n11y n21x n21y
% n12x n12y n22x n22y
# GHz S RI R 50
3 -.25 0 0 0
  0 0 1 0
END
"""
CITI = """CITIFILE A.01.01
#NA REGISTER 1
NAME DATA
VAR FREQ MAG 2
VAR Vbias MAG 2
DATA S[1,1] MAGANGLE
SEG_LIST_BEGIN
SEG 3e9 4e9 2
SEG_LIST_END
VAR_LIST_BEGIN
2
4
VAR_LIST_END
BEGIN
.5,90
.25, 180
.1,0
.1,0
END
"""
HFSS = "\"{0}(S(Top:1,Top:1)) [] - $Vb='{1}V' d='1mm'\""


def cst(*curves):
    return "".join(
        f'#Parameters = {{w=3; V={volts}}}\n#"Frequency / GHz"\t{head}\n#{RULE}\n3\t{row}\n'
        for volts, head, row in curves
    )


FILES = {
    "mdif": {"a.mdf": MDIF},
    "mdif by content": {"a.txt": MDIF},
    "mdif against bias": {
        "a.mdf": "VAR freq(real)=3e9\nBEGIN x\n% Vr(real) S[1,1](complex)\n2 0 .5\n4 -.25 0\nEND"
    },
    "citi": {"a.cti": CITI},
    "re and im": {"a.csv": "Vr;Re(S11);Im(S11);dB(S21)\n2;0;0,5;-40\n4;-0,25;0;-30"},
    "ruled": {"a.csv": f"V,re,im\n2,0,.5\n#{RULE}\n4,-.25,0"},
    "complex": {"a.csv": "bias,f (GHz),S11\n2,3,0+0.5i\n4,3,(-0.25+0j)"},
    "wide": {"a.csv": "f/GHz,mag 2V,phase_2p0V_deg,S11_mag_Vb=4,Phase (°) Vb=4\n3,.5,90,.25,180"},
    "two header rows": {"a.csv": "f (GHz),2 V,,4 V,\n,re,im,re,im\n3,0,.5,-.25,0"},
    "a row of units": {"a.csv": "f,2 V,,4 V,\nGHz,mag,deg,mag,deg\n3,.5,90,.25,180"},
    "hfss, wide": {
        "a.csv": "Freq [GHz],"
        + ",".join(HFSS.format(half, volts) for half in ("re", "im") for volts in (2, 4))
        + "\n3,0,-.25,.5,0"
    },
    "hfss, against bias": {
        "a.csv": "Vb [V],Phi [deg],\"mag(S(1,1)) [] - Freq='3GHz'\","
        "\"ang_deg(S(1,1)) [deg] - Freq='3GHz'\"\n2,45,.5,90\n4,45,.25,180"
    },
    "a file per bias": {
        "2V.csv": "f (GHz),mag,phase\n3,.5,90",
        "4V.csv": "f (GHz),mag,phase\n3,.25,180",
    },
    "a file per half": {
        "magnitude.csv": "f (GHz),2V,4V\n3,.5,.25",
        "phase_deg.csv": "f (GHz),2V,4V\n3,90,180",
    },
    "cst": {
        "a.txt": cst(
            *(
                (v, '"SZmax(1),Zmax(1) [Re]"\t"SZmax(1),Zmax(1) [Im]"\t"Ref.Imp. [Re]"', row)
                for v, row in ((2, "0\t.5\t377"), (4, "-.25\t0\t377"))
            )
        )
    },
    "cst, dB without saying so": {
        "m.txt": cst(
            (2, '"S1,1 (1) [Magnitude]"', -6.0206), (4, '"S1,1 (2) [Magnitude]"', -12.0412)
        ),
        "p.txt": cst((4, '"S1,1 (2) [Phase]"', 180), (2, '"S1,1 (1) [Phase]"', 90)),
    },
    "cst, through a spreadsheet": {
        "a.csv": "".join(
            f'"#Parameters = {{w=3; V={v}}}";;\n"#""Frequency / GHz""";"S1,1 [Re]";"S1,1 [Im]"\n'
            f"#{RULE};;\n3;{row}\n"
            for v, row in ((2, "0;0,5"), (4, "-0,25;0"))
        )
    },
    "cst, each run with its own mesh pass": {
        "a.txt": cst(
            *(
                (f"{v}; Mesh Pass={n}", f'"S1,1 (Mesh Pass={n}) [{half}]"', value)
                for v, n, values in ((2, 3, (0, 0.5)), (4, 5, (-0.25, 0)))
                for half, value in zip(("Re", "Im"), values, strict=True)
            )
        )
    },
    "older cst": {
        "a.txt": "".join(
            f"   Frequency / MHz      S1,1 (Vr={v})/{half}\n{RULE}\n   3000     {x}\n\n"
            for half, values in (("abs,linear", (0.5, 0.25)), ("arg,degrees", (90, 180)))
            for v, x in zip((2, 4), values, strict=True)
        )
    },
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def reflections(folder):
    found = read_set([folder], carrier=3e9)
    assert found.bias.tolist() == [-4, -2] and {f.frequency[0] for f in found.files} == {3e9}
    return [file.pick()[0] for file in found.files]


RIGHT = pytest.approx([-0.25, 0.5j], abs=1e-5)


@pytest.mark.parametrize("files", FILES.values(), ids=FILES)
def test_text_formats(tmp_path, files):
    assert reflections(write(tmp_path, files)) == RIGHT


def test_only_the_last_mesh_pass_is_read(tmp_path):
    curves = [
        ("2", f'"S1,1 (Mesh Pass={n}) [{half}]"', n / 20) for n in (9, 10) for half in ("Re", "Im")
    ]
    found = read_set([write(tmp_path, {"a.txt": cst(*curves)})])
    assert found.files[0].pick() == 0.5 + 0.5j and "mesh passes" in found.warnings[0]
    with pytest.raises(InputError, match="holds only the real part"):
        read_set([write(tmp_path, {"a.txt": cst(*curves[:3])})])


def test_mdif_as_scikit_rf_writes_it(tmp_path):
    s = np.random.default_rng(0).normal(size=(2, 4, 3, 3, 2)) @ [1, 1j]
    axis = Frequency(1, 4, 4, "GHz")
    networks = [Network(frequency=axis, s=s[n], name=f"n{n}") for n in range(2)]
    NetworkSet(networks).write_mdif(str(tmp_path / "a.mdf"), values={"Vr": [5, 1]})
    np.testing.assert_allclose([file.s for file in read_set([tmp_path]).files], s)


def workbook(path, sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "sheets",
    [
        {
            "Notes": [["measured on a Tuesday"]],
            "Data": [
                ["Cell 7"],
                [],
                [None, "Vr", "mag", "phase"],
                [None, 2, 0.5, 90],
                [None, 4, "0.25", 180],
            ],
        },
        {
            f"{v} V": [["f (GHz)", "re", "im"], [3, a, b]]
            for v, a, b in ((2, 0, 0.5), (4, -0.25, 0))
        },
    ],
)
def test_workbooks(tmp_path, sheets):
    assert reflections(workbook(tmp_path / "a.xlsx", sheets)) == RIGHT


def test_any_table_may_be_a_workbook(tmp_path):
    rows = [["mode", "amplitude_v"], [0, -9], [1, 2]]
    assert read_modes(workbook(tmp_path / "a.xlsx", {"a": rows})).w0 == -9
    with pytest.raises(InputError, match="both the sheets 'a' and 'b'"):
        read_modes(workbook(tmp_path / "a.xlsx", {"a": rows, "b": rows}))
    with pytest.raises(InputError, match="line 4: the amplitude is missing"):
        read_modes(workbook(tmp_path / "a.xlsx", {"a": [*rows, [2, "=1+1"]]}))


S11 = np.array([[0.5j, 0, 0], [-0.25, 0, 0]])


@pytest.mark.parametrize(
    "arrays",
    [
        {"V": [2, 4], "freq": [3e9, 4e9, 5e9], "S11": S11, "c": 3e8, "note": "text"},
        {"cell": {"bias": [2, 4], "f_GHz": [3, 4, 5], "gamma": S11.T}},
        {"runs": [{"Vr": v, "f": [3e9, 4e9, 5e9], "S11": S11[n]} for n, v in enumerate((2, 4))]},
        {"Vr": [2, 4], "mag": [0.5, 0.25], "phase_deg": [90, 180]},
    ],
)
def test_matlab_files(tmp_path, arrays):
    savemat(tmp_path / "a.mat", arrays, do_compression=True)
    assert reflections(tmp_path) == RIGHT


def test_a_square_matrix_is_not_guessed(tmp_path):
    savemat(tmp_path / "a.mat", {"V": [2, 4], "freq": [3e9, 4e9], "S11": S11[:, :2]})
    with pytest.raises(InputError, match="either side could be meant"):
        reflections(tmp_path)


def runs(**headers):
    return {f"{name[1:]}.s1p": f"! {head}\n# GHz S MA\n3 1 0" for name, head in headers.items()}


@pytest.mark.parametrize(
    "files",
    [
        runs(_1="Parameters = {V=3; Cvar=0.4}", _2="Parameters = {V=3; Cvar=1.5}"),
        runs(_a="$x = 400fF", _b="$x = 1.5pF"),
        runs(_cell_0p4pF="", _cell_1500fF=""),
        {"a.csv": "Cm [pF],mag,phase\n1.5,1,0\n0.4,1,90"},
        {"a.csv": "f (GHz),re 0.4pF,im 0.4pF,re 1.5pF,im 1.5pF\n3,1,0,1,0"},
        {"a.cti": CITI.replace("Vbias", "Cm").replace("\n2\n4\n", "\n4e-13\n1.5e-12\n")},
    ],
)
def test_a_swept_capacitance_is_not_taken_for_volts(tmp_path, files):
    found = read_set([write(tmp_path, files)], carrier=3e9)
    assert found.capacitance * 1e12 == pytest.approx([0.4, 1.5]) and np.isnan(found.bias).all()


def test_a_bias_wins_over_the_capacitance_it_gives_and_counted_names_are_doubted(tmp_path):
    found = read_set([write(tmp_path, runs(_1="V=1; Cj=2", _2="V=2; Cj=1"))])
    assert found.bias.tolist() == [-2, -1] and not found.warnings
    assert "run numbers" in read_set([write(tmp_path, runs(_1="", _2=""))]).warnings[0]


def test_a_column_that_may_be_another_bias_is_not_dropped_silently(tmp_path):
    write(tmp_path, {"a.csv": "f (GHz),re 2V,im 2V,re 4V again\n3,1,0,1"})
    assert "'re 4V again' is not read" in read_set([tmp_path]).warnings[0]


def test_the_empty_fixture_is_known_by_name(tmp_path):
    found = read_set([write(tmp_path, runs(_2V="", _4V="", _metal="", _no_plate=""))])
    assert found.empties == [str(empty_beside(found.plates[0]))] == [str(tmp_path / "no_plate.s1p")]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (runs(_1="gap=0.2", _2="gap=0.3"), "differ in gap, which is no bias"),
        (runs(_5="L=5mm", _7="L=7mm"), "differ in L"),
        (runs(_1="C1=1; C2=3", _2="C1=2; C2=5"), "each of C1, C2"),
        (runs(_1pF="C=1", _2pF="C=3"), "name says 2e-12 F but its header 3e-12 F"),
        (runs(_2V="S1P File: Measurement: S21:", _4V=""), "2V.s1p: holds S21, not S11"),
        ({"a.csv": 'V,"dB(S(2,1)) []","ang_deg(S(1,1)) [deg]"\n2,-9,60'}, "magnitude of S21 and"),
        ({"a.csv": "V,S21 (dB),phase\n2,-9,60\n4,-9,70"}, "holds S21, not S11"),
        ({"a.csv": 'V,"dB(S(1,1)) []",Phi [deg]\n2,-9,60'}, "holds only the magnitude of S11:"),
        ({"a.csv": 'V,"mag(Z(1,1))","ang_deg(Z(1,1))"\n2,1,60'}, "no magnitude column"),
        ({"a.csv": "V,Theta,mag,phase\n2,0,1,60\n2,9,1,70"}, "if 'Theta' is swept too"),
        ({"a.csv": "f (GHz),d [mm],mag,phase\n3,1,1,60\n3,2,1,70"}, "no bias column was found"),
        ({"a.csv": "Time (ns),re 2V,im 2V\n3,1,0"}, "no frequency column was found"),
        ({"a.csv": "f (GHz),2V,4V\n3,1,0"}, "'2V' does not say what it holds"),
        ({"a.csv": "V,mag,phase\n2,-3,60"}, "line 2: not the magnitude of a reflection"),
        (
            {"a.txt": FILES["cst"]["a.txt"].replace("Frequency / GHz", "Theta / deg")},
            "no frequency",
        ),
        ({"a.mdf": MDIF.replace("% F ", "% Pin ")}, "line 4: is swept in Pin"),
        ({"a.mdf": MDIF.replace(".1 0", ".1")}, "line 8: expected 3 numbers"),
        ({"a.mdf": MDIF.replace(".1 0", "nan 0")}, "line 8: 'nan'"),
        ({"a.mdf": MDIF[:-4]}, "line 15: this block has no END"),
        ({"a.mdf": MDIF.replace("= 4", "= 2\nVAR lot = 7")}, "differ in lot"),
        ({"a.cti": CITI.replace("FREQ", "TIME")}, "is swept in TIME, Vbias"),
        ({"a.cti": CITI.replace(".5,90\n", "")}, "line 14: expected 4 lines"),
        ({"a.xls": "x"}, "binary Excel workbook"),
        ({"a.aedt": "x"}, "an HFSS project"),
        ({"a.ntwk": "x"}, "a Python pickle"),
        ({"a.csv": "%PDF-1.4"}, "a figure or a document"),
        ({"a.xlsx": "V,mag,phase"}, "is no .xlsx workbook"),
        ({"a.mat": "MATLAB 7.3 MAT-file"}, r"MATLAB 7.3 \(HDF5\)"),
    ],
)
def test_nothing_is_taken_for_something_else(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        for file in read_set([write(tmp_path, files)], carrier=3e9).files:
            file.pick()


def test_small_files_that_unpack_to_a_lot(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", bytes(33 << 20))
    savemat(tmp_path / "a.mat", {"V": np.zeros(33 << 17)}, do_compression=True)
    for name in ("a.xlsx", "a.mat"):
        with pytest.raises(InputError, match="unpacks to more than the limit of 32 MiB"):
            read_set([tmp_path / name])


@settings(max_examples=150)
@given(
    st.sampled_from([item for files in FILES.values() for item in files.items()]),
    st.integers(0, 250),
    st.integers(0, 6),
    st.text("0.,e- \t\n\"#%!=([V'", max_size=4),
)
def test_damage_never_gives_a_traceback_or_a_nan(tmp_path_factory, file, place, cut, junk):
    name, text = file
    place %= len(text)
    folder = write(
        tmp_path_factory.getbasetemp(), {name: text[:place] + junk + text[place + cut :]}
    )
    with contextlib.suppress(InputError):
        for sweep in read_set([folder / name], carrier=3e9).files:
            assert np.isfinite(sweep.pick()).all() and (np.diff(sweep.frequency) > 0).all()
