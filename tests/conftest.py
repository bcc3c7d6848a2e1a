import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The commands under test are this environment's, whether or not it is activated.
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])

# No agent under test may find this machine's serial ports or its Bluetooth.
os.environ["TRIPSEAL_DEV_DIR"] = os.devnull
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={os.devnull}"

pytest_plugins = ["tests.browser", "tests.postgres"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def collector(tmp_path):
    """See tests/collector/running.py."""
    from tests.collector.running import RunningCollector, run_tripseal

    run_tripseal("init", tmp_path / "collector")
    running = RunningCollector(tmp_path / "collector")
    yield running
    running.stop()
