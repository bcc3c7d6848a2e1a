import shutil
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click
import msgspec

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health

from ..config import load_config
from ..identity import load_key, read_enrolments
from ..locks import is_running
from ..store import Store
from ..store.database import DATABASE_FILE
from ..store.errors import disk_full
from ..store.queue import RefusalCount
from ..store.reserve import Reserve
from ..sync.enrolment import has_unfinished_enrolment
from ..sync.heartbeat import rollback_warning
from ..sync.link import sync_state
from ..sync.witness import contradiction_warnings


class Status(msgspec.Struct, frozen=True, kw_only=True):
    device: str
    collector: str
    collector_key: str
    running: bool
    open_trip: bool
    pending: int
    oldest_pending: str | None
    delivered: int
    set_aside: int
    last_seq: int
    last_sync: str | None
    disk_free_bytes: int
    health: Health
    refusals: list[RefusalCount]
    problems: list[str]


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.pass_obj
def status(home: Path, as_json: bool) -> None:
    """Show the queue, the recorder's health, and what needs attention. Uses no network."""
    with Store(home) as store:
        found = _gather(home, store)
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(found)).decode())
    else:
        for label, text in _lines(found):
            click.echo(f"{label:<11}{text}")


def _gather(home: Path, store: Store) -> Status:
    enrolment, tally, running = store.enrolment, store.queue.tally(), is_running(home)
    return Status(
        device=enrolment.device,
        collector=enrolment.url,
        collector_key=enrolment.collector_key,
        running=running,
        open_trip=store.has_open_trip(),
        pending=tally.pending,
        oldest_pending=_iso(tally.oldest_pending_ms),
        delivered=tally.delivered,
        set_aside=tally.set_aside,
        last_seq=store.queue.last_seq(enrolment.chain),
        last_sync=_iso(sync_state(store, enrolment).last_success_ms),
        disk_free_bytes=shutil.disk_usage(home).free,
        health=store.saved_health() if running else Health(),
        refusals=store.queue.refusals(),
        problems=list(dict.fromkeys(filter(None, _problems(home, store)))),
    )


def _problems(home: Path, store: Store) -> Iterator[str | None]:
    try:
        load_key(home, store.enrolment.chain)
        load_config(home)
    except TripsealError as error:
        yield str(error)
    for enrolment in reversed(read_enrolments(home)):
        yield sync_state(store, enrolment).error
    yield rollback_warning(store)
    yield from contradiction_warnings(home)
    if Reserve(home).is_short():
        yield str(disk_full(home))
    if has_unfinished_enrolment(home):
        yield "an `enroll` got no answer, and may have retired this key; run it again with the same token"
    for path in sorted(home.glob(f"{DATABASE_FILE}.damaged-*[0-9]")):
        yield f"a damaged database was set aside as {path}; check the card, then delete that file"


def _iso(time_ms: int | None) -> str | None:
    if time_ms is None:
        return None
    return datetime.fromtimestamp(time_ms // 1000, UTC).isoformat()


def _lines(found: Status) -> Iterator[tuple[str, str]]:
    health = found.health
    yield "Device", found.device
    yield "Collector", found.collector
    yield "Recorder", (health.recorder or "running") if found.running else "not running"
    if found.open_trip and not found.running:
        yield "Open trip", "cut short; the next `run` or `sync` seals it"
    for label, state in (("Dongle", health.dongle), ("Receiver", health.receiver), ("Clock", health.clock)):
        if state:
            yield label, state
    oldest = f", the oldest from {found.oldest_pending}" if found.oldest_pending else ""
    yield "Pending", f"{found.pending}{oldest}"
    yield "Delivered", f"{found.delivered} still kept here"
    yield "Last sync", found.last_sync or "never"
    yield "Disk", f"{found.disk_free_bytes // 10**6:,} MB free"
    for refusal in found.refusals:
        why = f"{refusal.detail} ({refusal.reason})"
        label = "Set aside" if refusal.permanent else "Held"
        yield label, f"{refusal.reports} from number {refusal.first_seq}: {why}"
    for problem in found.problems:
        yield "Problem", problem
