"""Verifying a bundle, with no collector and no trust in whoever made it.

When `verify_bundle` returns, all of these hold:
1. Every file is as the holder of the collector's key signed it.
2. The leaves hash to that key's checkpoint, and extend every checkpoint that the verifier brought.
3. Every content is its leaf's, and every report is signed by an enrolled key and fits its chain.
4. The evidence is exactly the entries that bear on the project's year, and obeys the tables' rules.
5. The results, and the files for reading, are what that evidence gives.
6. The project's closings issue no more, and no less, than their figures.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, select

from tripseal_calc.framework.claims import Claim
from tripseal_collector.config.projects import find_methodology, find_project
from tripseal_collector.log.ledger import Closing, Ledger
from tripseal_collector.log.replay import Unsound, replay
from tripseal_collector.log.tree import checkpoint, log_size
from tripseal_collector.reports.assess import YearReport, report_of
from tripseal_collector.reports.dossier import with_dossier
from tripseal_collector.reports.project_data import ProjectData
from tripseal_collector.storage.schema import keys, recordings
from tripseal_collector.storage.scratch import scratch_database
from tripseal_collector.work.workshop import ClusterError, InProcess, Runner, Workshop
from tripseal_protocol.checkpoint import LogKey, open_checkpoint
from tripseal_protocol.entry import Entry, tag
from tripseal_protocol.errors import Refused, TripsealError
from tripseal_protocol.version import VERSION

from . import layout
from .archive import DEFAULT_MAX_GB, Archive, open_archive
from .bundle import claimed_elsewhere
from .comparing import check_closings, compare_figures, compare_results, compare_views, read_stated
from .relevance import groundwork, relevant
from .table_rules import check_tables
from .unpacking import log_entries, signed_manifest
from .witnesses import check_one_history, check_witness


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
    given_up: list[layout.ClaimedElsewhere]


class _StatedClaims:
    """Other projects' evidence is private, so what they credit is taken as stated."""

    def __init__(self, stated: Iterable[layout.ClaimedElsewhere]) -> None:
        self._stated = {(each.subject, each.start_ms, each.end_ms) for each in stated}
        self.unasked = set(self._stated)

    def overlap(self, claim: Claim) -> bool:
        asked = claimed_elsewhere(claim, "")
        stretch = asked.subject, asked.start_ms, asked.end_ms
        self.unasked.discard(stretch)
        return stretch in self._stated


def verify_bundles(
    paths: Sequence[Path],
    pinned: LogKey | None = None,
    witnesses: Sequence[Path] = (),
    max_gb: float = DEFAULT_MAX_GB,
    dossier: bool = False,
    runner: Runner | None = None,
) -> list[Verified]:
    """Those of one collector must also be of one log."""
    notes = {}
    for path in paths if len(paths) > 1 else ():
        with _blaming(path), open_archive(path, max_gb) as archive:
            notes[str(path)] = archive.read(layout.CHECKPOINT).decode(errors="replace")
    return [verify_bundle(path, pinned, witnesses, max_gb, dossier, notes, runner) for path in paths]


def verify_bundle(
    path: Path,
    pinned: LogKey | None = None,
    witnesses: Sequence[Path] = (),
    max_gb: float = DEFAULT_MAX_GB,
    dossier: bool = False,
    other_checkpoints: Mapping[str, str] | None = None,
    runner: Runner | None = None,
) -> Verified:
    workshop = Workshop(cache=None, runner=runner or InProcess())  # nothing remembered is believed
    with _blaming(path), open_archive(path, max_gb) as archive, scratch_database() as connection:
        manifest, key = signed_manifest(archive, pinned)
        _load_log(connection, archive, manifest, key, workshop.runner)
        check_one_history(connection, key, other_checkpoints or {})
        witnessed = max((check_witness(connection, key, each) for each in witnesses), default=0)
        whole = Ledger(connection, workshop=workshop)
        return _recompute(whole, archive, manifest, key, pinned is not None, witnessed, dossier)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (Unsound, Refused) as error:
        raise Unsound(f"{path.name} does not verify. {error}") from None
    except (TripsealError, OSError):
        raise
    except Exception as error:
        # A stranger's values reach every methodology and its libraries, which can fail in any way.
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"
        raise Unsound(f"{path.name} does not verify. Nothing can be computed from it ({cause}).") from None


def _load_log(
    connection: Connection, archive: Archive, manifest: layout.Manifest, key: LogKey, runner: Runner
) -> None:
    try:
        signed = open_checkpoint(archive.read(layout.CHECKPOINT).decode(errors="replace"), key)
    except Refused as refusal:
        raise Unsound(f"{layout.CHECKPOINT} is unsound: {refusal.detail}.") from None
    replay(connection, log_entries(archive, manifest), runner)
    if checkpoint(connection, log_size(connection)) != signed:
        raise Unsound(f"{layout.LEAVES} is not the log that {layout.CHECKPOINT} signs.")


def _recompute(
    whole: Ledger,
    archive: Archive,
    manifest: layout.Manifest,
    key: LogKey,
    pinned: bool,
    witnessed: int,
    dossier: bool,
) -> Verified:
    included = {position for positions in manifest.evidence.values() for position in positions}
    ledger = whole.at(manifest.as_of)
    _demand(groundwork(ledger, manifest.project), included, whole, ledger.size)
    given_up = read_stated(archive, layout.CLAIMS, list[layout.ClaimedElsewhere])
    claims = _StatedClaims(given_up)
    try:
        project = find_project(ledger.projects, manifest.project)
        check_tables(ledger, project.name, find_methodology(project.methodology))
        data = ProjectData(ledger, manifest.project)
        report = report_of(data, manifest.year, claims)
    except ClusterError:
        raise
    except TripsealError as error:
        raise Unsound(f"Its evidence gives no report: {error}") from None
    evidence, later = _demand(relevant(whole, data), included, whole, ledger.size)
    closings = whole.closings_of(manifest.project, manifest.year)
    try:
        if extra := included - evidence.keys():
            raise Unsound(f"Log entry {min(extra)} does not bear on this year, and has been slipped in.")
        compare_views(manifest, ledger, included)
        compare_results(archive, report)
        check_closings(whole, (position for position, kind in evidence.items() if kind == "issuance"))
        for _, issuance in closings:
            if issuance.log_size == ledger.size:
                compare_figures("The closing in the log", issuance.figures, report.figures)
    except Unsound as error:
        if manifest.software != VERSION:
            raise Unsound(f"{error} Tripseal {manifest.software} made it, and this is {VERSION}.") from None
        raise
    if dossier:
        report = with_dossier(report, data, _StatedClaims(given_up), key, from_bundle=True)
    names = list(ledger.projects)
    earlier = names[: names.index(manifest.project)]
    if claims.unasked or {each.project for each in given_up} - set(earlier):
        raise Unsound(
            f"{layout.CLAIMS} lists a stretch that no earlier project can have taken from this one."
        )
    kinds = Counter(evidence.values())
    gaps = list(_gaps(whole.connection))
    return Verified(
        key,
        pinned,
        report,
        whole.size,
        witnessed,
        kinds,
        later,
        gaps,
        closings,
        earlier,
        data.marks,
        given_up,
    )


def _demand(
    needed: Iterable[tuple[int, Entry]], included: set[int], whole: Ledger, as_of: int
) -> tuple[dict[int, str], int]:
    """The kind of each, by position, and how many came too late to count."""
    kinds: dict[int, str] = {}
    later = 0
    for position, entry in needed:
        if position >= as_of and entry.kind != "issuance":
            later += 1
        elif position in included:
            kinds[position] = entry.kind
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
