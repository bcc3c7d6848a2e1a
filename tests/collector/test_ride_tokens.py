import pytest
from msgspec.structs import replace

from tests.calc.vm0028.town import member
from tripseal_calc.methodologies.vm0028 import METHODOLOGY
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.evidence import LoggedRecordings, Roster
from tripseal_collector.reports.ride_tokens import issuers
from tripseal_collector.times import now_ms
from tripseal_collector.work.issuers import checked
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Sighting
from tripseal_protocol.ride_token import RideClaim, issue_ride_token

from .devices import START_MS, Device, northward


@pytest.fixture
def car(collector):
    return Device.enrolled(collector, "car-1")


def token(key, from_ms=START_MS, dongle="D1", device="car-1"):
    return issue_ride_token(key, RideClaim(dongle, device, from_ms, from_ms + 60_000))


def proven_s(collector, given, from_ms=START_MS, size=None):
    recording = replace(
        northward(from_ms), sightings=(Sighting("D1", "token", from_ms, from_ms + 100_000, given),)
    )
    with collector.home.database.reading() as connection:
        sightings = checked(recording, issuers(Ledger(connection, size)), {}).sightings
    return [(each.to_ms - each.from_ms) / 1000 for each in sightings]


def test_a_token_proves_only_the_time_for_which_it_is_valid(collector, car):
    assert proven_s(collector, token(car.key)) == [60]


def test_an_expired_token_proves_nothing(collector, car):
    assert proven_s(collector, token(car.key, START_MS - 61_000)) == []


def test_a_forged_or_missing_token_proves_nothing(collector, car):
    forged = f"{token(car.key).rpartition('.')[0]}.{token(SigningKey.generate()).rpartition('.')[2]}"
    assert [proven_s(collector, each) for each in (forged, "junk", None)] == [[], [], []]


def test_an_unknown_key_proves_nothing(collector, car):
    assert proven_s(collector, token(SigningKey.generate())) == []
    assert proven_s(collector, token(car.key), size=0) == []


@pytest.mark.parametrize("other", [{"dongle": "D2"}, {"device": "car-2"}])
def test_a_token_for_another_dongle_or_device_proves_nothing(collector, car, other):
    assert proven_s(collector, token(car.key, **other)) == []


@pytest.mark.parametrize("retire", [lambda collector: collector.revoke("car-1"), Device.enrolled])
def test_a_retired_key_proves_only_what_it_issued_before(collector, car, retire):
    with collector.home.database.reading() as connection:
        size = Ledger(connection).size
    retire(collector)
    later_ms = now_ms() + 1
    assert proven_s(collector, token(car.key)) == [60]
    assert proven_s(collector, token(car.key, later_ms), later_ms) == []
    assert proven_s(collector, token(car.key, later_ms), later_ms, size) == [60]


def test_a_methodology_is_shown_only_the_tokens_that_hold(collector, car):
    good = Sighting("D1", "token", START_MS, START_MS + 60_000, token(car.key))
    phone = Device.enrolled(collector, "phone", member="bob")
    phone.send(phone.seal(replace(northward(), sightings=(replace(good, token=token(phone.key)), good))))
    roster = Roster(METHODOLOGY, lambda table: [member("bob")] if table.name == "members" else [])
    with collector.home.database.reading() as connection:
        recordings = LoggedRecordings(Ledger(connection), "commute", roster)
        shown = recordings.map(sightings_of, None, [(None, recordings.spans(0, START_MS))])
        assert list(shown) == [[good]]


def test_a_remembered_result_goes_when_its_token_s_key_is_revoked(collector, car):
    from_ms = now_ms() + 3_600_000
    sighting = Sighting("D1", "token", from_ms, from_ms + 60_000, token(car.key, from_ms))
    phone = Device.enrolled(collector, "phone", member="bob")
    phone.send(phone.seal(replace(northward(from_ms), sightings=(sighting,))))
    roster = Roster(METHODOLOGY, lambda table: [member("bob")] if table.name == "members" else [])

    def shown():
        with collector.home.ledger() as ledger:
            recordings = LoggedRecordings(ledger, "commute", roster)
            (sightings,) = recordings.map(sightings_of, None, [(None, recordings.spans(0, from_ms))])
            return sightings, recordings.vouchers

    assert shown() == shown() == ([sighting], {car.key.public.keyid})
    collector.revoke("car-1")
    assert shown() == ([], {car.key.public.keyid})


def sightings_of(shared, argument, opened) -> list[Sighting]:
    return [sighting for _, track in opened for sighting in track.sightings]
