"""A generator's swing, the named generators, and the files that they load."""

import struct

import numpy as np
import pytest
from boards import REAL_END, cheap, design, told

from wavris_circuits import (
    Board,
    Drive,
    InputError,
    Modes,
    export,
    list_parts,
    load_design,
    optimize,
    simulate,
)
from wavris_circuits.design.generators import GENERATORS
from wavris_circuits.report.board import board_file

LOPSIDED = Drive(7.3e6, -3, [3, 1.5j])


def volts(drive, time):
    turns = np.exp(2j * np.pi * np.outer(time, drive.frequencies))
    return drive.w0 + (turns @ drive.tones).imag


def whole(drive):
    return volts(drive, np.arange(4000) / 4000 / drive.fundamental)


def named(name, **changes):
    return cheap(
        drive__generator=name, drive__modes=1, line__path="900 mm", line__legs=20, **changes
    )


@pytest.mark.parametrize("method", ["gradient", "anneal", "hill-climb"])
def test_optimizers_keep_the_swing(method):
    free, held = (
        optimize(cheap(drive__peak=7, drive__swing=swing), model="extracted", method=method)
        for swing in (None, 7)
    )
    assert np.abs(whole(free.drive)).max() > 7.2 > 7 >= np.abs(whole(held.drive)).max() > 6
    assert any(f"reach {whole(free.drive).min():.2f} V" in w for w in free.report().warnings)
    assert not any("together" in warning for warning in held.report().warnings)


def test_w0_does_not_count_behind_a_tee():
    found = optimize(cheap(drive__swing=3, **REAL_END), model="extracted")
    assert np.abs(whole(found.drive)).max() > 3.5 > 3 >= found.drive.peak > 2.9
    assert all(check.passed for check in found.state.checks)


@pytest.mark.parametrize(
    ("end", "supply", "tee_helps"),
    [
        ({}, "DC supply on the far end", True),
        ({"line__termination": "open"}, None, False),
        (REAL_END, "DC supply on the bias tee", None),
    ],
)
def test_the_wiring_and_the_warning_suit_the_far_end(end, supply, tee_helps):
    result = export(cheap(drive__peak=10, **end), drive=Drive(5e7, -4, [8]), check=False)
    said = [warning for warning in result.report().warnings if "reach -12.00 V" in warning]
    assert ["bias tee" in warning for warning in said] == [tee_helps][: tee_helps is not None]
    supplies = [row[:2] for row in result.table().rows if "supply" in row[0]]
    assert supplies == [(supply, "-4.0000 V")][: bool(supply)]
    assert result.samples.volts.mean() == pytest.approx(0 if tee_helps is None else -4, abs=1e-3)


def test_a_played_drive_beyond_the_swing_is_named():
    played = simulate(cheap(drive__swing=10), drive=Drive(5e7, -4, [8]), model="extracted")
    assert any("swing is 12 V against a limit of 10 V" in w for w in played.report().warnings)


def test_a_generator_sets_only_what_is_open():
    asked = design(array__elements=8, drive__generator="33522b", drive__impedance=25)
    drive = asked.drive
    assert (drive.generator, drive.bandwidth, drive.swing) == ("Keysight 33500", 30e6, 10)
    assert (drive.peak, drive.impedance) == (10, 25) and not asked.sets("drive.peak")
    assert asked.updated({"drive.generator": "tektronix afg3102c"}).drive.bandwidth == 100e6
    assert asked.updated({"drive.generator": None}).drive.swing is None
    with pytest.raises(InputError, match=r"drive\.generator: .* did you mean Keysight 33"):
        design(drive__generator="Keysight 33400")


def test_stored_files_keep_a_key_that_has_its_default(tmp_path):
    board = named("Keysight 33600", drive__peak=20)
    assert any("peak of 20 V is used" in warning for warning in board.warnings)
    (tmp_path / "board.toml").write_text(board_file(board), "utf-8")
    export(board, drive=LOPSIDED, check=False).save(tmp_path)
    for name in ("board.toml", "result.json"):
        drive = Board(tmp_path / name).design.drive
        assert (drive.peak, drive.swing, drive.bandwidth, drive.impedance) == (20, 10, 60e6, 50)
    assert load_design(tmp_path / "board.toml").drive.generator == "Keysight 33600"


def loaded(suffix, data, shown):
    """The times and open-circuit volts that an instrument makes of its file and its settings."""
    if suffix == "arb":
        head, codes = data.decode().split("Data:\r\n")
        head, codes = dict(line.split(":") for line in head.splitlines()), np.int16(codes.split())
        assert int(head["Data Points"]) == len(codes)
        levels = [2 * float(head[f"{end} Level"]) for end in ("Low", "High")]
        time = np.arange(len(codes)) / float(head["Sample Rate"])
        return time, np.interp(codes, [codes.min(), codes.max()], levels)
    if suffix == "tfw":
        share = np.frombuffer(data, ">u2", offset=512) / 16382
        assert struct.unpack_from(">10s6xII", data) == (b"TEKAFG3000", 20050114, len(share))
    else:
        share = np.frombuffer(data, "<u2") / 16383
    time = np.arange(len(share)) / len(share) / (1e6 * shown["Frequency"])
    return time, shown["Offset"] + shown["Amplitude"] * (share - 0.5)


@pytest.mark.parametrize("generator", GENERATORS, ids=lambda one: one.name)
@pytest.mark.parametrize("drive", [LOPSIDED, Drive(np.pi * 6e6, -1, [2])])
def test_an_instrument_plays_the_drive_from_its_file(generator, drive):
    result = export(named(generator.name), drive=drive, check=False)
    rows = [row for row in result.table().rows if row[0] in ("Frequency", "Offset", "Amplitude")]
    shown = {name: float(value.split()[0]) for name, value, _ in rows}
    data = result.report().files[f"waveform.{generator.suffix}"]
    time, played = loaded(generator.suffix, data, shown)
    assert generator.lengths[0] <= len(time) <= generator.lengths[1]
    assert shown.get("Frequency", 0) * 1e6 <= (generator.repeat or 0)
    assert generator.repeat or 1 / time[1] <= generator.rate * (1 + 1e-12)
    twice = np.append(time, time + len(time) * time[1])
    assert np.tile(played, 2) == pytest.approx(volts(drive, twice), abs=1e-3)
    # Whether its amplitude means the samples' span or the whole scale, it comes out the same.
    assert np.ptp(result.samples.normalised) == 2 and "not tried" in told(result)


def test_what_an_instrument_cannot_do_is_refused():
    for name, options, cause in (
        ("33500", {"rate": "1.2GS/s"}, "at most 250 MS/s"),
        ("33600", {"bits": 16}, "14 bits"),
        ("AFG3100", {"rate": "1GS/s"}, "fixed clock"),
        ("DG4000", {"multiple": 48}, "limit of 16384"),
    ):
        with pytest.raises(InputError, match=cause):
            export(named(name), drive=LOPSIDED, check=False, **options)
    report = export(named("33500"), drive=Drive(1e7, -4, [8]), check=False).report()
    assert not report.passed and "waveform.arb" not in report.files
    slow = export(named("33500"), drive=LOPSIDED, rate="73MS/s", check=False).report()
    assert any("3 dB down at 19.7 MHz" in warning for warning in slow.warnings)


def test_any_generator_is_told_the_samples_own_span():
    result = export(cheap(), drive=LOPSIDED, check=False)
    [span] = [row for row in result.table().rows if "own span" in row[0]]
    assert float(span[1].split()[0]) == pytest.approx(np.ptp(whole(LOPSIDED)), abs=2e-3)
    assert np.ptp(whole(LOPSIDED)) < 1.6 * result.samples.amplitude


def test_modes_take_several_periods_rather_than_detune_the_line():
    board, modes = cheap(drive__fundamental=45e6, drive__bandwidth=180e6), Modes(-4, [3, 1])
    exact = export(board, modes, rate="750MS/s", check=False).samples
    assert (len(exact.codes), exact.periods) == (50, 3)
    near = export(board, modes, rate=np.pi * 2.4e8, check=False).samples
    assert 45e6 * (1 - 1e-4) <= near.fundamental <= 45e6


def test_the_verdict_names_the_goal_and_the_drives_own_peak():
    found = optimize(cheap(goal__beams=40), model="extracted")
    verdict = told(export(found.board.aimed({"goal.beams": -30}), found.modes))
    peak = float(verdict.split("pattern's peak: ")[1].split("°")[0])
    assert "a beam at −30°" in verdict and peak == pytest.approx(40, abs=10)


def test_the_catalogue_lists_each_generators_sources():
    listing = list_parts([generator.models[0] for generator in GENERATORS])
    assert {row[0] for row in listing.table().rows} == {one.name for one in GENERATORS}
    assert "tried on an instrument" in str(listing)
