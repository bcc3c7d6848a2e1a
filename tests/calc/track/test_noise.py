import numpy as np
import pytest

from tripseal_calc.track.distance import measure_distance

from .tracks import DEFAULTS, seconds, track

TIME_S = seconds(600)


def metres(path_m, sigma_m=0, **columns):
    north_m, east_m = np.random.default_rng(1).normal(0, sigma_m, (2, len(path_m)))
    found = measure_distance(track(TIME_S, path_m.real + north_m, path_m.imag + east_m, **columns), DEFAULTS)
    assert (np.diff(found.cumulative_km) >= 0).all()
    return found.km * 1000


@pytest.mark.parametrize(("speed_mps", "sigma_m"), [(20, 2), (20, 5), (20, 10), (8, 5), (8, 10), (33, 5)])
def test_scatter_does_not_lengthen_a_straight_road(speed_mps, sigma_m):
    assert metres(speed_mps * TIME_S + 0j, sigma_m) == pytest.approx(600 * speed_mps, rel=0.01)


def test_scatter_is_removed_without_cutting_a_bend():
    assert metres(80 * np.exp(1j * TIME_S * 12 / 80), 5) == pytest.approx(7200, rel=0.01)


def test_the_receivers_speed_stands_in_for_scattered_fixes():
    assert metres(20 * TIME_S + 0j, 8, speed_kmh=72) == pytest.approx(12_000, rel=1e-3)


def test_a_speed_that_the_path_does_not_bear_out_is_ignored():
    assert metres(20 * TIME_S + 0j, 8, speed_kmh=40) == pytest.approx(12_000, rel=0.01)


def test_a_slalom_that_the_receivers_speed_confirms_is_kept():
    path_m = 15 * TIME_S + 4j * np.sin(1.5 * TIME_S)
    assert metres(path_m, speed_kmh=57) == pytest.approx(np.abs(np.diff(path_m)).sum(), rel=1e-6)


@pytest.mark.parametrize(
    "path_m",
    [
        np.cumsum(10 * 1j ** (TIME_S // 8 % 2)),
        15 * np.exp(1j * TIME_S * 8 / 15),
        15 * TIME_S + 10j * np.sin(TIME_S / 2),
    ],
    ids=["corners", "roundabout", "winding"],
)
def test_a_clean_track_keeps_every_metre(path_m):
    assert metres(path_m, speed_kmh=30) == pytest.approx(np.abs(np.diff(path_m)).sum(), rel=1e-6)
