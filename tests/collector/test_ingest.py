import gzip
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from msgspec.structs import replace

from tripseal_protocol import batch
from tripseal_protocol.envelope import sign
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.messages import REPORTS_PATH
from tripseal_protocol.receipt import check_report_receipt
from tripseal_protocol.report import REPORT_TYPE

from .devices import VIN, Device


@pytest.fixture
def device(collector):
    return Device.enrolled(collector)


def verdicts(outcomes):
    return [(outcome.reason, outcome.permanent) if outcome.reason else "stored" for outcome in outcomes]


def positions(device, envelopes):
    pairs = zip(device.send(*envelopes), envelopes, strict=True)
    return [check_report_receipt(o.receipt, device.log_key, envelope).position for o, envelope in pairs]


def test_reports_get_receipts_and_count_towards_status(collector, device):
    assert positions(device, [device.seal() for _ in range(3)]) == [1, 2, 3]
    status = collector.status()["car-1"]
    assert (status["state"], status["reports"], status["vin"]) == ("in_sync", 3, VIN)
    assert (status["distance_km"], status["fuel_l"]) == pytest.approx((3.0, 0.3), rel=1e-3)


def test_sending_twice_stores_once(collector, device):
    first, second = device.seal(), device.seal()
    assert positions(device, [first, first]) == [1, 1]
    assert positions(device, [second, first]) == [2, 1]
    assert collector.status()["car-1"]["reports"] == 2


def test_devices_sending_at_once_share_one_log(collector):
    devices = [Device.enrolled(collector, f"car-{n}") for n in range(6)]
    with ThreadPoolExecutor(6) as pool:
        found = pool.map(lambda d: [p for _ in range(3) for p in positions(d, [d.seal(), d.seal()])], devices)
    assert sorted(position for own in found for position in own) == list(range(6, 42))


def test_a_phone_s_p256_key_is_accepted(collector):
    private = ec.generate_private_key(ec.SECP256R1())
    der = private.public_key().public_bytes(
        serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    key = SimpleNamespace(
        public=PublicKey(der), sign=lambda data: private.sign(data, ec.ECDSA(hashes.SHA256()))
    )
    phone = Device.enrolled(collector, key=key)
    assert verdicts(phone.send(phone.seal())) == ["stored"]


def test_an_unknown_key_is_refused_but_not_for_good(collector):
    stranger = Device(collector)
    assert verdicts(stranger.send(stranger.seal())) == [("unknown_key", False)]


def test_an_altered_byte_is_refused_and_its_neighbour_stored(collector, device):
    first, second = device.seal(), device.seal()
    altered = replace(first, payload=first.payload.replace(b"360", b"260", 1))
    assert verdicts(device.send(altered, second)) == [("bad_signature", True), "stored"]
    # Anyone could have sent it, so it is not held against the device.
    assert [problem["code"] for problem in collector.status()["car-1"]["problems"]] == ["missing_reports"]


def test_a_second_report_for_one_place_is_a_fork(collector, device):
    device.send(device.seal())
    assert verdicts(device.send(device.seal(seq=1, prev=None))) == [("fork", True)]
    (problem,) = collector.status()["car-1"]["problems"]
    assert "fork" in problem["cause"]


def test_a_report_that_does_not_follow_the_one_before_is_a_fork(device):
    assert verdicts(device.send(device.seal(), device.seal(prev="0" * 64))) == ["stored", ("fork", True)]


def test_a_gap_cannot_be_filled_with_another_report(device):
    _, second = device.seal(), device.seal()
    device.send(second)
    assert verdicts(device.send(device.seal(seq=1, prev=None))) == [("fork", True)]


def test_another_device_s_report_signed_again_is_refused(collector, device):
    thief = Device.enrolled(collector, "car-2")
    replayed = sign(thief.key, REPORT_TYPE, device.seal().payload)
    assert verdicts(thief.send(replayed)) == [("wrong_device", True)]


def test_a_newer_agent_s_report_waits_for_an_upgrade(device):
    assert verdicts(device.send(device.seal(version=2))) == [("unsupported_version", False)]


def test_a_gap_is_accepted_shown_and_closed(collector, device):
    reports = [device.seal() for _ in range(6)]
    device.send(reports[1], reports[4], reports[5])
    status = collector.status()["car-1"]
    assert (status["state"], status["missing"]) == ("behind", 3)
    assert "number 1, 3–4" in status["problems"][0]["cause"]
    assert device.heartbeat().json()["missing"] == [[1, 1], [3, 4]]
    device.send(*reports)
    assert collector.status()["car-1"]["state"] == "in_sync"


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        (lambda: bytes(batch.MAX_BATCH_BYTES + 1), 413, "too_large"),
        (lambda: iter([bytes(2**20)] * 3), 413, "too_large"),
        (lambda: gzip.compress(b"{}") * 101, 413, "too_large"),
        (lambda: gzip.compress(bytes(5 * 2**20)), 413, "over_compressed"),
        (lambda: gzip.compress(bytes(2**20)) * 40, 413, "over_compressed"),
        (lambda: gzip.compress(b"{}")[:-3], 400, "malformed"),
        (lambda: b"", 400, "malformed"),
    ],
    ids=[
        "oversized",
        "oversized in chunks",
        "too many",
        "one bomb",
        "many small bombs",
        "cut short",
        "empty",
    ],
)
def test_a_body_past_the_limits_is_refused_whole(device, body, status, reason):
    reply = device.post(REPORTS_PATH, body())
    assert (reply.status_code, reply.json()["reason"]) == (status, reason)


def test_there_is_no_receipt_without_a_commit(collector, device, monkeypatch):
    collector.stop()
    monkeypatch.setattr("tripseal_collector.storage.database.WAIT_FOR_TURN_S", 0.05)
    collector.start()
    report = device.seal()
    other_writer = sqlite3.connect(collector.folder / "collector.db", isolation_level=None)
    other_writer.execute("BEGIN IMMEDIATE")
    reply = device.post(REPORTS_PATH, batch.pack(report))
    other_writer.close()
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "30")
    assert positions(device, [report]) == [1]
