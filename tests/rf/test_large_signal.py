"""The cell under a strong carrier, against ngspice's transient and against closed forms."""

import numpy as np
import pytest
from boards import design

from wavris_circuits import study_cell
from wavris_circuits.rf.cell.bench import cell_bench
from wavris_circuits.rf.cell.cell import load_cell
from wavris_circuits.rf.cell.describing import describing_function, solved_table
from wavris_circuits.rf.cell.embedding import Hold
from wavris_circuits.rf.cell.large_signal import LargeSignalCell, beyond_data
from wavris_circuits.rf.cell.transient import confirm, play_carrier
from wavris_circuits.spice import ngspice

ETA = 376.730313668
# As `plan` chooses it for the SMV2019 at 2.45 GHz.
PLANNED = {
    "varactor__part": "SMV2019",
    "array__carrier": 2.45e9,
    "array__pitch": 0.02,
    "cell__bias_range": [-15, -1],
    "cell__blocking_capacitance": 2.2e-12,
    "cell__l_d": 58.18e-12,
    "cell__c_d": 0.4584e-12,
    "cell__r_d": 0.07,
    "cell__l_s": 4.069e-9,
    "cell__l_v": 2.636e-9,
}


def decibels(wave):
    return 20 * np.log10(np.abs(wave))


def fed_transient(cell, tones, density, feed, periods):
    """The reflected wave over one tone, and the island's volts, in the last two beats or periods.
    `feed` are the cards from the island to a source of bias."""
    deck, _, values = cell_bench(cell.design, cell.varactor.part, cell.varactor.inductance)
    volts = cell.design.array.pitch * (2 * ETA * density) ** 0.5
    carrier = cell.design.array.carrier
    waves = "+".join(f"cos({2 * np.pi * tone}*time)" for tone in tones)
    deck.card(f"Bwave wave 0 V = {2 * volts}*tanh(time*{carrier / 15})**2*({waves})")
    own = " ".join(f"{name}={values[name]}" for name in ("ld", "cd", "rd", "ls", "lp"))
    deck.card(f"Rspace wave port {ETA}\nXcell port island cell {own}")
    deck.card(f"Lb island a 0.25n\nRb a b 0.2\nCb b 0 {values['cb']}\n{feed}")
    step = 1 / carrier / 200
    deck.card(".options reltol=1e-6")
    deck.card(f".save v(port) v(wave) v(island)\n.tran {step} {periods / carrier} 0 {step}")
    (run,) = ngspice.run(str(deck))
    window = 2 / (np.ptp(tones) or carrier)
    time = periods / carrier - window * np.arange(8192) / 8192
    reflected = np.interp(time, run.axis, run["v(port)"] - run["v(wave)"] / 2) / volts
    return time, reflected, np.interp(time, run.axis, run["v(island)"])


def line_at(time, wave, hertz):
    return 2 * np.mean(wave * np.exp(-2j * np.pi * hertz * time))


@pytest.mark.parametrize(("keys", "bias"), [({}, -7.5), (PLANNED, -6.0)])
def test_harmonic_balance_agrees_with_ngspice(keys, bias):
    cell = load_cell(design(**keys))
    ours = LargeSignalCell(cell).carrier(bias, 10).waves[0, 0, :3]
    theirs = play_carrier(cell, bias, 10, cell.design.array.carrier)
    assert theirs.settled
    assert abs(np.angle(ours[0] / cell.reflection(bias), deg=True)) > 10
    assert abs(np.angle(ours[0] / theirs.waves[0], deg=True)) < 0.2
    assert decibels(ours / theirs.waves) == pytest.approx(0, abs=0.1)


def test_ngspice_rejects_the_weak_carriers_reflection():
    cell = load_cell(design(**PLANNED))
    assert not confirm(cell, -6, 1, 2.45e9, cell.reflection(-6)).passed


def test_a_gentle_swing_adds_the_capacitance_of_the_series_expansion():
    """With the second harmonic shorted or not: ΔC = u²·(C″/8 − jωZ·C′²/(4·(1 + 2jωZC)))."""
    model = LargeSignalCell(load_cell(design()))
    s, swing, ratio = 2j * np.pi * 3e9, 0.2, 1 + 9 / 10.13
    farads = 1.88e-12 / ratio**4.999
    slope = farads * 4.999 / (10.13 * ratio)
    bend = slope * 5.999 / (10.13 * ratio)

    def parallel(a, b):
        return a * b / (a + b)

    gap = parallel(0.08 + 2 * s * 0.39e-9 + parallel(2 * s * 1.6e-9, ETA), 1 / (2 * s * 0.53e-12))
    seen = 2.5 + parallel(gap + 2 * s * 2.34e-9, 1 / (2 * s * 0.44e-12))
    added = swing**2 * (bend / 8 - s * seen * slope**2 / 4 / (1 + 2 * s * seen * farads))
    state = model.at_swing(np.array([-9.0]), np.array([swing]))
    ours = state.current[0, 1] / state.voltage[0, 1] / s - farads
    assert ours / added == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("keys", [{}, PLANNED], ids=["the paper's", "planned"])
@pytest.mark.parametrize("offset", [-0.033, 0.011])
def test_a_table_between_frequencies_is_that_of_harmonic_balance(keys, offset):
    cell = load_cell(design(**keys))
    hertz = cell.design.array.carrier * (1 + offset)
    between, solved = describing_function(cell, hertz), solved_table(cell, hertz)
    assert between.outside == solved.outside
    assert between.coefficients[..., 0] == pytest.approx(solved.coefficients[..., 0], rel=1e-3)
    assert between.coefficients[..., 1] == pytest.approx(solved.coefficients[..., 1], abs=3e-3)


def test_the_feed_sets_what_the_beat_sees():
    """The choke resonates with the blocking capacitor at the tones' spacing."""
    choke = {"cell__feed__choke": 2.2e-6, "cell__feed__damping": 330, "cell__vias": 4}
    cell = load_cell(design(**PLANNED, **choke, cell__feed__self_resonance=1e12))
    spacing = 2.45e9 / 40
    tones = 2.45e9 + np.array([-0.5, 0.5]) * spacing
    feed = (
        "Lc island c 2.2u\nRc c d 1\nCl d 0 3p\nLl d e 10n\nRd e hold 330\nCh hold 0 100p\n"
        "Rh hold supply 10k\nVb supply 0 -6"
    )
    time, reflected, _ = fed_transient(cell, tones, 0.2, feed, 200)
    theirs = [decibels(line_at(time, reflected, 2.45e9 + way * spacing)) for way in (-1.5, 1.5)]
    fed, stiff = (
        LargeSignalCell(cell, hold).two_tones(-6, 0.2, spacing) for hold in (Hold(1e-10, 1e4), None)
    )
    assert [fed.lower_dbc, fed.upper_dbc] == pytest.approx(theirs, abs=0.2)
    assert max(abs(stiff.lower_dbc - theirs[0]), abs(stiff.upper_dbc - theirs[1])) > 1


def test_conduction_charges_the_hold_capacitor():
    cell = load_cell(design(**PLANNED))
    time, reflected, island = fed_transient(
        cell, [2.45e9], 220, "Rh island supply 20k\nVb supply 0 -1", 200
    )
    ours = LargeSignalCell(cell, Hold(0, 20e3)).carrier(-1, 220)
    assert island.mean() < -1.2
    assert ours.mean[0, 0] == pytest.approx(island.mean(), abs=0.02)
    assert ours.gamma[0, 0] == pytest.approx(line_at(time, reflected, 2.45e9), abs=0.01)


def test_a_table_serves_as_the_varactors_curve(tmp_path):
    spice = load_cell(design())
    bias = np.arange(-15, -1.9, 0.25)
    rows = [
        f"{volts},{farads * 1e12:.3f},{ohms:.3f}"
        for volts, farads, ohms in zip(bias, *spice.varactor.at(bias), strict=True)
    ]
    (tmp_path / "cv.csv").write_text("\n".join(["bias (V),C (pF),R (ohm)", *rows]))
    table = load_cell(design(varactor__part=str(tmp_path / "cv.csv")))
    at = np.array([-11, -9, -7.5])
    shifts = [
        np.angle(LargeSignalCell(cell).carrier(at, [1e-6, 1]).gamma, deg=True) @ [-1, 1]
        for cell in (table, spice)
    ]
    assert shifts[0] == pytest.approx(shifts[1], abs=0.4)
    past = LargeSignalCell(table).carrier(-14.5, 1)
    assert "covers only -15 V to -2 V" in beyond_data(table, past.trough, past.crest)[0]


def test_two_stable_states_are_found_where_the_swing_folds():
    """A rising carrier leaves the lower state with a jump."""
    sharp = design(cell__l_s=0.8e-9, cell__c_d=0.9e-12, cell__l_v=2.6e-9)
    response = LargeSignalCell(load_cell(sharp)).carrier([-8, -7.5], np.geomspace(1, 40, 60))
    jumps = np.nan_to_num(np.diff(response.swing, axis=1)) > 1.5
    assert jumps.any()
    assert response.bistable[:, :-1][jumps].all()
    assert not response.bistable[:, :10].any()


def test_the_cell_command_plots_power_and_says_where_it_cannot(tmp_path):
    study = study_cell(design(**PLANNED, goal__power_density="10 mW/cm²"))
    report = study.report()
    assert report.passed and study.power.confirmation.density == 100
    assert {"power_bias", "power_density", "intercept"} <= set(report.plots)
    assert "harmonics are only as good as" in report.html()
    assert any("conduct" in warning for warning in report.warnings)

    (tmp_path / "cell.csv").write_text(study.table("cell").csv())
    data = design(
        cell__data=str(tmp_path / "cell.csv"), goal__power_density=1, array__carrier=2.45e9
    )
    assert "cannot be judged under a strong carrier" in " ".join(study_cell(data).report().warnings)
