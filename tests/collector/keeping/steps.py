"""What an operator does to a collector's folder, wisely or not."""

import sqlite3
from contextlib import closing

from tests.collector.running import run_tripseal
from tripseal_collector import home
from tripseal_collector.config.file import Settings


def sql(folder, statement, *values):
    if isinstance(url := home.database_of(folder, Settings()), str):
        import psycopg

        with psycopg.connect(url) as connection:
            cursor = connection.execute(statement.replace("?", "%s"), values)
            return cursor.fetchall() if cursor.description else []
    with closing(sqlite3.connect(folder / "collector.db", timeout=60)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def back_up(collector):
    """Returns what restores that backup, and serves it at the same address."""
    path = collector.folder.with_name("backup.zip")
    collector.run("backup", "-o", path)

    def restore():
        collector.stop()
        collector.folder = path.with_name(f"{collector.folder.name}-restored")
        run_tripseal("restore", path, collector.folder)
        collector.start()

    return restore


def report_csv(collector):
    return collector.run("report", "commute", "--year", 2026, "--format", "csv").stdout


def assert_verifies(collector):
    bundle = collector.folder.with_name("bundle.zip")
    collector.run("bundle", "commute", "--year", 2026, "-o", bundle)
    return run_tripseal("verify", bundle, "--key", collector.home.log_key).stdout
