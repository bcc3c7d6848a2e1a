"""A receipt is a C2SP tlog-proof whose extra data is the leaf.

It is believed only when the pinned key signed its checkpoint, the path leads from the leaf to that root, and
the leaf describes the report in hand.
"""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import NamedTuple

from .checkpoint import Checkpoint, LogKey, open_checkpoint
from .codec import digest
from .entry import Entry, days_of, decode_entry, report_entry
from .envelope import Envelope
from .errors import Refusal, Refused
from .merkle import is_included
from .report import decode_report

HEADER = "c2sp.org/tlog-proof@v1"


class Receipt(NamedTuple):
    position: int
    entry: Entry
    checkpoint: Checkpoint


def write_receipt(leaf: bytes, position: int, proof: Sequence[bytes], signed_checkpoint: str) -> str:
    lines = [HEADER, f"extra {b64encode(leaf).decode()}", f"index {position}"]
    lines += [b64encode(sibling).decode() for sibling in proof]
    return "\n".join(lines) + "\n\n" + signed_checkpoint


def open_receipt(text: str, key: LogKey) -> Receipt:
    head, _, note = text.partition("\n\n")
    try:
        header, extra, index, *path = head.split("\n")
        if header != HEADER or not extra.startswith("extra ") or not index.startswith("index "):
            raise ValueError(header)
        leaf = b64decode(extra.removeprefix("extra "), validate=True)
        position = int(index.removeprefix("index "))
        proof = [b64decode(line, validate=True) for line in path]
    except ValueError:
        raise Refused(Refusal.BAD_PROOF, f"the receipt is not a {HEADER}") from None
    checkpoint = open_checkpoint(note, key)
    if not is_included(leaf, position, checkpoint.size, proof, checkpoint.root):
        raise Refused(Refusal.BAD_PROOF, "the receipt's path does not lead to its checkpoint")
    return Receipt(position, decode_entry(leaf), checkpoint)


def check_report_receipt(text: str, key: LogKey, envelope: Envelope) -> Receipt:
    receipt = open_receipt(text, key)
    days = days_of(decode_report(envelope.payload).recording)
    if receipt.entry != report_entry(envelope.keyid, digest(envelope.payload), days, receipt.entry.time_ms):
        raise Refused(Refusal.BAD_PROOF, "the receipt is for another report")
    return receipt
