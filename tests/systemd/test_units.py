import shutil
import subprocess

import pytest

from tests.needs import ROOT, program

SYSTEMD = ROOT / "systemd"


@pytest.mark.parametrize("name", ["tripseal-agent", "tripseal-collector", "tripseal-rfcomm@"])
def test_systemd_finds_no_fault(tmp_path, name):
    """Only the programs' paths are changed, since they must exist."""
    text = (SYSTEMD / f"{name}.service").read_text().replace("/usr/bin/rfcomm", shutil.which("true"))
    for command in ("tripseal", "tripseal-agent"):
        text = text.replace(f"/opt/tripseal/bin/{command} ", f'"{shutil.which(command)}" ')
    unit = tmp_path / f"{name}.service"
    unit.write_text(text)
    command = [program("systemd-analyze", "systemd"), "verify", "--recursive-errors=no", unit]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "tripseal" in line]) == (0, [])


@pytest.mark.parametrize("name", ["tripseal-agent", "tripseal-collector"])
def test_the_sandbox_is_tight_and_its_user_is_made(tmp_path, name):
    unit = SYSTEMD / f"{name}.service"
    command = [program("systemd-analyze", "systemd"), "security", "--offline=yes", "--threshold=25", unit]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    (tmp_path / "etc").mkdir()
    command = [
        program("systemd-sysusers", "systemd"),
        "--dry-run",
        "--root",
        tmp_path,
        unit.with_suffix(".conf"),
    ]
    assert f"Creating user '{name}'" in subprocess.run(command, capture_output=True, text=True).stderr
    assert f"\nUser={name}\n" in unit.read_text()
