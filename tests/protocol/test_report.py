import contextlib

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tripseal_protocol.envelope import decode_envelope, pae, sign
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import Sighting, record
from tripseal_protocol.report import Report, decode_report, open_report, sign_report
from tripseal_protocol.samples import STEPS_PER_UNIT, Sample

KEY = SigningKey.generate()
SAMPLES = [Sample(1000, lat=1.5, rpm=0), Sample(2000, rpm=800.25), Sample(3500, lat=1.499999)]
REPORT = Report(device="car", seq=1, prev=None, software="1", clock="gnss", recording=record(SAMPLES))


def refusal(call, *arguments):
    with pytest.raises(Refused) as caught:
        call(*arguments)
    return caught.value.reason


def edited(recording=None, **changes):
    body = msgspec.to_builtins(REPORT) | changes
    body["recording"] |= recording or {}
    return msgspec.json.encode(body)


def test_pre_authentication_encoding_is_the_dsse_specification_s():
    expected = b"DSSEv1 29 http://example.com/HelloWorld 11 hello world"
    assert pae("http://example.com/HelloWorld", b"hello world") == expected


def test_a_missing_reading_stays_apart_from_zero():
    assert REPORT.recording.columns == {"lat": [1_500_000, None, -1], "rpm": [0, 3201, None]}
    assert open_report(sign_report(KEY, REPORT), KEY.public).recording.samples() == SAMPLES


def test_every_reading_has_a_scale():
    assert ("time_ms", *STEPS_PER_UNIT) == Sample.__struct_fields__


def test_a_reading_that_is_no_number_is_missing():
    assert record([Sample(0, rpm=float("nan"), lat=float("inf"), lon=1e300)]).columns == {}


def test_a_later_agent_s_extra_fields_and_columns_are_passed_over():
    report = decode_report(edited({"columns": {"tyre_kpa": [1, 2, 3]}}, weather="fine"))
    assert report.recording.samples() == [Sample(1000), Sample(2000), Sample(3500)]


def test_another_key_s_signature_is_refused():
    assert refusal(open_report, sign_report(SigningKey.generate(), REPORT), KEY.public) == "bad_signature"


def test_another_kind_of_message_cannot_pass_as_a_report():
    envelope = sign(KEY, "application/json", msgspec.json.encode(REPORT))
    assert refusal(open_report, envelope, KEY.public) == "malformed"


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (edited(version=2), "unsupported_version"),
        (b'{"version": 2, "all": "different"}', "unsupported_version"),
        (edited(seq=2), "malformed"),
        (edited(prev="0" * 64), "malformed"),
        (edited(device="two\nlines"), "malformed"),
        (edited({"steps_ms": [1000, 0]}), "malformed"),
        (edited({"steps_ms": [1000]}), "malformed"),
        (edited({"steps_ms": [3_600_000, 1]}), "too_large"),
        (edited({"steps_ms": [1] * 7200, "columns": {}}), "too_large"),
        (edited({"sightings": [Sighting(f"D{n}", "scan", 0, 1) for n in range(101)]}), "too_large"),
        (edited({"columns": {"rpm": [10**30, 0, 0]}}), "malformed"),
        (b'{"x":' + b"[" * 100_000, "malformed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_body_is_refused_with_its_reason(payload, reason):
    assert refusal(decode_report, payload) == reason


@given(st.binary(max_size=6), st.integers(0, 300), st.integers(0, 6))
def test_any_bytes_give_a_report_or_a_refusal(junk, at, cut):
    payload = edited()
    with contextlib.suppress(Refused):
        recording = decode_report(payload[:at] + junk + payload[at + cut :]).recording
        assert len(recording.samples()) == len(recording)
    assert refusal(decode_envelope, junk) == "malformed"
