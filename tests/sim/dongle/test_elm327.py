import socket
from urllib.parse import urlsplit

import pytest

from tripseal_protocol.errors import TripsealError
from tripseal_sim.dongle import Elm327, Faults, Protocol, serve_tcp

STATE = {"obd_speed_kmh": 50, "rpm": 1726}
VIN = "WZZTEST00A1200120"
LONGER_THAN_THE_TEST_MAY_TAKE_S = 3600


def dongle(state=STATE, **options):
    return Elm327(lambda: state, STATE, VIN, **options)


def say(elm, *commands):
    replies = ["".join(step for step in elm.answer(each) if isinstance(step, str)) for each in commands]
    return replies[-1]


def test_it_starts_with_echo_and_spaces_on_and_headers_off():
    assert say(dongle(), "01 0c") == "01 0c\rSEARCHING...\r41 0C 1A F8\r\r>"


@pytest.mark.parametrize(
    ("protocol", "line"),
    [
        (Protocol.CAN_11, "7E8 04 41 0C 1A F8"),
        (Protocol.CAN_29, "18 DA F1 10 04 41 0C 1A F8"),
        (Protocol.ISO_9141, "48 6B 10 41 0C 1A F8 22"),
        (Protocol.KWP_FAST, "84 F1 10 41 0C 1A F8 E4"),
    ],
)
def test_headers_show_each_buss_framing(protocol, line):
    assert say(dongle(protocol=protocol), "ATE0", "ATH1", "0100", "010C") == f"{line}\r\r>"


def test_a_long_can_reply_without_headers_has_a_length_and_numbered_lines():
    lines = say(dongle(), "ATE0", "0100", "0902").split("\r")
    assert lines[:3] == ["014", "0: 49 02 01 57 5A 5A", "1: 54 45 53 54 30 30 41"]


def test_each_ecu_lists_its_own_pids():
    assert "41 00 00 18 00 00\r41 00 00 08 00 00\r" in say(dongle(), "0100")


def test_with_the_ignition_off_only_the_voltage_answers():
    elm = dongle({"voltage_v": 12.3})
    assert say(elm, "ATE0", "ATRV") == "12.3V\r\r>"
    assert elm.counters.bus_requests == 0
    assert "UNABLE TO CONNECT" in say(elm, "0100")


def test_an_unknown_command_gets_a_question_mark():
    assert say(dongle(), "ATE0", "ATXYZ") == "?\r\r>"


def test_a_byte_sent_while_it_is_busy_stops_it():
    elm = dongle(faults=Faults(search_s=LONGER_THAN_THE_TEST_MAY_TAKE_S))
    with (
        serve_tcp(elm) as served,
        socket.create_connection(("127.0.0.1", urlsplit(served.url).port)) as client,
    ):
        with client.makefile(newline="\r") as lines:
            client.sendall(b"0100\r")
            assert [lines.readline(), lines.readline()] == ["0100\r", "SEARCHING...\r"]
            client.sendall(b"ATI\r")
            assert lines.readline() == "STOPPED\r"
        assert elm.counters.interruptions == 1


def test_a_port_in_use_is_named():
    with serve_tcp(dongle()) as served:
        port = urlsplit(served.url).port
        with pytest.raises(TripsealError, match=str(port)), serve_tcp(dongle(), port):
            pass


def test_a_round_counts_once_and_only_when_it_is_finished():
    elm = dongle()
    say(elm, "010D", "010C")
    assert not elm.wait_for_round(0)
    say(elm, "ATRV")
    assert elm.wait_for_round(0)
    assert not elm.wait_for_round(0)


@pytest.mark.parametrize("commands", [[], ["ATRV"], ["0100", "ATPC"]], ids=["absent", "asleep", "parked"])
def test_a_replay_does_not_wait_for_a_client_that_is_not_polling(commands):
    elm = dongle()
    for command in commands:
        say(elm, command)
    assert not any(elm.wait_for_round(LONGER_THAN_THE_TEST_MAY_TAKE_S) for _ in range(3))


def test_a_replay_gives_up_on_a_client_that_stopped_with_the_bus_open():
    elm = dongle()
    say(elm, "010D")
    assert not any(elm.wait_for_round(0) for _ in range(100))
    assert not elm.wait_for_round(LONGER_THAN_THE_TEST_MAY_TAKE_S)
