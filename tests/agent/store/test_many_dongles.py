from contextlib import closing

from tripseal_agent.store.store import Store
from tripseal_protocol.recording import Sighting

from ..homes import START_MS, chunk, enrolled_home, pending_reports


def sealed(tmp_path, recording):
    with closing(Store(enrolled_home(tmp_path / "agent"))) as store:
        store.save_open(recording, "gnss", 0)
        store.seal("motion")
        return [report.recording for report in pending_reports(store)]


def test_a_trip_past_many_dongles_goes_in_parts_and_loses_nothing(tmp_path):
    heard = [Sighting(f"D{n}", "scan", START_MS + n * 1000, START_MS + n * 1000 + 500) for n in range(250)]
    parts = sealed(tmp_path, chunk(0, 250, sightings=heard))
    assert len(parts) > 1
    assert sum(map(len, parts)) == 250
    assert [sighting for part in parts for sighting in part.sightings] == heard


def test_too_many_at_one_moment_do_not_cost_the_trip(tmp_path):
    heard = [Sighting(f"D{n}", "scan", START_MS, START_MS) for n in range(250)]
    parts = sealed(tmp_path, chunk(0, sightings=heard))
    assert (sum(map(len, parts)), len(parts[0].sightings)) == (10, 100)
