"""Which of the log's entries bear on a project's year.

It is decided from leaves, from the project's own tables, and from the times that its methodology asked about.
A verifier has all three, and so reaches the collector's answer: what is relevant cannot be left out,
and nothing else need be shown.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.project_data import ProjectData
from tripseal_protocol.entry import Entry, decode_entry, tag


class _Unit(NamedTuple):
    since_ms: int
    position: int
    matters: bool


def groundwork(ledger: Ledger, project: str) -> Iterator[tuple[int, Entry]]:
    """What is relevant whatever it holds: every configuration, and the project's tables and closings."""
    own = tag("project", project)
    for position, leaf in ledger.leaves("config", "table", "issuance"):
        entry = decode_entry(leaf)
        if entry.kind == "config" or own in entry.tags:
            yield position, entry


def relevant(ledger: Ledger, data: ProjectData) -> Iterator[tuple[int, Entry]]:
    """In the log's order. `data` must have been assessed; `ledger` may be longer than its own."""
    own = tag("project", data.project.name)
    first_days, standing = _participants(ledger, data)
    asked = data.recordings.asked_days

    def was_asked(entry: Entry, first_day: float) -> bool:
        start, end = entry.days or (-inf, inf)
        return end >= first_day and any(start <= last and end >= first for first, last in asked)

    for position, leaf in ledger.leaves():
        entry = decode_entry(leaf)
        match entry.kind:
            case "config":
                bears = True
            case "table" | "issuance":
                bears = own in entry.tags
            case "track":
                bears = own in entry.tags and was_asked(entry, -inf)
            case "enrolment" | "revocation" | "reinstatement":
                bears = position in standing
            case "report":
                bears = any(was_asked(entry, first_days[key]) for key in entry.tags if key in first_days)
        if bears:
            yield position, entry


def _participants(ledger: Ledger, data: ProjectData) -> tuple[dict[str, float], set[int]]:
    """The first day on which each key's reports count, by tag; and the entries that give keys their standing.

    Those are a key's enrolment, the one that replaced it, and its device's revocations since. The device's
    other enrolments would name people of other projects.
    """
    first_days = {
        tag("device", name): time_s // 86_400 if time_s > -inf else -inf
        for name, time_s in data.roster.devices.items()
    }
    first_days |= {tag("subject", name): -inf for name in data.roster.subjects}
    vouchers = {tag("key", keyid) for keyid in data.recordings.vouchers}
    keys: dict[str, float] = {}
    standing: set[int] = set()
    ever: set[str] = set()  # devices that have had a key that matters
    successions: dict[tuple[str, ...], list[_Unit]] = defaultdict(list)
    for position, leaf in ledger.leaves("enrolment", "revocation", "reinstatement"):
        entry = decode_entry(leaf)
        tags = entry.tags  # an enrolment's are its key, its device, then its subjects
        if entry.kind != "enrolment":
            if not ever.isdisjoint(tags):
                standing.add(position)
            continue
        if days := [first_days[each] for each in tags if each in first_days]:
            keys[tags[0]] = min(days)
        unit = _Unit(entry.since_ms or entry.time_ms, position, bool(days) or not vouchers.isdisjoint(tags))
        # After a restore, a device's keys can be logged out of their order.
        units = successions[tags[1:2]]
        units.insert(place := bisect(units, unit), unit)
        if place and units[place - 1].matters:
            standing.add(position)
        if unit.matters:
            standing.update(each.position for each in units[place : place + 2])
            ever.update(tags[1:2])
    return keys, standing
