import pytest

from tests.agent.obd.rig import OFF, PETROL, VIN, car, column, until
from tripseal_sim.dongle import Faults

STANDING = PETROL | {"obd_speed_kmh": 0, "rpm": 0, "maf_gps": 0}


def assert_left_alone(rig):
    before = rig.elm.counters.bus_requests
    rig.seconds(100, moving=False)
    assert (rig.elm.counters.bus_requests, rig.elm.bus_open, rig.reader.health) == (before, False, "parked")


@pytest.mark.parametrize("voltage_v", [12.4, 25.2])
def test_a_parked_car_sees_no_bus_request_at_all(voltage_v):
    with car({"voltage_v": voltage_v}, offered=PETROL) as rig:
        rounds = rig.seconds(600, moving=False)
        assert rig.reader.health == "parked"
    assert rig.elm.counters.bus_requests == 0
    assert column(rounds, "voltage_v") == [voltage_v] * 60


def test_a_charging_voltage_wakes_the_reader_and_the_vin_and_light_come_first():
    with car(OFF, offered=PETROL) as rig:
        rig.second(moving=False)
        rig.state = PETROL
        first = next(each for each in rig.seconds(10, moving=False) if "rpm" in each.readings)
    assert (first.vin, first.readings["mil"]) == (VIN, 0)


def test_motion_wakes_a_dongle_that_cannot_measure_voltage():
    with car(faults=Faults(voltage_format="?")) as rig:
        assert_left_alone(rig)
        assert rig.second(moving=True).readings["obd_speed_kmh"] == 50


@pytest.mark.parametrize("state", [OFF, STANDING | OFF], ids=["ecus_silent", "ecus_awake"])
def test_switching_off_parks_the_reader_until_the_next_start(state):
    with car() as rig:
        rig.seconds(3)
        rig.state = state
        rig.seconds(10, moving=False)
        assert_left_alone(rig)
        rig.state = PETROL
        assert VIN in [each.vin for each in rig.seconds(10, moving=False)]


@pytest.mark.parametrize("state", [{}, STANDING], ids=["ecus_silent", "ecus_awake"])
def test_a_battery_charger_does_not_keep_the_bus_awake(state):
    with car(state | {"voltage_v": 13.8}, offered=PETROL) as rig:
        rig.seconds(301, moving=False)
        assert_left_alone(rig)


def test_an_engine_stopped_at_a_light_is_still_polled_during_a_trip():
    with car(STANDING | OFF) as rig:
        assert column(rig.seconds(90), "rpm") == [0] * 90


def test_a_hybrid_rolling_at_0_rpm_without_a_receiver_is_still_polled():
    with car(STANDING | {"obd_speed_kmh": 40}) as rig:
        assert column(rig.seconds(320, moving=False), "obd_speed_kmh") == [40] * 320


def test_stopping_the_reader_closes_the_bus():
    with car() as rig:
        rig.second()
        assert rig.elm.bus_open
        rig.reader.stop()
        until(lambda: not rig.elm.bus_open)
