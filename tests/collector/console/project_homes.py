"""Running collectors that hold the examples."""

import time
from contextlib import contextmanager

from tests.collector.examples import Examples
from tests.collector.running import RunningCollector

SCRIPT = "<script>alert(1)</script>"
FORMULA = "=1+1"
REFUELS = "receipt,vehicle,time,station,volume_m3\n"


@contextmanager
def serving(path, **projects):
    """The collector's `examples` can import, configure and report."""
    examples = Examples(path, **projects)
    collector = RunningCollector(examples.folder)
    collector.examples = examples
    try:
        yield collector
    finally:
        collector.stop()


def add_fill(examples, receipt, project="taxis"):
    examples.load(project, refuels=f"{REFUELS}{receipt},EJM001,2026-06-02 06:10,Ejemplo 1,13.4\n")


def settled(client, address, **query):
    """The page, once it has no work to wait for."""
    deadline_s = time.monotonic() + 120
    while time.monotonic() < deadline_s:
        reply = client.get(address, params=query or None)
        if "refresh" not in reply.headers and "is being counted" not in reply.text:
            return reply
    raise AssertionError(f"{address} never settled")
