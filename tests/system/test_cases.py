"""Each worked case, through the installed command."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.collector.running import run_tripseal
from tests.needs import shared

CASES = [
    "carpool",
    "route",
    "natural-gas",
    "tram",
    "electric-charging",
    "electric-distance",
    "electric-service",
]


@pytest.mark.parametrize("case", CASES)
def test_worked_case_holds(case):
    command = [sys.executable, shared("cases/check"), shared(f"cases/{case}")]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{case}: holds" in done.stdout


@pytest.mark.parametrize("case", CASES)
def test_its_bundles_verify_with_no_collector(case, tmp_path):
    folder, home = shared(f"cases/{case}"), tmp_path / "home"
    expected = json.loads((folder / "expected.json").read_text())
    run_tripseal("init", home, "--config", folder / "tripseal.toml")
    run_tripseal("-C", home, "import", *(folder / "tables").iterdir())
    key = run_tripseal("-C", home, "key").stdout
    for year in expected["years"]:
        run_tripseal(
            "-C", home, "bundle", expected["project"], "--year", year, "-o", tmp_path / f"{year}.zip"
        )
    shutil.rmtree(home)
    for year, figures in expected["years"].items():
        found = json.loads(run_tripseal("verify", tmp_path / f"{year}.zip", "--key", key, "--json").stdout)
        assert found["baseline_tco2"] == pytest.approx(figures["baseline_tco2"], rel=expected["tolerance"])
