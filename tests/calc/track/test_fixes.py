import numpy as np
import pytest

from tripseal_calc.track.fixes import valid_fixes

from .tracks import DEFAULTS, seconds, track


def invalid(each):
    return np.flatnonzero(~valid_fixes(each, DEFAULTS)).tolist()


def test_a_missing_impossible_or_zero_position_is_none():
    assert invalid(track(seconds(3), lat=[np.nan, 91, 0, 10], lon=[1, 1, 0, 1])) == [0, 1, 2]


def test_quality_limits_are_inclusive_and_an_unstated_quality_passes():
    each = track(seconds(4), 0, hdop=[5, 5.01, np.nan, 1, 1], error_m=[1, 1, np.nan, 50, 50.1])
    assert invalid(each) == [1, 4]


def test_250_kmh_is_valid_and_251_is_not():
    time_s = seconds(4)
    assert invalid(track(time_s, time_s * 250 / 3.6)) == []
    assert invalid(track(time_s, time_s * 251 / 3.6)) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("wild", [[0], [1], [50], [99], [100], [0, 1, 2], [40, 41, 42, 43], [30, 60]])
def test_fixes_that_jump_away_go_and_their_neighbours_stay(wild):
    time_s = seconds(100)
    assert invalid(track(time_s, time_s * 10, np.isin(time_s, wild) * 5000)) == wild


def test_a_lasting_shift_invalidates_neither_side():
    time_s = seconds(200)
    assert invalid(track(time_s, time_s * 10, (time_s > 80) * 900)) == []
