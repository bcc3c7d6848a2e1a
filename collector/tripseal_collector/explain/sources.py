"""Where an item's recordings and rows lie in the log, each checked again as it is read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from functools import cache
from typing import Any

import msgspec
from sqlalchemy import Connection, select

from tripseal_calc.framework.inputs import Span
from tripseal_calc.framework.tables import Row, Table
from tripseal_collector.log.contents import MAX_CONTENT_BYTES, Enrolment, ImportedTrack, row_key
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.records import open_content
from tripseal_collector.storage.schema import entries, keys, recordings
from tripseal_collector.times import iso
from tripseal_protocol.batch import inflate, unpack
from tripseal_protocol.codec import digest
from tripseal_protocol.entry import Entry, decode_entry
from tripseal_protocol.errors import Refused
from tripseal_protocol.keys import PublicKey
from tripseal_protocol.report import decode_report, open_report

from .model import CitedRow, RowVersion, SignedReport, UnsignedTrack

ALTERED = "its content is not the one that was logged"


def checked_recordings(
    connection: Connection, spans: Iterable[Span], zone: tzinfo
) -> Iterator[SignedReport | UnsignedTrack]:
    @cache
    def enrolment(keyid: str) -> tuple[int, Enrolment]:
        position = connection.execute(select(keys.c.position).where(keys.c.keyid == keyid)).scalar_one()
        return position, open_content(_logged(connection, position)[1], Enrolment)

    for span in sorted(spans, key=lambda span: (span.start_s, span.device)):
        entry, packed = _logged(connection, span.entry)
        common: dict[str, Any] = {"entry": span.entry, "device": span.device, "digest": entry.digest}
        common |= {"start": iso(span.start_s, zone), "end": iso(span.end_s, zone)}
        if not span.signed:
            source = open_content(packed, ImportedTrack).source
            yield UnsignedTrack(
                **common, fault=_altered(entry, packed), file=source.name, sha256=source.sha256
            )
            continue
        signer = select(recordings.c.keyid).where(recordings.c.position == span.entry)
        enrolled_entry, enrolled = enrolment(connection.execute(signer).scalar_one())
        envelope, key = unpack(packed), PublicKey(enrolled.public_key)
        try:
            report = open_report(envelope, key)
            fault = None if digest(envelope.payload) == entry.digest else ALTERED
        except Refused as refusal:
            report, fault = decode_report(envelope.payload), refusal.detail
        yield SignedReport(
            **common,
            fault=fault,
            seq=report.seq,
            key=key.keyid,
            enrolled_entry=enrolled_entry,
            clock=report.clock,
            software=report.software,
        )


def traced_rows(
    ledger: Ledger, project: str, cited: Iterable[tuple[Table[Row], Row]], zone: tzinfo
) -> Iterator[CitedRow]:
    by_table: dict[Table[Row], dict[bytes, list[RowVersion]]] = defaultdict(dict)
    for table, row in cited:
        by_table[table][row_key(table.key, msgspec.json.decode(msgspec.json.encode(row)))] = []
    for table, histories in by_table.items():
        for position, chunk in ledger.chunks(project, table.name):
            changes = [
                (history, row if held else None)
                for rows, held in ((chunk.rows, True), (chunk.withdrawn, False))
                for row in rows
                if (history := histories.get(chunk.key_of(row))) is not None
            ]
            if not changes:
                continue
            entry, packed = _logged(ledger.connection, position)
            origin = RowVersion(
                entry=position,
                logged=iso(entry.time_ms / 1000, zone),
                file=chunk.source.name,
                sha256=chunk.source.sha256,
                cells=None,
                fault=_altered(entry, packed),
            )
            for history, cells in changes:
                history.insert(0, msgspec.structs.replace(origin, cells=cells))
        yield from (CitedRow(table.name, current, older) for current, *older in histories.values())


def _logged(connection: Connection, position: int) -> tuple[Entry, bytes]:
    row = connection.execute(select(entries).where(entries.c.position == position)).one()
    return decode_entry(row.leaf), row.content


def _altered(entry: Entry, packed: bytes) -> str | None:
    return None if digest(inflate(packed, MAX_CONTENT_BYTES)[0]) == entry.digest else ALTERED
