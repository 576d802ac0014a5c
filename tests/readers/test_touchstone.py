import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from rf_formulas import save
from skrf import Frequency, Network

from wavris_circuits.errors import InputError
from wavris_circuits.readers.names import bias_in_name
from wavris_circuits.readers.sweep_set import read_set
from wavris_circuits.readers.touchstone import read_touchstone
from wavris_circuits.rf.sets import set_sweep

ONE = "# GHz S RI R 50\n1 0.5 0\n2 0 0.5\n"
TWO = "# GHz S RI\n1 .1 0 .2 0 .3 0 .4 0\n2 .1 0 .2 0 .3 0 .4 0\n"
V2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] {}\n{}\n[Network Data]\n{}\n[End]\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("touchstone")

    def run(text, suffix="s1p", encoding="utf-8"):
        (folder / f"a.{suffix}").write_bytes(text.encode(encoding))
        return read_touchstone(folder / f"a.{suffix}")

    return run


@given(
    st.integers(0, 999),
    st.sampled_from([1, 2, 3, 5]),
    st.sampled_from(["ri", "ma", "db"]),
    st.sampled_from(["1.0", "2.0"]),
    st.sampled_from(["Hz", "kHz", "MHz", "GHz"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_it_reads_what_scikit_rf_writes(read, seed, ports, form, version, unit, encoding):
    s = np.random.default_rng(seed).normal(size=(3, ports, ports, 2)) @ [1, 1j]
    network = Network(frequency=Frequency(1, 3, 3, unit), s=s, z0=75, name="a")
    text = network.write_touchstone(return_string=True, form=form, version=version)
    file = read(text.replace("\n", "\r\n"), f"s{ports}p", encoding)
    np.testing.assert_allclose(file.s, s, atol=1e-9)
    np.testing.assert_allclose(file.frequency, network.f)
    assert (file.reference == 75).all()


@given(
    st.sampled_from([ONE, TWO, V2.format(1, "", "1 .5 0")]),
    st.integers(0, 70),
    st.integers(0, 5),
    st.text("0.,e- \n!#[]RZ", max_size=4),
)
def test_damage_never_gives_a_traceback_or_a_nan(read, text, place, cut, junk):
    with contextlib.suppress(InputError):
        file = read(text[:place] + junk + text[place + cut :], "s2p" if text is TWO else "s1p")
        assert np.isfinite(file.s).all() and (np.diff(file.frequency) > 0).all()


@pytest.mark.parametrize(
    "text",
    [
        ONE.replace(".", ","),
        ONE.replace("R 50", "R 0"),
        "#\n0 1 0\n1 0.5 0\n2 0.5 90 ! the defaults, and a point at DC\n",
        "# ri r 50 mhz s\n1000 .5 0\n2000 0 .5\n",
        "# GHz Z RI R 50\n1 3 0\n2 0.6 0.8\n",
        "# GHz Y RI R 50\n1 0.333333333 0\n2 0.6 -0.8\n",
        V2.format(1, "[Reference]\n100", "1 300 0\n2 60 80").replace(" S ", " Z "),
    ],
)
def test_other_spellings(read, text):
    file = read(text)
    assert file.frequency.tolist() == [1e9, 2e9]
    assert file.s.ravel() == pytest.approx([0.5, 0.5j])


def test_two_port_orders_and_noise_data(read):
    assert read(TWO + "1 2 .5 30 .2\n2 2 .5 30 .2\n", "s2p").s[:, 1, 0].tolist() == [0.2, 0.2]
    other = V2.format(2, "[Two-Port Data Order] 12_21", "1 .1 0 .2 0\n.3 0 .4 0")
    assert read(other, "ts").s[0, 1, 0] == 0.3
    half = V2.format(2, "[Matrix Format] Lower", "1 .1 0 .2 0 .4 0")
    assert read(half, "ts").s[0].tolist() == [[0.1, 0.2], [0.2, 0.4]]


def test_hfss_port_impedances(read):
    file = read(
        "# GHz S MA\n1 0 0\n! Gamma ! 0 20\n! Port Impedance377 0\n2 0 0\n! Port Impedance 370 1\n"
    )
    assert file.network.z.ravel() == pytest.approx([377, 370 + 1j])


@pytest.mark.parametrize(
    ("text", "suffix", "cause"),
    [
        (ONE + "3 NaN 0", "s1p", "line 4: 'NaN'"),
        (ONE + "3 0.5", "s1p", "line 4: expected 3 numbers, found 2"),
        (ONE + "3 0.5\n4 0.5 0", "s1p", "line 4: expected 3"),
        (ONE + "3\n4 0.5\n5 0.5 0", "s1p", "line 4: expected 3"),
        (TWO, "s1p", "line 2: expected 3"),
        (ONE + "3 0 0\n4 0 0\n", "s2p", "line 2: expected 9"),
        (TWO + "1.5 .1 0 .2 0 .3 0 .4 0", "s2p", "line 4: the frequency repeats or steps back"),
        ("# GHz S RI\n", "s1p", "no data"),
        ("1 0.5 0\n", "s1p", "line 1: expected a Touchstone option line"),
        ("# GHz H RI\n1 0 0", "s1p", "line 1: the option 'h'"),
        ("# MHz S RI\n1,000 1 0", "s1p", "line 2: '1,000' is ambiguous"),
        ("# GHz S MA\n1 -3 0", "s1p", "not in the format MA"),
        (V2.format(1, "[Number of Frequencies] 2", "1 0 0"), "ts", "is 2, but it holds 1"),
        (ONE, "s4p", "line 2: expected 33"),
        (ONE, "s100p", "1 to 99 ports"),
        ("! power[dBm] re:S11 im:S11\n" + ONE, "s1p", "line 1: is swept in power"),
    ],
)
def test_broken_files(read, text, suffix, cause):
    with pytest.raises(InputError, match=cause):
        read(text, suffix)


def test_a_pickle_is_not_loaded(tmp_path):
    network = Network(frequency=Frequency(1, 2, 2, "GHz"), s=[0.5, 0.5])
    (tmp_path / "1.s1p").write_bytes(pickle.dumps(network))
    with pytest.raises(InputError):
        read_touchstone(tmp_path / "1.s1p")


@pytest.mark.parametrize(
    ("stem", "volts"),
    {
        **{"5": 5, "0.01": 0.01, "-4": -4, "Vr-10V": 10, "2p5V": 2.5, "2V5": 2.5, "2,5 V": 2.5},
        **{"SMV1231_3V": 3, "cell_10GHz_-7.5V_run2": -7.5, "500mV": 0.5, "bias_12": 12, "V=3": 3},
        **dict.fromkeys(["SMV1231", "cell_v2", "run_3", "2_5V", "1V_2V", "metal", "5 (1)"]),
    }.items(),
)
def test_bias_in_a_name(stem, volts):
    assert bias_in_name(stem) == volts


def fill(folder, headers):
    for stem, header in headers.items():
        save(folder / f"{stem}.s1p", [1e9], [0.5], head=f"! {header}\n# Hz S RI")
    return [folder]


def test_bias_from_headers_or_from_the_user(tmp_path):
    files = fill(
        tmp_path, {"run2": "Variables:\n! $Vbias = 500mV", "run10": "Parameters = {V=3; Vj=1}"}
    )
    assert read_set(files).bias.tolist() == [-3, -0.5]
    found = read_set(files, (1, 7))
    assert found.bias.tolist() == [-7, -1] and found.files[0].path.endswith("run10.s1p")


@pytest.mark.parametrize(
    ("headers", "cause"),
    [
        ({"5": "", "5.0V": ""}, "same bias"),
        ({"1": "V=0", "2": "V=5"}, "name says 1 V but its header 0 V"),
        ({"1": "V=1", "copy": "V=5"}, "copy.s1p: no clear bias"),
        ({"-1": "", "2": ""}, "change sign"),
        ({}, "no Touchstone files"),
    ],
)
def test_ambiguous_sets(tmp_path, headers, cause):
    with pytest.raises(InputError, match=cause):
        read_set(fill(tmp_path, headers))


def test_files_with_different_grids_share_their_overlap(tmp_path):
    for volts, frequency in ((1, np.arange(1, 9)), (2, np.array([2.5, 4, 6]))):
        save(tmp_path / f"{volts}.s1p", frequency, np.exp(-1j * frequency), head="# GHz S RI")
    sweep = set_sweep(read_set([tmp_path]), lambda file: file.s[:, 0, 0])
    assert sweep.frequency.tolist() == [3e9, 4e9, 5e9, 6e9]
    assert sweep.gamma[0] == pytest.approx(np.exp(-1j * np.arange(3, 7)))
