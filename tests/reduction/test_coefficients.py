import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankdaq.reduction.coefficients import friction_coefficient, friction_force_n, reynolds_number
from tankdaq.reduction.water import density_kg_m3, kinematic_viscosity_m2_s


def test_the_first_kagoshima_test_reduces_to_its_check_values():
    speed = np.array([0.128, 0.277, 0.425, 0.559, 0.727, 0.831])
    force_n = np.array([1.40, 8.75, 21.55, 36.57, 58.70, 80.30]) * 9.80665e-3
    rn = reynolds_number(speed, 1.0, kinematic_viscosity_m2_s(20.2))
    cf = friction_coefficient(force_n, speed, 1.0, 0.24, density_kg_m3(20.2))
    assert rn == pytest.approx([128187, 277405, 425621, 559817, 728063, 832215], rel=2e-4)
    assert cf * 1e3 == pytest.approx([3.4980, 4.6683, 4.8840, 4.7908, 4.5465, 4.7602], rel=2e-4)


@given(st.floats(1e-4, 0.1), st.floats(0.01, 30), st.floats(0.01, 300), st.floats(0.01, 20))
def test_force_and_coefficient_are_inverses(cf, speed, length, draft):
    force_n = friction_force_n(cf, speed, length, draft, 1000.0)
    assert friction_coefficient(force_n, speed, length, draft, 1000.0) == pytest.approx(cf)


def test_still_water_has_no_coefficient():
    assert math.isnan(friction_coefficient(0.01, 0.0, 1.0, 0.24, 1000.0))


def test_a_plate_without_size_is_refused():
    with pytest.raises(ValueError, match="The draft must be a number above zero"):
        friction_coefficient(0.1, 0.5, 1.0, 0.0, 1000.0)
