import pytest

from tripseal_collector.times import now_ms

from .devices import Device

HOUR_MS = 3_600_000


@pytest.fixture
def device(collector):
    return Device.enrolled(collector)


def codes(collector):
    return [problem["code"] for problem in collector.status()["car-1"]["problems"]]


def test_a_heartbeat_cannot_be_played_again(device):
    assert device.heartbeat(counter=7).status_code == 200
    reply = device.heartbeat(counter=7)
    assert (reply.status_code, reply.json()["reason"], reply.json()["counter"]) == (409, "stale_heartbeat", 7)


def test_a_stranger_s_heartbeat_is_refused(collector, device):
    assert Device(collector).heartbeat().json()["reason"] == "unknown_key"
    assert Device.enrolled(collector, "car-2").heartbeat(device="car-1").json()["reason"] == "wrong_device"
    assert collector.status()["car-1"]["last_seen"] is None


def test_a_parked_car_in_a_garage_is_healthy(collector, device):
    device.heartbeat({"dongle": "parked", "receiver": "no_fix", "recorder": "idle", "voltage_v": 12.5})
    assert (collector.status()["car-1"]["state"], codes(collector)) == ("in_sync", [])


def test_a_backlog_shrinks_as_reports_arrive(collector, device):
    reports = [device.seal(), device.seal()]
    device.heartbeat(pending=2, oldest_pending_ms=now_ms() - 5 * HOUR_MS)
    assert (collector.status()["car-1"]["state"], codes(collector)) == ("behind", ["backlog"])
    device.send(reports[0])
    assert collector.status()["car-1"]["pending"] == 1
    device.send(reports[1])
    assert (collector.status()["car-1"]["state"], codes(collector)) == ("in_sync", [])


def test_a_silent_device_comes_first_with_cause_and_remedy(collector, device, monkeypatch):
    device.heartbeat()
    later_ms = now_ms() + 73 * HOUR_MS
    for module in ("status", "heartbeats"):
        monkeypatch.setattr(f"tripseal_collector.fleet.{module}.now_ms", lambda: later_ms)
    Device.enrolled(collector, "[bold]a-van").heartbeat(time_ms=later_ms)
    assert [(name, row["state"]) for name, row in collector.status().items()] == [
        ("car-1", "silent"),
        ("[bold]a-van", "in_sync"),
    ]
    text = collector.run("status").stdout
    assert "car-1: Not heard from for 3 days. Check that it has power" in text
    assert "[bold]a-van" in text


@pytest.mark.parametrize(
    ("code", "health", "changes"),
    [
        ("dongle_unplugged", {"dongle": "unreachable"}, {}),
        ("no_vehicle", {"dongle": "no_vehicle", "recorder": "trip"}, {}),
        ("no_receiver", {"receiver": "silent"}, {}),
        ("no_fix", {"receiver": "no_fix", "recorder": "trip"}, {}),
        ("warning_light", {"mil": True}, {}),
        ("clock_wrong", {"clock": "untrusted"}, {}),
        ("clock_wrong", {"clock": "system"}, {"time_ms": 1000}),
        ("low_battery", {"voltage_v": 11.2}, {}),
        ("disk_nearly_full", {"disk_free_bytes": 10**6}, {}),
        ("disk_full", {"recorder": "disk_full", "disk_free_bytes": 0}, {}),
        ("refused_reports", {}, {"set_aside": 1}),
        ("old_software", {}, {"software": "0.0.9"}),
    ],
)
def test_each_fault_is_named(collector, device, code, health, changes):
    device.heartbeat(health, **changes)
    assert codes(collector) == [code]


def test_a_disk_that_cannot_be_written_is_a_problem(collector):
    Device.enrolled(collector).heartbeat({"recorder": "disk_error"}).raise_for_status()
    assert [each["code"] for each in collector.status()["car-1"]["problems"]] == ["disk_error"]


@pytest.mark.parametrize(("voltage_v", "expected"), [(23.0, ["low_battery"]), (25.2, [])])
def test_a_24_v_battery_is_judged_as_one(collector, device, voltage_v, expected):
    device.heartbeat({"voltage_v": voltage_v})
    assert codes(collector) == expected


def test_a_backlog_shows_although_the_system_clock_is_years_out(collector, device):
    device.heartbeat({"clock": "gnss"}, time_ms=1000, pending=1, oldest_pending_ms=now_ms() - 5 * HOUR_MS)
    assert codes(collector) == ["backlog"]


@pytest.mark.parametrize(("recorder", "expected"), [("idle", []), ("trip", ["dongle_unplugged"])])
def test_a_member_s_phone_may_be_away_from_its_dongle_between_trips(collector, recorder, expected):
    phone = Device.enrolled(collector, member="ann")
    phone.heartbeat({"dongle": "unreachable", "recorder": recorder})
    assert codes(collector) == expected
