import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tripseal_protocol.osmand import parse_osmand
from tripseal_protocol.samples import Sample

FORM = "id=p1&lat=48.5&lon=11.25&timestamp=1772438400&accuracy=4.5&speed=10&bearing=90"
TIME_MS = 1_772_438_400_000


def location(second=0, **coords):
    coords = {"latitude": 48.5, "longitude": 11.25, "accuracy": 4.5, "speed": 10} | coords
    return {"timestamp": f"2026-03-02T08:00:{second:02}.000Z", "coords": coords}


def parse_json(found):
    return parse_osmand("", json.dumps({"device_id": "p1", "location": found}).encode())


@pytest.mark.parametrize(("query", "body"), [(FORM, b""), ("", FORM.encode())])
def test_a_query_or_a_form_is_in_knots(query, body):
    assert parse_osmand(query, body) == ("p1", [Sample(TIME_MS, 48.5, 11.25, 18.52, error_m=4.5)], 0)


def test_json_is_in_metres_a_second():
    assert parse_json(location()) == ("p1", [Sample(TIME_MS, 48.5, 11.25, 36, error_m=4.5)], 0)


def test_minus_one_is_unknown():
    assert parse_json(location(speed=-1, accuracy=-1)).samples == [Sample(TIME_MS, 48.5, 11.25)]


def test_a_batch_is_sorted_and_loses_only_its_bad_fixes():
    _, samples, set_aside = parse_json([location(2), location(3, latitude=91), 7, location(1)])
    assert ([each.time_ms - TIME_MS for each in samples], set_aside) == ([1000, 2000], 2)


def test_a_heartbeat_has_no_fix_and_no_fault():
    assert parse_osmand("id=p1&timestamp=1772438400", b"") == parse_json({}) == ("p1", [], 0)


@pytest.mark.parametrize("bad", ["lat=nan", "lon=181", "timestamp=soon", "lat=0&lon=0", "mock=true"])
def test_a_bad_fix_is_set_aside(bad):
    assert parse_osmand(f"{FORM}&{bad}", b"") == ("p1", [], 1)


@given(st.text(), st.binary() | st.sampled_from([b'{"a":' * 10**5, b'{"location": {"coords": 1e999}}']))
def test_junk_raises_nothing(query, body):
    assert parse_osmand(query, body).samples == []
