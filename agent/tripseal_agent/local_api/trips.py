"""The latest reports, as an app lists them."""

from collections.abc import Iterator
from urllib.parse import parse_qs

from tripseal_protocol.batch import unpack
from tripseal_protocol.errors import Refusal, Refused
from tripseal_protocol.report import decode_report

from ..store import Store

DEFAULT_TRIPS = 20
MAX_TRIPS = 100


def recent_trips(store: Store, query: str) -> Iterator[dict[str, object]]:
    """Newest first, and without positions."""
    limit = parse_qs(query).get("limit", [str(DEFAULT_TRIPS)])[-1]
    if limit not in map(str, range(1, MAX_TRIPS + 1)):
        raise Refused(Refusal.MALFORMED, f"limit must be from 1 to {MAX_TRIPS}")
    for packed, state, reason, delivered_ms in store.queue.latest(int(limit)):
        try:
            report = decode_report(unpack(packed).payload)
        except Refused:
            continue  # damaged on the card; delivery reports that
        recording = report.recording
        yield {
            "seq": report.seq,
            "part": report.part,
            "start_ms": recording.start_ms,
            "end_ms": recording.end_ms,
            "ended": report.ended,
            "samples": len(recording),
            "vin": recording.vins[-1].vin if recording.vins else None,
            "dongles": sorted({sighting.dongle for sighting in recording.sightings}),
            "schemes": [plan.scheme for plan in recording.plans],
            "state": state,
            "reason": reason,
            "delivered_ms": delivered_ms,
        }
