"""An operator's view of a collector whose tripseal.toml names a database."""

import sys

import pytest

from tests.collector.bundles import files_of
from tests.collector.devices import Device
from tests.collector.examples import section
from tests.collector.keeping.test_backup import refusal, repack
from tests.collector.running import RunningCollector, run_tripseal
from tests.needs import ROOT
from tests.postgres import PASSWORD

from .homes import init_at


def test_init_makes_no_database_file(shared):
    assert not (shared.folder / "collector.db").exists()
    assert (shared.folder / "tripseal.toml").stat().st_mode & 0o777 == 0o600


def test_another_collector_s_log_is_refused(shared, url, tmp_path):
    before = shared.run("checkpoint").stdout
    assert "another collector's log" in init_at(tmp_path / "second", url, exit_code=1).stderr
    assert list((tmp_path / "second").iterdir()) == []
    run_tripseal("init", tmp_path / "third")
    (tmp_path / "third/tripseal.toml").write_text((shared.folder / "tripseal.toml").read_text())
    assert "is another collector's" in run_tripseal("-C", tmp_path / "third", "status", exit_code=1).stderr
    assert shared.run("checkpoint").stdout == before


def test_another_program_s_database_is_left_alone(cluster, url, tmp_path):
    cluster.sql(url, "CREATE TABLE invoices ()")
    assert "such as invoices" in init_at(tmp_path / "home", url, exit_code=1).stderr
    assert cluster.sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == [("invoices",)]


def test_naming_an_empty_database_does_not_start_a_second_log(url, tmp_path):
    run_tripseal("init", tmp_path)
    (tmp_path / "tripseal.toml").write_text(f'collector.database = "{url}"')
    assert "move-database" in run_tripseal("-C", tmp_path, "status", exit_code=1).stderr


def test_a_database_that_cannot_hold_every_name_is_refused(cluster, tmp_path):
    url = cluster.create("TEMPLATE template0 ENCODING LATIN1")
    assert "UTF8" in init_at(tmp_path / "home", url, exit_code=1).stderr


def test_without_psycopg_the_extra_is_named(url, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "[collector,postgresql]" in init_at(tmp_path / "home", url, exit_code=1).stderr


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (PASSWORD, "hunter2", "password authentication failed"),
        (PASSWORD, "x@hunter2", "%40"),
        (PASSWORD, "hunter2/x", "%2F"),
        (PASSWORD, "hunter2%zz", "%25"),
        ("postgresql:", "mysql:", "must be a URL"),
        ("port=5432", "port=5432&hunter2", "must be a URL"),
        ("port=5432", "port=5433", "server is running"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(url, tmp_path, old, new, named):
    said = init_at(tmp_path / "home", url.replace(old, new), exit_code=1).output
    assert named in said
    assert "hunter2" not in said


def test_backup_and_bundle_hold_no_password_and_restore_needs_no_server(shared, cluster, url, tmp_path):
    with (shared.folder / "tripseal.toml").open("a") as config:
        config.write(section("gas", "bcr0006"))
    shared.run("import", *(ROOT / "examples/bcr0006/tables").iterdir())
    shared.run("bundle", "gas", "--year", 2026, "-o", tmp_path / "bundle.zip")
    shared.run("backup", "-o", tmp_path / "backup.zip")
    for name in ("bundle.zip", "backup.zip"):
        assert not any(PASSWORD.encode() in data for data in files_of(tmp_path / name).values())
    checkpoint = shared.run("checkpoint").stdout
    cluster.sql(url, "DROP TABLE entries")
    run_tripseal("restore", tmp_path / "backup.zip", tmp_path / "restored")
    assert run_tripseal("-C", tmp_path / "restored", "checkpoint").stdout == checkpoint
    repack(tmp_path / "backup.zip", {"tripseal.toml": (shared.folder / "tripseal.toml").read_bytes()})
    assert "names a database other than" in refusal(tmp_path / "backup.zip")


def test_damage_is_found_and_a_rebuild_is_all_or_nothing(shared, cluster, url):
    car = Device.enrolled(shared)
    car.send(car.seal())
    shared.status()
    cluster.sql(url, "UPDATE keys SET member = 'thief'")
    assert "differs in member" in shared.run("check", exit_code=1).stdout
    cluster.sql(url, "CREATE RULE stop AS ON INSERT TO totals DO ALSO SELECT 1 / NEW.imported_tracks")
    assert "division by zero" in shared.run("check", "--rebuild", exit_code=1).stderr
    assert cluster.sql(url, "SELECT member FROM keys") == [("thief",)]
    cluster.sql(url, "DROP RULE stop ON totals")
    shared.run("check", "--rebuild")
    assert cluster.sql(url, "SELECT member FROM keys") == [(None,)]


def test_what_one_process_is_told_another_knows(shared, tmp_path):
    (folder := tmp_path / "elsewhere").mkdir()
    for name in ("tripseal.toml", "collector.key"):
        (folder / name).write_bytes((shared.folder / name).read_bytes())
    other = RunningCollector(folder)
    try:
        car = Device.enrolled(shared)
        car.url = other.url
        assert car.send(car.seal())[0].receipt
        shared.revoke("car-1")
        assert car.send(car.seal())[0].reason == "revoked"
    finally:
        other.stop()
