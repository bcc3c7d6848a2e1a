"""What the rest of the collector may assume of either database."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest
from sqlalchemy import exc, select

from tests.postgres import wait_until
from tripseal_collector.storage import postgresql
from tripseal_collector.storage.database import REVISION, Database, Unavailable, upsert
from tripseal_collector.storage.schema import sessions

EXPIRY = select(sessions.c.expires_ms)


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    return tmp_path / "test.db" if request.param == "sqlite" else request.getfixturevalue("url")


@pytest.fixture
def opened():
    """Each has its own connections and locks, as a process would."""
    with ExitStack() as stack:

        def open_database(location):
            database = stack.enter_context(closing(Database(location)))
            database.migrate()
            return database

        yield open_database


def row(digest="a", expires_ms=0):
    return {"digest": digest, "token_digest": "", "expires_ms": expires_ms}


def store(database, *rows):
    with database.writing() as connection:
        upsert(connection, sessions, rows)


def read(database, query=EXPIRY):
    with database.reading() as connection:
        return connection.scalars(query).all()


def test_writers_take_turns_and_each_sees_the_last(opened, location):
    databases = [opened(location) for _ in range(4)]
    store(databases[0], row())

    def count(database):
        for _ in range(15):
            with database.writing() as connection:
                upsert(connection, sessions, [row(expires_ms=connection.scalar(EXPIRY) + 1)])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, databases))
    assert read(databases[0]) == [60]


def test_a_reader_keeps_its_snapshot_and_holds_up_no_writer(opened, location):
    store(database := opened(location), row())
    with database.reading() as connection:
        assert connection.scalar(EXPIRY) == 0
        store(database, row(expires_ms=2**62))
        assert connection.scalar(EXPIRY) == 0
    assert read(database) == [2**62]


def test_a_writer_does_not_wait_for_ever(opened, location, monkeypatch):
    first = opened(location)
    monkeypatch.setattr("tripseal_collector.storage.database.WAIT_FOR_TURN_S", 0.05)
    second = opened(location)
    with first.writing(), pytest.raises(Unavailable, match="lock"):
        store(second, row())
    assert read(first) == []


def test_any_text_comes_back_whole_and_in_one_order(opened, location):
    texts = ["a", "B", "é", "_", "a\x00", "a\x01", "a\x01\x01", "a\x02", "\x00\x01\x02", "", "车", "🚗", "%s"]
    store(database := opened(location), *map(row, texts))
    assert read(database, select(sessions.c.digest).order_by(sessions.c.digest)) == sorted(texts)
    assert read(database, select(sessions.c.digest).where(sessions.c.digest.in_(["a\x00"]))) == ["a\x00"]


def test_a_commit_is_synchronous_though_the_server_s_default_is_not(opened, cluster, url):
    assert cluster.sql(url, "SHOW synchronous_commit") == [("off",)]
    with opened(url).writing() as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"


def test_a_server_without_fsync_is_warned_of(opened, url, caplog):
    opened(url)
    assert "fsync off" in caplog.text


def test_an_aborted_transaction_never_passes_for_a_commit(opened, url):
    database = opened(url)

    def insert_twice():
        with database.writing() as connection, suppress(exc.IntegrityError):
            connection.execute(sessions.insert(), [row(), row()])

    with pytest.raises(Unavailable, match="kept none"):
        insert_twice()
    store(database, row("b", 7))
    assert read(database) == [7]


def test_the_pool_is_bounded(opened, url, monkeypatch):
    monkeypatch.setattr("tripseal_collector.storage.database.WAIT_FOR_TURN_S", 0.05)
    database = opened(url)
    with ExitStack() as stack:
        for _ in range(postgresql.MOST_CONNECTIONS):
            stack.enter_context(database.reading())
        with pytest.raises(Unavailable, match="Every connection"):
            read(database)
    assert read(database) == []


def test_processes_that_start_together_migrate_once(cluster, url):
    script = "import sys, tripseal_collector.storage.database as d; d.WAIT_FOR_TURN_S = 120; "
    script += "d.Database(sys.argv[1]).migrate()"
    waiting = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
    with cluster.connect(url) as gate:
        gate.execute(f"SELECT pg_advisory_lock({postgresql.WRITERS_LOCK})")
        processes = [subprocess.Popen([sys.executable, "-c", script, url]) for _ in range(2)]
        wait_until(lambda: gate.execute(waiting).fetchone() == (2,), "both to find the database empty")
    assert [process.wait() for process in processes] == [0, 0]
    assert cluster.sql(url, "SELECT * FROM alembic_version") == [(REVISION,)]
