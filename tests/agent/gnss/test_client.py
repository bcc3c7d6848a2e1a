import queue
import socket
import time

import pytest

from tripseal_agent.gnss.client import MAX_LINE_BYTES, GpsdClient

from .test_fixes import tpv


@pytest.fixture
def peer():
    fixes = queue.Queue()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        client = GpsdClient(*server.getsockname(), lambda fix, _: fixes.put(fix))
        client.start()
        yield server, client, fixes
        client.stop()


def watched(server):
    link, _ = server.accept()
    assert link.recv(100).startswith(b"?WATCH=")
    return link


def test_it_reconnects_after_gpsd_goes_away(peer):
    server, _, fixes = peer
    for second in (1, 2):
        with watched(server) as link:
            link.sendall(tpv(second) + b"\r\n")
        assert fixes.get(timeout=60).time_ms % 60_000 == second * 1000


def test_an_endless_line_ends_the_connection(peer):
    server, _, fixes = peer
    with watched(server) as link:
        link.sendall(b"x" * (MAX_LINE_BYTES + 1))
        with watched(server) as second:
            second.sendall(tpv(1) + b"\n")
    assert fixes.get(timeout=60).lon == 7


def test_stopping_passes_on_what_was_already_sent(peer):
    server, client, fixes = peer
    with watched(server) as link:
        link.sendall(b"".join(tpv(second) + b"\n" for second in range(50)))
        fixes.get(timeout=60)
        client.stop()
        while client.running:
            time.sleep(0.01)
    assert fixes.qsize() == 49
