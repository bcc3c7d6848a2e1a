"""A real agent, set up as on a phone."""

import signal
import socket
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from tests.agent.homes import enrolled_home, pending_reports, run_agent
from tests.agent.recorder.process import running_agent, wait_until
from tripseal_agent.local_api import server
from tripseal_agent.local_api.access import TOKEN_FILE, load_token
from tripseal_agent.store import Store
from tripseal_protocol.errors import TripsealError
from tripseal_sim.receiver.feed import free_port

ROUTE = {"route": "a", "prompted": True, "predicted_kmh": [30], "links": ["L1"]}


@contextmanager
def phone(home):
    port = free_port()
    (home / "agent.toml").write_text(f'gpsd = "off"\nobd = "none"\nlocal_api_port = {port}\n')
    with running_agent(home) as agent:
        wait_until(lambda: agent.status().get("recorder"))
        agent.port, agent.token = port, (home / TOKEN_FILE).read_text().strip()
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as agent.app:
            yield agent


def offline_home(folder):
    return enrolled_home(folder / "agent", f"http://127.0.0.1:{free_port()}")


@pytest.fixture(scope="module")
def agent(tmp_path_factory):
    with phone(offline_home(tmp_path_factory.mktemp("phone"))) as running:
        yield running


def status_on_loopback(agent, **headers):
    return agent.app.get("/v1/status", headers={"Authorization": f"Bearer {agent.token}"} | headers)


def drive(agent):
    now_ms = agent.status()["time_ms"]
    fixes = [
        {"time_ms": now_ms + s * 1000, "lat": 48 + s / 8000, "lon": 11, "speed_kmh": 50} for s in range(1, 51)
    ]
    return agent.ask("POST", "/v1/fixes", json={"fixes": fixes}).json()


def test_loopback_needs_the_private_token(agent):
    assert (agent.home / TOKEN_FILE).stat().st_mode & 0o777 == 0o600
    assert status_on_loopback(agent).json()["device"] == "car-1"
    assert status_on_loopback(agent, Authorization=f"Bearer {agent.token[:-1]}").status_code == 401
    for path in ("/v1/status", "/v1/osmand", "/v1/osmand/", "/v1/osmand/wrong", "/nothing"):
        assert agent.app.get(path).status_code == 401


@pytest.mark.parametrize(
    "headers", [{"Origin": "null"}, {"Sec-Fetch-Site": "cross-site"}, {"Host": "page.test"}]
)
def test_a_web_page_is_refused_even_with_the_token(agent, headers):
    assert status_on_loopback(agent, **headers).status_code == 403


def test_traccar_gets_an_empty_200_even_for_a_bad_fix(agent):
    reply = agent.app.post(f"/v1/osmand/{agent.token}?id=1&lat=99&lon=1&timestamp=1")
    assert (reply.status_code, reply.content) == (200, b"")


def test_slow_clients_block_nobody(agent):
    with ExitStack() as slow:
        for _ in range(server.MAX_CONNECTIONS + 4):
            slow.enter_context(socket.create_connection(("127.0.0.1", agent.port))).sendall(b"GET /v1/sta")
        assert status_on_loopback(agent).status_code == 200


def test_a_request_that_never_ends_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "ARRIVAL_S", 0.1)
    monkeypatch.setattr(server.Handler, "timeout", None)
    port = free_port()
    with server.on_loopback(tmp_path, {}, port), socket.create_connection(("127.0.0.1", port), 60) as slow:
        slow.sendall(b"GET /v1/status HTTP/1.0\r\n")
        assert slow.recv(100) == b""


def test_an_emptied_token_file_admits_nobody(tmp_path):
    (tmp_path / TOKEN_FILE).write_text("\n")
    with pytest.raises(TripsealError, match="delete it"):
        load_token(tmp_path)


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/v1/fixes", {"fixes": [{"time_ms": 1, "lat": 91, "lon": 0}]}, 400, "lat"),
        ("/v1/pause", {"for_ms": 5}, 400, "for_ms"),
        ("/v1/plans", {"scheme": "s", "routes": [ROUTE | {"prompted": False}]}, 400, "prompted"),
        ("/v1/plans", {"scheme": "s", "routes": [ROUTE, ROUTE | {"prompted": False}]}, 400, "name"),
        ("/v1/plans", {"scheme": "s" * 600_000}, 413, "at most"),
        ("/v1/ride", {"token": "ride1.é"}, 400, "scan"),
        ("/v1/ride-token", {}, 409, "no dongle"),
    ],
)
def test_a_bad_request_is_told_why(agent, path, body, status, words):
    reply = agent.ask("POST", path, json=body)
    assert (reply.status_code, words in reply.json()["detail"]) == (status, True)


def test_a_plan_survives_a_kill_and_its_trip_is_listed(tmp_path):
    home = offline_home(tmp_path)
    with phone(home) as agent:
        given = agent.ask("POST", "/v1/plans", json={"scheme": "s1", "routes": [ROUTE]}).json()
    with phone(home) as agent, Store(home) as store:
        assert drive(agent) == {"taken": 50, "set_aside": 0}
        agent.ask("POST", "/v1/pause")
        [trip] = agent.ask("GET", "/v1/trips?limit=5").json()["trips"]
        assert (trip["state"], trip["schemes"], trip["samples"]) == ("pending", ["s1"], 50)
        assert pending_reports(store)[0].recording.plans[0].time_ms == given["time_ms"]


def test_a_pause_survives_a_kill_and_shows_in_the_heartbeat(tmp_path, collector):
    home = tmp_path / "agent"
    run_agent(home, "enroll", collector.url, collector.invite("phone"))
    with phone(home) as agent:
        until_ms = agent.ask("POST", "/v1/pause", json={"for_s": 3600}).json()["paused_until_ms"]
    with phone(home) as agent:
        assert (agent.status()["paused_until_ms"], drive(agent)["taken"]) == (until_ms, 0)
        wait_until(lambda: "paused" in collector.status()["phone"]["health"].values())
        assert agent.ask("POST", "/v1/resume").json()["recorder"] == "idle"
        assert drive(agent)["taken"] == 50
        agent.ask("POST", "/v1/pause")
        wait_until(lambda: agent.ask("GET", "/v1/trips").json()["trips"][0]["state"] == "delivered")
        assert agent.token not in agent.end(signal.SIGTERM)
