import errno
import sqlite3
from contextlib import closing

import pytest

from tests.agent.homes import agent_status, chunk, pending_reports, seal_trips
from tripseal_agent.store import DiskFull, Store, StoreError, chain


def limit_pages(store, pages):
    store._database.read(lambda db: db.execute(f"PRAGMA max_page_count = {pages}").fetchall())


def sql(home, statement):
    with closing(sqlite3.connect(home / "agent.db")) as connection, connection:
        return connection.execute(statement).fetchall()


def sealed_and_closed(home, count):
    with Store(home) as store:
        seal_trips(store, count)
        return store.queue.waiting("test", 0, count, 2**30)


def test_a_full_disk_loses_nothing_and_recording_resumes(store):
    noisy = chunk(0, 3000)
    noisy.columns["rpm"] = [n**3 % 99_991 for n in range(3000)]
    store.save_open(noisy, "gnss", 0)
    limit_pages(store, 1)
    with pytest.raises(DiskFull):
        store.seal("motion")
    with pytest.raises(DiskFull):
        store.save_open(noisy, "gnss", 1)
    limit_pages(store, 10_000)
    assert store.seal("motion") == 1
    assert pending_reports(store)[0].recording == noisy


def test_a_report_is_not_offered_until_the_head_file_covers_it(store, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(chain, "write_private", full)
        seal_trips(store, 2)
        with pytest.raises(DiskFull):
            pending_reports(store)
    assert [report.seq for report in pending_reports(store)] == [1, 2]


@pytest.mark.parametrize("content", [None, b"", b"junk" * 5000], ids=["deleted", "emptied", "junk"])
def test_the_chain_carries_on_after_the_database_is_destroyed(home, content):
    before = sealed_and_closed(home, 3)
    (home / "agent.db").unlink()
    if content is not None:
        (home / "agent.db").write_bytes(content)
    with Store(home) as store:
        seal_trips(store, 1)
        assert [(r.seq, r.prev) for r in pending_reports(store)] == [(4, before[-1].digest)]
    if content:
        assert (home / "agent.db.damaged-1").read_bytes() == content
        assert "damaged database" in agent_status(home)["problems"][0]


@pytest.mark.parametrize("damage", ["page", "cut"])
def test_readable_reports_are_salvaged(home, damage):
    before = sealed_and_closed(home, 40)
    data = bytearray((home / "agent.db").read_bytes())
    page = data.index(before[20].packed) // 4096 * 4096
    data[page : page + 4096 if damage == "page" else None] = b"\xff" * 4096 if damage == "page" else b""
    (home / "agent.db").write_bytes(data)
    with Store(home) as store:
        assert store.queue.waiting("test", 0, 100, 2**30) == [r for r in before if r.packed in data]
        assert 0 < store.queue.tally().pending < 40
        store.save_open(chunk(0), "gnss", 0)
        assert store.seal("motion") == 41


def test_a_repair_cut_short_is_finished(home):
    sealed_and_closed(home, 2)
    (home / "agent.db").rename(home / "agent.db.new")
    assert agent_status(home)["pending"] == 2


def test_a_damaged_chunk_is_left_out_and_the_rest_kept(home, store):
    for first_s in (0, 10):
        store.save_open(chunk(first_s), "gnss", 0)
    sql(home, "UPDATE open_chunks SET chunk = x'789c00' WHERE id = 1")
    store.seal("power_lost")
    assert pending_reports(store)[0].recording == chunk(10)


def test_a_damaged_head_file_is_made_again(home):
    sealed_and_closed(home, 2)
    (home / "keys/test.head").write_bytes(b"\0\0")
    assert [report.seq for report in sealed_and_closed(home, 3)] == [1, 2, 3]


def test_with_head_and_database_both_lost_no_number_is_guessed(home):
    sealed_and_closed(home, 2)
    (home / "keys/test.head").unlink()
    (home / "agent.db").unlink()
    with Store(home) as store:
        with pytest.raises(StoreError, match="enrol again"):
            seal_trips(store, 1)
        assert store.has_open_trip()


def test_a_newer_agents_database_is_left_alone(home):
    sealed_and_closed(home, 1)
    sql(home, "INSERT INTO _sqlite_migrations (migration_set, name) VALUES ('agent', 'later')")
    with Store(home) as store, pytest.raises(StoreError, match="newer tripseal-agent"):
        store.queue.tally()


def test_half_written_head_files_do_not_pile_up(home, store):
    (home / "keys/.test.head.x1").touch()
    seal_trips(store, 1)
    assert sorted(path.name for path in (home / "keys").iterdir()) == ["test.head", "test.pem"]
