"""Checkpoints and receipts that someone kept. Only these can show that a log was never rewritten."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection

from tripseal_collector.log.replay import Unsound
from tripseal_collector.log.tree import checkpoint, log_size
from tripseal_collector.tables.text import open_text
from tripseal_protocol.checkpoint import LogKey, open_checkpoint
from tripseal_protocol.errors import Refused
from tripseal_protocol.receipt import HEADER, open_receipt

MAX_WITNESS_CHARACTERS = 2**16


def check_one_history(connection: Connection, key: LogKey, notes: Mapping[str, str]) -> None:
    """Given other bundles' checkpoints, by file name. One of a longer log is checked from its own side."""
    for name, note in notes.items():
        with suppress(Refused):  # another collector's
            held = open_checkpoint(note, key)
            if held.size <= log_size(connection) and checkpoint(connection, held.size) != held:
                raise Unsound(
                    f"The collector keeps two logs: its first {held.size} entries differ in {name}."
                )


def check_witness(connection: Connection, key: LogKey, path: Path) -> int:
    """The size of the log that it vouches for. With every leaf at hand, that root is simply computed."""
    with open_text(path) as file:
        text = (
            "\n".join(line.strip() for line in file.read(MAX_WITNESS_CHARACTERS).strip().splitlines()) + "\n"
        )
    try:
        held = open_receipt(text, key).checkpoint if text.startswith(HEADER) else open_checkpoint(text, key)
    except Refused as refusal:
        raise Unsound(
            f"{path.name} is no checkpoint or receipt of this collector: {refusal.detail}."
        ) from None
    size = log_size(connection)
    if held.size > size:
        raise Unsound(
            f"{path.name} shows {held.size} entries in the log, and the bundle only {size}. Either the log "
            "has been cut back, or the bundle is older: ask for a new one."
        )
    if checkpoint(connection, held.size) != held:
        raise Unsound(
            f"The log has been rewritten: its first {held.size} entries are not those of {path.name}."
        )
    return held.size
