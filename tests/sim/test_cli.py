import socket
import subprocess

import pytest
from click.testing import CliRunner

from tripseal_sim.cli import simulate

from .test_rig import watching


class Announced:
    def __init__(self, line):
        self.gpsd_address = line.split("--gpsd ")[1].split()[0]


def test_it_names_its_address_plays_to_a_watcher_and_prints_the_truth():
    command = ["tripseal-sim", "--km", "0.5", "--car", "electric", "--dongle", "none"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            with watching(Announced(process.stdout.readline())):
                assert process.stdout.read() == "Truth: 0.500 km, 0.000 L\n"
            assert process.wait() == 0
        finally:
            process.kill()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = CliRunner().invoke(simulate, ["--km", "0.1", "--gpsd-port", port])
    assert result.exit_code == 1
    assert f"cannot listen on port {port}" in result.stderr


def test_a_missing_log_is_named(tmp_path):
    result = CliRunner().invoke(simulate, [str(tmp_path / "absent.csv")])
    assert result.exit_code == 1
    assert "absent.csv" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["--km", "nan"],
        ["--speed", "0"],
        ["--fault", "gremlins"],
        ["--fault", "mute", "5", "0"],
        ["--vin", "1"],
        ["drive.csv", "--car", "diesel"],
    ],
)
def test_a_wrong_call_is_refused(arguments):
    assert CliRunner().invoke(simulate, arguments).exit_code == 2
