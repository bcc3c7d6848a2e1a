"""`doctor` polls gpsd, where the recorder watches it."""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import cycle

from tests.sim.drives import drive_of
from tripseal_agent.doctor import receiver
from tripseal_sim.receiver.stand_in import GpsdStandIn


def test_the_simulators_gpsd_answers_a_poll_and_streams_nothing_to_a_poller(monkeypatch):
    monkeypatch.setattr(receiver, "PATIENCE_S", 90)
    samples = cycle(drive_of(km=0.5).samples)
    with GpsdStandIn() as gpsd, ThreadPoolExecutor() as pool:
        checking = pool.submit(receiver.check_receiver, gpsd.address)
        while not wait([checking], timeout=0.02).done:
            gpsd.send(next(samples))
        assert not gpsd.wait_for_listener(0)
    assert "3D fix" in checking.result()[0].detail
