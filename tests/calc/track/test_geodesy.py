import numpy as np
import pytest

from tripseal_calc.track.geodesy import distance_m


def test_pole_to_pole_is_half_the_circumference():
    assert distance_m(-90.0, 0.0, 90.0, 0.0) == pytest.approx(20_015_114, abs=1)


def test_the_antimeridian_is_no_edge():
    assert distance_m(0.0, 179.5, 0.0, -179.5) == pytest.approx(111_195, abs=1)


def test_arrays_broadcast_and_meridians_converge():
    lat = np.array([0.0, 60.0])
    assert distance_m(lat, np.zeros(2), lat, 0.001) == pytest.approx([111.195, 55.598], abs=0.001)
