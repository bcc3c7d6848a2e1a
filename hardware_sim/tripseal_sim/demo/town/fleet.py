"""The town's devices: what ails a few of them, and their year played into the collector, day by day."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from msgspec.structs import replace

from tripseal_collector import times
from tripseal_collector.fleet.enrolment import enrol, invite
from tripseal_collector.fleet.heartbeats import take_heartbeat
from tripseal_collector.fleet.ingest import ingest
from tripseal_collector.home import Collector
from tripseal_protocol.entry import DAY_MS
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.messages import Health
from tripseal_protocol.recording import Recording, record
from tripseal_protocol.report import MAX_REPORT_MS
from tripseal_protocol.samples import Sample

from .project import Carrier
from .units import Unit

SILENT, BACKLOG, MISSING, REFUSED = "ev-pi-02", "ev-pi-03", "ev-pi-05", "ev-pi-07"
OLD_SOFTWARE = {"nav-04": "0.0.9", "phone-17": "0.0.9"}
NEVER_ENROLLED = ("ev-pi-09", None, "ev-09")
AILMENTS: dict[str, dict[str, Any]] = {
    "nav-02": {"dongle": "unreachable", "voltage_v": None, "mil": None},
    "nav-09": {"dongle": "ok", "recorder": "trip", "receiver": "no_fix", "voltage_v": 14.2},
    "nav-12": {"clock": "untrusted", "receiver": "no_fix"},
    "pi-19": {"voltage_v": 11.4},
    "ev-pi-08": {"disk_free_bytes": 85_000_000},
}
UNSENT = 3  # of a device's reports, when some wait or were lost
SYNC_DELAY_MS = 150_000


def healthy(has_dongle: bool, chance: random.Random) -> Health:
    phone = Health("off", "ok", "gnss", "idle", disk_free_bytes=chance.randint(4_000, 26_000) * 10**6)
    voltage_v = round(chance.uniform(12.3, 12.8), 1)
    return replace(phone, dongle="parked", voltage_v=voltage_v) if has_dongle else phone


def play(collector: Collector, carriers: Sequence[Carrier], chance: random.Random) -> list[Unit]:
    """Returns the devices that still check in."""
    units = {}
    by_day: dict[int, list[tuple[int, bytes]]] = defaultdict(list)
    for carrier in carriers:
        unit = Unit(carrier.device, healthy(carrier.vehicle is not None, chance))
        unit.software = OLD_SOFTWARE.get(unit.device, unit.software)
        units[unit.device] = unit
        with _clock_at(carrier.recordings[0].start_ms - DAY_MS):
            enrol(collector, unit.enrolment(invite(collector, *carrier[:3])))
        for end_ms, report in _sent(unit, carrier.recordings):
            by_day[end_ms // DAY_MS].append((end_ms, report))
    for _, reports in sorted(by_day.items()):
        with _clock_at(max(reports)[0] + SYNC_DELAY_MS):
            outcomes = ingest(collector, b"".join(report for _, report in sorted(reports))).outcomes
        if refused := [outcome.detail for outcome in outcomes if not outcome.receipt]:
            raise TripsealError(f"The collector refused a simulated report: {refused[0]}.")

    overlong = record([Sample(times.now_ms() - hours * MAX_REPORT_MS) for hours in (5, 3)])
    units[REFUSED].set_aside = len(ingest(collector, units[REFUSED].seal(overlong)).outcomes)
    with _clock_at(times.now_ms() - 3 * DAY_MS):
        take_heartbeat(collector, units.pop(SILENT).heartbeat())
    invite(collector, *NEVER_ENROLLED)
    return list(units.values())


def _sent(unit: Unit, recordings: Sequence[Recording]) -> Iterator[tuple[int, bytes]]:
    """Each report that reaches the collector, and when its trip ended. An ailment sets in before the last."""
    for number, recording in enumerate(recordings, 1):
        left = len(recordings) - number
        if left == 0:
            unit.health = replace(unit.health, **AILMENTS.get(unit.device, {}))
        report = unit.seal(recording)
        if unit.device in (SILENT, BACKLOG) and left < UNSENT:
            unit.waiting_ms += [recording.end_ms] * (unit.device == BACKLOG)
        elif not (unit.device == MISSING and 0 < left <= UNSENT):
            yield recording.end_ms, report


@contextmanager
def _clock_at(time_ms: int) -> Iterator[None]:
    """The collector dates what it receives, so a past can be played only by setting its clock back."""
    with patch.object(times, "time", SimpleNamespace(time_ns=lambda: time_ms * 10**6)):
        yield
