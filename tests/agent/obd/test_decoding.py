import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.needs import shared
from tripseal_agent.obd import pids
from tripseal_agent.obd.frames import FRAMINGS
from tripseal_agent.obd.vehicle import Quirks, Vehicle

CAN_11, CAN_29, K_LINE, J1850, HEADERLESS = FRAMINGS
SIGNALS = {
    0x01: "MIL",
    0x03: "FUELSYS1",
    0x04: "LOAD_PCT",
    0x11: "TP",
    0x0B: "MAP",
    0x0C: "RPM",
    0x0D: "VSS",
    0x0F: "IAT",
    0x10: "MAF",
    0x24: "LAMBDA11_VOLT",
    0x34: "LAMBDA11_CURRENT",
    0x44: "EQ_RAT",
    0x51: "FUEL_TYP",
    0x5E: "FUEL_RATE",
    0x66: "MAFA",
    0x68: "IAT_11",
    0x9D: "FUEL_RATE_ALT",
    0xA6: "ODO",
}
WORDS = {"OFF": 0, "OL": 1, "CL": 2, "GAS": 1}
# The recordings' expected values stop here, a little short of lambda's full scale.
MAX_EXPECTED_LAMBDA = 1.99


@pytest.mark.parametrize(
    ("car", "framing"),
    [("ford-f150-2023", CAN_11), ("toyota-prius-2010", CAN_11), ("honda-civic-2024-can29", CAN_29)],
)
def test_real_replies_decode_to_their_expected_values(car, framing):
    rows = [json.loads(line) for line in shared(f"data/elm327/{car}.jsonl").read_text().splitlines()]
    rows = [row for row in rows if int(row["request"][2:], 16) in pids.PIDS]
    assert len(rows) > 15
    for row in rows:
        pid = int(row["request"][2:], 16)
        messages = framing.messages(row["response"].replace(" ", "").splitlines())
        # Where several ECUs answered, the expected value is the last one's.
        value = [pids.PIDS[pid].decode(pids.split(message.data)[pid]) for message in messages][-1]
        expected = row["expected"][SIGNALS[pid]]
        if pid in pids.LAMBDAS:
            value = min(value, MAX_EXPECTED_LAMBDA)
        assert value == pytest.approx(float(WORDS.get(expected, expected)), abs=0.0001), row


def test_a_real_k_line_frame_passes_its_checksum_and_an_altered_one_does_not():
    assert K_LINE.messages(["486B104100BE1FB811AA"]) == [(0x10, bytes.fromhex("4100BE1FB811"))]
    assert K_LINE.messages(["486B104100BE1FB810AA"]) == []


def test_j1850s_crc_has_its_catalogued_check_value():
    assert J1850.checksum_holds(b"123456789\x4b")
    assert not J1850.checksum_holds(b"123456789\x4c")


def test_a_can_frame_shorter_than_it_claims_is_discarded():
    assert CAN_11.messages(["7E806410D32"]) == []


def test_another_testers_request_is_not_a_reply():
    assert CAN_11.messages(["7E003410D32"]) == []


@pytest.mark.parametrize("text", [b"0" * 17, b"\xff" * 17, b"WZZTEST00A120012", b"WZZTEST00A12001\n0"])
def test_what_cannot_be_a_vin_is_not_one(text):
    assert pids.decode_vin(b"\x49\x02\x01" + text) is None


def test_a_dongle_that_returns_on_response_pending_is_asked_again():
    class OldDongle:
        replies = iter([["7E8037F0178"], ["7E803410D32"]])

        def ask(self, command):
            return next(self.replies)

    assert Vehicle(OldDongle(), CAN_11, {0: {pids.SPEED}}, Quirks()).read([pids.SPEED]) == {pids.SPEED: 50}


@settings(deadline=None, database=None)
@given(st.lists(st.from_regex(r"(7E8|18DAF110|486B10)?[012][0-9A-F]{0,16}", fullmatch=True), max_size=5))
def test_garbled_frames_never_give_a_value_of_the_wrong_length(lines):
    for framing in FRAMINGS:
        for message in framing.messages(lines):
            assert all(len(data) == pids.LENGTHS[pid] for pid, data in pids.split(message.data).items())


VIN_HEX = b"WZZTEST00A1200120".hex().upper()
CAN_VIN = ["014", f"0:490201{VIN_HEX[:6]}", f"1:{VIN_HEX[6:20]}", f"2:{VIN_HEX[20:]}"]
OLD_VIN = [f"49020{n + 1}{('000000' + VIN_HEX)[8 * n : 8 * n + 8]}" for n in range(5)]


@pytest.mark.parametrize("lines", [CAN_VIN, OLD_VIN], ids=["can", "older_buses"])
def test_without_headers_a_vin_is_read_only_if_every_line_came(lines):
    def vins(heard):
        return {pids.decode_vin(data) for _, data in HEADERLESS.messages(heard)} - {None}

    assert vins(lines) == {"WZZTEST00A1200120"}
    assert not any(vins(lines[:lost] + lines[lost + 1 :]) for lost in range(len(lines)))
