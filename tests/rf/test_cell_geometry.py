"""A cell from its geometry."""

import pytest

from wavris_circuits import Design
from wavris_circuits.design.coupling import has_geometry

GEOMETRY = {"cell.gap": 1e-3, "cell.height": 1.5e-3, "cell.permittivity": 3.5}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, True),
        ({"array.pitch": 25e-3}, False),
        ({"cell.gap": 2e-3}, False),
        ({"cell.c_d": 0.3e-12}, False),
        ({"cell.c_d": 0.3e-12, **GEOMETRY}, True),
    ],
)
def test_a_cell_has_a_geometry_if_it_is_the_papers_or_gives_one(keys, expected):
    assert has_geometry(Design().updated(keys)) is expected
