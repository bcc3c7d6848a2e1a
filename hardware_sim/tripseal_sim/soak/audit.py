"""Checks of what a run left behind. Both databases are read with plain SQL, and the tree is hashed afresh."""

import gzip
import hashlib
import json
import re
import sqlite3
from base64 import b64decode
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from tripseal_agent.identity import current_enrolment
from tripseal_protocol.batch import unpack
from tripseal_protocol.errors import Refused
from tripseal_protocol.receipt import check_report_receipt
from tripseal_protocol.report import Report, decode_report
from tripseal_protocol.samples import Sample

from .stage import Stage

MAX_LOST_S = 10
_SAME_DEGREES = 1e-6


def stored_reports(stage: Stage) -> list[Report]:
    return sorted(map(decode_report, _stored_payloads(stage)), key=lambda report: report.seq)


def custody_faults(stage: Stage) -> Iterator[str]:
    """Every sealed report is stored once, the chain is whole, and each receipt holds in the final log."""
    sealed = _rows(stage.home / "agent.db", "SELECT seq, state, receipt, packed FROM reports ORDER BY seq")
    stored = Counter(_stored_payloads(stage))
    leaves = [
        leaf for (leaf,) in _rows(stage.office / "collector.db", "SELECT leaf FROM entries ORDER BY position")
    ]
    key, prev = current_enrolment(stage.home).log_key, None
    for place, (seq, state, receipt, packed) in enumerate(sealed, 1):
        payload = _payload(packed)
        if (copies := stored.pop(payload, 0)) != 1:
            yield f"report {seq} is stored {copies} times"
        body = json.loads(payload)
        if (body["seq"], body.get("prev")) != (place, prev):
            yield f"the chain is broken at report {seq}"
        prev = hashlib.sha256(payload).hexdigest()
        if state != "delivered":
            yield f"report {seq} is {state}"
            continue
        try:
            size, root = check_report_receipt(receipt, key, unpack(packed)).checkpoint
        except Refused as error:
            yield f"the receipt of report {seq} is false: {error.detail}"
        else:
            if size > len(leaves) or _root(leaves[:size]) != root:
                yield f"the log no longer holds what the receipt of report {seq} promised"
    if stored:
        yield f"{len(stored)} stored report(s) are unknown to the agent"
    log = stage.agent_log.read_text()
    announced = [int(seq) for seq in re.findall(r"Sealed report (\d+)", log)]
    if len(set(announced)) < len(announced) or max(announced, default=0) > len(sealed):
        yield "a report that the agent announced as sealed is gone"
    if "Traceback" in log:
        yield f"the agent logged a traceback: {log[log.index('Traceback') :][:2000]}"


def sample_faults(
    reports: Sequence[Report], lives: Sequence[Sequence[Sample]]
) -> tuple[list[str], list[int]]:
    """What is wrong, and the seconds that each life lost. A life is what one agent process was fed."""
    fed = {sample.time_ms: sample for life in lives for sample in life}
    fixes = [each for report in reports for each in report.recording.samples() if each.lat is not None]
    kept = Counter(fix.time_ms for fix in fixes)
    faults = [
        f"the fix of {time_ms} is stored {copies} times" for time_ms, copies in kept.items() if copies > 1
    ]
    faults += [
        f"the fix of {fix.time_ms} was never fed"
        for fix in fixes
        if not same_place(fix, fed.get(fix.time_ms))
    ]
    lost_s = [sum(sample.time_ms not in kept for sample in life) for life in lives]
    faults += [f"life {n} lost {seconds} s" for n, seconds in enumerate(lost_s) if seconds > MAX_LOST_S]
    return faults, lost_s


def same_place(fix: Sample, fed: Sample | None) -> bool:
    pairs = [(fix.lat, fed.lat), (fix.lon, fed.lon)] if fed else [(None, None)]
    return all(a is not None and b is not None and abs(a - b) <= _SAME_DEGREES for a, b in pairs)


def _stored_payloads(stage: Stage) -> list[bytes]:
    rows = _rows(stage.office / "collector.db", "SELECT content FROM entries WHERE kind = 'report'")
    return [_payload(content) for (content,) in rows]


def _payload(packed: bytes) -> bytes:
    return b64decode(json.loads(gzip.decompress(packed))["payload"])


def _rows(path: Path, query: str) -> list[Any]:
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


def _root(leaves: Sequence[bytes]) -> bytes:
    level = [hashlib.sha256(b"\0" + leaf).digest() for leaf in leaves]
    while len(level) > 1:
        pairs = [level[index : index + 2] for index in range(0, len(level), 2)]
        level = [hashlib.sha256(b"\1" + b"".join(pair)).digest() if pair[1:] else pair[0] for pair in pairs]
    return level[0]
