"""Designs and verdicts under a strong carrier, and the limit that every weak result states."""

import functools

import numpy as np
import pytest
from boards import coupled, design, small, told

from wavris_circuits import Board, InputError, objective, optimize, simulate, verify
from wavris_circuits.field.power_range import power_range
from wavris_circuits.field.row_network import row_network
from wavris_circuits.field.solver import solve_again, solve_local
from wavris_circuits.field.swing import CREST_CHECK, TROUGH_CHECK
from wavris_circuits.models import Extracted
from wavris_circuits.optimizers import build_problem
from wavris_circuits.optimizers.cost import Stage
from wavris_circuits.optimizers.objective import SmoothObjective
from wavris_circuits.rf.cell.large_signal import LargeSignalCell
from wavris_circuits.studies.batch.variation import VariedBoard
from wavris_circuits.studies.common.power import STATES_CHECK

NULL = {"goal__beams": [-20], "goal__nulls": [25], "goal__noise": 1e-3, "simulation__effort": "low"}
BIAS = np.linspace(-12, -6, 10)


@functools.cache
def weak_design():
    return optimize(coupled(**NULL))


def failed(result):
    return [check.name for check in result.judgement.failed]


def test_the_power_follows_from_the_transmitter():
    goal = design(goal__eirp="40 dBm", goal__incidence={"distance": "2 m"}).goal
    assert goal.carrier_density == pytest.approx(10 / (16 * np.pi))
    with pytest.raises(InputError, match="needs the transmitter's distance"):
        design(goal__eirp=40)
    with pytest.raises(InputError, match="not both"):
        design(goal__eirp=40, goal__power_density=1)


@pytest.mark.parametrize(
    ("keys", "levels"),
    [
        ({"goal__incidence": {"distance": 0.1}}, 1 / (1 + (0.19 * np.arange(-4.5, 5)) ** 2)),
        (
            {
                "array__coupling": "full-wave",
                "array__polarization": "across",
                "goal__incidence": 60,
            },
            np.full(10, 0.5),
        ),
    ],
)
def test_each_cell_responds_to_the_power_that_reaches_it(keys, levels):
    board = small(goal__power_density=3, **keys)
    alone = LargeSignalCell(board.cell).carrier(BIAS, 3 * levels).gamma.diagonal()
    assert simulate(board, bias=BIAS).gamma == pytest.approx(alone, abs=1e-4)


def test_coupled_cells_respond_to_their_local_fields():
    """Against a plain iteration on the dense matrix, with harmonic balance at every step."""
    board = coupled(goal__power_density=2)
    multiport, cell = board.field.carrier.multiport, LargeSignalCell(board.cell)
    matrix, incident = multiport.coupling[0, 0], multiport.incident[0, 0]
    gamma = board.cell.reflection(BIAS)
    for _ in range(25):
        local = np.linalg.solve(np.eye(10) + matrix * (1 + gamma), incident)
        gamma += 0.7 * (cell.carrier(BIAS, 2 * np.abs(local) ** 2).gamma.diagonal() - gamma)
    ours = simulate(board, bias=BIAS).gamma
    assert ours == pytest.approx(gamma, abs=1e-3)
    assert np.abs(ours - cell.carrier(BIAS, 2).gamma[:, 0]).max() > 0.05


def test_a_long_rows_factors_serve_another_wave():
    field = coupled(array__elements=150).field
    sections = row_network(field._geometry(2 * np.pi / 0.1)).sections
    gamma = field.cell.reflection(np.linspace(-12, -6, 150))
    waves = np.exp(1j * np.outer([0.3, 1.1], np.arange(150)))
    again = waves[1].copy()
    solve_again(sections, solve_local(sections, gamma, waves), again)
    assert len(sections) > 1 and again == pytest.approx(waves[1], abs=1e-9)


def test_an_objectives_derivatives_hold_the_swing():
    board = coupled(**NULL, goal__power_density=25, goal__bandwidth=4e7)
    given = objective(board, model="extracted")
    x = given.vector(weak_design().modes)
    step = 1e-3 * np.random.default_rng(0).standard_normal(len(x))
    swinging = np.isin(given.limits, [TROUGH_CHECK, CREST_CHECK]).astype(float)
    assert swinging @ (given.margins(x) < 0) > 0, "so that the cost has its penalty"

    def change(function):
        return (function(x + step) - function(x - step)) / 2

    heard = np.array([1 + 2j, -1j])
    pairs = [
        (given.cost(x)[1], lambda x: given.cost(x)[0]),
        (given.margins_vjp(x, swinging), lambda x: swinging @ given.margins(x)),
        (given.fields_vjp(x, heard), lambda x: (heard.conj() @ given.fields(x)).real),
    ]
    for gradient, function in pairs:
        assert gradient @ step == pytest.approx(change(function), rel=0.02)


def test_a_descent_that_follows_the_swings_ends_where_a_rising_carrier_does():
    model = Extracted(coupled(**NULL, goal__power_density=3, goal__bandwidth=4e7))
    smooth = SmoothObjective.of(build_problem(model), model, -14, -4)
    stage = Stage(15, floor=1e-3)
    before = smooth.cost(smooth.point(weak_design().modes), stage)[0]
    modes, followed = smooth.descend(weak_design().modes, stage)
    assert followed < before - 0.1
    assert followed == pytest.approx(smooth.cost(smooth.point(modes), stage)[0], abs=1e-3)


def test_verify_designs_for_the_carrier_and_has_ngspice_confirm_a_cell():
    result = verify(coupled(**NULL, goal__power_density=1))
    spoilt = weak_design().under({"goal.power_density": 1})
    assert result.passed
    assert result.designed.slnr_db > spoilt.slnr_db + 10
    assert result.designed.slnr_db > weak_design().slnr_db - 1
    assert result.final.confirmation.phase_error_deg < 0.2
    assert result.final.losses["strong carrier"] == result.verified.slnr_db
    assert result.final.losses["coupling"] < result.verified.slnr_db - 5
    held = result.verified.power_range
    assert 0 < held.low < 1 < held.high
    assert "into a 10 dBi antenna at 1 m" in told(result)


def test_the_first_order_limit_is_that_of_the_full_solution():
    weak = weak_design()
    field = weak.board.field
    full = power_range(field, field.carrier, weak.bias, weak.state.extremes, estimate=False)
    assert weak.power_range.high == pytest.approx(full.high, rel=0.05)
    at_limit = weak.under({"goal.power_density": weak.power_range.high})
    assert weak.slnr_db - at_limit.slnr_db == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("bias", "density", "fault"), [(-14.5, 1, TROUGH_CHECK), (-0.1, 200, CREST_CHECK)]
)
def test_a_swing_past_a_limit_fails_and_sets_the_weak_limit(bias, density, fault):
    keys = {"cell__bias_range": [-15, 0], "goal__beams": [0]}
    weak = simulate(small(**keys), bias=np.full(10, bias))
    strong = simulate(small(**keys, goal__power_density=density), bias=weak.bias)
    assert weak.passed and failed(strong) == [fault]
    assert strong.judgement.breaks_a_rating
    edge = weak.under({"goal.power_density": weak.power_range.high})
    assert min(check.margin for check in edge.carrier.rating_checks) == pytest.approx(0, abs=0.01)


def test_the_ripple_adds_to_the_swing():
    result = simulate(coupled(**NULL, goal__power_density=1), weak_design().modes)
    still = simulate(result.board, bias=result.bias)
    more = result.carrier.rating_checks[0].value - still.carrier.rating_checks[0].value
    assert 0.1 * result.state.ripple.min() < more < result.state.ripple.max()


def test_two_stable_states_are_told():
    sharp = {"cell__l_s": 0.8e-9, "cell__c_d": 0.9e-12, "cell__l_v": 2.6e-9}
    bias = np.where(np.arange(10) % 4 < 2, -7.5, -5.0)
    result = simulate(small(**sharp, goal__power_density=12), bias=bias)
    assert STATES_CHECK in failed(result)
    assert any("two stable states, in which 6 swings" in warning for warning in result.warnings)
    assert STATES_CHECK not in failed(simulate(small(**sharp, goal__power_density=2), bias=bias))


def test_a_varied_board_has_the_carrier_too():
    board = coupled(goal__power_density=2)
    nominal = VariedBoard(board, None, np.ones(1)).fields(BIAS)
    assert nominal == pytest.approx(simulate(board, bias=BIAS).fields, abs=1e-4)


def test_a_cell_of_data_is_not_judged(tmp_path):
    cell = small().cell
    rows = [
        f"{v},{abs(g)},{np.angle(g, deg=True)}"
        for v, g in zip(BIAS, cell.reflection(BIAS), strict=True)
    ]
    (tmp_path / "cell.csv").write_text("\n".join(["bias_v,magnitude,phase_deg", *rows]))
    keys = {"array__elements": 10, "cell__data": str(tmp_path / "cell.csv")}
    assert simulate(Board(design(**keys)), bias=BIAS).power_range is None
    with pytest.raises(InputError, match="known only by its reflection"):
        _ = simulate(Board(design(**keys, goal__power_density=1)), bias=BIAS).gain_db
