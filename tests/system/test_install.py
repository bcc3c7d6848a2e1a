"""The distribution as users install it: built, outside the checkout, and with or without its extra."""

import os
import subprocess
import sys

import pytest

from tests.needs import ROOT

pytestmark = pytest.mark.install


def run(*command, cwd, **options):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, **options)


@pytest.mark.timeout(900)
def test_the_base_install_is_the_agent_alone_and_the_extra_adds_the_demo(tmp_path, collector):
    programs = tmp_path / "venv" / "bin"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path, check=True)
    run(programs / "pip", "wheel", "--no-deps", ROOT, cwd=tmp_path, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    run(programs / "pip", "install", "--no-compile", wheel, cwd=tmp_path, check=True)

    installed = run(programs / "pip", "list", cwd=tmp_path, check=True).stdout.lower()
    assert "numpy" not in installed
    assert "fastapi" not in installed
    for command in (["enroll", collector.url, collector.invite("car-1")], ["sync"], ["run", "--help"]):
        run(programs / "tripseal-agent", "-C", "agent", *command, cwd=tmp_path, check=True)
    assert collector.status()["car-1"]["state"] == "in_sync"
    lacking = run(programs / "tripseal", "demo", cwd=tmp_path)
    assert (lacking.returncode, 'pip install ".[collector]"' in lacking.stderr) == (1, True)

    run(programs / "pip", "install", "--no-compile", f"{wheel}[collector]", cwd=tmp_path, check=True)
    demo = run(programs / "tripseal", "demo", cwd=tmp_path)
    assert demo.returncode == 0, demo.stderr
    assert "mil_on" in demo.stdout
