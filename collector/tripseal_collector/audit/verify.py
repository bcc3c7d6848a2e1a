"""Verifying a bundle, with no collector and no trust in whoever made it.

When `verify_bundle` returns, all of these hold:
1. Every file is as the holder of the collector's key signed it.
2. The leaves hash to that key's checkpoint, and extend every checkpoint that the verifier brought.
3. Every content is its leaf's, and every report is signed by an enrolled key and fits its chain.
4. No entry that bears on the project's year is withheld.
5. The results, and the files for reading, are what that evidence gives.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, select

from tripseal_calc.framework.claims import Claim
from tripseal_collector.log.ledger import Closing, Ledger
from tripseal_collector.log.replay import Unsound, replay
from tripseal_collector.log.tree import checkpoint, log_size
from tripseal_collector.reports.assess import YearReport, report_of
from tripseal_collector.reports.project_data import ProjectData
from tripseal_collector.storage.schema import keys, recordings
from tripseal_collector.storage.scratch import scratch_database
from tripseal_protocol.checkpoint import LogKey, open_checkpoint
from tripseal_protocol.codec import decode
from tripseal_protocol.entry import Entry, tag
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.version import VERSION

from . import layout
from .archive import DEFAULT_MAX_GB, Archive, open_archive
from .bundle import claimed_elsewhere
from .comparing import compare_figures, compare_results, compare_views
from .relevance import groundwork, relevant
from .unpacking import log_entries, signed_manifest
from .witnesses import check_witness


@dataclass(frozen=True)
class Verified:
    key: LogKey
    pinned: bool
    report: YearReport
    log_size: int
    witnessed: int  # the longest start of the log that the verifier's own checkpoints vouch for
    evidence: Counter[str]  # entries checked, by kind
    later: int  # entries that bear on the year, but came after the position reported
    gaps: list[str]
    closings: list[Closing]
    earlier_projects: list[str]
    marks: dict[str, list[str]]


class _StatedClaims:
    """Other projects' evidence is private, so what they credit is taken as stated."""

    def __init__(self, stated: Iterable[layout.ClaimedElsewhere]) -> None:
        self._stated = {(each.subject, each.start_ms, each.end_ms) for each in stated}

    def overlap(self, claim: Claim) -> bool:
        asked = claimed_elsewhere(claim, "")
        return (asked.subject, asked.start_ms, asked.end_ms) in self._stated


def verify_bundle(
    path: Path, pinned: LogKey | None = None, witnesses: Sequence[Path] = (), max_gb: float = DEFAULT_MAX_GB
) -> Verified:
    try:
        with open_archive(path, max_gb) as archive, scratch_database() as connection:
            manifest, key = signed_manifest(archive, pinned)
            _load_log(connection, archive, manifest, key)
            witnessed = max((check_witness(connection, key, each) for each in witnesses), default=0)
            return _recompute(connection, archive, manifest, key, pinned is not None, witnessed)
    except (Unsound, Refused) as error:
        raise Unsound(f"{path.name} does not verify. {error}") from None


def _load_log(connection: Connection, archive: Archive, manifest: layout.Manifest, key: LogKey) -> None:
    try:
        signed = open_checkpoint(archive.read(layout.CHECKPOINT).decode(errors="replace"), key)
    except Refused as refusal:
        raise Unsound(f"{layout.CHECKPOINT} is unsound: {refusal.detail}.") from None
    replay(connection, log_entries(archive, manifest))
    if checkpoint(connection, log_size(connection)) != signed:
        raise Unsound(f"{layout.LEAVES} is not the log that {layout.CHECKPOINT} signs.")


def _recompute(
    connection: Connection,
    archive: Archive,
    manifest: layout.Manifest,
    key: LogKey,
    pinned: bool,
    witnessed: int,
) -> Verified:
    included = {position for positions in manifest.evidence.values() for position in positions}
    whole, ledger = Ledger(connection), Ledger(connection, manifest.as_of)
    _demand(groundwork(ledger, manifest.project), included, whole, ledger.size)
    claims = decode(archive.read(layout.CLAIMS), list[layout.ClaimedElsewhere], layout.CLAIMS)
    try:
        data = ProjectData(ledger, manifest.project)
        report = report_of(data, manifest.year, _StatedClaims(claims))
    except TripsealError as error:
        raise Unsound(f"Its evidence gives no report: {error}") from None
    evidence, later = _demand(relevant(whole, data), included, whole, ledger.size)
    compare_views(manifest, ledger, included)
    closings = whole.closings_of(manifest.project, manifest.year)
    try:
        compare_results(archive, report)
        for _, issuance in closings:
            if issuance.log_size == ledger.size:
                compare_figures("The closing in the log", issuance.figures, report.figures)
    except Unsound as error:
        if manifest.software != VERSION:
            raise Unsound(f"{error} Tripseal {manifest.software} made it, and this is {VERSION}.") from None
        raise
    names = list(ledger.projects)
    earlier = names[: names.index(manifest.project)]
    gaps = list(_gaps(connection))
    return Verified(
        key, pinned, report, whole.size, witnessed, evidence, later, gaps, closings, earlier, data.marks
    )


def _demand(
    needed: Iterable[tuple[int, Entry]], included: set[int], whole: Ledger, as_of: int
) -> tuple[Counter[str], int]:
    """How many are there, by kind, and how many came too late to count."""
    kinds: Counter[str] = Counter()
    later = 0
    for position, entry in needed:
        if position >= as_of and entry.kind != "issuance":
            later += 1
        elif position in included:
            kinds[entry.kind] += 1
        else:
            enrolled = whole.connection.execute(select(keys.c.keyid, keys.c.device))
            owner = "".join(f" of {device}" for keyid, device in enrolled if tag("key", keyid) in entry.tags)
            raise Unsound(
                f"Log entry {position} ({entry.kind}{owner}) bears on this year, and has been left out."
            )
    return kinds, later


def _gaps(connection: Connection) -> Iterator[str]:
    """Between the reports that the bundle holds."""
    chains = select(recordings.c.keyid, recordings.c.device, recordings.c.seq).where(
        recordings.c.keyid.is_not(None)
    )
    last_key, last_seq = None, 0
    for keyid, device, seq in connection.execute(chains.order_by(recordings.c.keyid, recordings.c.seq)):
        if keyid == last_key and seq > last_seq + 1:
            yield f"{device} {last_seq + 1}" + (f"–{seq - 1}" if seq > last_seq + 2 else "")
        last_key, last_seq = keyid, seq
