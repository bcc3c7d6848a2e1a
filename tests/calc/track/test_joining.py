from dataclasses import replace

import numpy as np

from tripseal_calc.track.joining import join
from tripseal_protocol.recording import VinReading

from .tracks import START_S, track


def test_recordings_come_out_in_time_order_with_every_column():
    joined = join([track([5, 6], rpm=900), track([0, 1], mil=0)])
    np.testing.assert_allclose(joined.time_s - START_S, [0, 1, 5, 6])
    np.testing.assert_equal(joined["rpm"], [np.nan, np.nan, 900, 900])


def test_the_earlier_in_the_list_prevails_throughout_an_overlap():
    joined = join([track([2, 4], rpm=1), track([0, 1, 2, 3, 4, 5], rpm=2)])
    assert joined["rpm"].tolist() == [2, 2, 1, 1, 2]


def test_a_recording_given_twice_counts_once():
    once = replace(track([0, 1], rpm=1), vins=(VinReading(0, "A"),))
    assert (len(join([once, once])), join([once, once]).vins) == (2, once.vins)


def test_nothing_joins_to_an_empty_track():
    assert len(join([])) == 0
