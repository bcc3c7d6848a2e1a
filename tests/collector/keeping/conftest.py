import pytest

from tests.collector.carpool import start_carpool


@pytest.fixture
def fleet(collector):
    """The project `commute`, with every report delivered and summarised. Returns the devices."""
    reports = start_carpool(collector)
    for device, own in reports.items():
        device.send(*own)
    collector.status()
    return list(reports)
