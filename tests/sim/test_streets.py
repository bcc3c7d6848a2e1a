import random
from itertools import pairwise

import numpy as np
import pytest

from tests.needs import shared
from tripseal_collector.maps import read_links
from tripseal_protocol.errors import TripsealError
from tripseal_sim.geo import distance_m, offset_m
from tripseal_sim.streets import Streets, course


@pytest.fixture(scope="module")
def streets():
    return Streets(read_links(shared("data/maps/monaco.osm.gz")))


def fixes(drive):
    return list(zip(drive.track["lat"], drive.track["lon"], strict=True))


def test_a_seed_gives_one_drive(streets):
    assert fixes(streets.drive(1)) == fixes(streets.drive(1)) != fixes(streets.drive(2))


def test_a_deviating_drive_shares_the_links_that_it_says_and_is_unbroken(streets):
    for seed in range(10):
        drive = streets.drive(seed, deviating=1)
        assert drive.deviates
        assert drive.driven[: drive.followed] == drive.route[: drive.followed]
        assert drive.driven[drive.followed] != drive.route[drive.followed]
        assert all(before.to_node == after.from_node for before, after in pairwise(drive.driven))


def test_the_car_is_at_each_node_when_the_truth_says(streets):
    drive = streets.drive(3, noise_m=0)
    for link, time_s in zip(drive.driven, drive.node_times_s, strict=False):
        place = [np.interp(time_s, drive.track.time_s, drive.track[axis]) for axis in ("lat", "lon")]
        assert distance_m(course(link)[0], place) < 3


def test_noise_has_the_stated_size_and_is_correlated(streets):
    pairs = [(streets.drive(seed, noise_m=0), streets.drive(seed)) for seed in range(20)]
    errors_m = np.array([offset_m(*both) for a, b in pairs for both in zip(fixes(a), fixes(b), strict=True)])
    assert errors_m.std(axis=0) == pytest.approx([5, 5], rel=0.15)
    assert np.corrcoef(errors_m[:-1, 0], errors_m[1:, 0])[0, 1] > 0.9


def test_a_network_too_small_for_the_route_says_so(streets):
    small = Streets(streets.drive(1).route[:2])
    with pytest.raises(TripsealError, match="no route of 50 km"):
        small.route(random.Random(1), min_km=50)
