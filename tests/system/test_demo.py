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
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.collector.running import run_tripseal


@contextmanager
def demo(scratch, *arguments):
    """In a process group of its own, and with the environment not activated."""
    command = [Path(sys.executable).with_name("tripseal"), "demo", *arguments]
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
