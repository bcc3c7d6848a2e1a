"""What docs/ tells a stranger is enough to write an agent, and to check a report with none of our code."""

import gzip
import os
import re
import subprocess

import pytest

from tests.collector.bundles import files_of, write_zip
from tests.collector.carpool import start_carpool
from tests.needs import ROOT, program

from .foreign_agent import ForeignAgent

START_MS = 1_775_500_000_000  # in April 2026
CURVES = pytest.mark.parametrize("curve", ["ed25519", "p256"])


def kilometre(hour):
    return {
        START_MS + hour * 3_600_000 + s * 1000: {"lat": 50 + s * 10 / 111_195, "lon": 8, "speed_kmh": 36}
        for s in range(101)
    }


@CURVES
def test_it_enrols_sends_learns_what_is_missing_and_checks_its_receipts(collector, curve):
    agent = ForeignAgent(collector.url, collector.invite("car-9"), curve)
    first, second, third = (agent.seal(kilometre(hour)) for hour in range(3))
    agent.deliver(first, third)
    assert agent.heartbeat(START_MS, pending=1)["missing"] == [[2, 2]]
    agent.deliver(second, third)
    assert agent.heartbeat(START_MS, pending=0).items() >= {"last_seq": 3, "missing": []}.items()
    assert collector.status()["car-9"]["distance_km"] == pytest.approx(3, rel=0.01)


def run_recipe(folder):
    for name in ("jq", "openssl", "unzip"):
        program(name)
    section = (ROOT / "docs/verifying.md").read_text().partition("## Checking a report without Tripseal")[2]
    recipe = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    folder.mkdir()
    return subprocess.run(
        ["sh", "-c", recipe],
        cwd=folder,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
        check=False,
    )


@CURVES
def test_the_openssl_recipe_checks_a_report_and_fails_on_an_altered_byte(collector, tmp_path, curve):
    fleet = start_carpool(collector)
    agent = ForeignAgent(collector.url, collector.invite("phone-c", member="rider"), curve)
    agent.deliver(agent.seal(kilometre(0)))
    for device, reports in fleet.items():
        device.send(*reports)
    collector.run("bundle", "commute", "--year", 2026, "-o", tmp_path / "bundle.zip")
    good = run_recipe(tmp_path / "good")
    assert good.returncode == 0, good.stderr
    assert "Signature Verified Successfully" in good.stdout
    assert agent.prev in good.stdout

    files = files_of(tmp_path / "bundle.zip")
    (pack,) = (name for name in files if name.startswith("evidence/"))
    files[pack] = gzip.compress(
        gzip.decompress(files[pack]).replace(b'"payload": "eyJ2', b'"payload": "eyJ3')
    )
    write_zip(tmp_path / "bundle.zip", files)
    bad = run_recipe(tmp_path / "bad")
    assert bad.returncode != 0
    assert "Signature Verification Failure" in bad.stdout
