import json
from base64 import b64decode

import msgspec
import pytest
from cryptography.exceptions import InvalidSignature

from tests.needs import ROOT
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.envelope import Envelope
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.receipt import check_report_receipt
from tripseal_protocol.report import open_report

from . import foreign_agent, vectors

PUBLISHED = json.loads((ROOT / "docs/test-vectors.json").read_text())
COLLECTOR_KEY = PUBLISHED["collector"]["collector_key"]


def opened(case, signer=PUBLISHED["device"]):
    return open_report(
        msgspec.convert(case["envelope"], Envelope), PublicKey(b64decode(signer["public_key"]))
    )


def test_the_code_still_writes_the_published_bytes():
    assert json.loads(vectors.text()) == PUBLISHED


def test_both_kinds_of_key_sign_the_same_report():
    by_p256 = PUBLISHED["first_report_by_a_p256_key"]
    assert opened(by_p256, by_p256) == opened(PUBLISHED["reports"][0])


def test_another_implementation_agrees_on_the_columns_and_receipts():
    for report, receipt in zip(PUBLISHED["reports"], PUBLISHED["receipts"], strict=True):
        foreign_agent.check_receipt(receipt, COLLECTOR_KEY, report["envelope"])
        assert json.loads(report["payload"])["recording"]["columns"] == {
            name: foreign_agent.column(name, PUBLISHED["readings_of_each_report"])
            for name in ("lat", "lon", "rpm")
        }


@pytest.mark.parametrize("case", PUBLISHED["refused_reports"], ids=lambda case: case["why"])
def test_a_bad_report_is_refused_for_the_published_reason(case):
    with pytest.raises(Refused) as refusal:
        opened(case)
    assert refusal.value.reason == case["reason"]


@pytest.mark.parametrize(
    "case", PUBLISHED["refused_receipts_for_the_first_report"], ids=lambda case: case["why"]
)
def test_a_bad_receipt_is_refused_by_both_implementations(case):
    envelope = PUBLISHED["reports"][0]["envelope"]
    with pytest.raises(Refused):
        check_report_receipt(
            case["receipt"], LogKey.parse(COLLECTOR_KEY), msgspec.convert(envelope, Envelope)
        )
    with pytest.raises((AssertionError, InvalidSignature)):
        foreign_agent.check_receipt(case["receipt"], COLLECTOR_KEY, envelope)
