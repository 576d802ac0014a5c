"""Channels with a path that misses the surface."""

import json
from itertools import product

import numpy as np
import pytest
from boards import each_detector, small

import wavris_circuits as wavris
from wavris_circuits import Channels, InputError


def rayleigh(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


@pytest.mark.parametrize("rows", [1, 2])
def test_each_receiver_gets_its_own_and_a_result_replays(rows, tmp_path):
    h, g, direct = rayleigh(3, 10 * rows), rayleigh(10 * rows, seed=1), np.array([4j, -2, 1 + 1j])
    channels = Channels.of(h[:2], g, nulls=h[2], direct=direct)
    found = wavris.optimize(
        small("sample-hold", array__rows=rows), model="ideal", channels=channels
    )
    assert found.fields == pytest.approx(direct + (h * g) @ found.gamma)
    assert found.null_db[0] < -3 and channels.slnr_db(found.gamma) == pytest.approx(found.slnr_db)
    assert channels.gain_db(found.gamma) == pytest.approx(found.gain_db)
    (tmp_path / "result.json").write_text(json.dumps(found.report().stored()))
    (tmp_path / "board.toml").write_text(found.report().files["board.toml"])
    for name in ("result.json", "board.toml"):
        again = wavris.simulate(tmp_path / name, bias=found.bias)
        assert again.fields == pytest.approx(found.fields)
    for later in ({"goal.beams": 10}, Channels.of(h[0]).keys()):
        assert found.board.design.updated(later).goal.direct_channels == ()


def test_the_bound_equals_an_exhaustive_search():
    board, h, direct = small(array__elements=3, drive__modes=2), rayleigh(3), 2 - 1j
    gamma = board.cell.reflection(np.linspace(*board.cell.reflection.bias_range, 60))
    best = np.abs(direct + np.array(list(product(gamma, repeat=3))) @ h).max()
    played = wavris.simulate(board, bias=[-5, -5, -5], channels=Channels.of(h, direct=direct))
    assert played.bound_db == pytest.approx(20 * np.log10(best), abs=0.02)
    assert played.aperture_db == pytest.approx(20 * np.log10(abs(direct) + np.abs(h).sum()))


@each_detector
@pytest.mark.parametrize("direct", [8j, -8j])
def test_a_design_comes_into_phase_with_it(kind, direct):
    channels = Channels.of(rayleigh(10), direct=direct)
    found = wavris.optimize(small(kind, drive__modes=10), model="ideal", channels=channels)
    assert found.bound_db - 0.5 < found.gain_db[0] <= found.bound_db + 0.01


def test_the_papers_fit_comes_into_phase_with_it():
    board, channels = small("sample-hold", drive__modes=10), Channels.of(rayleigh(10), direct=-8)
    found = wavris.optimize(board, model="ideal", method="wls", channels=channels)
    assert found.gain_db[0] > found.bound_db - 1


def test_the_plot_shows_the_paths_adding_up():
    channels = Channels.of(rayleigh(10), direct=3j)
    played = wavris.simulate(small(), bias=np.linspace(-12, -5, 10), channels=channels)
    paths, gains = played.plot("pattern").figure.axes
    chain, direct = paths.lines
    assert chain.get_xydata()[-1] == pytest.approx([abs(played.fields[0]), 0])
    assert len(chain.get_xdata()) == 11 and np.hypot(*direct.get_xydata()[1]) == pytest.approx(3)
    levels = {lines.get_label(): lines.get_segments()[0][0, 1] for lines in gains.collections}
    assert levels["direct path alone"] == pytest.approx(20 * np.log10(3))
    assert levels["one wire per varactor"] == played.bound_db


def test_a_direct_path_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="each of the 2 receivers"):
        Channels.of([1, 1], nulls=[1, -1], direct=[1])
    with pytest.raises(InputError, match="finite"):
        Channels.of([1, 1], direct=np.nan)
    with pytest.raises(InputError, match="direct_channels"):
        small(goal__direct_channels=[[1, 0]])
