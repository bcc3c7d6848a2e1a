"""Phones that report straight to the collector, with requests written as Traccar Client writes them."""

import csv
import io
import json
import os
import time
from datetime import UTC, datetime

import pytest
from sqlalchemy import func, select

from tests.collector.api.calling import Caller, entries, load_example, refusal
from tests.collector.console.test_serve import serving
from tests.collector.devices import HTTP, METRES_PER_DEGREE, START_MS, Device
from tests.collector.examples import Examples
from tests.collector.running import run_tripseal
from tests.needs import ROOT
from tripseal_collector.importing.days import stored_track
from tripseal_collector.phones import moving
from tripseal_collector.storage.schema import phone_fixes, recordings
from tripseal_collector.times import now_ms

EXAMPLE = "a64-low-carbon-route"
START_S = START_MS // 1000


class Phone:
    def __init__(self, collector, name="phone", *owner):
        self.url = f"{collector.url}/v1/osmand"
        self.secret = collector.run("invite", name, "--traccar", *owner).stdout.strip()

    def fix(self, second=0, **changes):
        """Northward at 10 m/s."""
        fix = {"id": self.secret, "timestamp": START_S + second, "lat": latitude(second), "lon": 8}
        return HTTP.post(self.url, data=fix | changes)

    def batch(self, seconds):
        locations = [
            {
                "timestamp": datetime.fromtimestamp(START_S + second, UTC).isoformat(),
                "coords": {"latitude": latitude(second), "longitude": 8, "speed": 10, "accuracy": 5},
            }
            for second in seconds
        ]
        return HTTP.post(self.url, json={"device_id": self.secret, "location": locations})


def latitude(second):
    return 50 + second % 10_000 * 10 / METRES_PER_DEGREE


@pytest.fixture
def phone(collector):
    load_example(collector, "routes", EXAMPLE, without=("tracks", "devices"))
    return Phone(collector, "phone", "--vehicle", "van")


def staged(collector):
    with collector.home.database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(phone_fixes))


def logged(collector):
    """The size of every version of every day."""
    with collector.home.database.reading() as connection:
        positions = connection.scalars(select(recordings.c.position).order_by(recordings.c.position)).all()
        return [len(stored_track(connection, position).recording) for position in positions]


def move(collector, need=moving.Need.REPORT):
    moving.move_fixes(collector.home.database, need)


def later(monkeypatch, module, minutes):
    monkeypatch.setattr(f"tripseal_collector.{module}.now_ms", lambda: now_ms() + minutes * 60_000)


def problems(collector):
    return [problem["code"] for problem in collector.status()["phone"]["problems"]]


def test_fixes_earn_what_the_same_track_imported_does_and_only_if_accepted(collector, tmp_path):
    load_example(collector, "routes", EXAMPLE, without=("tracks", "devices"))
    phones = {
        name: Phone(collector, name, "--vehicle", vehicle)
        for name, vehicle in (("phone-1", "hatchback"), ("phone-2", "VAN"))
    }
    with (ROOT / "examples" / EXAMPLE / "tables/tracks.csv").open() as file:
        for row in reversed(list(csv.DictReader(file))):
            timestamp = round(datetime.fromisoformat(row["time"]).timestamp())
            phones[row["device"]].fix(timestamp=timestamp, lat=row["lat"], lon=row["lon"]).raise_for_status()
    report = ("report", "routes", "--year", 2026, "--format")
    ours, imported = json.loads(collector.run(*report, "json").stdout), Examples(tmp_path, routes=EXAMPLE)
    assert ours["reductions_tco2"] == imported.report("routes")["reductions_tco2"] > 0
    collector.run("bundle", "routes", "--year", 2026, "-o", tmp_path / "bundle.zip")
    run_tripseal("verify", tmp_path / "bundle.zip")
    config = collector.folder / "tripseal.toml"
    config.write_text(config.read_text().replace("accept_imported_tracks = true", ""))
    items = list(csv.DictReader(io.StringIO(collector.run(*report, "csv").stdout)))
    assert any("unsigned_track" in item["reasons"] for item in items)
    assert json.loads(collector.run(*report, "json").stdout)["baseline_tco2"] == 0


def test_every_form_is_stored_before_an_empty_reply(collector, phone):
    query = {"timestamp": START_S + 1, "lat": 50, "lon": 8}
    replies = [
        phone.fix(),
        HTTP.get(phone.url, params=query | {"id": phone.secret.upper()}),
        HTTP.post(f"{phone.url}/{phone.secret}", params=query | {"id": "123", "timestamp": START_S + 2}),
        phone.batch([3, 4]),
    ]
    assert {(reply.status_code, reply.content) for reply in replies} == {(200, b"")}
    assert staged(collector) == 5


def test_status_follows_a_phone_from_invitation_to_silence(collector, phone, monkeypatch):
    assert (collector.status()["phone"]["state"], problems(collector)) == ("invited", ["never_reported"])
    phone.batch(range(101))
    row = collector.status()["phone"]
    assert (row["state"], row["vehicle"], row["problems"]) == ("in_sync", "van", [])
    assert (row["distance_km"], bool(row["last_seen"])) == (pytest.approx(1, rel=0.01), True)
    [trip] = Caller(collector, "read-only").get("/v1/trips", device="phone").json()["trips"]
    assert trip["evidence"] == "imported"
    later(monkeypatch, "fleet.status", 25 * 60)
    assert collector.status()["phone"]["state"] == "silent"


def test_bad_fixes_are_set_aside_and_shown_while_they_last(collector, phone):
    faults = [{"lat": 91}, {"lon": "x"}, {"timestamp": 5}, {"timestamp": now_ms() + 10**8}, {"mock": "true"}]
    for fault in faults * 2:
        reply = phone.fix(**fault)
        assert (reply.status_code, reply.content) == (200, b"")
    assert HTTP.post(f"{phone.url}/{phone.secret}", content=b"{\xff").status_code == 200
    assert (staged(collector), problems(collector)) == (0, ["bad_fixes"])
    phone.fix()
    assert problems(collector) == []


def test_repeats_change_nothing_and_late_fixes_join_their_day(collector, phone):
    phone.batch([*range(50, 100), *range(50, 60)])
    phone.batch(range(50, 100))
    move(collector)
    before = entries(collector)
    phone.fix(60, lat=10)
    move(collector)
    assert (entries(collector), staged(collector)) == (before, 0)
    phone.batch([*range(50), 86_400])
    move(collector)
    assert logged(collector) == [50, 100, 1]


def test_upkeep_waits_for_a_trip_s_end_or_for_age(collector, phone, monkeypatch):
    phone.batch(range(40))
    move(collector, moving.Need.UPKEEP)
    assert logged(collector) == []
    later(monkeypatch, "phones.moving", 6)
    move(collector, moving.Need.UPKEEP)
    phone.fix(500)
    move(collector, moving.Need.UPKEEP)
    assert logged(collector) == [40]
    later(monkeypatch, "phones.moving", 181)
    move(collector, moving.Need.UPKEEP)
    assert logged(collector) == [40, 41]


def test_the_server_moves_fixes_unasked_after_a_restart(collector, phone, monkeypatch):
    phone.batch(range(40))
    collector.stop()
    later(monkeypatch, "phones.moving", 6)
    monkeypatch.setattr("tripseal_collector.web.upkeep.IDLE_S", 0.01)
    collector.start()
    deadline = time.monotonic() + 120
    while not logged(collector) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert logged(collector) == [40]


def test_frequent_status_does_not_rewrite_the_day_each_time(collector, phone):
    for first in range(0, 4000, 50):
        phone.batch(range(first, first + 50))
        move(collector, moving.Need.STATUS)
    move(collector)
    assert logged(collector)[-1] == 4000
    assert sum(logged(collector)) < 11 * 4000


def test_fixes_wait_until_a_project_lists_the_phone_then_go_to_each(collector, tmp_path):
    Phone(collector, "phone", "--member", "rider").batch(range(40))
    assert (problems(collector), staged(collector)) == (["no_project"], 40)
    load_example(collector, "commute", "vm0028", without=("tracks", "devices"))
    for project in ("routes", "unrelated"):
        load_example(collector, project, EXAMPLE, without=("tracks", "devices"))
    (tmp_path / "devices.csv").write_text("device,vehicle\nphone,van\n")
    collector.run("import", "--project", "routes", tmp_path / "devices.csv")
    assert (problems(collector), staged(collector)) == ([], 0)
    with collector.home.database.reading() as connection:
        assert sorted(connection.scalars(select(recordings.c.project))) == ["commute", "routes"]


def test_staged_fixes_survive_check_rebuild_backup_and_restore(collector, phone, tmp_path):
    phone.batch(range(101))
    collector.run("check", "--rebuild")
    collector.run("backup", "-o", tmp_path / "backup")
    assert staged(collector) == 101
    run_tripseal("restore", tmp_path / "backup", tmp_path / "restored")
    [row] = json.loads(run_tripseal("-C", tmp_path / "restored", "status", "--json").stdout)["devices"]
    assert row["distance_km"] == pytest.approx(1, rel=0.01)


def test_a_secret_is_neither_stored_nor_logged(collector, phone):
    with serving(collector.folder) as (url, said):
        query = f"timestamp={START_S}&lat=50.12345&lon=8"
        for path in (f"/{phone.secret}?{query}", f"?id={phone.secret}&{query}", f"/{phone.secret}?lat=91"):
            HTTP.get(f"{url}/v1/osmand{path}").raise_for_status()
        os.set_blocking(said.fileno(), False)
        output = said.buffer.read() or b""
    assert phone.secret.encode() not in output
    assert b"50.12345" not in output
    assert not any(phone.secret.encode() in path.read_bytes() for path in collector.folder.glob("*.db*"))


def test_only_the_latest_secret_of_a_phone_in_good_standing_is_taken(collector):
    old, phone = Phone(collector), Phone(collector)
    for reply in (old.fix(), phone.fix(id="phone"), phone.fix(id="")):
        assert refusal(reply) == (401, "bad_token")
    for _ in range(2):
        collector.run("revoke", "phone")
    assert (refusal(phone.fix()), collector.status()["phone"]["state"]) == ((403, "revoked"), "revoked")
    collector.run("revoke", "phone", "--undo")
    assert (phone.fix().status_code, staged(collector)) == (403, 0)
    collector.run("revoke", "phone", "--undo")
    assert phone.fix().status_code == 200
    Device.enrolled(collector, "phone")
    assert refusal(phone.fix()) == (403, "replaced")
    assert "is an agent" in collector.run("invite", "phone", "--traccar", exit_code=1).stderr


def test_a_phone_that_has_reported_keeps_its_owner(collector, phone):
    phone.fix()
    assert "new name" in collector.run("invite", "phone", "--traccar", "--vehicle", "x", exit_code=1).stderr
    assert Phone(collector).fix(1).is_success
    assert collector.status()["phone"]["vehicle"] == "van"


def test_rate_size_and_backlog_are_limited(collector, monkeypatch):
    phone, other = Phone(collector), Phone(collector, "other")
    assert refusal(HTTP.post(f"{phone.url}/{phone.secret}", content=b"x" * (2**20 + 1))) == (413, "too_large")
    monkeypatch.setattr("tripseal_collector.phones.staging.MAX_STAGED", 3)
    monkeypatch.setattr("tripseal_collector.web.api.osmand.REQUESTS_A_MINUTE", 2)
    monkeypatch.setattr("tripseal_collector.web.api.osmand.now_ms", lambda: 0)
    assert refusal(phone.batch(range(4))) == (429, "staging_full")
    assert phone.fix().is_success
    assert refusal(phone.fix(1)) == (429, "too_many_requests")
    assert other.fix().is_success
    monkeypatch.setattr("tripseal_collector.web.api.osmand.now_ms", lambda: 60_000)
    assert phone.fix(1).is_success
