"""A token is held for two hours, whatever its holder does next."""

import pytest

from tests.calc.builders import journey
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Sighting
from tripseal_protocol.ride_token import RIDE_TOKEN_MS, RideClaim, issue_ride_token

from .town import ANN, BOB, CAT, MORNING, WORK, about, assess, driver, hearing, kg, passenger, trip

PATH = journey(MORNING, ANN, BOB, WORK)


def token(path, device="ann-phone"):
    from_ms = round(path[0][0] * 1000)
    claim = RideClaim("dongle-ann", device, from_ms, from_ms + RIDE_TOKEN_MS)
    return Sighting(
        claim.dongle, "token", from_ms, claim.to_ms, issue_ride_token(SigningKey.generate(), claim)
    )


def assert_same(item, exact):
    assert (item.subject, item.reasons) == (exact.subject, exact.reasons)
    assert (item.distance_km, *kg(item)) == about(exact.distance_km, *kg(exact), rel=0.01)


def test_two_passengers_who_go_on_by_bus_add_nothing():
    path = journey(MORNING, ANN, BOB, WORK, 60, (20, 8))
    riders = {"bob": 200, "cat": 400}
    exact = trip([driver("ann", PATH), *(passenger(name, PATH[at:]) for name, at in riders.items())])
    held = [passenger(name, path[at:], token(path[at:])) for name, at in riders.items()]
    assert exact.credited
    assert_same(trip([driver("ann", PATH), *held]), exact)


def test_a_token_is_spent_once_its_holder_has_parted_from_the_car():
    """Bob gets out, and later travels beside the car again."""
    ann = journey(MORNING, ANN, BOB, CAT, (12, 0), 200, WORK)
    bob = journey(MORNING + 200, BOB, CAT, 200, (12, 0), WORK)
    exact = trip([driver("ann", ann), passenger("bob", bob, hearing("ann", bob[:201]))])
    assert_same(trip([driver("ann", ann), passenger("bob", bob, token(bob))]), exact)


@pytest.mark.parametrize(("north_km", "issuer"), [(1, "ann-phone"), (0, "cat-phone")])
def test_a_token_counts_only_beside_the_device_that_gave_it(north_km, issuer):
    bob = [(time_s, east, north_km) for time_s, east, _ in PATH[200:]]
    assert assess([driver("ann", PATH), passenger("bob", bob, token(bob, issuer))]).items == []
