from queue import SimpleQueue

from tripseal_collector.cli import progress


def test_progress_goes_on_after_the_last_row_is_read(monkeypatch):
    said = SimpleQueue()
    monkeypatch.setattr(progress, "tell", said.put)
    with progress.showing_progress(0) as note:
        note("rides.csv", 5000)
        assert any(said.get(timeout=60) == "rides.csv: 5,000 rows read…" for _ in range(6000))
        assert said.get(timeout=60).startswith("Still working")
