import pytest

from tests.agent.obd.rig import OFF, PETROL, VIN, car, column, until
from tripseal_sim.dongle import Faults

STANDING = PETROL | {"obd_speed_kmh": 0, "rpm": 0, "maf_gps": 0}


def assert_left_alone(rig):
    before = rig.elm.counters.bus_requests
    rig.seconds(100, moving=False)
    assert (rig.elm.counters.bus_requests, rig.elm.bus_open, rig.reader.health) == (before, False, "parked")


@pytest.mark.parametrize("voltage_v", [12.4, 13.4, 13.8, 25.2, 27.2])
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
    with car(state | {"voltage_v": 14.4}, offered=PETROL) as rig:
        rig.seconds(301, moving=False)
        assert_left_alone(rig)


def test_a_charger_that_fills_the_battery_wakes_nothing():
    with car(OFF, offered=PETROL) as rig:
        for tenths_v in range(124, 145):
            rig.state = {"voltage_v": tenths_v / 10}
            rig.seconds(10, moving=False)
    assert rig.elm.counters.bus_requests == 0


@pytest.mark.parametrize(("resting_v", "noticed_s"), [(12.4, 1), (13.4, 8)])
def test_the_bus_is_left_alone_from_switching_off_while_the_trip_is_still_open(resting_v, noticed_s):
    with car(STANDING) as rig:
        rig.seconds(3)
        rig.state = {"voltage_v": resting_v}
        rig.seconds(noticed_s)
        before = rig.elm.counters.bus_requests
        rig.seconds(170)
        assert (rig.elm.counters.bus_requests, rig.reader.health) == (before, "parked")
        rig.state = PETROL
        assert rig.second().readings["obd_speed_kmh"] == 50


def test_a_false_speed_from_the_receiver_costs_one_search():
    with car(OFF, offered=PETROL) as rig:
        rig.seconds(180)
        assert_left_alone(rig)
    assert rig.elm.counters.bus_requests == 1


def test_a_car_whose_voltage_never_rises_is_woken_by_motion_and_found_again_after_a_fault():
    with car(PETROL | OFF) as rig:
        assert_left_alone(rig)
        assert rig.second().readings["obd_speed_kmh"] == 50
        rig.elm.faults = Faults(bus_error="CAN ERROR")
        rig.seconds(60)
        rig.elm.faults = Faults()
        assert column(rig.seconds(190), "obd_speed_kmh")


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
