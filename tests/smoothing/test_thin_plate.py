"""The spline's basis, against scipy's interpolators and the laws that it must keep."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, RBFInterpolator

from distsamp.smoothing.thin_plate import ThinPlate


def through(spline, heights):
    """The function of the basis and a constant that is nearest to the heights."""
    beta = np.linalg.lstsq(spline.basis, heights - heights.mean(), rcond=None)[0]
    return lambda values: heights.mean() + spline.at(values) @ beta


def test_full_basis_of_one_variable_is_the_natural_cubic_spline():
    random = np.random.default_rng(1)
    x, heights, between = np.sort(random.uniform(0, 10, 12)), random.normal(size=12), np.linspace(2, 8, 50)
    found = through(ThinPlate(x[:, None], 12, 1), heights)(between[:, None])
    assert found == pytest.approx(CubicSpline(x, heights, bc_type="natural")(between), abs=1e-6)


def test_full_basis_of_two_variables_is_the_thin_plate_interpolant():
    random = np.random.default_rng(2)
    points, heights, others = random.random((25, 2)), random.normal(size=25), random.random((40, 2))
    found = through(ThinPlate(points, 25, 1), heights)(others)
    assert found == pytest.approx(RBFInterpolator(points, heights, kernel="thin_plate_spline")(others), abs=1e-6)


@pytest.mark.parametrize("variables", [1, 2])
def test_basis_sums_to_zero_and_ignores_the_origin(variables):
    random = np.random.default_rng(3)
    values, heights = random.random((300, variables)), random.normal(size=300)
    near, far = (ThinPlate(values + shift, 10, 1) for shift in (0, 5e6))
    assert near.basis.shape == (300, 9)
    assert near.basis.sum(axis=0) == pytest.approx(0, abs=1e-8)
    assert through(far, heights)(values + 5e6) == pytest.approx(through(near, heights)(values), abs=1e-5)
