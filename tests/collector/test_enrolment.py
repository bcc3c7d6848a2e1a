from tripseal_collector.fleet import enrolment
from tripseal_collector.times import now_ms
from tripseal_protocol import messages
from tripseal_protocol.keys import SigningKey

from .devices import Device, northward


def refusal(reply):
    return reply.status_code, reply.json()["reason"]


def test_invite_prints_a_token_alone_that_names_the_collector(collector):
    (token,) = collector.run("invite", "car-1", "--member", "m1").stdout.splitlines()
    assert collector.status()["car-1"]["state"] == "invited"
    reply = Device(collector).enrol(token).json()
    assert (reply["device"], reply["collector_key"]) == ("car-1", collector.run("key").stdout.strip())
    assert messages.token_names(token, collector.home.log_key)
    assert collector.status()["car-1"]["member"] == "m1"
    assert not any(token.encode() in path.read_bytes() for path in collector.folder.glob("collector.db*"))


def test_a_token_enrols_one_key_however_often_that_key_asks(collector):
    token, device = collector.invite("car-1"), Device(collector)
    assert [device.enrol(token).status_code for _ in range(2)] == [200, 200]
    assert refusal(Device(collector).enrol(token)) == (401, "bad_token")


def test_an_expired_token_is_refused(collector):
    reply = Device(collector).enrol(enrolment.invite(collector.home, "car-1", valid_hours=-1))
    assert refusal(reply) == (401, "bad_token")
    assert "expired" in reply.json()["detail"]


def test_a_new_invitation_voids_the_last(collector):
    old, _ = collector.invite("car-1"), collector.invite("car-1")
    assert refusal(Device(collector).enrol(old)) == (401, "bad_token")


def test_nobody_can_enrol_a_key_that_they_do_not_hold(collector):
    device = Device(collector)
    request = messages.EnrolRequest(collector.invite("car-1"), SigningKey.generate().public.der, "1")
    reply = device.post(messages.ENROL_PATH, device.signed(messages.ENROL_TYPE, request))
    assert refusal(reply) == (401, "bad_signature")


def test_a_key_cannot_be_a_second_device(collector):
    assert refusal(Device.enrolled(collector).enrol(collector.invite("car-2"))) == (409, "key_in_use")


def test_a_revoked_device_adds_nothing_and_loses_nothing(collector):
    device = Device.enrolled(collector)
    device.send(first := device.seal())
    collector.run("revoke", "car-1")
    again, late = device.send(first, device.seal())
    assert again.receipt
    assert (late.reason, late.permanent) == ("revoked", False)
    assert refusal(device.heartbeat()) == (403, "revoked")
    status = collector.status()["car-1"]
    assert (status["state"], status["reports"]) == ("revoked", 1)


def test_revoking_a_misspelt_device_suggests_the_name(collector):
    Device.enrolled(collector)
    assert "Did you mean car-1?" in collector.run("revoke", "car1", exit_code=1).stderr


def test_a_replaced_unit_can_hand_in_its_backlog_but_no_later_trip(collector):
    old = Device.enrolled(collector, member="m1")
    backlog, later = old.seal(), old.seal(northward(now_ms() + 3_600_000))
    new = Device.enrolled(collector)
    assert new.send(new.seal())[0].receipt
    assert [outcome.reason for outcome in old.send(backlog, later)] == [None, "replaced"]
    status = collector.status()["car-1"]
    assert (status["reports"], status["member"], status["missing"]) == (2, "m1", 0)


def test_a_name_with_control_characters_is_refused(collector):
    assert "printable" in collector.run("invite", "car\x1b[2J", exit_code=1).stderr
