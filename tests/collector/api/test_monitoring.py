"""Metrics, and `status` for cron and from afar."""

import json
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.collector.console.test_serve import self_signed, serving
from tests.collector.devices import HTTP, Device
from tests.collector.running import run_tripseal

from .calling import Caller


def test_metrics_count_the_fleet_and_name_nobody(collector):
    device, reader = Device.enrolled(collector, "private-name"), Caller(collector, "read-only")
    device.send(device.seal(), device.seal(device="another"))
    device.heartbeat({"dongle": "unreachable"}, pending=4)
    device.heartbeat(counter=1)
    secret = collector.run("invite", "private-phone", "--traccar").stdout.strip()
    HTTP.get(f"{collector.url}/v1/osmand/{secret}?lat=1&lon=1&timestamp=1767600000").raise_for_status()
    reader.get("/v1/private-path")
    assert HTTP.get(f"{collector.url}/metrics").status_code == 401
    text = reader.get("/metrics").text
    assert "private" not in text
    assert secret not in text
    found = {
        (sample.name.removeprefix("tripseal_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    expected = {
        ("devices", "behind"): 1,
        ("devices", "silent"): 0,
        ("device_problems", "dongle_unplugged"): 1,
        ("devices_needing_attention",): 1,
        ("reports_pending",): 4,
        ("reports_stored",): 1,
        ("log_entries",): 2,
        ("receipts_total",): 1,
        ("refusals_total", "wrong_device"): 1,
        ("refusals_total", "stale_heartbeat"): 1,
        ("refusals_total", "fork"): 0,
        ("phone_fixes_total", "accepted"): 1,
        ("phone_fixes_staged",): 1,
        ("request_duration_seconds_count", "/v1/heartbeat", "4xx"): 1,
        ("request_duration_seconds_count", "/v1/osmand/{secret}", "2xx"): 1,
    }
    assert {key: found.get(key) for key in expected} == expected


def test_check_is_silent_until_a_device_needs_attention(collector):
    device = Device.enrolled(collector)
    Device.enrolled(collector, "sound").heartbeat()
    assert collector.run("status", "--check").output == ""
    device.heartbeat({"dongle": "unreachable"})
    heading, line = collector.run("status", "--check", exit_code=1).output.splitlines()
    assert heading == "Needs attention: 1 of 2"
    assert line.startswith("- car-1: The dongle does not answer. Plug")
    listed = json.loads(collector.run("status", "--check", "--json", exit_code=1).stdout)["devices"]
    assert [each["device"] for each in listed] == ["car-1"]


def test_a_long_fleet_is_cut_short_unless_all_is_asked(collector, monkeypatch):
    monkeypatch.setenv("TRIPSEAL_TOKEN", Caller(collector, "read-only").token)
    for number in range(120):
        collector.invite(f"car-{number:03}")
    text = collector.run("status").stdout
    assert len(text.splitlines()) < 65
    assert ("… and 80 more" in text, "… and 110 more" in text, text.count("enroll URL")) == (True, True, 1)
    assert run_tripseal("status", "--url", collector.url, "--all").stdout.count("car-119") == 2


def test_a_remote_status_is_the_local_one(collector, tmp_path, monkeypatch):
    device = Device.enrolled(collector)
    device.send(device.seal())
    device.heartbeat({"voltage_v": 11.0})
    local = collector.run("status", "--json").stdout
    monkeypatch.setenv("TRIPSEAL_TOKEN", "overridden")
    token = Caller(collector, "read-only").token
    remote = ("-C", tmp_path / "none", "status", "--url", f"{collector.url}/", "--token-file", tmp_path / "t")
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "t").write_text(f"{token}\r\n", encoding)
        assert run_tripseal(*remote, "--json").stdout == local
    assert "11.0 V" in run_tripseal(*remote, "--check", exit_code=1).stdout


def test_each_remote_failure_names_its_remedy(collector, tmp_path, monkeypatch):
    def error(url, *flags):
        return run_tripseal("status", "--url", url, *flags, exit_code=1).stderr

    monkeypatch.delenv("TRIPSEAL_TOKEN", raising=False)
    assert "TRIPSEAL_TOKEN or --token-file" in error(collector.url)
    for token, words in (
        ("a b", "nothing else"),
        ("old", "bad_token"),
        (Caller(collector, "app").token, "role"),
    ):
        monkeypatch.setenv("TRIPSEAL_TOKEN", token)
        assert words in error(collector.url)
    assert "not a collector" in error(f"{collector.url}/v1/elsewhere")
    assert "must look like" in error("localhost")
    assert "PEM certificate" in error(collector.url, "--ca-file", tmp_path / "absent.pem")
    with socket.create_server(("127.0.0.1", 0)) as closed:
        closed.shutdown(socket.SHUT_RDWR)
        assert "Cannot reach" in error(f"http://127.0.0.1:{closed.getsockname()[1]}")
    run_tripseal("status", "--allow-http", exit_code=2)


@pytest.fixture
def token(collector, monkeypatch):
    monkeypatch.setenv("TRIPSEAL_TOKEN", Caller(collector, "read-only").token)


@pytest.mark.usefixtures("token")
def test_a_private_certificate_is_trusted_only_when_named(collector, tmp_path):
    certificate, key = self_signed(tmp_path, "tls")
    with serving(collector.folder, "--tls-cert", certificate, "--tls-key", key) as (url, _):
        assert "give --ca-file" in run_tripseal("status", "--url", url, exit_code=1).stderr
        assert "No devices yet" in run_tripseal("status", "--url", url, "--ca-file", certificate).stdout


@pytest.mark.usefixtures("token")
def test_plain_http_beyond_this_machine_is_opted_into(collector, monkeypatch):
    monkeypatch.setattr("tripseal_collector.cli.remote.is_loopback", lambda host: False)
    assert "--allow-http" in run_tripseal("status", "--url", collector.url, exit_code=1).stderr
    assert "No devices yet" in run_tripseal("status", "--url", collector.url, "--allow-http").stdout
