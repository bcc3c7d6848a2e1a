import sys
from contextlib import contextmanager

import pytest

from tests.agent.obd.rig import PETROL, Rig, until
from tripseal_agent.config import Config
from tripseal_agent.obd.dongle import DongleReader
from tripseal_sim.dongle import serve_tcp


@contextmanager
def hooked(*command):
    rig = Rig({"voltage_v": 12.4}, offered=PETROL)
    with serve_tcp(rig.elm) as served:
        rig.reader = DongleReader.from_config(
            Config(obd=served.url, low_voltage_command=command), rig.rounds.put
        )
        rig.reader.start()
        try:
            yield rig
        finally:
            rig.reader.stop()


def hold(rig, voltage_v, seconds, moving=False):
    rig.state = {"voltage_v": voltage_v}
    rig.seconds(seconds, moving)


@pytest.mark.parametrize("scale", [1, 2])
def test_the_command_runs_once_an_episode_with_no_shell(tmp_path, caplog, scale):
    marks = tmp_path / "$HOME; marks"
    with hooked(sys.executable, "-c", "import sys; open(sys.argv[1], 'a').write('x')", str(marks)) as rig:
        for voltage_v in (11.5, 11.9, 11.5, 12.5, 11.5):
            hold(rig, voltage_v * scale, 80)
        until(lambda: marks.exists() and marks.read_text() == "xx")
    assert caplog.text.count("battery is low") == 2


@pytest.mark.parametrize(
    ("voltage_v", "seconds", "moving"), [(9.5, 20, False), (4.9, 100, False), (11.5, 100, True)]
)
def test_cranking_usb_power_and_a_drive_are_no_episode(caplog, voltage_v, seconds, moving):
    with hooked() as rig:
        hold(rig, voltage_v, seconds, moving)
        hold(rig, 12.4, 60)
    assert "battery is low" not in caplog.text


def test_a_command_that_fails_is_logged_and_reading_goes_on(tmp_path, caplog):
    with hooked(str(tmp_path / "absent")) as rig:
        hold(rig, 11, 80)
        until(lambda: "low_voltage_command failed" in caplog.text)
        assert rig.reader.health == "parked"
