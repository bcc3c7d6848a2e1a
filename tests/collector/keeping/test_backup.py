import threading
import tomllib
import zipfile
from datetime import date

import pytest

from tests.collector.bundles import files_of
from tests.collector.devices import Device
from tests.collector.running import run_tripseal
from tripseal_collector.keeping.backup import keep_until
from tripseal_protocol.keys import SigningKey

from .steps import assert_verifies, report_csv, sql


@pytest.fixture
def backup(collector, tmp_path):
    car = Device.enrolled(collector)
    car.send(car.seal(), car.seal())
    collector.run("backup", "-o", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def repack(path, changes, compression=zipfile.ZIP_STORED):
    files = files_of(path) | changes
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)


def refusal(path):
    before = set(path.parent.rglob("*"))
    message = run_tripseal("restore", path, path.with_name("new"), exit_code=1).stderr
    assert set(path.parent.rglob("*")) == before
    return message


def test_a_restored_collector_gives_the_same_report(collector, fleet, tmp_path):
    path, figures = tmp_path / "backup.zip", report_csv(collector)
    told = collector.run("backup", "-o", path).stderr
    config = tomllib.loads((collector.folder / "tripseal.toml").read_text())
    until = keep_until(config["project"]["commute"]["crediting_end"])
    assert all(words in told for words in ("private key", "personal data", f"commute until {until}"))
    collector.folder = tmp_path / "new"
    assert "repeat any `close`" in run_tripseal("restore", path, collector.folder).stderr
    private = [path, *collector.folder.glob("*.*")]
    assert [each.stat().st_mode & 0o777 for each in private] == [0o600] * 4
    assert report_csv(collector) == figures
    assert_verifies(collector)


def test_a_backup_made_while_reports_arrive_is_of_one_moment(collector, tmp_path):
    car, done = Device.enrolled(collector), threading.Event()
    car.send(car.seal())

    def send():
        while not done.is_set():
            car.send(car.seal())

    (sender := threading.Thread(target=send)).start()
    try:
        collector.run("backup", "-o", tmp_path / "backup.zip")
    finally:
        done.set()
        sender.join()
    (tmp_path / "collector.db").write_bytes(files_of(tmp_path / "backup.zip")["collector.db"])
    [(reports,)] = sql(tmp_path, "SELECT reports FROM keys")
    assert sql(tmp_path, "SELECT count(*) FROM entries") == [(reports + 1,)]


def test_a_damaged_log_never_replaces_a_good_backup(collector, backup):
    good = backup.read_bytes()
    sql(collector.folder, "DELETE FROM entries WHERE position = 2")
    assert "entry 2 has been removed" in collector.run("backup", "-o", backup, exit_code=1).stderr
    assert backup.read_bytes() == good
    assert not list(backup.parent.glob(".*"))


def test_a_backup_cannot_overwrite_the_collector(collector):
    path = collector.folder / "collector.key"
    assert "cannot take the place" in collector.run("backup", "-o", path, exit_code=1).stderr


@pytest.mark.parametrize("name", ["collector.key", "collector.db", "collector.db-wal", "tripseal.toml"])
def test_restore_never_overwrites_a_collector(backup, tmp_path, name):
    (folder := tmp_path / "new").mkdir()
    (folder / name).write_text("mine")
    assert "already holds" in refusal(backup)
    assert (folder / name).read_text() == "mine"


def test_a_file_cut_short_is_refused(backup):
    whole = backup.read_bytes()
    for length in (0, 10, len(whole) // 2, len(whole) - 1):
        backup.write_bytes(whole[:length])
        assert "cut short" in refusal(backup)


def test_a_flipped_bit_is_refused(backup):
    data = bytearray(backup.read_bytes())
    data[len(data) // 2] ^= 1
    backup.write_bytes(data)
    assert "damaged" in refusal(backup)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"../outside": b"x"}, "nothing else"),
        ({"collector.key": SigningKey.generate().to_pem()}, "not the key of this log"),
        ({"collector.db": b"not a database" * 100}, "database is damaged"),
        ({"collector.db": b""}, "checkpoint has been removed"),
        ({"backup.json": b'{"version": 2, "made_ms": 0}'}, "Upgrade"),
        ({"tripseal.toml": b"#" * 2**21}, "not as `tripseal backup` writes it"),
    ],
    ids=["path", "key", "junk", "empty", "newer", "huge"],
)
def test_a_repacked_file_is_refused(backup, changes, named):
    repack(backup, changes)
    assert named in refusal(backup)


def test_a_compressed_file_which_could_fill_the_disk_is_refused(backup):
    repack(backup, {}, zipfile.ZIP_DEFLATED)
    assert "not as `tripseal backup` writes it" in refusal(backup)


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("DELETE FROM entries WHERE position = 2", "entry 2 has been removed"),
        ("CREATE TRIGGER later AFTER INSERT ON entries BEGIN DELETE FROM keys; END", "no plain table"),
        ("ALTER TABLE keys ADD COLUMN extra CHECK (extra IS NULL)", "tables are not"),
        ("DROP TABLE invitations", "tables are not"),
    ],
)
def test_an_edited_database_is_refused(backup, tmp_path, statement, named):
    (tmp_path / "collector.db").write_bytes(files_of(backup)["collector.db"])
    sql(tmp_path, statement)
    repack(backup, {"collector.db": (tmp_path / "collector.db").read_bytes()})
    assert named in refusal(backup)


@pytest.mark.parametrize(
    ("end", "until"), [(date(2032, 12, 31), date(2034, 12, 31)), (date(2032, 2, 29), date(2034, 3, 1))]
)
def test_records_are_kept_two_whole_years_past_the_crediting_period(end, until):
    assert keep_until(end) == until
