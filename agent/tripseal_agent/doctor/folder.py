"""The agent's folder: its disk, keys and database, and the collector that it is enrolled with."""

import os
import shlex
import shutil
from pathlib import Path

from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health

from ..config import Config
from ..identity import current_enrolment, load_key, read_enrolments
from ..locks import is_running
from ..store import Store
from ..store.database import DATABASE_FILE
from ..store.reserve import Reserve
from ..sync.heartbeat import Heart, rollback_warning
from ..sync.transport import Rejected, Transport
from .findings import Finding, explained, skipped

LOW_DISK_BYTES = 200 * 10**6
_MAKE_ROOM = "Free some space: try `sudo journalctl --vacuum-size=20M` and `sudo apt-get clean`"


def stranger_to(home: Path) -> Finding | None:
    """Another user's rights prove nothing, and root would leave files that the agent cannot use."""
    if not home.exists() or (owner := home.stat().st_uid) == os.geteuid():
        return None
    remedy = f"Run doctor as its owner, with `sudo -u $(id -nu {owner})`"
    return Finding("keys", "problem", f"{home} belongs to another user", remedy)


def check_disk(home: Path) -> list[Finding]:
    folder = next(path for path in (home, *home.parents) if path.exists())
    free_bytes = shutil.disk_usage(folder).free
    free = f"{free_bytes // 10**6:,} MB free"
    if not os.access(folder, os.W_OK):
        remedy = "Check its owner. If `dmesg` shows that the card went read-only, replace the card"
        return [Finding("disk", "problem", f"{folder} cannot be written", remedy)]
    if Reserve(folder).is_short():
        return [Finding("disk", "problem", f"full, with {free}", _MAKE_ROOM)]
    if free_bytes < LOW_DISK_BYTES:
        return [Finding("disk", "warning", f"only {free}", _MAKE_ROOM)]
    return [Finding("disk", "ok", free)]


def check_keys(home: Path) -> list[Finding]:
    if not read_enrolments(home):
        return skipped("not enrolled yet", "keys")
    load_key(home, current_enrolment(home).chain)
    secrets = [home / "keys", *sorted(home.glob("keys/*.pem")), *sorted(home.glob(DATABASE_FILE))]
    if exposed := [str(path) for path in secrets if path.stat().st_mode & 0o077]:
        remedy = f"Run `chmod go= {shlex.join(exposed)}`. If a key may have been copied, enrol again"
        return [Finding("keys", "problem", "other users have access to a key or to the trips", remedy)]
    return [Finding("keys", "ok", "keys and trips are private to their owner")]


def check_database(home: Path) -> list[Finding]:
    if not read_enrolments(home):
        return skipped("not enrolled yet", "database")
    with Store(home) as store:  # its first use checks every page, and repairs what it can
        tally = store.queue.tally()
        store.queue.last_seq(store.enrolment.chain)
    counts = f"{tally.pending} pending, {tally.delivered} delivered, {tally.set_aside} set aside"
    if damaged := sorted(home.glob(f"{DATABASE_FILE}.damaged-*[0-9]")):
        remedy = f"Check the card, or replace it; then delete {damaged[-1]}"
        return [Finding("database", "problem", f"it was damaged, and rebuilt with {counts}", remedy)]
    if tally.set_aside:
        return [Finding("database", "warning", counts, "`tripseal-agent status` says why they were refused")]
    return [Finding("database", "ok", counts)]


def check_collector(home: Path, config: Config) -> list[Finding]:
    """A signed heartbeat tries the network, TLS and the key at once."""
    if not read_enrolments(home):
        remedy = f"Get a token, then run `tripseal-agent -C {shlex.quote(str(home))} enroll URL TOKEN`"
        return [Finding("collector", "problem", "not enrolled yet", remedy)]
    with Store(home) as store, Transport(store.enrolment.url, home, config) as transport:
        try:
            Heart(home, store, config, store.saved_health if is_running(home) else Health).beat(transport)
        except Rejected as error:
            return [Finding("collector", "problem", str(error), "Get a new token, and enrol again")]
        if warning := rollback_warning(store):
            return [explained("collector", TripsealError(warning))]
        return [
            Finding("collector", "ok", f"{store.enrolment.url} knows this device as {store.enrolment.device}")
        ]
