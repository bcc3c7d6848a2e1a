import pytest

from tests.agent.homes import enrolled_home
from tripseal_agent.store import Store


@pytest.fixture
def home(tmp_path):
    return enrolled_home(tmp_path / "agent")


@pytest.fixture
def store(home):
    with Store(home) as store:
        yield store
