import json

import pytest

from tripseal_protocol.codec import decode
from tripseal_protocol.errors import Refused
from tripseal_protocol.plans import MAX_STEPS, PlannedRoute

POLYLINE = "_p~iF~ps|U_ulLnnqC_mqNvxq`@"  # the example in Google's description of the format


def route(**fields):
    usual = {"route": "a", "prompted": True, "predicted_kmh": [30, 40]}
    return decode(json.dumps(usual | fields).encode(), PlannedRoute, "route")


def test_a_polyline_is_read_at_its_precision():
    assert route(polyline=POLYLINE).line() == ((-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252))
    assert route(polyline=POLYLINE, precision=6).line()[0] == (-12.02, 3.85)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "exactly one"),
        ({"links": ["1", "2"], "polyline": POLYLINE}, "exactly one"),
        ({"links": ["1"]}, "2 speeds for 1 links"),
        ({"coordinates": [[1, 1], [2, 2]]}, "2 speeds for 1 line segments"),
        ({"coordinates": [[1, 1], [2, 2], [3, 95]]}, "<= 90"),
        ({"polyline": POLYLINE[:-1]}, "cut short"),
        ({"polyline": "~" * 100}, "damaged"),
        ({"polyline": "_izlhA~rlgdF"}, "need 6"),
        ({"links": ["1"] * (MAX_STEPS + 1), "predicted_kmh": [1] * (MAX_STEPS + 1)}, "length"),
    ],
)
def test_a_bad_route_is_refused_with_the_cause(fields, words):
    with pytest.raises(Refused, match=words):
        route(**fields)
