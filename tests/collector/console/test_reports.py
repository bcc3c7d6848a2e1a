import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import httpx
import pytest

from tests.collector.devices import Device
from tests.collector.examples import section
from tripseal_calc.framework.project import MissingInput
from tripseal_collector.console import project_downloads, reports
from tripseal_collector.console.reports import MOST_WAITING, Reports
from tripseal_collector.console.reports_memo import Memo, Working
from tripseal_collector.storage.database import Unavailable
from tripseal_protocol.errors import TripsealError

from .project_homes import add_fill, serving, settled
from .visitors import logged_in_client, new_token


@pytest.fixture
def taxis(tmp_path):
    with serving(tmp_path, taxis="bcr0006") as collector:
        yield collector


@pytest.fixture
def gate(taxis, monkeypatch):
    """The real computation, which runs only while the gate is set."""
    gate, assess = threading.Event(), reports.assess_year
    gate.calls = []

    def held(ledger, *key):
        gate.calls.append(key)
        gate.wait(300)
        return assess(ledger, *key)

    monkeypatch.setattr(reports, "assess_year", held)
    monkeypatch.setattr(project_downloads, "assess_year", held)
    monkeypatch.setattr(reports, "PAGE_WAIT_S", 0.05)
    yield gate
    gate.set()


def test_a_year_is_remembered_until_the_log_grows(taxis):
    kept = Reports(taxis.home)
    first = kept.year("taxis", 2026)
    assert kept.year("taxis", 2026) is first
    add_fill(taxis.examples, "F-900")
    assert len(kept.year("taxis", 2026).assessment.items) == len(first.assessment.items) + 1


def test_an_edit_of_the_configuration_is_picked_up(taxis):
    kept, path = Reports(taxis.home), taxis.folder / "tripseal.toml"
    assert kept.year("taxis", 2026).figures.reductions_tco2 > 0
    path.write_text(path.read_text().replace("2026-01-01", "2026-12-01"))
    assert kept.year("taxis", 2026).figures.reductions_tco2 == 0


def test_an_edit_of_the_collector_s_settings_needs_no_restart(taxis):
    path = taxis.folder / "tripseal.toml"
    Device.enrolled(taxis).heartbeat({"voltage_v": 12.2}).raise_for_status()
    with logged_in_client(taxis) as client:
        assert "battery reads" not in client.get("/device?name=car-1").text
        path.write_text(path.read_text() + "\n[collector]\nlow_battery_v = 12.5\n")
        assert "battery reads" in client.get("/device?name=car-1").text


def test_a_broken_configuration_is_told_and_the_last_sound_one_stands(taxis):
    path = taxis.folder / "tripseal.toml"
    sound = path.read_text()
    with logged_in_client(taxis) as client:
        path.write_text(sound + "\n[oops")
        text = settled(client, "/project", name="taxis", year=2026).text
        assert "not valid TOML" in text
        assert "before_conversion" in text
        path.write_text(sound)
        assert "not valid TOML" not in settled(client, "/projects").text


def test_many_askers_share_one_computation_and_few_of_them_wait(taxis, gate):
    kept, turned_away = Reports(taxis.home), 4
    with ThreadPoolExecutor(MOST_WAITING + turned_away) as pool:
        asked = [pool.submit(kept.year, "taxis", 2026, 300) for _ in range(MOST_WAITING + turned_away)]
        done = as_completed(asked, 120)
        assert all(isinstance(next(done).exception(), Working) for _ in range(turned_away))
        gate.set()
        assert len({id(each.result()) for each in done}) == 1
    assert gate.calls == [("taxis", 2026)]


def test_a_page_over_a_long_computation_says_so_and_refreshes(taxis, gate):
    with logged_in_client(taxis) as client:
        for address in ("/project?name=taxis&year=2026", "/projects"):
            reply = client.get(address)
            assert "Working out the figures" in reply.text
            assert reply.headers["refresh"]
        gate.set()
        assert "before_conversion" in settled(client, "/project", name="taxis", year=2026).text


def test_a_page_shows_older_figures_while_newer_are_computed(taxis, gate):
    address = "/project/items?name=taxis&year=2026"
    with logged_in_client(taxis) as client:
        gate.set()
        settled(client, address)
        gate.clear()
        add_fill(taxis.examples, "F-900")
        text = client.get(address).text
        assert "This page is as of" in text
        assert "F-101" in text
        assert "F-900" not in text
        gate.set()
        assert "F-900" in settled(client, address).text


def test_a_missing_input_is_still_told_while_the_log_grows(taxis, gate):
    path, address = taxis.folder / "tripseal.toml", "/project?name=new&year=2026"
    path.write_text(path.read_text() + section("new", "bcr0006"))
    with logged_in_client(taxis) as client:
        gate.set()
        settled(client, address)
        gate.clear()
        add_fill(taxis.examples, "F-900")
        text = client.get(address).text
        assert "Project new has no rows in" in text
        assert "This page is as of" in text


def test_a_crowd_of_downloads_is_turned_away_and_the_server_still_answers(taxis, gate):
    admitted, crowd = project_downloads.MOST_PENDING, 50
    headers = {"Authorization": f"Bearer {new_token(taxis)}"}
    with (
        httpx.Client(base_url=taxis.url, headers=headers, timeout=300, trust_env=False) as client,
        ThreadPoolExecutor(crowd) as pool,
    ):
        address = "/v1/projects/taxis/years/2026/report?format=csv"
        done = as_completed([pool.submit(client.get, address) for _ in range(crowd)], 120)
        try:
            assert {next(done).result().json()["reason"] for _ in range(crowd - admitted)} == {"busy"}
            assert client.get("/healthz").status_code == 200
        finally:
            gate.set()
        assert {each.result().status_code for each in done} == {200}


def memo_of(compute, most_weight=10):
    return Memo(compute, lambda: 1, len, most_weight, workers=1)


def test_the_least_recently_used_result_goes_first():
    memo = memo_of(lambda key: key * 4)
    for key in "abac":
        memo.current(key, 1, None)
    assert [key for key in "abc" if memo.kept(key)] == ["a", "c"]


def test_one_result_is_kept_however_large():
    memo = memo_of(lambda key: key * 99)
    assert memo.current("a", 1, None) is memo.kept("a")


@pytest.mark.parametrize(("error", "kept"), [(MissingInput("no rows"), True), (Unavailable("busy"), False)])
def test_a_missing_input_is_remembered_and_a_busy_database_is_not(error, kept):
    def fail(_):
        raise error

    memo = memo_of(fail)
    assert memo.current("a", 1, None).outcome is error
    assert bool(memo.kept("a")) == kept


def test_a_crash_is_logged_and_reaches_whoever_waits(caplog):
    with pytest.raises(TripsealError, match="server's log"):
        _ = memo_of(lambda _: 1 / 0).current("a", 1, None).value
    assert "ZeroDivisionError" in caplog.text
