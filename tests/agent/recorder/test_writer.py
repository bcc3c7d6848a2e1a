import pytest

from tests.agent.homes import START_MS, chunk, enrolled_home, pending_reports
from tripseal_agent.recorder import writer as writer_module
from tripseal_agent.recorder.parts import Save, Seal
from tripseal_agent.recorder.writer import Writer
from tripseal_agent.store import Store


@pytest.fixture
def store(tmp_path):
    with Store(enrolled_home(tmp_path / "agent")) as opened:
        yield opened


def limit_pages(store, count):
    """SQLite then fails as it does on a full disk."""
    store._database.read(lambda db: db.execute(f"PRAGMA max_page_count={count}").fetchall())


def save(writer, first_s, last_s):
    for second in range(first_s, last_s, 10):
        writer.write(Save(chunk(second), "gnss", 0))


@pytest.mark.parametrize("memory_runs_out", [False, True])
def test_a_full_disk_is_reported_and_recording_resumes(store, monkeypatch, memory_runs_out):
    if memory_runs_out:
        monkeypatch.setattr(writer_module, "MAX_HELD_CHUNKS", 5)
    writer = Writer(store, lambda: None)
    limit_pages(store, 1)
    save(writer, 0, 2000)
    assert writer.problem == "disk_full"
    limit_pages(store, 10**6)
    writer.flush()
    save(writer, 2000, 2100)
    writer.write(Seal("motion"))
    [report] = pending_reports(store)
    lost_s = sum(each.to_ms - each.from_ms for each in report.recording.outages if each.part == "disk") / 1000
    assert (writer.problem, lost_s > 0) == (None, memory_runs_out)
    assert len(report.recording) + lost_s == 2100


def test_a_redated_trip_replaces_what_was_saved(store):
    writer = Writer(store, lambda: None)
    writer.write(Save(chunk(0), "untrusted", 0))
    writer.write(Save(chunk(500), "gnss", 0, replaces=True))
    writer.write(Seal("motion"))
    [report] = pending_reports(store)
    assert (report.clock, report.recording.start_ms, len(report.recording)) == (
        "gnss",
        START_MS + 500_000,
        10,
    )
