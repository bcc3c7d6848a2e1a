"""Devices, trips, invitations and revocations over the API."""

import json
from xml.etree import ElementTree

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from tests.collector.devices import HTTP, VIN, Device

from .calling import Caller, entries, refusal

ODD_NAMES = ["a/b/trips", "..", "<script>", "=1+1", "50% ?#&+ รถ"]


def test_the_description_is_valid_and_true_to_the_replies(collector):
    document = HTTP.get(f"{collector.url}/openapi.json").json()
    validate(document)
    assert "x-python-type" not in json.dumps(document)
    assert not [name for name in document["components"]["schemas"] if "." in name]
    device, operator = Device.enrolled(collector), Caller(collector, "operator")
    device.send(device.seal())
    trips = operator.get("/v1/trips")
    for path, reply in (
        ("/v1/heartbeat", device.heartbeat({"dongle": "unreachable"})),
        ("/v1/enrol", Device(collector, "car-2").enrol(collector.invite("car-2"))),
        ("/v1/reports", device.post("/v1/reports", b"not gzip")),
        ("/v1/devices", operator.get("/v1/devices")),
        ("/v1/device", operator.get("/v1/device", device="car-1")),
        ("/v1/device", operator.get("/v1/device")),
        ("/v1/trips", trips),
        ("/v1/trips/{trip}", operator.get(f"/v1/trips/{trips.json()['trips'][0]['trip']}")),
        ("/v1/invitations", operator.post("/v1/invitations", device="car-3")),
    ):
        promised = document["paths"][path][reply.request.method.lower()]["responses"]
        schema = promised["200" if reply.is_success else "4XX"]["content"]["application/json"]["schema"]
        assert "$ref" in schema
        Draft202012Validator(schema | {"components": document["components"]}).validate(reply.json())


def test_devices_are_those_of_status_filtered_and_paged(collector):
    device = Device.enrolled(collector, "van", member="Ann")
    device.send(device.seal())
    for name in ("b", "a"):
        collector.invite(name)
    status, reader = collector.status(), Caller(collector, "read-only")
    assert reader.get("/v1/devices").json() == {"devices": list(status.values()), "total": 3}

    def names(**query):
        page = reader.get("/v1/devices", **query).json()
        return [each["device"] for each in page["devices"]], page["total"]

    assert names(limit=1, offset=1) == (["b"], 3)
    assert names(state="invited") == names(attention=True) == (["a", "b"], 2)
    assert names(search="aNN") == names(search=VIN[3:]) == names(attention=False) == (["van"], 1)
    for query in ({"limit": 0}, {"offset": -1}, {"state": "lost"}):
        assert refusal(reader.get("/v1/devices", **query)) == (400, "malformed")


def test_any_name_can_be_invited_read_and_revoked(collector):
    operator = Caller(collector, "operator")
    for name in ODD_NAMES:
        device = Device(collector, name)
        device.enrol(operator.post("/v1/invitations", device=name).json()["token"]).raise_for_status()
        device.send(device.seal())
        assert [trip["device"] for trip in operator.get("/v1/trips", device=name).json()["trips"]] == [name]
        assert operator.post("/v1/revocations", device=name).status_code == 204
        assert operator.get("/v1/device", device=name).json()["state"] == "revoked"
        assert device.heartbeat().json()["reason"] == "revoked"


def test_trips_are_paged_and_exported(collector):
    device, reader = Device.enrolled(collector), Caller(collector, "read-only")
    device.send(*(device.seal() for _ in range(3)))
    first = reader.get("/v1/trips", device="car-1", limit=2).json()
    last = reader.get("/v1/trips", device="car-1", before=first["next"]).json()
    assert (len(first["trips"]), len(last["trips"]), last["next"]) == (2, 1, None)
    trip = last["trips"][0]
    assert trip["distance_km"] == pytest.approx(1, rel=0.01)
    path = f"/v1/trips/{trip['trip']}"
    assert reader.get(path).json() == trip
    gpx = reader.get(path, format="gpx")
    assert gpx.headers["content-disposition"] == 'attachment; filename="car-1-20260105T090000Z.gpx"'
    assert len(ElementTree.fromstring(gpx.content).findall(".//{*}trkpt")) == 101
    assert reader.get(path, format="geojson").json()["features"][0]["id"] == trip["trip"]
    assert len(reader.get(path, format="csv").text.splitlines()) == 102
    assert refusal(reader.get(path, format="kml")) == (400, "malformed")


def test_what_does_not_exist_is_not_found(collector):
    operator = Caller(collector, "operator")
    assert refusal(operator.get("/v1/trips/999")) == (404, "unknown_trip")
    for path in ("/v1/device", "/v1/trips"):
        assert refusal(operator.get(path, device="nobody")) == (404, "unknown_device")
    assert refusal(operator.post("/v1/revocations", device="nobody")) == (404, "unknown_device")


def test_revoking_twice_logs_once_but_voids_a_new_invitation(collector):
    operator = Caller(collector, "operator")
    Device.enrolled(collector)
    collector.invite("never-came")
    before = entries(collector)
    for name in ("car-1", "never-came") * 2:
        assert operator.post("/v1/revocations", device=name).status_code == 204
    assert entries(collector) == before + 2
    token = collector.invite("car-1")
    operator.post("/v1/revocations", device="car-1")
    assert Device(collector).enrol(token).json()["reason"] == "bad_token"


def test_a_malformed_invitation_is_refused(collector):
    operator = Caller(collector, "operator")
    for body in ({}, {"device": "a\nb"}, {"device": "a", "membr": "x"}, {"device": "a", "valid_hours": 0}):
        assert refusal(operator.post("/v1/invitations", **body)) == (400, "malformed")
    assert operator.post("/v1/invitations", device=" ").status_code == 400
    assert collector.status() == {}


def test_an_app_reads_nothing_and_a_reader_changes_nothing(collector):
    app, reader = Caller(collector, "app"), Caller(collector, "read-only")
    table = "/v1/projects/p/tables/members"
    replies = [
        app.get(path) for path in ("/v1/devices", "/v1/device", "/v1/trips", "/v1/trips/1", "/metrics")
    ]
    replies += [
        caller.post(path) for caller in (app, reader) for path in ("/v1/revocations", f"{table}/files")
    ]
    replies += [reader.post(path) for path in ("/v1/invitations", f"{table}/rows", f"{table}/confirmations")]
    assert set(map(refusal, replies)) == {(403, "wrong_role")}
