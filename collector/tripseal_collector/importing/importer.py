"""Importing files: all of them, or none."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import msgspec
from sqlalchemy import Connection, select

from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.framework.tables import Row
from tripseal_collector.drivelogs import DriveLogError, read_drive_log
from tripseal_collector.drivelogs.dating import in_utc
from tripseal_collector.fleet.enrolment import checked_name
from tripseal_collector.home import Collector
from tripseal_collector.log.append import append_content
from tripseal_collector.log.contents import Content, row_key
from tripseal_collector.maps import read_links
from tripseal_collector.maps.gtfs import Records, read_feed
from tripseal_collector.storage.schema import imports
from tripseal_collector.tables.reader import read_table, zone_named
from tripseal_protocol.errors import TripsealError

from .changes import Tally, changed_rows, changed_tracks, withdrawn_rows
from .points import Point, point_of
from .spool import Spool, SpooledRow
from .uploads import Kind, Request, Upload, identify

Progress = Callable[[str, int], None]  # a file's name, and its rows read so far


class ImportRefused(TripsealError):
    def __init__(self, errors: Sequence[TripsealError]) -> None:
        super().__init__("\n".join([*map(str, errors), "Nothing was imported."]))
        self.errors = errors


@dataclass
class Outcome:
    tallies: list[Tally] = field(default_factory=list)
    seen_before: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_files(
    collector: Collector,
    request: Request,
    progress: Progress = lambda *_: None,
    admit: Callable[[Connection, Content], None] = lambda *_: None,
) -> Outcome:
    """`admit` sees each change before it is logged, and may refuse the whole import by raising."""
    outcome = Outcome()
    uploads = identify(collector.config.projects, request)
    if request.replace and any(upload.table is TRACKS for upload in uploads):
        raise TripsealError("--replace is not for tracks. Import them on their own, without it.")
    if not (request.again or request.replace):
        with collector.database.reading() as connection:
            unseen = {upload.path for upload in uploads if not _seen_before(connection, upload)}
        outcome.seen_before = [
            *{upload.path: upload.source.name for upload in uploads if upload.path not in unseen}.values()
        ]
        uploads = [upload for upload in uploads if upload.path in unseen]
    with closing(Spool()) as spool:
        _spool_all(spool, uploads, request, outcome, progress)
        transaction = collector.database.reading if request.dry_run else collector.database.writing
        with transaction() as connection:
            for tally in outcome.tallies:
                if not request.replace:
                    outcome.warnings += _left_over(connection, spool, uploads, tally)
                for content in _changes(connection, spool, uploads, tally, request.replace):
                    admit(connection, content)
                    if not request.dry_run:
                        append_content(connection, content)
    return outcome


def _seen_before(connection: Connection, upload: Upload) -> bool:
    same = select(imports.c.position).filter_by(
        project=upload.project.name, table_name=upload.table.name, fingerprint=upload.source.fingerprint
    )
    return connection.execute(same.limit(1)).first() is not None


def _spool_all(
    spool: Spool, uploads: Sequence[Upload], request: Request, outcome: Outcome, progress: Progress
) -> None:
    tallies: dict[str, Tally] = {}
    errors: dict[Path, TripsealError] = {}
    feeds: dict[Path, Records] = {}  # each is read once for its two tables
    for number, upload in enumerate(uploads):
        if upload.path in errors:
            continue
        tally = Tally(upload.project.name, upload.table.name)
        tallies.setdefault(tally.target, tally).files.append(upload.source.name)
        try:
            rows = _rows(
                upload, request, feeds, outcome.warnings.append, partial(progress, upload.source.name)
            )
            spool.add(tally.target, number, rows)
        except TripsealError as error:
            errors[upload.path] = error
    if errors:
        raise ImportRefused(list(errors.values()))
    if conflict := spool.conflict():
        key, first, second = conflict
        names = f"{uploads[first].source.name} and {uploads[second].source.name}"
        raise ImportRefused(
            [TripsealError(f"{names} disagree about {key}. Import the older first, on its own.")]
        )
    outcome.tallies = list(tallies.values())


def _rows(
    upload: Upload,
    request: Request,
    feeds: dict[Path, Records],
    warn: Callable[[str], None],
    progress: Callable[[int], None],
) -> Iterator[SpooledRow]:
    read = partial(
        read_table, zone=upload.project.zone, options=request.options, warn=warn, progress=progress
    )
    if upload.kind is Kind.DRIVE_LOG:
        yield from _drive_log_rows(upload, request, warn)
    elif upload.table is TRACKS:
        for track_row in read(upload.path, TRACKS):
            yield _spooled(track_row.device, point_of(track_row))
    elif upload.kind is Kind.FEED:
        if upload.path not in feeds:
            feeds[upload.path] = read_feed(
                upload.path, request.routes, request.options.encoding, warn, progress
            )
        records = feeds[upload.path][upload.table.name]
        yield from _keyed(upload, (msgspec.convert(record, upload.table.row) for record in records))
    elif upload.kind is Kind.TABLE:
        yield from _keyed(upload, read(upload.path, upload.table))
    else:
        yield from _keyed(upload, read_links(upload.path, request.options, warn, progress))


def _keyed(upload: Upload, rows: Iterable[Row]) -> Iterator[SpooledRow]:
    for row in map(msgspec.to_builtins, rows):
        yield row_key(upload.table.key, row).decode(), 0, msgspec.json.encode(row)


def _drive_log_rows(upload: Upload, request: Request, warn: Callable[[str], None]) -> Iterator[SpooledRow]:
    name, options = upload.source.name, request.options
    log = read_drive_log(upload.path, options)
    zone = zone_named(options.zone) if options.zone else upload.project.zone
    try:
        log = in_utc(log, request.start, zone, options)
    except DriveLogError as error:
        raise DriveLogError(f"{name}: {error}") from error
    for warning in log.warnings:
        warn(f"{name}: {warning}")
    if not request.device:
        warn(f"{name}: the device is named after the file. Give --device to name another.")
    try:
        device = checked_name(request.device or upload.path.stem, "device")
    except TripsealError as error:
        raise TripsealError(f"{name}: {error} Give --device.") from error
    engine = request.engine.over(log.engine)
    return (_spooled(device, Point(sample, engine=engine)) for sample in log.samples)


def _spooled(device: str, point: Point) -> SpooledRow:
    return device, point.sample.time_ms, msgspec.msgpack.encode(point)


def _left_over(
    connection: Connection, spool: Spool, uploads: Sequence[Upload], tally: Tally
) -> Iterator[str]:
    """An older map's links, left among a newer one's, would be roads that no longer exist."""
    own = _upload_for(uploads, tally)
    if own.kind in (Kind.MAP, Kind.FEED):
        lacking = Tally(tally.project, tally.table)
        if count := sum(len(chunk.withdrawn) for chunk in withdrawn_rows(connection, spool, own, lacking)):
            yield (
                f"{tally.target} keeps {count:,} earlier rows that {own.source.name} lacks. "
                "If it supersedes them, import it with --replace."
            )


def _upload_for(uploads: Sequence[Upload], tally: Tally) -> Upload:
    return next(u for u in uploads if (u.project.name, u.table.name) == (tally.project, tally.table))


def _changes(
    connection: Connection, spool: Spool, uploads: Sequence[Upload], tally: Tally, replace: bool
) -> Iterator[Content]:
    if tally.table == TRACKS.name:
        yield from changed_tracks(connection, spool, uploads, tally)
        return
    yield from changed_rows(connection, spool, uploads, tally)
    if replace:
        yield from withdrawn_rows(connection, spool, _upload_for(uploads, tally), tally)
