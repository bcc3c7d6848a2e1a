"""What a monitoring report needs beyond the year's figures. It is gathered while the log is open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from tripseal_calc.framework.claims import EarlierClaims
from tripseal_calc.framework.results import Item
from tripseal_collector.log.contents import Figures, ImportedTrack, Source
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.log.records import open_content, packed_contents
from tripseal_collector.log.tree import checkpoint
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.errors import TripsealError

from .assess import YearReport, assess_year, report_of
from .portfolio import Portfolio
from .project_data import ProjectData
from .quality import Quality, quality_of

MOST_EXAMPLES = 3
# Examples cost a second pass over the year, so a large one goes without.
MOST_REWORKED = 50_000


class EarlierYear(NamedTuple):
    year: int
    figures: Figures | None
    basis: str


class SourceFile(NamedTuple):
    table: str
    source: Source
    rows: int  # that it added, changed or withdrew
    position: int  # of its first entry in the log


@dataclass(frozen=True)
class Dossier:
    key: LogKey
    root: bytes
    from_bundle: bool
    quality: Quality
    files: list[SourceFile]
    earlier_years: list[EarlierYear]
    examples: list[Item]  # with their workings


def monitor_year(ledger: Ledger, name: str, year: int, key: LogKey) -> YearReport:
    """As `assess_year`, with the dossier."""
    portfolio = Portfolio(ledger, year)
    data, claims = portfolio.project(name), portfolio.claims_before(name)
    return with_dossier(report_of(data, year, claims), data, claims, key)


def with_dossier(
    report: YearReport, data: ProjectData, claims: EarlierClaims, key: LogKey, from_bundle: bool = False
) -> YearReport:
    dossier = Dossier(
        key,
        checkpoint(data.ledger.connection, data.ledger.size).root,
        from_bundle,
        quality_of(data, list(report.spans.values()), report.year, whole_log=not from_bundle),
        _files(report, data),
        list(_earlier_years(report, data, from_bundle)),
        _examples(report, data, claims),
    )
    return replace(report, dossier=dossier)


def _files(report: YearReport, data: ProjectData) -> list[SourceFile]:
    files: dict[tuple[str, str], SourceFile] = {}
    for each in _imports(report, data):
        first = files.get((each.table, each.source.sha256), each._replace(rows=0))
        files[each.table, each.source.sha256] = first._replace(rows=first.rows + each.rows)
    return list(files.values())


def _imports(report: YearReport, data: ProjectData) -> Iterator[SourceFile]:
    for table in report.methodology.tables:
        if table.name != "tracks":
            for position, chunk in data.ledger.chunks(report.project.name, table.name):
                yield SourceFile(table.name, chunk.source, len(chunk.rows) + len(chunk.withdrawn), position)
    for position in sorted(span.entry for span in report.spans.values() if not span.signed):
        track = open_content(packed_contents(data.ledger.connection, [position])[position], ImportedTrack)
        yield SourceFile("tracks", track.source, len(track.recording), position)


def _earlier_years(report: YearReport, data: ProjectData, from_bundle: bool) -> Iterator[EarlierYear]:
    project = report.project
    for year in range(project.crediting_start.year, min(report.year, project.crediting_end.year + 1)):
        if closings := data.ledger.closings_of(project.name, year):
            yield EarlierYear(year, closings[-1].issuance.figures, "As closed")
        elif from_bundle:
            yield EarlierYear(year, None, "Not closed, and not in this bundle: left out")
        else:
            try:
                yield EarlierYear(year, assess_year(data.ledger, project.name, year).figures, "Not closed")
            except TripsealError:
                yield EarlierYear(year, None, "Cannot be computed, as its own report explains: left out")


def _examples(report: YearReport, data: ProjectData, claims: EarlierClaims) -> list[Item]:
    """The first credited item for each set of equations."""
    firsts: dict[object, str] = {}
    for item in report.assessment.items:
        if item.credited and len(firsts) < MOST_EXAMPLES:
            firsts.setdefault(item.details.get("equations"), item.item)
    if not firsts or len(report.assessment.items) + len(report.spans) > MOST_REWORKED:
        return []
    reworked = data.assess(report.year, claims, frozenset(firsts.values())).items
    return [item for item in reworked if item.credited and item.workings][:MOST_EXAMPLES]
