"""Every command that says PASS of a drive asks the same judge."""

import functools
import re

import numpy as np
import pytest
from boards import designed, lumped, small

from wavris_circuits import (
    Design,
    Modes,
    Runner,
    codebook,
    export,
    optimize,
    simulate,
    sweep,
    switch,
    tolerance,
)
from wavris_circuits.studies.common.judgement import LOBE_CHECK, NULL_CHECK

ONE = Runner(workers=1)
COMMANDS = {
    "simulate": lambda board, modes: simulate(board, modes),
    "simulate in ngspice": lambda board, modes: simulate(board, modes, model="spice"),
    "optimize": lambda board, modes: optimize(board, method=lambda goal: goal.vector(modes)),
    "export": lambda board, modes: export(board, modes),
    "export unchecked": lambda board, modes: export(board, modes, check=False),
    "switch": lambda board, modes: switch(board, old_modes=modes, to=20, model="steady"),
    "sweep": lambda board, modes: sweep(board, {"goal.noise": [1.0]}, modes=modes, runner=ONE),
    "tolerance": lambda board, modes: tolerance(board, modes, samples=1, replay=False, runner=ONE),
}


@functools.cache
def good():
    """With one tolerance, as each costs four boards."""
    exact = {
        f"tolerance__{scope}__{name}": 0
        for scope in ("board", "element")
        for name, sigma in getattr(Design().tolerance, scope)
        if isinstance(sigma, float)
    }
    varied = exact | {"tolerance__board__amplitude": 0.2}
    return optimize(lumped(array__elements=8, goal__beams=-25, **varied))


# The changes to the design, the factor on the tones, and a part of the check that must fail.
DRIVES = {
    "good": ({}, 1, None),
    "too deep": ({"drive.peak": 100}, 2.5, "varactor reverse voltage"),
    "beyond the generator": ({"drive.peak": 1}, 1, "generator AC peak"),
    "for another beam": ({"goal.beams": 50}, 1, LOBE_CHECK),
    "without its null": ({"goal.nulls": -15}, 1, NULL_CHECK),
}


@pytest.mark.parametrize("case", DRIVES)
def test_all_commands_agree_on_a_drive(case):
    changes, factor, check = DRIVES[case]
    board, modes = good().board.altered(changes), good().modes
    modes = Modes(modes.w0, factor * modes.weights)
    for name, command in COMMANDS.items():
        result = command(board, modes)
        report = result.report()
        assert result.passed == report.passed == (check is None), f"{name}: {report.verdict}"
        assert report.verdict.startswith("FAIL: " if check else "PASS: "), name
        assert not re.search(r"\. [A-Z]|the the", report.verdict), name
        faults = result.faults[0] if name == "sweep" else result.judgement.faults
        assert not check or any(check in fault for fault in faults), f"{name}: {faults}"
        assert "converge" not in report.verdict, name
        if check and name in ("simulate", "sweep"):
            assert report.exit_code == 0


def test_no_waveform_is_written_that_would_break_a_rating():
    board, modes = good().board, good().modes
    hot = export(board, Modes(modes.w0, 3 * modes.weights), check=False).report()
    fine = export(board, modes, check=False).report()
    assert hot.exit_code == 1 and set(fine.files) - set(hot.files)
    assert not any(name.startswith("waveform") for name in hot.files)
    assert "the samples in ngspice" in fine.skipped


def test_an_open_line_keeps_its_null_through_export():
    found = optimize(small(line__termination="open", goal__nulls=10, array__elements=12))
    result = export(found.board, found.modes, rate=4e9, check=False)
    assert result.drive.fundamental != found.drive.fundamental
    assert result.drive.tones == pytest.approx(found.drive.tones, abs=1e-12)


def test_a_broken_rating_fails_on_the_extracted_model():
    result = simulate(small(), Modes(-4, [0, 25]), model="extracted")
    assert result.bias.min() < -20 and not result.passed and not result.report().passed


def test_a_skipped_check_is_named():
    report = simulate(small(), designed("envelope").modes, model="ideal").report()
    assert ("Not checked", "the parts' ratings (the ideal model has no circuit)") in (
        report.overview.rows
    )
    assert report.stored()["skipped"]


def test_a_distance_does_not_hide_a_lobe():
    board, modes = good().board, good().modes
    far, near = (
        simulate(board.altered({"goal.beams": [beam]}), modes)
        for beam in (50, {"azimuth": 50, "distance": "1000 m"})
    )
    assert near.lobes.down_db == pytest.approx(far.lobes.down_db, abs=0.05)
    assert not near.passed


def test_a_codebook_names_the_angle_that_fails():
    board = Design().updated(
        {"array.elements": 13, "drive.generator": "Tektronix AFG3100", "simulation.effort": "low"}
    )
    book = codebook(board, [-50, 0])
    assert [bool(faults) for faults in book.faults] == [True, False]
    assert "-50" in book.report().verdict and book.report().exit_code == 1
    assert not simulate(board.updated({"goal.beams": -50}), book.modes[0]).passed


def test_a_board_outside_its_limits_is_no_part_of_the_yield():
    found = good()
    board = found.board.design.updated({"cell.bias_range": [found.bias.min() - 0.1, -4]})
    result = tolerance(board, found.modes, samples=20, min_gain_db=0, replay=False, runner=ONE)
    inside = result.column("within_limits") == 1
    assert 0 < inside.sum() < 20
    assert np.array_equal(result.meets_spec, inside)
