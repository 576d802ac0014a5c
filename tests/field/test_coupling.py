"""The coupled field model against closed forms, and against two field solvers' figures."""

from dataclasses import replace

import numpy as np
import pytest
from boards import design
from rf_formulas import PAPER_CELL, cell_gamma, smv1231
from scipy.special import hankel2

from wavris_circuits import Board, simulate
from wavris_circuits.field import decibels
from wavris_circuits.field.geometry import pointing
from wavris_circuits.field.multiport import fields_and_slopes
from wavris_circuits.field.row_network import RowGeometry, RowNetwork, _lattice_sum
from wavris_circuits.field.solver import rough_cascade, solve_local

PITCH = 2 * np.pi * 0.019 * 3e9 / 299_792_458  # radians
THICK = {"cell__height": "3.2 mm", "cell__permittivity": 4.4, "cell__gap": "3 mm"}
each_cell = pytest.mark.parametrize("cell", [{}, {"cell__vias": 6}, THICK], ids=str)


def model(elements=14, **changes):
    keys = {"array__coupling": "full-wave", "array__elements": elements} | changes
    return Board(design(**keys)).field


def lossless(count, seed=0):
    return np.exp(1j * np.random.default_rng(seed).uniform(-3, 2, count))


def pattern(of, gamma, angles):
    return of.pattern(np.asarray(gamma, complex), pointing(angles, 0.0))


def test_the_lattice_sum_equals_its_series():
    orders = np.arange(1, 400_000)
    series = 2 * np.sum(hankel2(0, PITCH * orders) * np.exp(-((orders / 8e4) ** 2)))
    assert _lattice_sum(PITCH) == pytest.approx(series, abs=1e-6)


@pytest.mark.parametrize("incidence", [0, 35, 60])
def test_a_metal_plate_reflects_its_projected_area(incidence):
    plate, cosine = model(200, goal__incidence=incidence), np.cos(np.radians(incidence))
    [mirror] = pattern(plate, -np.ones(200), [-incidence])
    assert abs(mirror) == pytest.approx(200 * cosine, rel=5e-3) and mirror.real < -199 * cosine
    area = 200 * 0.019**2 * cosine
    ours = plate.cross_section_dbsm(float(decibels(mirror)), -incidence)
    assert ours == pytest.approx(10 * np.log10(4 * np.pi * (area / 0.09993) ** 2), abs=0.05)


@each_cell
def test_a_long_uniform_row_reflects_the_cells_own_gamma(cell):
    gamma = 0.9 * np.exp(0.4j)
    short, long = (pattern(model(n, **cell), np.full(n, gamma), [0]) for n in (200, 400))
    assert (long - short) / 200 == pytest.approx(gamma, abs=4e-3)  # the ends drop out


@each_cell
def test_it_is_reciprocal(cell):
    there, back = (
        pattern(model(goal__incidence=source, **cell), lossless(14), [user])
        for source, user in ((25, -50), (-50, 25))
    )
    assert there == pytest.approx(back, abs=5e-3) and abs(there) > 1


@each_cell
def test_lossless_cells_send_back_the_power_that_falls_on_them(cell):
    """Beside the edges' share, which leaves at the back."""
    angles = np.linspace(-90, 90, 4001)
    smooth = np.exp(1j * (0.5 + 1.5 * np.sin(0.3 * np.arange(150))))
    power = np.abs(pattern(model(150, **cell), smooth, angles)) ** 2
    back = np.trapezoid(power, np.radians(angles)) * PITCH / (2 * np.pi) / 150
    assert back == pytest.approx(1, abs=0.025)


@each_cell
def test_the_network_is_passive(cell):
    """An endless surface radiates 1/2, so that much is outside `coupling`."""
    [[coupling]] = model(**cell).carrier.multiport.coupling
    assert coupling == pytest.approx(coupling.T, abs=1e-9)
    assert np.linalg.eigvalsh(coupling.real).min() > -0.5 - 1e-3


def test_fourteen_patches_between_metal_planes_as_in_openems():
    """The planes' images make an endless row. These are the shares of power in the guide's modes,
    which the array factor gets quite wrong."""
    caps = np.linspace(0.3e-12, 2.5e-12, 2000)
    bare = PAPER_CELL | {"r_d": 0.0}
    gammas = np.array([cell_gamma(3e9, None, **bare | {"c_d": bare["c_d"] + c}) for c in caps])
    wanted = np.exp(-1j * PITCH * np.sin(np.pi / 4) * np.arange(14))
    gamma = gammas[np.outer(wanted.conj(), gammas).real.argmax(axis=1)]
    images, sines = np.tile(np.append(gamma, gamma[::-1]), 30), np.pi / 14 / PITCH * np.arange(6)
    angles, both_ways = np.degrees(np.arcsin(sines)), np.where(sines, 2, 1)

    def shares(**changes):
        fields = pattern(model(len(images), **changes), images, angles) / len(images)
        return np.abs(fields) ** 2 * both_ways

    plain = [0.003, 0.060, 0.017, 0.389, 0.437, 0.081]
    assert shares(array__coupling="none") == pytest.approx(plain, abs=0.01)
    cosines = np.sqrt(1 - sines**2)
    assert shares() / cosines == pytest.approx([0.045, 0.511, 0.238, 0.061, 0.083, 0.065], abs=0.02)
    across = [0.002, 0.102, 0.027, 0.393, 0.444, 0.041]
    assert shares(array__polarization="across") / cosines == pytest.approx(across, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "gains"),
    [
        ({"elements": 14}, [14.41, 21.28, 15.91]),
        ({"elements": 27, "cell__vias": 6, "goal__incidence": 10}, [3.24, 2.17, 13.28]),
        ({"elements": 20, **THICK}, [19.25, 16.78, 18.69]),
    ],
)
def test_a_finite_board_as_by_finite_differences(changes, gains):
    """Those are of a two-dimensional solver of Maxwell's equations, on a fine mesh."""
    bias = -9.5 + 5 * np.sin(0.7 * np.arange(changes["elements"]))
    gamma = [cell_gamma(3e9, smv1231(volts, 3e9), **PAPER_CELL) for volts in bias]
    assert decibels(pattern(model(**changes), gamma, [-35, 0, 35])) == pytest.approx(
        gains, abs=0.15
    )


def test_the_compiled_derivative_equals_finite_differences():
    goal = {"goal__beams": [{"azimuth": -30, "distance": 0.5}, 10], "goal__bandwidth": 1e8}
    link = model(7, array__rows=2, goal__incidence=15, **goal).band()
    bias = np.random.default_rng(0).uniform(-14, -5, 14)
    fields, slopes = fields_and_slopes(link.kernel, bias)
    steps = (link.fields(bias + 1e-6 * np.eye(14)) - link.fields(bias - 1e-6 * np.eye(14))) / 2e-6
    assert slopes == pytest.approx(np.moveaxis(steps, 0, -1), abs=1e-6)
    incident, [coupling], receive, direct = (part[0] for part in link.multiport)
    loads = 1 + link.reflections[0](bias).reshape(2, 7)
    gaps = [
        np.linalg.solve(np.diag(1 / u) + coupling, e) for u, e in zip(loads, incident, strict=True)
    ]
    assert fields[0] == pytest.approx(
        (receive * (gaps - incident)).sum(axis=(1, 2)) + direct.sum(1)
    )


@pytest.mark.parametrize(("count", "vias"), [(129, np.inf), (160, 0.05), (333, np.inf)])
def test_a_long_row_in_sections_equals_the_whole_matrix(count, vias):
    network, gamma = RowNetwork(RowGeometry(count, PITCH, 0.075, 0.08, 2, vias)), lossless(count)
    waves = np.exp(1j * np.outer([0, 0.5, -0.9], np.arange(count)))
    whole = np.linalg.solve(np.eye(count) + network.coupling * (1 + gamma), waves.T).T
    solve_local(network.sections, gamma, waves)
    assert len(network.sections) > 4 and waves == pytest.approx(whole, abs=1e-7)


@pytest.mark.parametrize(("count", "vias"), [(49, np.inf), (100, 0.05), (333, np.inf)])
def test_a_rough_cascade_is_near_the_whole_matrix(count, vias):
    network = RowNetwork(RowGeometry(count, PITCH, 0.075, 0.08, 2, vias))
    gamma = 0.9 * lossless(count)
    waves = np.exp(1j * np.outer([0, 0.5, -0.9], np.arange(count)))
    whole = np.linalg.solve(np.eye(count) + network.coupling * (1 + gamma), waves.T).T
    rough = rough_cascade(network.sections)
    solve_local(rough, gamma, waves)
    assert len(rough) > 1 and rough.shape[-1] < 40
    assert np.linalg.norm(waves - whole) < 1e-3 * np.linalg.norm(whole)


def test_only_a_coupling_that_few_waves_carry_is_made_rough():
    link = model(60).carrier
    assert link.roughly_coupled().multiport.coupling.shape[1] == 3
    noise = np.random.default_rng(0).standard_normal((60, 60))
    full_rank = link.multiport.coupling + 0.003 * (noise + noise.T)
    own = replace(link, multiport=link.multiport._replace(coupling=full_rank))
    assert own.roughly_coupled() is own


def test_a_distant_user_is_a_far_one_and_rows_add():
    gamma, up = lossless(14), pointing(-20, 30)
    row, rows = model(), model(array__rows=3)
    assert row.pattern(gamma, up, 1e5) == pytest.approx(row.pattern(gamma, up), rel=1e-4)
    [in_plane] = pattern(row, gamma, [np.degrees(np.arcsin(up[0]))])
    phases = np.exp(-1j * PITCH * up[1] * np.arange(3)).sum()
    expected = in_plane * phases * np.sqrt(up[2] / np.sqrt(1 - up[0] ** 2))
    assert rows.pattern(np.tile(gamma, 3), up) == pytest.approx(expected)
    [[grid]] = rows.far_field(np.tile(gamma, 3), up[:1], up[1:2])
    assert abs(grid) == pytest.approx(abs(expected))


@pytest.mark.parametrize("coupling", ["none", "full-wave"])
def test_the_projected_area_counts_once(coupling):
    """Across the row the cells do not couple, so the cross-section is the array factor's."""
    keys = {"array__elements": 12, "goal__beams": -50, "goal__incidence": {"elevation": 20}}
    plain = simulate(design(**keys), bias=(bias := np.linspace(-14, -5, 12)))
    ours = simulate(
        design(**keys, array__coupling=coupling, array__polarization="across"), bias=bias
    )
    area = 10 * np.log10(np.cos(np.radians([50, 20])).prod()) * (coupling != "none")
    assert ours.gain_db == pytest.approx(plain.gain_db + area)
    assert ours.cross_section_dbsm == pytest.approx(plain.cross_section_dbsm)
    assert ours.aperture_db == pytest.approx(20 * np.log10(12) + area)
    assert ours.array_factor.gain_db == pytest.approx(plain.gain_db)


def test_grazing_directions_are_finite():
    assert np.isfinite(pattern(model(goal__incidence=90), lossless(14), [-90, 0, 90])).all()
