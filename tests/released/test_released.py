"""What each release stored opens, whole, in this one."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from tests.agent.homes import agent_status, run_agent
from tests.collector.devices import HTTP
from tests.collector.running import RunningCollector, run_tripseal
from tripseal_agent.identity import read_enrolments, write_enrolments
from tripseal_agent.store.store import Store
from tripseal_protocol.batch import pack
from tripseal_protocol.checkpoint import LogKey
from tripseal_protocol.envelope import decode_envelope
from tripseal_protocol.receipt import check_report_receipt

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


@pytest.fixture
def expected(release):
    return json.loads((release / "expected.json").read_text())


@pytest.fixture
def served(release):
    running = RunningCollector(release / "collector")
    yield running
    running.stop()


def assert_same_figures(folder, expected):
    for name, figures in expected["projects"].items():
        report = run_tripseal("-C", folder, "report", name, "--year", 2026, "--format", "json")
        assert {figure: json.loads(report.stdout)[figure] for figure in figures} == pytest.approx(figures)


def test_there_is_a_release_to_open():
    assert RELEASES


def test_its_collector_is_sound_and_gives_the_same_figures(release, expected):
    assert "All derived data matches" in run_tripseal("-C", release / "collector", "check").stdout
    assert (
        run_tripseal("-C", release / "collector", "checkpoint").stdout
        == (release / "checkpoint.txt").read_text()
    )
    assert_same_figures(release / "collector", expected)


def test_its_backup_is_restored(release, expected):
    run_tripseal("restore", release / "backup.zip", release / "restored")
    assert_same_figures(release / "restored", expected)


def test_its_bundle_verifies(release, expected):
    pinned = ("--key", expected["key"], "--checkpoint", release / "checkpoint.txt")
    found = json.loads(run_tripseal("verify", release / "bundle.zip", *pinned, "--json").stdout)
    assert found["reductions_tco2"] == pytest.approx(expected["projects"]["commute"]["reductions_tco2"])


def test_its_report_is_accepted_and_its_token_still_opens_the_api(release, expected, served):
    envelope = decode_envelope((release / "report.json").read_bytes())
    (outcome,) = HTTP.post(f"{served.url}/v1/reports", content=pack(envelope)).json()["outcomes"]
    receipt = check_report_receipt(outcome["receipt"], LogKey.parse(expected["key"]), envelope)
    assert receipt.position == expected["projects"]["commute"]["log_size"]
    fleet = HTTP.get(f"{served.url}/v1/devices", headers={"Authorization": f"Bearer {expected['token']}"})
    assert {device["device"] for device in fleet.json()["devices"]} >= {"car-1", "phone-a", "phone-b"}


def test_its_agent_delivers_its_queue_and_its_open_trip_on_the_same_chain(release, served):
    home = release / "agent"
    assert agent_status(home)["pending"] == 2
    write_enrolments(home, [replace(enrolment, url=served.url) for enrolment in read_enrolments(home)])
    with closing(Store(home)) as store:
        assert store.seal("power_lost") == 4
    run_agent(home, "sync")
    status = served.status()["car-1"]
    assert (agent_status(home)["pending"], status["reports"], status["missing"]) == (0, 4, 0)
