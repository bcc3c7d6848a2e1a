import pytest

from tests.agent.homes import run_agent
from tests.agent.sync.proxy import Proxy
from tripseal_agent.store import Store


@pytest.fixture
def proxy(collector):
    with Proxy(collector.url) as proxy:
        yield proxy


@pytest.fixture
def home(tmp_path, collector, proxy):
    run_agent(tmp_path / "agent", "enroll", proxy.url, collector.invite("car-1"))
    return tmp_path / "agent"


@pytest.fixture
def store(home):
    with Store(home) as store:
        yield store
