import msgspec
import pytest

from tripseal_protocol import merkle
from tripseal_protocol.checkpoint import Checkpoint, LogKey, open_checkpoint, sign_checkpoint
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import encode_entry, report_entry
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.receipt import check_report_receipt, write_receipt
from tripseal_protocol.report import sign_report

from .test_merkle import grown
from .test_report import KEY, REPORT

COLLECTOR = SigningKey.generate()
PINNED = LogKey.of(COLLECTOR)
ENVELOPE = sign_report(KEY, REPORT)


def receipt(signer=COLLECTOR, days=(0, 0), position=1):
    leaf = encode_entry(report_entry(ENVELOPE.keyid, digest(ENVELOPE.payload), days, 5))
    frontier, nodes = grown([b"a", leaf, b"c"])
    proof = merkle.range_hashes(merkle.inclusion_ranges(1, 3), nodes)
    return write_receipt(leaf, position, proof, sign_checkpoint(signer, Checkpoint(3, frontier.root)))


def test_a_sound_receipt_gives_the_position():
    assert check_report_receipt(receipt(), PINNED, ENVELOPE).position == 1


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (receipt(signer=SigningKey.generate()), "not signed by the collector"),
        (receipt().replace("\n3\n", "\n4\n"), "not signed by the collector"),
        (receipt(position=0), "does not lead to its checkpoint"),
        (receipt(days=(400, 400)), "for another report"),
        ("<html>Log in to use this network</html>", "not a c2sp.org/tlog-proof"),
    ],
    ids=["another collector", "edited size", "wrong place", "filed under another year", "captive portal"],
)
def test_an_unsound_receipt_is_refused(text, fault):
    with pytest.raises(Refused, match=fault):
        check_report_receipt(text, PINNED, ENVELOPE)


def test_one_report_s_receipt_does_not_serve_for_another():
    other = sign_report(KEY, msgspec.structs.replace(REPORT, software="2"))
    with pytest.raises(Refused, match="for another report"):
        check_report_receipt(receipt(), PINNED, other)


def test_a_witness_s_signature_is_passed_over():
    note = sign_checkpoint(COLLECTOR, Checkpoint(1, b"r" * 32)).replace("\n\n", "\n\n— witness AAAAAAAA\n")
    assert open_checkpoint(note, PINNED) == Checkpoint(1, b"r" * 32)


def test_the_collector_s_key_reads_back_and_a_mistyped_one_does_not():
    assert LogKey.parse(f" {PINNED}\n") == PINNED
    with pytest.raises(Refused, match="not a collector key"):
        LogKey.parse(str(PINNED).replace("tripseal", "tripsael"))
