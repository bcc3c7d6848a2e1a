"""An agent's folder for tests that need no collector, and trips to put in it."""

import json

from click.testing import CliRunner

from tripseal_agent.cli import main
from tripseal_agent.identity import Enrolment, create_key, write_enrolments
from tripseal_agent.store.chain import start_chain
from tripseal_protocol.batch import unpack
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.recording import record
from tripseal_protocol.report import decode_report
from tripseal_protocol.samples import Sample

START_MS = 1_750_000_000_000


def enrolled_home(home, url="http://127.0.0.1:1", device="car-1"):
    home.mkdir(mode=0o700, exist_ok=True)
    start_chain(home, "test")
    create_key(home, "test")
    write_enrolments(home, [Enrolment("test", device, url, str(LogKey.of(SigningKey.generate())))])
    return home


def chunk(first_s, seconds=10, **extras):
    times = range(first_s, first_s + seconds)
    samples = [Sample(START_MS + t * 1000, lat=48 + t / 8000, lon=11, speed_kmh=50) for t in times]
    return record(samples, **extras)


def seal_trips(store, count, first_s=0):
    for trip in range(count):
        store.save_open(chunk(first_s + trip * 1000), "gnss", 0)
        store.seal("motion")


def pending_reports(store):
    queued = store.queue.waiting(store.enrolment.chain, 0, 10_000, 2**30)
    return [decode_report(unpack(report.packed).payload) for report in queued]


def run_agent(home, *arguments, exit_code=0):
    result = CliRunner().invoke(main, ["-C", str(home), *arguments], catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


def agent_status(home):
    return json.loads(run_agent(home, "status", "--json").stdout)
