import pytest

from tests.collector.running import RunningCollector

from .homes import init_at


@pytest.fixture
def url(cluster):
    return cluster.create()


@pytest.fixture
def shared(tmp_path, url):
    """A collector serving from PostgreSQL."""
    init_at(tmp_path / "shared", url)
    running = RunningCollector(tmp_path / "shared")
    yield running
    running.stop()
