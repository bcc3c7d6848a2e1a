import json
from datetime import datetime

import pytest

from tests.needs import shared
from tripseal_agent.gnss.fixes import FixReader


def tpv(second, **fields):
    usual = {"class": "TPV", "mode": 3, "time": f"2026-03-02T08:00:{second:06.3f}Z", "lon": 7}
    return json.dumps(usual | {"lat": 45 + second / 1e4} | fields).encode()


def read(*lines):
    """The last word on each moment."""
    return list({fix.time_ms: fix for fix in map(FixReader().feed, lines) if fix}.values())


def test_captures_give_the_fixes_that_gpsd_expects():
    total = 0
    for path in shared("data/nmea/gpsd").glob("*.chk"):
        lines = path.read_bytes().splitlines()
        expected = {}
        for each in (json.loads(line) for line in lines if line.startswith(b'{"class":"TPV"')):
            if each["mode"] >= 2 and {"time", "lat"} <= each.keys() and each.get("status") not in (5, 8):
                time_ms = round(datetime.fromisoformat(each["time"]).timestamp() * 1000)
                expected[time_ms] = (each["lat"], each["lon"])
        found = {fix.time_ms: (fix.lat, fix.lon) for fix in read(*lines) if fix.lat is not None}
        assert found.items() <= expected.items(), path.name
        # Of two fixes in one second, one is kept.
        assert all(any(0 <= ms - kept_ms < 990 for kept_ms in found) for ms in expected), path.name
        total += len(found)
    assert total > 100


def test_reports_of_one_moment_merge():
    sky = b'{"class":"SKY","hdop":2.8,"satellites":[{"used":true},{"used":false},{"used":true}]}'
    [fix] = read(sky, tpv(1, speed=10), tpv(1, eph=53.2))
    assert (fix.speed_kmh, fix.hdop, fix.satellites, fix.error_m) == (36, 2.8, 2, 27)


def test_an_old_sky_is_not_carried_forward():
    fixes = read(b'{"class":"SKY","hdop":1.1,"uSat":7}', *map(tpv, range(20)))
    assert (fixes[0].hdop, fixes[-1].hdop, fixes[-1].satellites) == (1.1, None, None)


@pytest.mark.parametrize("fields", [{"mode": 1}, {"status": 5}, {"status": 8}, {"lat": 0, "lon": 0}])
def test_no_fix_is_no_position(fields):
    [fix] = read(tpv(1, speed=10, **fields))
    assert (fix.lat, fix.lon, fix.speed_kmh) == (None, None, None)


def test_a_repeat_is_not_passed_on():
    reader = FixReader()
    assert reader.feed(tpv(1))
    assert reader.feed(tpv(1)) is None


def test_a_position_frozen_at_speed_is_no_fix():
    assert [fix.lat for fix in read(*(tpv(s, lat=45, speed=20) for s in range(3)))] == [45, None, None]


def test_a_fast_receiver_gives_one_fix_a_second():
    assert [fix.time_ms % 60_000 for fix in read(*(tpv(n / 10) for n in range(35)))] == [0, 1000, 2000, 3000]


@pytest.mark.parametrize(
    "line",
    [b"", b"\xff\x00", b"[" * 50_000, tpv(1)[:-4], tpv(1, lat=91), tpv(1, time="9999-01-01T00:00:00Z")],
    ids=lambda line: str(len(line)),
)
def test_a_damaged_line_is_passed_over(line):
    assert len(read(line, tpv(2))) == 1
