"""Which keys a statement or an undone revocation lets back in."""

import json
from base64 import b64decode, b64encode
from itertools import permutations

import pytest

from tests.collector.bundles import files_of
from tests.collector.carpool import start_carpool
from tests.collector.devices import Device, northward
from tests.collector.test_ride_tokens import proven_s, token
from tripseal_collector.times import now_ms
from tripseal_protocol.messages import ENROL_PATH

from .steps import assert_verifies, back_up, sql

KEYS = "SELECT keyid, member, enrolled_ms, replaced_ms, revoked_ms FROM keys ORDER BY keyid"


def enrolled(collector, invitation=None, **owner):
    device = Device(collector)
    device.statement = device.enrol(invitation or collector.invite("car-1", **owner)).json()["statement"]
    return device


def present(device):
    return device.post(ENROL_PATH, json.dumps(device.statement)).json().get("reason")


def test_statements_in_any_order_give_each_key_the_standing_that_it_had(collector):
    enrolled(collector)
    restore = back_up(collector)
    units = [enrolled(collector, member=name) for name in "abc"]
    before = sql(collector.folder, KEYS)
    for order in permutations(units):
        restore()
        assert [present(unit) for unit in (*order, order[0])] == [None] * 4
        assert sql(collector.folder, KEYS) == before


def test_a_statement_never_displaces_a_unit_enrolled_since(collector):
    restore = back_up(collector)
    old = enrolled(collector)
    restore()
    new = enrolled(collector)
    assert present(old) is None
    later_ms = now_ms() + 60_000
    outcomes = old.send(old.seal(), old.seal(northward(later_ms)))
    assert [outcome.reason for outcome in outcomes] == [None, "replaced"]
    assert (old.heartbeat().status_code, new.heartbeat().status_code) == (403, 200)
    assert [proven_s(collector, token(unit.key, later_ms), later_ms) for unit in (old, new)] == [[], [60]]


def test_a_statement_does_not_undo_a_revocation(collector):
    car = enrolled(collector)
    collector.revoke("car-1")
    present(car)
    assert car.send(car.seal())[0].reason == "revoked"


def test_a_revocation_from_before_the_enrolment_is_no_bar_but_one_from_after_is(collector):
    enrolled(collector)
    collector.revoke("car-1")
    restore = back_up(collector)
    car = enrolled(collector)
    restore()
    assert present(car) is None
    restore()
    collector.revoke("car-1")
    assert present(car) == "revoked"


def test_revoking_a_device_known_only_as_invited_bars_its_lost_key(collector):
    invitation = collector.invite("car-1")
    restore = back_up(collector)
    car = enrolled(collector, invitation)
    restore()
    collector.revoke("car-1")
    assert present(car) == "revoked"


def test_a_statement_spends_its_token_again(collector):
    invitation = collector.invite("car-1")
    restore = back_up(collector)
    car = enrolled(collector, invitation)
    restore()
    present(car)
    assert Device(collector).enrol(invitation).json()["reason"] == "bad_token"


def test_an_altered_statement_is_refused(collector):
    car = enrolled(collector, member="m1")
    car.statement["payload"] = b64encode(b64decode(car.statement["payload"]).replace(b"m1", b"m2")).decode()
    assert present(car) == "bad_signature"


def test_undoing_one_revocation_leaves_an_earlier_units_in_force(collector):
    stolen = enrolled(collector)
    collector.revoke("car-1")
    car = enrolled(collector)
    collector.revoke("car-1")
    collector.run("revoke", "car-1", "--undo")
    backlog = stolen.seal()
    assert [car.send(car.seal())[0].reason, stolen.send(backlog)[0].reason] == [None, "revoked"]
    assert "enrolled since" in collector.run("revoke", "car-1", "--undo", exit_code=1).stderr
    collector.run("revoke", "car-1", "--undo", "--force")
    assert stolen.send(backlog)[0].receipt
    collector.run("check")


@pytest.mark.parametrize(("times", "told", "proven"), [(1, "Reinstated", [60]), (2, "still shut out", [])])
def test_ride_tokens_count_again_once_every_revocation_is_undone(collector, times, told, proven):
    car = enrolled(collector)
    for _ in range(times):
        collector.revoke("car-1")
    assert told in collector.run("revoke", "car-1", "--undo").stderr
    later_ms = now_ms() + 1
    assert proven_s(collector, token(car.key, later_ms), later_ms) == proven
    assert proven_s(collector, token(car.key, later_ms), later_ms, size=2) == []


def test_a_new_unit_replaces_the_old_although_the_clock_was_set_back(collector, monkeypatch):
    old = enrolled(collector)
    for module in ("fleet.enrolment", "log.append"):
        monkeypatch.setattr(f"tripseal_collector.{module}.now_ms", lambda: now_ms() - 3_600_000)
    new = enrolled(collector)
    assert (old.heartbeat().status_code, new.heartbeat().status_code) == (403, 200)


def test_a_bundle_holds_the_enrolment_that_replaced_a_key_although_logged_before_it(collector):
    start_carpool(collector)
    restore = back_up(collector)
    ours, successor, unrelated = (enrolled(collector, member=name) for name in ("driver", "next", "last"))
    restore()
    for unit in (successor, ours, unrelated):
        present(unit)
    assert_verifies(collector)
    shown = files_of(collector.folder.with_name("bundle.zip"))["keys.csv"].decode()
    assert [unit.key.public.keyid in shown for unit in (ours, successor, unrelated)] == [True, True, False]


def test_a_bundle_with_a_reinstated_device_verifies(collector):
    for device, own in start_carpool(collector).items():
        collector.revoke(device.name)
        collector.run("revoke", device.name, "--undo")
        assert all(outcome.receipt for outcome in device.send(*own))
    assert "2 reinstatement" in assert_verifies(collector)
