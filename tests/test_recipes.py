"""The recipes of docs/architecture.md, followed to the letter, through `verify` and `save`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from boards import small

import wavris_circuits as wavris
from wavris_circuits import field, optimizers
from wavris_circuits.design.sections.surface import COUPLINGS

PAGE = Path(__file__).parents[1] / "docs/architecture.md"
TINY = {"array__elements": 6, "drive__modes": 3}


@pytest.fixture
def follow():
    """Run the code under a heading, and afterwards forget what it registered."""
    methods, couplings = dict(optimizers.METHODS), list(COUPLINGS)

    def run(heading):
        section = PAGE.read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
        [code] = re.findall(r"(?ms)^```py\n(.*?)^```", section)
        exec(code, {})

    yield run
    optimizers.METHODS.clear()
    optimizers.METHODS.update(methods)
    field.REGISTERED.clear()
    COUPLINGS[:] = couplings


def saved(result, folder):
    return json.loads((result.save(folder) / "result.json").read_text())


def test_adding_an_optimizer(follow, tmp_path):
    follow("Adding an optimizer")
    board = small(**TINY, array__coupling="full-wave")
    result = wavris.verify(board, method="random-walk")
    stored = saved(result, tmp_path)
    assert (stored["method"], stored["reference"]["method"]) == ("random-walk", "gradient")
    assert stored["converged"] and stored["field_model"] == "coupled patches"
    resting = wavris.simulate(board, wavris.Modes(result.modes.w0, [0]))
    assert resting.gain_db[0] + 0.5 < result.verified.gain_db[0] < result.bound_db


def test_adding_a_field_model(follow, tmp_path):
    follow("Adding a field model")
    result = wavris.verify(small(**TINY, array__coupling="neighbours"))
    stored = saved(result, tmp_path)
    assert result.passed and stored["field_model"] == "coupled neighbours"

    gamma, spacing = result.verified.gamma, result.board.design.spacing
    coupling = 0.1j * (np.eye(6, k=1) + np.eye(6, k=-1))
    local = np.linalg.solve(np.eye(6) + coupling * (1 + gamma), np.ones(6))
    path = np.exp(1j * np.pi * spacing * np.arange(6))  # towards −30°
    coupled, plain = 20 * np.log10(np.abs(np.array([(1 + gamma) * local - 1, gamma]) @ path))
    judged = stored["models"]["spice"]
    assert judged["gain_db"] + judged["array_factor_db"] == pytest.approx([coupled, plain])
    assert list(stored["losses_db"].values())[-2:] == pytest.approx([plain, coupled])
    again = wavris.simulate(tmp_path / "board.toml", bias=tmp_path / "bias.csv")
    assert again.gain_db[0] == pytest.approx(coupled)
    with pytest.raises(wavris.InputError, match=r"array\.coupling: .*did you mean neighbours"):
        small(array__coupling="neighbors")
