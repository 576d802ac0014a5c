"""Plots and tables for a paper: the user's style and axes, vector files, and DataFrames."""

import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from boards import small
from cycler import cycler
from matplotlib.figure import Figure

from wavris_circuits import InputError, Modes, simulate
from wavris_circuits.report.page import Table


@pytest.fixture(scope="module")
def result():
    return simulate(small(), Modes(-4, [0, 3]), model="ideal")


def test_a_plot_follows_the_style_in_force(result):
    ours = result.plot("pattern").figure
    style = {
        "axes.prop_cycle": cycler(color=["red"]),
        "figure.figsize": (3.5, 2.5),
        "lines.linewidth": 3,
        "font.size": 7,
        "grid.color": "blue",
    }
    with matplotlib.rc_context(style):
        figure = result.plot("pattern").figure
    [panel] = figure.axes
    assert (panel.lines[0].get_color(), panel.lines[0].get_linewidth()) == ("red", 3)
    assert figure.get_figwidth() == 3.5 and panel.xaxis.label.get_size() == 7
    assert panel.spines["top"].get_visible() and not ours.axes[0].spines["top"].get_visible()


def test_a_plot_is_drawn_into_given_axes(result):
    figure = Figure()
    left, *right = figure.subplots(1, 3)
    assert result.plot("pattern", ax=left).figure is figure
    result.plot("row", ax=right)
    angles, gains = left.lines[0].get_data()
    assert gains == pytest.approx(result.pattern_db(angles))
    assert np.array_equal(right[0].lines[0].get_ydata(), result.bias)
    assert result.plot("pattern").figure is not figure
    with pytest.raises(InputError, match="must be 2 Matplotlib Axes"):
        result.plot("row", ax=left)


def test_a_command_writes_vector_plots(result, wavris, tmp_path):
    assert wavris("varactor", "SMV1231", "--plots", "svg", "--out", "made").code == 0
    assert ElementTree.parse(tmp_path / "made/varactor.svg").getroot().tag.endswith("svg")
    assert wavris("varactor", "SMV1231", "--plots", "gif").code == 2
    pdf = result.plot().vector("pdf")
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf and b"/CreationDate" not in pdf
    with pytest.raises(InputError, match="pdf"):
        result.save(tmp_path, plots="gif")


def test_a_table_becomes_a_dataframe(result, monkeypatch):
    assert np.array_equal(result.table("bias").to_pandas()["bias_v"], result.bias)
    frame = Table(("Model", "dB"), [("ideal", "-1.50"), ("ngspice", "none")]).to_pandas()
    assert frame["Model"].tolist() == ["ideal", "ngspice"] and frame["dB"].sum() == -1.5
    with pytest.raises(InputError, match="did you mean bias"):
        result.table("biases")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="needs pandas"):
        result.table().to_pandas()
