"""The cell that a plan chooses."""

import pytest

from wavris_circuits import Design, plan
from wavris_circuits.studies.planning.cells import candidates, cell_keys
from wavris_circuits.studies.planning.needs import Needs

FR4 = {"cell.height": 1.53e-3, "cell.permittivity": 4.5}
PAPER = {"cell.height": 1.27e-3, "cell.permittivity": 2.0}


def found(keys, angle=-30.0):
    design = Design().updated({"array.elements": 10} | keys)
    cells = candidates(design, Needs((angle,)))
    return cells, cell_keys(design, cells)


@pytest.mark.parametrize(
    "keys",
    [
        {"format": 1},
        {"cell.l_v": 2.3e-9},
        {"cell.r_d": 0.1, **FR4},
        {"array.coupling": "none"},
        {"array.row_pitch": 25e-3},
    ],
)
def test_these_keep_their_circuit(keys):
    assert found(keys) == ([], {})


def test_a_given_geometry_stays_and_gets_its_circuit():
    given = FR4 | {"cell.gap": 4e-3, "cell.vias": 2, "array.carrier": 2.6e9}
    [cell], keys = found(given | {"array.coupling": "none"})
    assert not keys.keys() & given.keys() and cell.laminate.material == "FR-4"
    assert keys["cell.l_s"] == pytest.approx(4e-7 * 3.1416 * 1.53e-3, rel=0.02)


def test_the_laminates_loss_counts():
    keys = FR4 | {"array.coupling": "none", "array.carrier": 2.45e9}
    [lossy], [ideal] = (found(keys | {"cell.loss_tangent": one})[0] for one in (0.02, 0))
    assert lossy.loss_db > ideal.loss_db + 0.5 and lossy.keys["cell.r_d"] > 0.3


def test_vias_are_weighed_by_the_coupled_gain():
    [steep], [straight] = (found(PAPER, angle)[0] for angle in (-55.0, 0.0))
    assert steep.coupled_db[steep.keys["cell.vias"]] > steep.coupled_db[0] + 1
    assert max(straight.coupled_db.values()) < straight.coupled_db[0] + 1
    assert found(PAPER | {"array.polarization": "across"}, -55.0)[1]["cell.vias"] == 0


def test_a_geometry_that_cannot_steer_fails_the_plan():
    result = plan(Design().updated(FR4 | {"cell.gap": 1e-3, "array.carrier": 1.5e9}))
    assert not result.passed and "leave the cell's geometry open" in str(result)


def test_where_no_laminate_will_do_the_circuit_is_a_target():
    cells, keys = found({"array.carrier": 1.2e9, "plan.min_gap": 6e-3})
    assert not cells and "cell.c_d" in keys and "cell.gap" not in keys
