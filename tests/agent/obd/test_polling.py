import subprocess
import sys

import pytest

from tests.agent.obd.rig import LINKS, PATIENCE_S, PETROL, VIN, car, column, until
from tripseal_sim.dongle import Faults, Protocol


@pytest.mark.parametrize("serve", LINKS)
@pytest.mark.parametrize("protocol", Protocol)
def test_every_bus_and_link_gives_the_cars_readings(protocol, serve):
    with car(serve=serve, protocol=protocol) as rig:
        first = rig.second()
        assert rig.reader.health == "ok"
    needed = {field: value for field, value in PETROL.items() if field not in ("map_kpa", "intake_c")}
    assert first.readings == pytest.approx(needed | {"voltage_v": 14.1})
    assert first.vin == VIN


@pytest.mark.parametrize(
    ("state", "each_second"),
    [
        (PETROL, {"maf_gps", "rpm", "lambda_commanded", "fuel_status"}),
        (PETROL | {"fuel_rate_lph": 4.35, "fuel_rate_gps": 0.9}, {"fuel_rate_lph"}),
        (PETROL | {"fuel_rate_gps": 0.9}, {"fuel_rate_gps"}),
        ({"obd_speed_kmh": 9, "rpm": 900, "map_kpa": 40, "intake_c": 20}, {"rpm", "map_kpa"}),
        ({"obd_speed_kmh": 9, "battery_pct": 80}, set()),
    ],
)
def test_only_what_the_best_fuel_formula_needs_is_read_each_second(state, each_second):
    with car(state) as rig:
        second = rig.seconds(2)[1]
    assert second.readings == pytest.approx(
        {field: state[field] for field in {"obd_speed_kmh", *each_second}}
    )


@pytest.mark.parametrize("field", ["throttle_pct", "load_pct"])
def test_throttle_or_load_is_read_only_in_open_loop(field):
    with car(PETROL | {field: 20}) as rig:
        assert field not in rig.second().readings
        rig.state["fuel_status"] = 4
        assert rig.second().readings[field] == 20


def test_air_flow_is_read_too_while_the_fuel_rate_has_only_ever_been_zero():
    with car(PETROL | {"fuel_rate_lph": 0}) as rig:
        assert column(rig.seconds(5), "maf_gps") == [9.28] * 4
        rig.state["fuel_rate_lph"] = 3
        rig.second()
        rig.state["fuel_rate_lph"] = 0
        assert not column(rig.seconds(5), "maf_gps")


def test_a_diesels_lambda_is_read_on_the_scale_that_its_ecu_declares():
    with car(PETROL | {"fuel_type": 4, "lambda_measured": 5.5}) as rig:
        assert rig.second().readings["lambda_measured"] == pytest.approx(5.5, abs=0.001)


def test_vin_and_warning_light_are_read_every_30_seconds_of_the_drive():
    with car() as rig:
        rounds = rig.seconds(61)
    assert [second for second, each in enumerate(rounds) if each.vin] == [0, 30, 60]
    assert [second for second, each in enumerate(rounds) if "mil" in each.readings] == [0, 30, 60]


def test_a_clock_set_back_does_not_stop_the_slow_values():
    with car() as rig:
        rig.second()
        rig.tag -= 10**10
        assert column(rig.seconds(31), "mil") == [0]


def test_k_line_asks_for_speed_and_fuel_and_one_slow_value_a_round():
    with car(protocol=Protocol.ISO_9141) as rig:
        rig.second()
        rounds = rig.seconds(40)
    assert len(column(rounds, "obd_speed_kmh")) == len(column(rounds, "maf_gps")) == 40
    assert max(len(each.readings.keys() - {"voltage_v"}) for each in rounds) == 3
    assert all(column(rounds, field) for field in ("mil", "rpm", "lambda_commanded", "odometer_km"))


def test_ticks_during_a_slow_round_do_not_wait_and_become_one_round():
    with car() as rig:
        rig.second()
        asked = rig.elm.counters.bus_requests
        rig.elm.faults = Faults(request_s=0.4)
        rig.tick()
        until(lambda: rig.elm.counters.bus_requests > asked)
        for _ in range(50):
            rig.tick()
        rig.elm.faults = Faults()
        tags = [rig.rounds.get(timeout=PATIENCE_S).tag]
        while tags[-1] != rig.tag:
            tags.append(rig.rounds.get(timeout=PATIENCE_S).tag)
    assert len(tags) < 5


@pytest.mark.parametrize("serve", LINKS)
def test_a_replay_in_lock_step_gives_each_second_its_own_readings(serve):
    with car(serve=serve) as rig:
        rig.second()
        assert rig.elm.wait_for_round(PATIENCE_S)
        for speed in range(200):
            rig.state = PETROL | {"obd_speed_kmh": speed}
            rig.tick()
            assert rig.elm.wait_for_round(PATIENCE_S)
        rounds = [rig.rounds.get(timeout=PATIENCE_S) for _ in range(200)]
    assert column(rounds, "obd_speed_kmh") == list(range(200))


def test_python_obd_is_used_without_pint_or_numpy_and_stays_importable():
    script = (
        "import sys, tripseal_agent.obd.dongle\n"
        "print(sorted({'numpy', 'pint'} & sys.modules.keys()))\n"
        "import obd\n"
        "print(obd.commands.SPEED.pid)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["[]", "13"]
