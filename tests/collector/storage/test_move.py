import pytest

from tests.collector.carpool import start_carpool
from tests.collector.devices import HTTP, Device
from tests.collector.keeping.steps import assert_verifies, report_csv, sql
from tests.postgres import PASSWORD
from tripseal_collector.config.database import with_database
from tripseal_collector.config.file import parse_config
from tripseal_collector.keeping import move
from tripseal_protocol.batch import pack
from tripseal_protocol.messages import REPORTS_PATH


@pytest.fixture
def car(collector):
    car = Device.enrolled(collector)
    car.send(car.seal(), car.seal())
    collector.status()
    return car


def refusal(collector, car, url):
    """After which the collector goes on as it was."""
    config = (collector.folder / "tripseal.toml").read_text()
    said = collector.run("move-database", url, exit_code=1).stderr
    assert (collector.folder / "tripseal.toml").read_text() == config
    assert car.send(car.seal())[0].receipt
    return said


def test_a_move_keeps_checkpoint_and_figures_and_shuts_the_old_file(collector, url):
    for car, reports in start_carpool(collector).items():
        car.send(*reports)
    checkpoint, figures = collector.run("checkpoint").stdout, report_csv(collector)
    moved = collector.run("move-database", url)
    assert PASSWORD not in moved.output
    assert (moved.stdout, collector.run("checkpoint").stdout) == (checkpoint, checkpoint)
    assert car.post(REPORTS_PATH, pack(report := car.seal())).status_code == 503
    assert HTTP.get(f"{collector.url}/healthz").status_code == 503
    collector.stop()
    (collector.folder / "collector.db").unlink()
    collector.start()
    assert report_csv(collector) == figures
    assert car.send(report)[0].receipt
    assert "matches" in collector.run("check").stdout
    assert_verifies(collector)
    assert "already names" in collector.run("move-database", url, exit_code=1).stderr


def test_another_collector_s_database_is_refused(collector, car, shared, url):
    assert "another collector's log" in refusal(collector, car, url)


def test_an_edited_log_is_not_moved(collector, car, cluster, url):
    sql(collector.folder, "UPDATE entries SET kind = 'issuance' WHERE position = 1")
    assert "entry 1 has been edited" in refusal(collector, car, url)
    assert cluster.sql(url, "SELECT count(*) FROM entries") == [(0,)]


def test_a_copy_that_differs_is_not_kept(collector, car, cluster):
    url = cluster.create("TEMPLATE migrated")
    cluster.sql(url, "CREATE RULE lose AS ON INSERT TO invitations DO INSTEAD NOTHING")
    assert "copy of invitations differs" in refusal(collector, car, url)
    assert cluster.sql(url, "SELECT count(*) FROM entries") == [(0,)]


def test_a_failure_at_the_last_step_reopens_the_file_and_the_stale_copy_is_refused(
    collector, car, url, monkeypatch
):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(move, "write_private", full_disk)
        assert "No space" in refusal(collector, car, url)
    assert "as of another time" in refusal(collector, car, url)


@pytest.mark.parametrize("committed", [False, True])
def test_a_move_killed_before_the_switch_is_finished_by_running_it_again(collector, car, url, committed):
    if committed:
        config = (collector.folder / "tripseal.toml").read_text()
        collector.run("move-database", url)
        (collector.folder / "tripseal.toml").write_text(config)
    else:
        sql(collector.folder, "PRAGMA user_version = 1")
    assert "move-database` again" in collector.run("status", exit_code=1).stderr
    collector.run("move-database", url)
    assert collector.status()["car-1"]["reports"] == 2


@pytest.mark.parametrize(
    "text",
    ["", "[collector]\nbanner = 'x'", "collector.banner = 'x'\n", "collector = { banner = 'x' }\n"],
)
def test_the_setting_is_added_and_removed_however_the_file_is_written(text):
    url = 'postgresql:///a"b\\c'
    named = with_database("# mine\n" + text, url)
    assert (parse_config(named).settings.database, named.startswith("# mine\n")) == (url, True)
    assert parse_config(with_database(named, None)) == parse_config(text)
