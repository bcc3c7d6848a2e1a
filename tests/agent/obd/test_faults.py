import pytest

from tests.agent.obd.rig import LINKS, PETROL, VIN, Rig, car, column, until
from tripseal_agent.obd import elm
from tripseal_agent.obd.links import greeting
from tripseal_sim.dongle import Faults, Protocol, serve_pty

BUSES = [Protocol.CAN_11, Protocol.CAN_29, Protocol.KWP_FAST, Protocol.J1850_VPW]


@pytest.fixture
def short_deadline(monkeypatch):
    monkeypatch.setattr(elm, "REPLY_TIMEOUT_S", 0.5)


def assert_sound(first):
    assert (first.readings["obd_speed_kmh"], first.readings["rpm"], first.vin) == (50, 1800.25, VIN)


def test_a_long_search_is_waited_out_in_silence(short_deadline):
    with car(faults=Faults(search_s=1)) as rig:
        assert_sound(rig.first_round())
    assert rig.elm.counters.interruptions == 0


def test_readings_after_a_long_search_go_to_the_newest_tick():
    with car(faults=Faults(search_s=1)) as rig:
        rig.tick()
        until(lambda: rig.elm.counters.bus_requests)
        assert_sound(rig.second())


def test_a_pause_between_ok_and_the_prompt_is_not_interrupted():
    with car(faults=Faults(prompt_delay_s=0.05)) as rig:
        assert_sound(rig.second())
        assert rig.elm.counters.interruptions == 0


@pytest.mark.parametrize("error", ["BUS INIT: ...ERROR", "CAN ERROR", "UNABLE TO CONNECT", "STOPPED"])
def test_a_bus_error_is_no_vehicle_and_is_retried_less_and_less(error):
    with car(faults=Faults(bus_error=error)) as rig:
        assert not column(rig.seconds(100), "obd_speed_kmh")
        assert rig.reader.health == "no_vehicle"
        assert rig.elm.counters.bus_requests == rig.elm.counters.commands["ATPC"] == 6
        rig.elm.faults = Faults()
        assert column(rig.seconds(60), "obd_speed_kmh")


@pytest.mark.parametrize("serve", LINKS)
@pytest.mark.parametrize(
    "quirk",
    [
        {"dots_before_frame": True},
        {"always_echoes": True},
        {"nul_bytes": True},
        {"junk_before_banner": True},
        {"chunk_bytes": 20},
        {"banner": "OBDII v9.9"},
        {"first_pid_only": True},
    ],
    ids=lambda quirk: next(iter(quirk)),
)
def test_a_clones_habits_are_read_through(quirk, serve):
    with car(serve=serve, faults=Faults(**quirk)) as rig:
        assert_sound(rig.second())


@pytest.mark.parametrize(("form", "voltages"), [("{:.1f}", [14.1]), ("?", []), ("0.0V", [])])
def test_voltage_is_read_without_its_unit_or_left_out(form, voltages):
    with car(faults=Faults(voltage_format=form)) as rig:
        rounds = rig.seconds(1)
    assert_sound(rounds[0])
    assert column(rounds, "voltage_v") == voltages


def test_no_data_is_missing_and_asked_less_often_while_the_next_formula_takes_over():
    faults = Faults(no_data={"fuel_rate_lph"}, first_pid_only=True)
    with car(PETROL | {"fuel_rate_lph": 4}, faults=faults) as rig:
        rounds = rig.seconds(100)
        assert not column(rounds, "fuel_rate_lph")
        assert len(column(rounds, "maf_gps")) == 95
        assert rig.elm.counters.commands["015E"] < 15
        rig.elm.faults = Faults(first_pid_only=True)
        assert rig.seconds(32)[-1].readings.keys() & {"fuel_rate_lph", "maf_gps"} == {"fuel_rate_lph"}


@pytest.mark.parametrize("protocol", BUSES)
@pytest.mark.parametrize("fault", ["refused", "short", "padded"])
def test_a_refused_short_or_padded_reply_is_never_data(fault, protocol):
    with car(protocol=protocol, faults=Faults(**{fault: {"rpm"}})) as rig:
        rounds = rig.seconds(3)
    assert not column(rounds, "rpm")
    assert column(rounds, "obd_speed_kmh") == [50] * 3


@pytest.mark.parametrize("protocol", BUSES)
def test_the_answer_after_response_pending_is_taken(protocol):
    with car(protocol=protocol, faults=Faults(pending={"obd_speed_kmh"})) as rig:
        assert_sound(rig.second())


def test_a_late_reply_is_not_taken_for_the_next_requests():
    with car(faults=Faults(late={"maf_gps"}, first_pid_only=True)) as rig:
        rounds = rig.seconds(3)
    assert not column(rounds, "maf_gps")
    assert column(rounds, "lambda_commanded") == [1] * 3


@pytest.mark.parametrize("protocol", [Protocol.ISO_9141, Protocol.KWP_SLOW, Protocol.J1850_PWM])
def test_a_bad_checksum_is_discarded(protocol):
    with car(protocol=protocol, faults=Faults(bad_checksum={"obd_speed_kmh"})) as rig:
        readings = rig.second().readings
    assert "obd_speed_kmh" not in readings
    assert readings["rpm"] == 1800.25


@pytest.mark.parametrize(
    ("protocol", "frame"),
    [(Protocol.CAN_11, frame) for frame in range(3)] + [(Protocol.ISO_9141, frame) for frame in range(5)],
)
def test_a_vin_with_a_lost_frame_is_discarded_and_asked_again(protocol, frame):
    with car(protocol=protocol, faults=Faults(lost_vin_frame=frame)) as rig:
        assert rig.second().vin is None
        rig.elm.faults = Faults()
        assert rig.second().vin == VIN


@pytest.mark.parametrize("protocol", BUSES)
def test_speed_is_always_the_engines_whatever_its_address_and_the_order(protocol):
    faults = Faults(ecus_swap_order=True, gearbox_speed_offset_kmh=3, engine_address=0x7A)
    with car(protocol=protocol, faults=faults) as rig:
        assert column(rig.seconds(6), "obd_speed_kmh") == [50] * 6


def test_any_ecus_warning_light_counts():
    with car(faults=Faults(gearbox_mil=True)) as rig:
        assert rig.second().readings["mil"] == 1


def test_the_light_is_not_called_off_without_the_engines_word():
    with car(faults=Faults(no_data={"mil"})) as rig:
        assert not column(rig.seconds(3), "mil")


@pytest.mark.parametrize("faults", [Faults(freezes_on_several_pids=True), Faults(freezes_on="AT@2")])
@pytest.mark.parametrize("serve", LINKS)
def test_a_command_that_froze_the_dongle_is_not_sent_again(faults, serve, short_deadline):
    with car(serve=serve, faults=faults) as rig:
        assert_sound(rig.first_round())


@pytest.mark.parametrize("faults", [Faults(mute=True), Faults(babbles=True)], ids=["silent", "noisy"])
def test_a_dongle_with_no_prompt_is_unreachable_until_it_recovers(faults, short_deadline, monkeypatch):
    monkeypatch.setattr(greeting, "GREETINGS_S", dict.fromkeys(greeting.GREETINGS_S, 0.25))
    with car(serve=serve_pty, faults=faults) as rig:
        until(lambda: rig.elm.counters.commands["ATZ"] >= 2)
        assert rig.reader.health == "unreachable"
        rig.elm.faults = Faults()
        assert_sound(rig.first_round())


def test_a_dongle_that_resets_itself_is_set_up_again():
    with car() as rig:
        rig.second()
        rig.elm.answer("ATZ")
        speeds = column(rig.seconds(10), "obd_speed_kmh")
    assert set(speeds) == {50}


def test_an_electric_car_that_answers_nothing_is_no_vehicle():
    with car(faults=Faults(silent_car=True)) as rig:
        rounds = rig.seconds(20)
        assert rig.reader.health == "no_vehicle"
    assert {field for each in rounds for field in each.readings} == {"voltage_v"}


def test_a_dongle_that_is_unplugged_and_returns_is_read_again(tmp_path):
    rig, port = Rig(), tmp_path / "ttyUSB0"
    with rig.reading(str(port)):
        for _ in range(2):
            until(lambda: rig.tick() or rig.reader.health == "unreachable")
            rig.rounds.queue.clear()
            with serve_pty(rig.elm) as served:
                port.symlink_to(served.url)
                assert_sound(rig.first_round())
                port.unlink()
    assert rig.reader.health == "off"


def test_stopping_does_not_wait_for_a_search():
    with car(faults=Faults(search_s=600)) as rig:
        rig.tick()
        until(lambda: rig.elm.counters.bus_requests)
    assert rig.reader.health == "off"
