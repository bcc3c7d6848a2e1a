"""Each worked case, through the installed command."""

import subprocess
import sys

import pytest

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
