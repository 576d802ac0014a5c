import numpy as np
import pytest
from hypothesis import given, strategies as st

from wavris_circuits.errors import InputError
from wavris_circuits.rf.cell.reflection import Reflection

BIAS = np.linspace(-20, 0, 81)


def curve(bias, sign=1, offset=0.0):
    phase = offset + sign * 2 * np.arctan((bias + 9) / 3)
    return (0.9 + 0.004 * bias) * np.exp(1j * phase)


@given(st.sampled_from([-1, 1]), st.floats(-4, 4), st.floats(-18, -2))
def test_value_slope_and_inverse_for_a_rising_or_falling_phase(sign, offset, bias):
    reflection = Reflection(BIAS[::-1], curve(BIAS[::-1], sign, offset), (-18, -2))
    slope = (curve(bias + 1e-5, sign, offset) - curve(bias - 1e-5, sign, offset)) / 2e-5
    assert reflection(bias) == pytest.approx(curve(bias, sign, offset), abs=1e-5)
    assert reflection.slope(bias) == pytest.approx(slope, abs=2e-4)
    assert reflection.bias_for(np.angle(curve(bias, sign, offset))) == pytest.approx(bias, abs=1e-3)


def test_a_phase_out_of_reach_gets_the_nearer_end():
    reflection = Reflection(BIAS, curve(BIAS), (-15, -3))
    assert reflection.bias_for(np.radians([170, 190, -170])).tolist() == [-3, -15, -15]


def test_a_phase_that_turns_back():
    reflection = Reflection(BIAS, np.exp(0.02j * (BIAS + 10) ** 2), (-20, 0))
    wanted = np.linspace(0.1, 1.9, 7)
    assert np.angle(reflection(reflection.bias_for(wanted))) == pytest.approx(wanted, abs=1e-4)


def test_outside_the_data_it_holds_its_end_and_says_so():
    reflection = Reflection(BIAS, curve(BIAS), (-15, -3))
    assert reflection([-25, 1]) == pytest.approx(curve(BIAS[[0, -1]]))
    assert not reflection.slope([-25, 1]).any()
    assert reflection.unknown([-25, -20, 0, 1]).tolist() == [True, False, False, True]
    with pytest.raises(InputError, match="outside the data"):
        Reflection(BIAS, curve(BIAS), (-21, -3))


def test_two_points_are_joined_along_the_circle():
    reflection = Reflection(np.array([-2.0, 0]), np.array([1, 1j]), (-2, 0))
    assert reflection(-1) == pytest.approx(np.exp(0.25j * np.pi))
