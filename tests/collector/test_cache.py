"""Remembered per-trip results save time, and never change a figure."""

import pytest

from tripseal_collector.work import mapping

from .carpool import start_carpool


@pytest.fixture
def performed(monkeypatch):
    tasks, perform = [], mapping.perform
    monkeypatch.setattr(
        mapping, "perform", lambda setting, some: tasks.extend(some) or perform(setting, some)
    )
    return tasks


@pytest.fixture
def late(collector):
    """Sends the one report that has not yet arrived."""
    (driver, driven), (rider, ridden) = start_carpool(collector).items()
    driver.send(*driven)
    rider.send(*ridden[1:])
    return lambda: rider.send(ridden[0])


def report(collector):
    return collector.run("report", "commute", "--year", 2026, "--format", "csv").stdout


def from_nothing(collector):
    (collector.folder / "cache.db").unlink()
    return report(collector)


def test_only_the_trip_that_a_late_report_touches_is_read_again(collector, late, performed):
    before = report(collector)
    assert len(performed) > 1
    performed.clear()
    assert (report(collector), performed) == (before, [])
    late()
    after = report(collector)
    assert len(performed) == 1
    assert before != after == from_nothing(collector)


def test_a_changed_threshold_is_not_answered_from_memory(collector, late):
    before = report(collector)
    config = collector.folder / "tripseal.toml"
    config.write_text(config.read_text().replace(".parameters]", ".parameters]\nmax_speed_kmh = 10"))
    assert before != report(collector) == from_nothing(collector)


def test_a_reassigned_device_is_not_answered_from_memory(collector, late, tmp_path):
    before = report(collector)
    (tmp_path / "devices.csv").write_text("device,member\nphone-b,driver\n")
    collector.run("import", tmp_path / "devices.csv")
    assert before != report(collector) == from_nothing(collector)


def test_other_code_s_results_are_not_used(collector, late, performed, monkeypatch):
    report(collector)
    first = len(performed)
    monkeypatch.setattr(mapping, "code_digest", lambda: b"a mended formula")
    report(collector)
    assert len(performed) == 2 * first


def test_a_damaged_or_unwritable_cache_costs_only_time(collector, late):
    before, path = report(collector), collector.folder / "cache.db"
    assert path.stat().st_mode & 0o777 == 0o600
    path.write_bytes(b"rubbish" * 1000)
    assert report(collector) == before
    path.unlink()
    path.mkdir()
    assert report(collector) == before
