"""What holds for one row and for several, with every detector, coupled or not."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest
from boards import EXACT_CELL, KINDS, design, small

import wavris_circuits as wavris
from wavris_circuits import Channels, Runner, codebook, optimize, simulate, verify
from wavris_circuits.models import Spice
from wavris_circuits.optimizers import rows as row_search

H = np.exp(2j * np.pi * np.random.default_rng(0).random((3, 16)))
SLOW = """.subckt SLOW a k
D1 a k DM
R1 a m 800
C1 m k 0.3p
.model DM D(IS=3e-8 N=1.1 RS=20 CJO=1.5p VJ=0.6 M=0.5 BV=70)
.ends
"""
each_shape = pytest.mark.parametrize("rows", [1, 2])


def tiny(rows, kind=KINDS[0], **changes):
    return small(kind, **{"array__elements": 8, "drive__modes": 3, "array__rows": rows} | changes)


@functools.cache
def verified(kind, rows, coupling):
    board = tiny(rows, kind, goal__beams=[0, -40], array__coupling=coupling)
    return verify(board, runner=Runner(workers=1))


@pytest.fixture(
    params=[
        *((kind, rows, "none") for kind in KINDS[:2] for rows in (1, 2)),
        ("switched-capacitor", 1, "none"),
        ("envelope", 1, "full-wave"),
        ("sample-hold", 2, "full-wave"),
    ],
    ids=str,
)
def result(request):
    return verified(*request.param)


def test_a_result_has_one_type_and_the_designs_shape(result):
    surface = result.board.design.is_surface
    assert type(result) is wavris.Verification and type(result.designed) is wavris.Optimization
    assert (result.baseline is None) == surface and result.seen == [0, 1][: 1 + surface]
    assert isinstance(result.modes, list if surface else wavris.Modes)
    assert list(result.final.models) == ["ideal", "extracted", "steady", "spice"]
    assert all(one.bias.shape == (2, 8)[not surface :] for one in result.final.models.values())
    assert result.passed == all(check.passed for check in result.checks)
    assert [*result.final.losses.values()][-1] == result.verified.slnr_db


def test_the_bound_is_the_weakest_beams(result):
    alone = [
        simulate(result.board.aimed({"goal.beams": beam}), bias=result.verified.bias).bound_db
        for beam in (0, -40)
    ]
    searched = result.board.field.carrier.coupled  # and so found anew, with other rounding
    assert result.bound_db == pytest.approx(alone[1], rel=0, abs=1e-9 if searched else 0)
    assert result.verified.gain_db[1] < alone[1] < alone[0]


def test_a_stored_result_replays(result, tmp_path):
    record = json.loads((result.save(tmp_path) / "result.json").read_text("utf-8"))
    for name, model in (("modes", "steady"), ("drive", "steady"), ("bias", "spice")):
        again = simulate(tmp_path / "board.toml", **{name: tmp_path / f"{name}.csv"})
        assert type(again) is wavris.Simulation
        assert again.gain_db == pytest.approx(record["models"][model]["gain_db"], abs=1e-6)
    assert record["passed"] == result.passed and record["bound_db"] == result.bound_db
    assert again.pattern_db([0, -40]) == pytest.approx(again.gain_db)


def test_a_repr_is_a_few_lines(result):
    for one in (result, result.final, result.designed, result.verified, result.verified.state):
        assert repr(one).startswith(type(one).__name__) and len(repr(one)) < 400
    assert f"passed={result.passed}" in repr(result) and "gain_db=[" in repr(result.verified)


@each_shape
def test_a_search_that_did_not_converge_fails(rows, monkeypatch):
    solve = row_search.solve
    monkeypatch.setattr(row_search, "solve", lambda *a: replace(solve(*a), converged=False))
    result = verify(tiny(rows))
    assert all(check.passed for check in result.checks) and not result.passed
    assert str(result).startswith("FAIL: ") and not result.designed.passed
    assert str(result) == "FAIL: the search did not converge."


@each_shape
def test_a_model_that_stands_in_is_named(rows, tmp_path):
    (tmp_path / "slow.lib").write_text(SLOW)
    board = tiny(rows, detector__diode=str(tmp_path / "slow.lib"))
    assert any("extracted model stands in" in line for line in verify(board).report().warnings)


def test_ngspice_corrects_the_rows_of_a_surface(tmp_path, monkeypatch):
    """The stand-in misses this diode's leakage. Once one row needs correcting, all are played."""
    (tmp_path / "slow.lib").write_text(SLOW)
    up = {"azimuth": -20, "elevation": 30}
    board = tiny(2, detector__diode=str(tmp_path / "slow.lib"), goal__beams=up)
    board, played, play = board.aimed({"simulation.spice_rows": 1}), [], Spice.play
    monkeypatch.setattr(Spice, "play", lambda *a: played.append(play(*a)) or played[-1])
    result = verify(board)
    assert not all(check.passed for check in played[0].checks)
    assert result.passed and result.seen == [0, 1]
    assert result.verified.gain_db[0] > result.bound_db - 3


@each_shape
def test_channels_keep_the_designs_noise_unless_they_have_one(rows):
    board, h = tiny(rows, goal__noise=0.01), H[0, : 8 * rows]
    found = optimize(board, model="ideal", channels=Channels.of(h))
    assert found.slnr_db == pytest.approx(found.gain_db[0] + 20)
    for noise, more in ((None, 20), (1.0, 0), (0.1, 10)):
        again = simulate(board, found.modes, model="ideal", channels=Channels.of(h, noise=noise))
        assert again.slnr_db == pytest.approx(found.gain_db[0] + more)


@each_shape
def test_a_null_counts_once_however_often_it_is_listed(rows):
    once, often = (optimize(tiny(rows, goal__nulls=[-24] * n), model="ideal") for n in (1, 8))
    assert often.slnr_db == pytest.approx(once.slnr_db, abs=0.01)


def test_angles_that_replace_channels_say_so():
    board = tiny(1).aimed(Channels.of(H[0, :8], nulls=H[1, :8]).keys())
    book = codebook(board, [20], runner=Runner(workers=1))
    assert any("replace the design's channels and their nulls" in w for w in book.report().warnings)


def test_equal_designs_change_alike():
    left_open = design(array__elements=8)
    given = left_open.updated({"drive.modes": left_open.drive.modes})
    assert left_open != given and len({left_open, given, design(array__elements=8)}) == 2


def test_a_study_notices_a_changed_catalogue_part(tmp_path):
    def opened():
        return Runner(tmp_path).open(tiny(1), {"grid": [("detector.diode", ["bat62"])]})

    opened()
    record = json.loads((manifest := tmp_path / "study.json").read_text())
    assert set(record["parts"]) == {"SMV1231", "HSMS-280x", "BAT62"}
    manifest.write_text(json.dumps(record | {"parts": record["parts"] | {"BAT62": "other"}}))
    with pytest.raises(wavris.InputError, match=r"parts\.BAT62"):
        opened()
    del record["parts"]
    manifest.write_text(json.dumps(record))
    assert opened()


def test_a_start_may_not_pulse_while_ngspice_settles():
    with pytest.raises(wavris.InputError, match="a start has at most"):
        Spice(tiny(1)).solve(wavris.Modes(-4, [2]), np.full((7, 8), -5.0))


def test_a_resumed_tolerance_study_notices_another_drive(tmp_path):
    def notes():
        runner = Runner(tmp_path, workers=1)
        return wavris.tolerance(board, samples=1, replay=False, runner=runner).notes

    none = dict.fromkeys(["varactor", "resistors", "capacitors", "diodes"], 0)
    wide = dict.fromkeys(["permittivity", "width", "amplitude", "phase", "temperature"], 0)
    board = tiny(1, tolerance={"board": none | wide, "element": none}, **EXACT_CELL)
    assert not notes() and not notes()
    record = json.loads((nominal := tmp_path / "points/00000.json").read_text())
    record["values"]["slnr_db"] += 0.05
    nominal.write_text(json.dumps(record))
    assert "designed anew" in notes()[0]
