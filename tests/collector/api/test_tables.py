"""Files from the operator, and a carpool server's members."""

import json
from datetime import UTC, datetime

import pytest

from tests.collector.devices import Device
from tests.collector.running import RunningCollector
from tripseal_calc.methodologies import methodologies
from tripseal_calc.methodologies.vm0028.tables import MEMBERS
from tripseal_collector.importing import json_rows
from tripseal_collector.importing.register import registrant

from .calling import Caller, entries, load_example, refusal

TABLES = "/v1/projects/commute/tables"
TODAY = "2026-06-01"  # in Chicago, where it is still evening
ANN = {
    "member": "ann",
    "vehicle": None,
    "home_lat": 40.001,
    "home_lon": -90,
    "work_lat": 40.072,
    "work_lon": -90,
    "to_work_km": 8.125,
    "from_work_km": 8,
    "drive_minutes": 9,
    "alternative_minutes": "none",
    "confirmed_on": "2026-02-01",
    "alone_days": [5, 4.5],
    "carpool_days": [0, 0.5],
}
CAR = {"vehicle": "AB 123", "vin": None, "kind": "FFV", "fuel": "diesel"}
CAR |= {"city_l_per_100km": 7, "highway_l_per_100km": 5}


@pytest.fixture
def app(collector, monkeypatch):
    now_ms = datetime(2026, 6, 2, 1, tzinfo=UTC).timestamp() * 1000
    monkeypatch.setattr("tripseal_collector.web.api.tables.now_ms", lambda: now_ms)
    load_example(collector, "commute", "vm0028")
    return Caller(collector, "app")


def add(caller, *rows, table="members"):
    return caller.post(f"{TABLES}/{table}/rows", rows=rows)


def counts(reply):
    return tuple(reply.raise_for_status().json()[count] for count in ("new", "corrected", "unchanged"))


def rows_of(collector, member):
    with collector.home.ledger() as ledger:
        return [row for row in ledger.rows("commute", MEMBERS) if row.member == member]


def upload(operator, text, **params):
    return operator.request("POST", f"{TABLES}/server_energy/files", content=text, params=params)


def test_registration_tables_are_keyed_by_whom_they_register():
    tables = [table for each in methodologies().values() for table in each.tables if table.registration]
    assert tables
    for table in tables:
        assert registrant(table)
        assert table.key[1:] == ((table.holds_from,) if table.holds_from else ())


def test_a_member_is_registered_once_and_logged_with_the_app_s_name(collector, app):
    assert counts(add(app, ANN)) == (1, 0, 0)
    before = entries(collector)
    assert (counts(add(app, ANN)), entries(collector)) == ((0, 0, 1), before)
    [row] = rows_of(collector, "ann")
    assert (row.alone_days, row.to_work_km, row.vehicle) == ((5, 4.5), 8.125, None)
    with collector.home.ledger() as ledger:
        assert list(ledger.chunks("commute", "members"))[-1][1].source.name == "members from app.csv"
    collector.run("check")


def test_a_confirmation_adds_a_dated_row_and_leaves_earlier_trips_alone(collector, app):
    def reductions():
        report = collector.run("report", "commute", "--year", 2026, "--format", "json")
        return json.loads(report.stdout)["reductions_tco2"]

    before = reductions()
    replies = [app.post(f"{TABLES}/members/confirmations", member="rider") for _ in range(2)]
    assert list(map(counts, replies)) == [(1, 0, 0), (0, 0, 1)]
    old, new = rows_of(collector, "rider")
    assert (str(old.confirmed_on), str(new.confirmed_on)) == ("2026-01-10", TODAY)
    assert (new.alone_days, new.home_lat, new.vehicle) == (old.alone_days, old.home_lat, old.vehicle)
    assert counts(add(app, ANN | {"member": "driver", "confirmed_on": TODAY, "to_work_km": 1})) == (1, 0, 0)
    assert reductions() == before > 0


def test_a_confirmation_does_not_undo_what_another_process_adds_beside_it(collector, app, monkeypatch):
    add(app, ANN)
    other, as_csv = RunningCollector(collector.folder), json_rows.as_csv

    def overtaken(*arguments):
        monkeypatch.setattr(json_rows, "as_csv", as_csv)
        add(Caller(other, "operator"), ANN | {"confirmed_on": TODAY, "to_work_km": 1}).raise_for_status()
        return as_csv(*arguments)

    monkeypatch.setattr(json_rows, "as_csv", overtaken)
    replies = [app.post(f"{TABLES}/members/confirmations", member="ann") for _ in range(2)]
    other.stop()
    assert [reply.status_code for reply in replies] == [503, 200]
    assert rows_of(collector, "ann")[-1].to_work_km == 1


def test_an_app_cannot_change_the_past_but_the_operator_can(collector, app):
    add(app, ANN)
    add(app, CAR, table="vehicles").raise_for_status()
    before = entries(collector)
    for reply in (
        add(app, ANN | {"member": "bob"}, ANN | {"to_work_km": 80}),
        add(app, ANN | {"confirmed_on": "2026-05-31"}),
        add(app, ANN | {"member": "bob", "confirmed_on": "2026-06-02"}),
        add(app, CAR | {"city_l_per_100km": 20}, table="vehicles"),
        add(app, CAR | {"vehicle": "ab-123"}, table="vehicles"),
    ):
        assert refusal(reply) == (409, "would_rewrite")
    assert entries(collector) == before
    assert counts(add(Caller(collector, "operator"), ANN | {"to_work_km": 80})) == (0, 1, 0)
    assert refusal(add(app, ANN)) == (409, "would_rewrite")


def test_an_app_is_kept_to_the_registration(app):
    assert refusal(add(app, {"device": "phone-a", "member": "rider"}, table="devices")) == (403, "wrong_role")
    assert refusal(add(app, ANN, table="people")) == (404, "unknown_table")
    assert refusal(app.post("/v1/projects/other/tables/members/rows", rows=[ANN])) == (404, "unknown_project")
    assert refusal(app.post(f"{TABLES}/members/confirmations", member="nobody")) == (404, "unknown_member")
    assert refusal(app.post(f"{TABLES}/vehicles/confirmations", member="pickup")) == (404, "not_dated")


def test_bad_rows_are_named_by_row_and_column(collector, app):
    reply = add(app, ANN | {"member": "two\nlines"}, ANN | {"member": "bob", "home_lat": 91})
    assert refusal(reply) == (422, "bad_table")
    assert [(fault["line"], fault["column"]) for fault in reply.json()["faults"]] == [(2, "home_lat")]
    assert add(app, ANN, ANN | {"to_work_km": 3}).json()["faults"][0]["message"].startswith("row 1 has")
    assert {fault["line"] for fault in add(app, {"member": "cy", "home_lat": 1}).json()["faults"]} == {0}
    for rows in ([], [ANN] * 1001, [ANN, {}], [ANN | {"member": {"a": 1}}]):
        assert add(app, *rows).status_code == 400
    assert rows_of(collector, "two lines") == rows_of(collector, "ann") == []


def test_an_app_invites_a_member_s_new_phone_and_may_ask_again(collector, app):
    lost, kept = (app.post("/v1/invitations", device="new", member="rider").json()["token"] for _ in range(2))
    assert Device(collector, "new").enrol(lost).status_code == 401
    Device(collector, "new").enrol(kept).raise_for_status()
    assert collector.status()["new"]["member"] == "rider"
    assert refusal(app.post("/v1/invitations", device="x", member="nobody")) == (404, "unknown_member")
    for owner in ({}, {"member": "rider", "vehicle": "pickup"}):
        assert refusal(app.post("/v1/invitations", device="x", **owner)) == (403, "wrong_role")


def test_an_app_cannot_take_over_a_device(collector, app):
    Device.enrolled(collector, "enrolled", member="rider")
    token = collector.invite("invited", member="rider")
    collector.invite("revoked")
    collector.revoke("revoked")
    collector.run("invite", "traccar", "--traccar", "--member", "rider")
    add(Caller(collector, "operator"), {"device": "listed", "member": "driver"}, table="devices")
    Caller(collector, "app", "rival").post("/v1/invitations", device="rival's", member="rider")
    app.post("/v1/invitations", device="driver's", member="driver")
    for name in ("enrolled", " invited", "revoked", "traccar", "listed", "phone-a", "rival's", "driver's"):
        for kind in ("agent", "traccar"):
            reply = app.post("/v1/invitations", device=name, member="rider", kind=kind)
            assert refusal(reply) == (409, "name_taken"), name
    assert Device(collector, "invited").enrol(token).is_success


def test_a_file_is_previewed_imported_and_known_again(collector, app):
    operator, before = Caller(collector, "operator"), entries(collector)
    text = "month;energy_kwh\r\n2026-04;0,5\r\n2026-05;1,5\r\n".encode("utf-16")
    assert (counts(upload(operator, text, dry_run=True)), entries(collector)) == ((1, 1, 0), before)
    assert counts(upload(operator, text, name="../" * 100 + "x.csv")) == (1, 1, 0)
    assert (upload(operator, text).json()["seen_before"], entries(collector)) == (True, before + 1)
    assert upload(operator, "month,energy_kwh\n2026-05,1.5\n", replace=True).json()["withdrawn"] == 1


def test_a_bad_file_changes_nothing(collector, app, monkeypatch):
    operator, before = Caller(collector, "operator"), entries(collector)
    problem = upload(operator, "month,energy_kwh\n2026-05,1\n2026-06,-1\nsoon,2\n").json()
    assert [(f["line"], f["column"]) for f in problem["faults"]] == [(3, "energy_kwh"), (4, "month")]
    assert problem["fault_count"] == 2
    for content in (b"", b"%PDF-1.7", b"PK\x03\x04broken"):
        assert refusal(upload(operator, content)) == (422, "bad_table")
    monkeypatch.setattr("tripseal_collector.web.api.tables.MAX_FILE_BYTES", 10)
    assert refusal(upload(operator, b"x" * 11)) == (413, "too_large")
    assert entries(collector) == before
