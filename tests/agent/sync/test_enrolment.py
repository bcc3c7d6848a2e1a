import json
import ssl
import subprocess

import pytest

from tests.agent.homes import agent_status, chunk, run_agent, seal_trips
from tests.agent.sync.proxy import Proxy, answer, lose_reply
from tests.collector.running import RunningCollector, run_tripseal
from tests.needs import program
from tripseal_agent.config import load_config
from tripseal_agent.locks import run_lock
from tripseal_agent.store import Store
from tripseal_agent.sync.transport import checked_url
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.keys import SigningKey


def test_everything_in_the_folder_is_private(home, store):
    seal_trips(store, 1)
    assert {path.stat().st_mode & 0o777 for path in [home, *home.rglob("*")]} == {0o600, 0o700}


def test_a_lost_reply_is_mended_by_the_same_command(home, collector, proxy):
    token = collector.invite("car-1")
    proxy.fault = lose_reply
    assert "same token" in run_agent(home, "enroll", proxy.url, token, exit_code=1).stderr
    assert "got no answer" in agent_status(home)["problems"][0]
    proxy.fault = None
    run_agent(home, "enroll", proxy.url, token)
    run_agent(home, "sync")
    assert agent_status(home)["problems"] == []


def test_a_refused_token_leaves_the_enrolment_as_it_was(home, collector, proxy):
    before = sorted((home / "keys").iterdir())
    voided, _ = collector.invite("car-2"), collector.invite("car-2")
    assert "bad_token" in run_agent(home, "enroll", proxy.url, voided, exit_code=1).stderr
    assert sorted((home / "keys").iterdir()) == before
    run_agent(home, "sync")


def test_a_collector_that_did_not_make_the_token_is_not_pinned(tmp_path, collector, proxy):
    reply = {"device": "car-1", "collector_key": str(LogKey.of(SigningKey.generate()))}
    proxy.fault = answer(200, json.dumps(reply).encode())
    result = run_agent(tmp_path / "a", "enroll", proxy.url, collector.invite("car-1"), exit_code=1)
    assert "not the one that made the token" in result.stderr
    assert "not an enrolled" in run_agent(tmp_path / "a", "status", exit_code=1).stderr


def test_a_new_key_still_delivers_the_old_keys_reports_and_open_trip(home, collector):
    with Store(home) as store:
        seal_trips(store, 2)
        store.save_open(chunk(9000), "gnss", 0)
    result = run_agent(home, "enroll", collector.url, collector.invite("car-1", member="another"))
    assert "3 report(s) from before" in result.stdout
    with Store(home) as store:
        seal_trips(store, 1, first_s=20_000)
    run_agent(home, "sync")
    assert (collector.status()["car-1"]["reports"], agent_status(home)["last_seq"]) == (4, 1)


def test_after_a_move_old_reports_go_to_the_old_collector(home, collector, tmp_path):
    with Store(home) as store:
        seal_trips(store, 2)
    run_tripseal("init", tmp_path / "other")
    other = RunningCollector(tmp_path / "other")
    try:
        run_agent(home, "enroll", other.url, other.invite("van"))
        with Store(home) as store:
            seal_trips(store, 1)
        run_agent(home, "sync")
        assert (collector.status()["car-1"]["reports"], other.status()["van"]["reports"]) == (2, 1)
    finally:
        other.stop()


def test_the_key_is_not_changed_under_a_running_recorder(home, collector):
    with run_lock(home):
        result = run_agent(home, "enroll", collector.url, collector.invite("car-1"), exit_code=1)
        assert "stop it first" in result.stderr
        run_agent(home, "sync")
        assert agent_status(home)["running"]


def test_a_cut_token_makes_no_folder(tmp_path):
    result = run_agent(tmp_path / "a", "enroll", "http://127.0.0.1:1", "abc", exit_code=1)
    assert "not a whole token" in result.stderr
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize("host", ["example.invalid", "127.0.0.1.example.invalid", "localhost.invalid"])
def test_plain_http_beyond_loopback_needs_opting_in(host):
    with pytest.raises(TripsealError, match="allow-http"):
        checked_url(f"http://{host}", allow_http=False)
    assert checked_url(f"http://{host}/", allow_http=True) == f"http://{host}"


@pytest.mark.parametrize("url", ["", "a.invalid", "ftp://a.invalid", "https://a:b", "https://u:p@a.invalid"])
def test_an_unusable_url_is_refused(url):
    with pytest.raises(TripsealError, match="must look like"):
        checked_url(url, allow_http=True)


def test_opting_in_to_http_is_remembered(tmp_path, collector):
    run_agent(tmp_path / "a", "enroll", "--allow-http", collector.url, collector.invite("car-1"))
    assert load_config(tmp_path / "a").allow_http


def test_a_private_authority_is_trusted_only_when_named(tmp_path, collector):
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [program("openssl"), *request.split(), "-keyout", "tls.key", "-out", "ca.pem"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "ca.pem", tmp_path / "tls.key")
    token = collector.invite("car-1")
    with Proxy(collector.url, tls) as proxy:
        assert "ca_file" in run_agent(tmp_path, "enroll", proxy.url, token, exit_code=1).stderr
        (tmp_path / "agent.toml").write_text('ca_file = "ca.pem"')
        run_agent(tmp_path, "enroll", proxy.url, token)
        run_agent(tmp_path, "sync")
