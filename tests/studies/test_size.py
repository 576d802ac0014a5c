"""What is said before a large job, and studies that begin from a neighbour."""

import json
import logging

import numpy as np
import pytest
from boards import design, each_on_a_meander, small

from wavris_circuits import Board, InputError, Runner, codebook, memory, optimize, verify
from wavris_circuits.studies.batch.neighbours import neighbours
from wavris_circuits.studies.common.diagnosis import overloaded, too_lossy
from wavris_circuits.studies.common.workload import ngspice_seconds
from wavris_circuits.studies.verification import optimize as optimizing, verify as verifying

LONG = {"array__elements": 1000, "drive__modes": 500}


@pytest.mark.parametrize("job", [optimize, verify])
def test_a_job_that_cannot_fit_is_refused(job, monkeypatch):
    monkeypatch.setattr(memory, "room", lambda: 16e9)
    with pytest.raises(InputError, match=r"4096 elements with 1024 modes needs about [\d.]+ GB"):
        job(design(array__elements=4096, drive__modes=1024))


def test_a_long_lossy_job_is_announced_before_it_starts(monkeypatch, caplog):
    monkeypatch.setattr(optimizing, "search", lambda *_: "searched")
    with caplog.at_level(logging.WARNING):
        assert optimize(design(**LONG, simulation__effort="highest")) == "searched"
    assert "too lossy" in caplog.messages[0] and "will take roughly" in caplog.messages[-1]


def test_a_time_limit_that_ngspice_may_pass_is_named_before_the_search(monkeypatch, caplog):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(verifying, "_baseline", stop)
    for limit in (1e6, 0.01):
        with caplog.at_level(logging.WARNING), pytest.raises(KeyboardInterrupt):
            verify(small(simulation__time_limit=limit))
        assert ("may need more than simulation.time_limit" in caplog.text) == (limit < 1)


def test_the_estimate_of_ngspices_time_knows_a_ladders_short_steps():
    ladder, meander = (
        Board(design(array__elements=27, drive__modes=20, line__kind=kind))
        for kind in ("ladder", "serpentine")
    )
    assert ngspice_seconds(ladder) > 3 * ngspice_seconds(meander)


@each_on_a_meander
def test_a_line_is_too_lossy_only_if_it_is(kind):
    better = {"line__resistivity": 1.72e-10, "line__loss_tangent": 2.2e-4}
    assert "loses" in too_lossy(Board(design(kind, **LONG, line__loss_tangent=0.02)))
    assert not too_lossy(Board(design(kind, **LONG, **better)))
    assert not too_lossy(Board(design(kind)))


def test_detectors_that_overload_the_generator_are_named_and_do_cost_the_beam():
    light, heavy = (small(detector__resistance=ohms, drive__impedance=50) for ohms in (1e5, 500))
    found, lost = optimize(light), optimize(heavy)
    assert not found.notes and "overload the generator" in lost.notes[0]
    assert lost.gain_db[0] < found.gain_db[0] - 3
    # 1000 resistors of 100 kΩ at −9.5 V, against 20 V behind 25 Ω.
    assert "0.9 W, 45%" in overloaded(Board(design(**LONG, drive__impedance=25)))
    assert not overloaded(Board(design("sample-hold", **LONG)))


def test_a_point_follows_the_most_similar_earlier_leader():
    angles = [{"goal.beams": angle} for angle in (-60, -40, -30, -25, 0, 20, -35, 30)]
    assert neighbours(design(), angles) == {1: 0, 3: 2, 6: 2, 7: 5}
    assert neighbours(design(), angles[:4]) == {1: 0, 3: 2}
    assert not neighbours(design(simulation__effort="high"), angles)
    assert not neighbours(design(), [{"drive.modes": 50}, {"drive.modes": 49}, {"drive.modes": 0}])


def test_an_extended_codebook_is_the_whole_one_on_any_number_of_workers(tmp_path):
    board, folder = small(), tmp_path / "book"
    codebook(board, [-40, -30], runner=Runner(folder, workers=1))
    kept = (folder / "points/00001.json").read_text()
    extended = codebook(board, [-35, 20], runner=Runner(folder, workers=2))
    whole = codebook(board, [-40, -30, -35, 20], runner=Runner(workers=2))
    assert (folder / "points/00001.json").read_text() == kept
    assert json.loads((folder / "study.json").read_text())["settings"]["angles"] == [
        -40,
        -30,
        -35,
        20,
    ]
    assert extended.angles.tolist() == [-40, -35, -30, 20]
    assert np.array_equal(extended.column("gain_db"), whole.column("gain_db")[[0, 2, 1, 3]])
    with pytest.raises(InputError, match="seed"):
        codebook(board, [10], seed=1, runner=Runner(folder))
    assert 10 not in json.loads((folder / "study.json").read_text())["settings"]["angles"]
