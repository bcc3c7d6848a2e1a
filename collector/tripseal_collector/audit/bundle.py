"""Writing a bundle: all that is needed to recompute one project's year, and nothing of any other."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import BinaryIO

import msgspec

from tripseal_calc.framework.claims import Claim
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.records import packed_contents
from tripseal_collector.log.tree import checkpoint
from tripseal_collector.reports.as_csv import write_rows
from tripseal_collector.reports.as_json import pretty
from tripseal_collector.reports.assess import YearReport, report_of
from tripseal_collector.reports.portfolio import Portfolio
from tripseal_protocol.checkpoint import LogKey, sign_checkpoint
from tripseal_protocol.envelope import encode_envelope, sign
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.version import VERSION

from . import layout
from .hashing import written_digest
from .relevance import relevant
from .views import item_rows, results_of, views


def write_bundle(file: BinaryIO, key: SigningKey, ledger: Ledger, project: str, year: int) -> YearReport:
    """The results are as of `ledger`. The leaves are the whole log's, so that what came later shows."""
    portfolio = Portfolio(ledger, year)
    data, claims = portfolio.project(project), portfolio.claims_before(project)
    report = report_of(data, year, claims)
    whole = Ledger(ledger.connection)
    positions = [at for at, entry in relevant(whole, data) if at < ledger.size or entry.kind == "issuance"]
    denied = sorted(claimed_elsewhere(claim, by) for claim, by in claims.denied.items())
    note = sign_checkpoint(key, checkpoint(whole.connection, whole.size))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        files = _Files(archive)
        files.put(layout.FIGURES, pretty(results_of(report)))
        files.add(layout.ITEMS, partial(write_rows, item_rows(report)))
        files.put(layout.CLAIMS, pretty(denied))
        for name, write in views(ledger, project, set(positions)).items():
            files.add(name, write)
        files.put(layout.CHECKPOINT, note.encode())
        files.add(layout.LEAVES, lambda out: out.writelines(leaf + b"\n" for _, leaf in whole.leaves()))
        evidence = {}
        for pack in _packs(ledger, positions):
            name = f"evidence/{min(pack):09}.gz"
            files.put(name, b"".join(pack.values()))
            evidence[name] = list(pack)
        manifest = layout.Manifest(
            layout.BUNDLE_VERSION,
            str(LogKey.of(key)),
            project,
            year,
            ledger.size,
            VERSION,
            files.digests,
            evidence,
        )
        envelope = sign(key, layout.MANIFEST_TYPE, msgspec.json.encode(manifest))
        files.put(layout.MANIFEST, encode_envelope(envelope))
    return report


def claimed_elsewhere(claim: Claim, project: str) -> layout.ClaimedElsewhere:
    return layout.ClaimedElsewhere(
        claim.subject, round(claim.start_s * 1000), round(claim.end_s * 1000), project
    )


class _Files:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.digests: dict[str, str] = {}

    def add(self, name: str, write: Callable[[BinaryIO], object]) -> None:
        info = zipfile.ZipInfo(name)
        info.compress_type = zipfile.ZIP_STORED if name.endswith(".gz") else zipfile.ZIP_DEFLATED
        info.external_attr = 0o100600 << 16
        with self._archive.open(info, "w", force_zip64=True) as member:
            self.digests[name] = written_digest(write, member)

    def put(self, name: str, data: bytes) -> None:
        self.add(name, lambda file: file.write(data))


def _packs(ledger: Ledger, positions: Sequence[int]) -> Iterator[dict[int, bytes]]:
    """Contents by position, as they are stored. A file for each would make a zip's index too large."""
    pack: dict[int, bytes] = {}
    size = 0
    for start in range(0, len(positions), 50):
        for position, packed in sorted(
            packed_contents(ledger.connection, positions[start : start + 50]).items()
        ):
            pack[position], size = packed, size + len(packed)
            if len(pack) == layout.ENTRIES_PER_PACK or size >= layout.BYTES_PER_PACK:
                yield pack
                pack, size = {}, 0
    if pack:
        yield pack
