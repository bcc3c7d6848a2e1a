from functools import reduce
from operator import xor

import pytest

from tripseal_collector.drivelogs import DriveLogError

NEW_YEAR_MS = 1_735_689_600_000


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def rmc(time, day="010125", status="A", mode="A"):
    return sentence(f"GNRMC,{time},{status},4530.000,S,00915.000,W,10.0,0.0,{day},,,{mode}")


def gga(time):
    return sentence(f"GPGGA,{time},4530.000,S,00915.000,W,1,08,1.2,10.0,M,0.0,M,,")


def test_sentences_with_one_time_make_one_fix(read):
    found = read(gga("000001.50") + rmc("000001.50") + sentence("GPGST,000001.50,1,1,1,0,3.0,4.0,9"))
    (fix,) = found.samples
    assert (found.format, found.dated, fix.time_ms) == ("nmea", True, NEW_YEAR_MS + 1500)
    assert (fix.lat, fix.lon, fix.speed_kmh, fix.hdop, fix.error_m) == pytest.approx(
        (-45.5, -9.25, 18.52, 1.2, 5)
    )


def test_a_fix_before_the_first_date_is_dated_across_midnight(read):
    found = read(gga("235959") + rmc("000000"))
    assert [each.time_ms - NEW_YEAR_MS for each in found.samples] == [-1000, 0]


def test_a_log_with_no_date_keeps_its_durations(read):
    found = read(gga("235959") + gga("000001"))
    assert (found.dated, found.samples[1].time_ms - found.samples[0].time_ms) == (False, 2000)


@pytest.mark.parametrize("flags", [{"status": "V", "day": "060180"}, {"mode": "E"}, {"mode": "S"}])
def test_a_void_estimated_or_simulated_fix_has_no_position(read, flags):
    found = read(rmc("000000") + rmc("000001", **flags) + rmc("000002"))
    assert [(each.lat, each.speed_kmh) for each in found.samples][1] == (None, None)


@pytest.mark.parametrize("damaged", [rmc("000001").replace("4530", "4531"), rmc("000001")[:38] + "\n"])
def test_a_damaged_sentence_is_left_out_and_counted(read, damaged):
    found = read(rmc("000000") + damaged + rmc("000002"))
    assert len(found.samples) == 2
    assert "checksum were left out (1)" in found.warnings[0]


def test_prefixes_and_binary_messages_are_passed_over(read):
    assert read("\xb5b\x01\x00\x81\xff" + rmc("000000") + "NMEA," + rmc("000001"), "latin-1") == read(
        rmc("000000") + rmc("000001")
    )


def test_a_log_with_no_fix_is_refused(read):
    with pytest.raises(DriveLogError, match="no sentence holds a measured fix"):
        read(rmc("000000", status="V"))
