import csv
import io
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest

from tests.collector.running import run_tripseal
from tripseal_calc.methodologies import methodologies
from tripseal_collector.web.server import listen

AILMENTS = {
    *("silent", "backlog", "missing_reports", "refused_reports", "dongle_unplugged", "no_fix"),
    *("warning_light", "clock_wrong", "low_battery", "disk_nearly_full", "old_software", "never_enrolled"),
}
INSTALLED = (Path(sys.executable).with_name("tripseal"),)
# The town's cost grows with its days, and the year's first fortnight holds every case.
WITH_A_YOUNG_TOWN = (
    sys.executable,
    "-c",
    """
from tripseal_collector.launcher import main
from tripseal_sim.demo.town import project
whole = project.year_so_far
project.year_so_far = lambda today: whole(today)[:14]
main()
""",
)


@contextmanager
def demo(scratch, *arguments, program=INSTALLED):
    """In a process group of its own, and with the environment not activated."""
    command = [*program, "demo", *arguments]
    environment = os.environ | {"PATH": "", "TMPDIR": str(scratch)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True
    ) as process:
        try:
            yield process
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert not list(scratch.glob("tripseal-demo-*"))


def test_the_demo_credits_two_trips_and_loses_one_to_the_warning_light(tmp_path, monkeypatch):
    kept = tmp_path / "kept here"
    with demo(tmp_path, "--keep", kept) as process:
        output = process.communicate()[0]
    assert process.returncode == 0
    assert "simulated" in output
    assert "waiting on the devices: pi-1 1, phone-2 1, phone-3 1" in output

    report = ["-C", kept, "report", "commute", "--year", re.search(r"--year (\d+)", output)[1], "--format"]
    trips = list(csv.DictReader(io.StringIO(run_tripseal(*report, "csv").stdout)))
    assert [trip["reasons"] for trip in trips] == ["", "", "mil_on"]
    assert json.loads(run_tripseal(*report, "json").stdout)["reductions_tco2"] > 0

    devices = json.loads(run_tripseal("-C", kept, "status", "--json").stdout)["devices"]
    assert len(devices) == 3
    for device in devices:
        km, true_km, litres, true_litres = re.findall(rf"(?m)^{device['device']} (.*)", output)[-1].split()
        assert device["pending"] == 0
        assert km == f"{device['distance_km']:.2f}"
        assert float(km) == pytest.approx(float(true_km), rel=0.03)
        if device["device"] == "pi-1":
            assert float(litres) == pytest.approx(float(true_litres), rel=0.05)

    monkeypatch.chdir(tmp_path)
    hints = [shlex.split(line)[1:] for line in output.partition("Look further")[2].splitlines()]
    for hint in hints:
        if "-o" in hint:
            run_tripseal(*hint)
    assert "<html" in Path("report.html").read_text()
    earned_tco2 = json.loads(run_tripseal(*report, "json").stdout)["reductions_tco2"]
    shutil.rmtree(kept)
    (verify,) = (hint for hint in hints if "verify" in hint)
    assert json.loads(run_tripseal(*verify, "--json").stdout)["reductions_tco2"] == earned_tco2


def test_an_interrupted_demo_leaves_no_process_and_no_files(tmp_path):
    with demo(tmp_path) as process:
        assert any("is serving" in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 1


def test_keep_refuses_a_folder_that_is_not_empty(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert "not an empty folder" in run_tripseal("demo", "--keep", tmp_path, exit_code=1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("exists", [False, True])
def test_a_kept_folder_is_not_left_half_made(tmp_path, exists):
    kept = tmp_path / "new" / "kept"
    if exists:
        kept.mkdir(parents=True)
    with demo(tmp_path, "--keep", kept) as process:
        assert any("is serving" in line for line in process.stdout)
        assert (kept / "collector.db").exists()
        process.terminate()
        process.communicate()
    assert process.returncode == 1
    assert list(tmp_path.rglob("*")) == ([kept.parent, kept] if exists else [])


def test_a_port_in_use_is_refused_before_the_story(tmp_path):
    with listen("127.0.0.1", 0) as taken:
        arguments = ["demo", "--serve", "--port", taken.getsockname()[1], "--keep", tmp_path / "kept"]
        result = run_tripseal(*arguments, exit_code=1)
    assert "Choose another --port" in result.stderr
    assert not result.stdout
    assert not list(tmp_path.iterdir())


def test_a_port_without_serve_is_a_wrong_call():
    assert "--serve" in run_tripseal("demo", "--port", 1234, exit_code=2).stderr


def test_the_served_town_has_five_verifiable_projects_and_every_ailment(tmp_path):
    kept = tmp_path / "kept"
    with demo(tmp_path, "--serve", "--port", "0", "--keep", kept, program=WITH_A_YOUNG_TOWN) as process:
        url = re.search(r"http://\S+", next(line for line in process.stdout if line.startswith("Open ")))[0]
        token = next(process.stdout).strip()
        with httpx.Client(base_url=url, trust_env=False, timeout=300) as client:
            assert "Simulated data" in client.get("/login").text
            assert client.get("/v1/projects").status_code == 401
            client.headers["Authorization"] = f"Bearer {token}"
            projects = fetched(client, "/v1/projects").json()["projects"]
            assert sorted(project["methodology"] for project in projects) == sorted(methodologies())
            year = (datetime.now(UTC) - timedelta(days=1)).year
            for project in projects:
                check_project(
                    client, f"/v1/projects/{project['project']}/years/{year}", tmp_path / "bundle.zip"
                )
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 0

    devices = json.loads(run_tripseal("-C", kept, "status", "--json").stdout)["devices"]
    found = {problem["code"] for device in devices for problem in device["problems"]}
    assert found == AILMENTS
    assert sum(device["state"] == "silent" for device in devices) == 1
    assert sum(not device["problems"] for device in devices) > len(devices) / 2


def fetched(client, path):
    while (reply := client.get(path)).status_code == 503:
        time.sleep(int(reply.headers["Retry-After"]))
    return reply.raise_for_status()


def check_project(client, path, bundle):
    report = fetched(client, path).json()
    assert min(report["items_credited"], report["items_excluded"], report["reductions_tco2"]) > 0
    assert "Simulated" in report["notice"]
    bundle.write_bytes(fetched(client, f"{path}/bundle").content)
    verified = json.loads(run_tripseal("verify", bundle, "--json").stdout)
    assert verified["reductions_tco2"] == report["reductions_tco2"]
