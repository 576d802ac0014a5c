"""Coupled patches from the design file to the files for a link simulator."""

import functools
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from boards import EXACT_CELL, coupled, each_detector, small, told
from rf_formulas import PAPER_CELL, cell_gamma, save, smv1231

from wavris_circuits import (
    Board,
    Channels,
    Design,
    InputError,
    Runner,
    codebook,
    load_design,
    optimize,
    scan,
    simulate,
    sweep,
    tolerance,
    verify,
)
from wavris_circuits.field.bounds import one_wire
from wavris_circuits.report.board import board_file

STORED = Path(__file__).parents[1] / "stored"
GEOMETRY = {"cell.gap": "1.2 mm", "cell.height": "1.27 mm", "cell.permittivity": 2}
STEEP = {"array__elements": 20, "drive__modes": 10, "goal__beams": -72}


@functools.cache
def steep():
    return verify(coupled(**STEEP))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"format": 1}, "format 1"),
        ({"cell.l_s": "1.7 nH"}, "cell.gap, cell.height, cell.permittivity"),
        (
            {"cell.c_d": "0.5 pF", "cell.gap": "1 mm", "array.coupling": "full-wave"},
            "add cell.height",
        ),
        ({"cell.data": "cell.csv", **GEOMETRY}, "add cell.reference_plane"),
        (Channels.of(np.ones(100)).keys(), "Channels"),
        ({"array.pitch": "110 mm"}, "one wavelength"),
    ],
)
def test_what_stays_on_the_array_factor_says_why(keys, words):
    design = Design().updated(keys)
    assert design.array.coupling == "none" and words in design.uncoupled_because


def test_a_geometry_or_a_word_turns_the_coupling_on():
    own = Design().updated({"cell.l_s": "1.7 nH"})
    assert Design().array.coupling == own.updated(GEOMETRY).array.coupling == "full-wave"
    assert Board(own.updated(GEOMETRY)).cell.reflection(-9) == Board(own).cell.reflection(-9)
    assert own != own.updated({"array.coupling": "none"})
    assert Design().updated({"format": 1, "array.coupling": "full-wave"}).array.coupling != "none"
    for keys in ({"cell.gap": "19 mm"}, {"cell.vias": 16}):
        with pytest.raises(InputError, match=next(iter(keys))):
            Design().updated(keys)


@pytest.mark.parametrize("keys", [{}, {"format": 1}, {"array.coupling": "none"}])
def test_board_toml_pins_the_field_model(keys, tmp_path):
    board = Board(Design().updated({"array.elements": 8, **keys}))
    (tmp_path / "board.toml").write_text(text := board_file(board), "utf-8")
    assert "format = 2" in text and f'coupling = "{board.design.array.coupling}"' in text
    assert Board(tmp_path / "board.toml").field.name == board.field.name


@pytest.mark.parametrize("asked", [{}, {"array.coupling": "full-wave"}])
def test_board_toml_does_not_pin_a_fallback(asked, tmp_path):
    board = Board(Design().updated({"array.elements": 8, "cell.l_d": "0.4 nH", **asked}))
    (path := tmp_path / "board.toml").write_text(board_file(board), "utf-8")
    assert Board(path).field.name == board.field.name == "array factor"
    assert load_design(path).coupling_dropped == bool(asked)
    assert load_design(path, GEOMETRY).array.coupling == "full-wave"


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"cell__l_s": "1.7 nH", "cell__gap": "1 mm"}, "add cell.height, cell.permittivity."),
        ({"cell__l_s": "1.7 nH", "format": 1}, "add cell.gap, cell.height, cell.permittivity."),
        ({"array__pitch": "110 mm"}, "less than one wavelength."),
    ],
)
def test_coupling_that_was_asked_for_is_not_dropped_in_silence(keys, cure):
    board = coupled(**keys).aimed({"goal.beams": 10})
    warnings = simulate(board, bias=np.full(10, -9.0)).report().warnings
    assert any("asks for array.coupling" in text and text.endswith(cure) for text in warnings)
    assert not small(**keys).field.warnings()


def test_data_are_referred_to_the_patches_plane(tmp_path):
    hertz, bias = np.linspace(2.8e9, 3.2e9, 21), np.linspace(-14, -5, 10)
    there_and_back = np.exp(-4j * np.pi * hertz * 0.025 / 299_792_458)
    for volts in np.arange(4, 15.1, 0.25):
        gamma = cell_gamma(hertz, smv1231(-volts, hertz), **PAPER_CELL)
        save(tmp_path / f"{volts:g}.s1p", hertz, gamma * there_and_back)
    circuit = coupled()
    data = circuit.design.updated(
        {"cell.data": tmp_path, "cell.reference_plane": 0.025, **GEOMETRY}
    )
    ours, theirs = (simulate(one, bias=bias).fields for one in (data, circuit))
    assert ours == pytest.approx(theirs, abs=0.03)


@each_detector
def test_a_design_through_the_coupling_beats_one_that_ignores_it(kind):
    goal = {"array__elements": 20, "drive__modes": 10, "goal__nulls": [20]}
    board = coupled(kind, **goal)
    found, blind = optimize(board), simulate(board, optimize(small(kind, **goal)).modes)
    assert found.passed and found.slnr_db > blind.slnr_db + 3 and found.null_db[0] < -5
    assert found.gain_db[0] < found.bound_db


def test_the_papers_methods_search_on_the_array_factor():
    ours, plain = (optimize(b, model="ideal", method="hill-climb") for b in (coupled(), small()))
    assert np.array_equal(ours.modes.weights, plain.modes.weights)
    assert ours.array_factor.gain_db == plain.gain_db != ours.gain_db


def test_verify_ends_with_the_field_and_names_the_cure():
    result = steep()
    for candidate in (result.baseline, result.final):
        *_, circuit, area, last = candidate.losses.items()
        assert (area[0], last[0]) == ("projected area", "coupling")
        assert circuit[1] == candidate.verified.array_factor.slnr_db
        assert area[1] == pytest.approx(circuit[1] - 5.1002, abs=1e-3)
        assert last[1] == candidate.verified.slnr_db
    assert not result.passed and "likely cause: the patches' coupling" in told(result)
    assert all(words in told(result) for words in ("cell.vias = 6", '"across"', "no bound"))
    record = result.report().stored()
    assert sum("was not checked for this design" in one for one in record["warnings"]) == 1
    assert record["models"]["spice"]["array_factor_db"] == result.verified.array_factor.gain_db
    assert record["aperture_db"] == pytest.approx(20 * np.log10(20) - 5.1002, abs=1e-3)


def documented_db(stored, state, at, azimuth, elevation=0.0, incidence=0.0):
    """The manual's sum for far users, in the gain's units."""
    az, el, lit = np.radians([azimuth, elevation, incidence])
    user = np.array([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)])
    source = np.array([np.sin(lit), 0, np.cos(lit)])
    k = 2 * np.pi * stored["frequencies_hz"][at] / 299_792_458
    paths = np.sqrt(user[2] * source[2]) * np.exp(1j * k * stored["positions_m"] @ (user + source))
    return 20 * np.log10(abs((stored["gamma"][state, at] * paths).sum()))


def test_the_effective_gamma_gives_the_reported_beam(tmp_path):
    verified = steep().verified
    stored, response = np.load(steep().save(tmp_path) / "surface.npz"), verified.response
    assert stored["gamma_cell"][0, 20, 0] == pytest.approx(verified.gamma, abs=1e-6)
    expected = np.interp(stored["frequencies_hz"], response.frequencies, response.gain_db[:, 0])
    assert [documented_db(stored, 0, at, -72) for at in range(41)] == pytest.approx(
        expected, abs=0.05
    )
    angles = np.arange(-70, 71, 5)
    summed = 10 ** (np.array([documented_db(stored, 0, 20, angle) for angle in angles]) / 20)
    pattern = 10 ** (verified.pattern_db(angles) / 20)
    assert summed == pytest.approx(pattern, abs=0.03 * pattern.max())


def test_a_surfaces_codebook_under_oblique_incidence(tmp_path):
    board = coupled(array__rows=2, goal__beams={"elevation": 15}, goal__incidence=10)
    book = codebook(board, [-30, 5], runner=Runner(tmp_path, workers=1))
    stored = np.load(book.save(tmp_path) / "surface.npz")
    gains = [documented_db(stored, n, 20, az, 15, 10) for n, az in enumerate(book.angles)]
    assert gains == pytest.approx(book.column("gain_db"), abs=1e-3)
    assert (book.column("gain_db") > book.column("bound_db") - 2).all()
    assert "off the row's plane" in book.report().notes[-1]


def test_the_studies_take_the_designs_field():
    board, modes = steep().board, steep().modes
    gain = steep().designed.gain_db[0]
    exact = board.aimed(EXACT_CELL)
    scattered = tolerance(exact, modes, samples=1, replay=False, runner=Runner(workers=1))
    assert scattered.nominal["gain_db"] == pytest.approx(gain, abs=0.05)
    tone = scan(board, [90e6])
    assert tone.peak_db[0] == pytest.approx(simulate(board, bias=tone.bias[0]).lobes.peak_db)


def test_warnings_outside_what_was_checked():
    def warnings(bias, **changes):
        return " ".join(simulate(coupled(**changes), bias=bias).report().warnings)

    alike, unlike = np.full((2, 10), -9.0), np.outer([-8, -11], np.ones(10))
    assert "height in wavelengths" in warnings(alike[0], cell__height="6 mm")
    assert "direction in degrees is 72" in warnings(alike[0], goal__beams=-72)
    assert "not checked" not in warnings(alike[0])
    resonant = {"array__pitch": "25 mm", "cell__permittivity": 4, "cell__height": "0.4 mm"}
    best = one_wire(coupled(**resonant).field.carrier, 0)[0]  # each cell is half a wave long
    assert "sharp resonance" in warnings(best, **resonant) and "sharp" not in warnings(alike[0])
    across = {"array__rows": 2, "array__polarization": "across"}
    assert "rows differ" in warnings(unlike, **across)
    assert "rows differ" not in warnings(alike, **across)


def test_a_folder_of_format_1_resumes_under_a_design_that_names_no_format(tmp_path):
    folder = shutil.copytree(STORED / "v1/sweep", tmp_path / "sweep")
    text = (STORED / "v1/design.toml").read_text()
    (tmp_path / "design.toml").write_text(text.replace("format = 1", ""))
    assert load_design(tmp_path / "design.toml").array.coupling == "full-wave"
    result = sweep(tmp_path / "design.toml", runner=Runner(folder, workers=1))
    assert {
        json.loads(f.read_text())["values"].get("field_model") for f in folder.glob("points/*")
    } == {None, "array factor"}
    assert "format 1" in result.report().notes[-1]
    with pytest.raises(InputError, match=r"array\.coupling"):
        sweep(load_design(tmp_path / "design.toml", {"format": 2}), runner=Runner(folder))
