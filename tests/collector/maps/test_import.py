import pytest

from tests.collector.running import run_tripseal
from tripseal_collector.cli import imports
from tripseal_collector.maps import osm as osm_module

from .files import TRAM, feed, osm, zipped


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tram.toml").write_text(TRAM)
    (tmp_path / "city.osm").write_text(osm(([1, 2], ""), ([2, 3], "")))
    zipped(tmp_path / "feed.zip", feed("ABC"))
    run_tripseal("init", "home", "--config", "tram.toml")
    return lambda *words, code=0: run_tripseal("-C", "home", "import", *words, exit_code=code).output


def test_a_map_and_a_feed_find_their_tables_once(load):
    output = load("city.osm", "feed.zip")
    for expected in ("tram/links: 4 new", "tram/stops: 3 new", "tram/lines: 1 new"):
        assert expected in output
    assert load("city.osm", "feed.zip").count("imported before") == 2


def test_a_newer_map_replaces_the_older(load, tmp_path):
    load("city.osm", "--table", "links")
    (tmp_path / "city.osm").write_text(osm(([1, 2], "")))
    assert "keeps 2 earlier rows that city.osm lacks" in load("city.osm")
    assert "2 unchanged, 2 withdrawn" in load("city.osm", "--replace")


def test_other_routes_of_the_same_feed_can_be_added(load):
    load("feed.zip")
    assert "tram/stops: 2 new" in load("feed.zip", "--route-type", "bus")


def test_a_folder_reads_as_its_archive(load, tmp_path):
    (tmp_path / "gtfs").mkdir()
    for name, text in feed("ABC").items():
        (tmp_path / "gtfs" / name).write_text(text)
    load("gtfs")
    assert "tram/stops: 3 unchanged" in load("feed.zip")


def test_geojson_streets_become_links(load, tmp_path):
    (tmp_path / "streets.geojson").write_text('{"type": "LineString", "coordinates": [[0, 0], [0.01, 0]]}')
    assert "tram/links: 2 new" in load("streets.geojson", "--table", "links", "--set", "oneway=no")


def test_a_damaged_feed_is_named_once_and_nothing_is_stored(load, tmp_path):
    (tmp_path / "feed.zip").write_bytes((tmp_path / "feed.zip").read_bytes()[:200])
    assert load("city.osm", "feed.zip", code=1).count("cannot be unpacked") == 1
    assert "4 new" in load("city.osm")


def test_a_map_is_for_no_other_table(load):
    assert "holds links, not stops" in load("city.osm", "--table", "stops", code=1)


def test_routes_are_chosen_from_feeds_only(load):
    assert "for GTFS feeds" in load("city.osm", "--route", "T1", code=1)


def test_a_long_map_shows_progress(load, monkeypatch):
    monkeypatch.setattr(imports, "PROGRESS_EVERY_S", 0)
    monkeypatch.setattr(osm_module, "PROGRESS_EVERY_ELEMENTS", 10)
    assert "city.osm: 30 rows read" in load("city.osm")
