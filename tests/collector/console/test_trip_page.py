import html
import re

import pytest

from tests.collector.carpool import start_carpool
from tests.collector.devices import START_MS, Device
from tests.collector.examples import section
from tests.collector.trips.drives import driving, tracks_csv, trips_of
from tests.needs import ROOT
from tripseal_collector.console import reports
from tripseal_protocol.recording import Outage, record
from tripseal_protocol.samples import Sample

from .visitors import PHONE, logged_in_client, logged_in_page, overflows


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(reports, "PAGE_WAIT_S", 120)


def load(collector, example, without=()):
    (collector.folder / "tripseal.toml").write_text(section("town", example))
    tables = (ROOT / "examples" / example / "tables").iterdir()
    collector.run("import", *(path for path in tables if path.stem not in without))


def words(collector, entry, **query):
    with logged_in_client(collector, "read-only") as client:
        text = client.get("/trip", params={"entry": entry, **query}).raise_for_status().text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text.split("<main")[1].split("</main")[0])).split())


def test_an_excluded_trip_says_why_and_who_rode_when(browser, collector):
    for device, sealed in start_carpool(collector).items():
        device.send(*sealed)
    with logged_in_page(browser, collector) as page:
        page.goto("/device?name=phone-b")
        page.get_by_role("region", name="Trips").get_by_role("link", name="2026-04-07").press("Enter")
        why = page.get_by_role("alert").inner_text()
        assert "Excluded in commute" in why
        assert "warning light" in why
        assert "warning light" in page.locator(".rules li", has_text="Excludes").first.inner_text()
        lanes = page.locator("figure", has_text="Who rode when")
        assert lanes.locator("strong").all_inner_texts() == ["driver", "rider"]
        driver, rider = (bar.bounding_box() for bar in lanes.locator(".aboard").all())
        assert rider["x"] == pytest.approx(driver["x"] + driver["width"] / 4, abs=2)
        assert "Signature and digest hold" in page.inner_text("main")
        page.set_viewport_size(PHONE)
        assert not overflows(page)
        page.get_by_role("alert").get_by_role("link").last.click()
        page.wait_for_url("**/item?*")
        assert "warning light" in page.inner_text("main")


def test_each_link_has_its_verdict_in_words_and_on_the_map(browser, collector):
    load(collector, "a64-low-carbon-route")
    with logged_in_page(browser, collector) as page:
        page.goto(f"/trip?entry={trips_of(collector, 'phone-1')[1]['trip']}")
        links = page.get_by_role("region", name="Links of the route")
        assert links.locator(".badge").all_inner_texts() == [
            "Confirmed",
            "After deviation",
            "After deviation",
        ]
        for layer in ("roads", "confirmed", "unconfirmed", "track", "start", "end", "scale"):
            assert page.locator(f".map .{layer}").count() == 1


def test_an_imported_days_trips_each_show_their_own_item(collector):
    load(collector, "vm0028")
    _, evening, morning = trips_of(collector, "phone-b")
    shown = [words(collector, morning["trip"]), words(collector, morning["entries"][0], at=evening["start"])]
    assert [set(re.findall(r"20260406T\d\d", text)) for text in shown] == [{"20260406T12"}, {"20260406T22"}]
    assert all("Credited in town" in text and "Imported, unsigned" in text for text in shown)


def test_a_trip_shows_the_vehicles_year_that_it_adds_to(collector):
    load(collector, "tver-bev", without=["distances"])
    taxi = Device.enrolled(collector, vehicle="taxi-1")
    taxi.send(taxi.seal())
    text = words(collector, trips_of(collector)[0]["trip"])
    assert "Credited in town , as part of the vehicle-year taxi-1" in text
    assert "1 recordings give 1.000 km" in text


def test_a_drive_alone_says_why_it_is_in_no_item(collector):
    driver, sealed = next(iter(start_carpool(collector).items()))
    driver.send(sealed[0])
    text = words(collector, trips_of(collector)[0]["trip"])
    assert "In no carpool trip of commute . Nobody is shown to have ridden along." in text


def test_a_trip_in_no_project_shows_its_outage_and_its_evidence(collector):
    load(collector, "vm0028")
    car, samples = Device.enrolled(collector), driving(range(100))
    samples[10].hdop = 30
    outage = Outage("receiver", samples[39].time_ms, samples[60].time_ms)
    car.send(car.seal(record(samples[:40] + samples[60:], outages=[outage])))
    text = words(collector, trips_of(collector, "car-1")[0]["trip"])
    for told in ("In no project", "Invalid fix", "No fix", "receiver 08:00:39 to 08:01:00", car.prev):
        assert told in text
    assert car.key.public.keyid in text


def test_a_project_that_cannot_be_computed_does_not_hide_the_trip(collector):
    load(collector, "vm0028", without=["members"])
    text = words(collector, trips_of(collector)[0]["trip"])
    assert "cannot be computed for 2026. Project town has no rows in members" in text
    assert "Speed, km/h" in text


def test_a_slow_report_does_not_hold_up_the_page(collector, monkeypatch):
    def still_working(*_):
        raise reports.Working

    load(collector, "vm0028")
    monkeypatch.setattr(reports.Reports, "shown_year", still_working)
    text = words(collector, trips_of(collector)[0]["trip"])
    assert "still being computed" in text
    assert "In no" not in text


def test_replaced_readings_point_to_the_later_import(collector, tmp_path):
    load(collector, "vm0028")
    seen = []
    for seconds in (101, 201):
        (tmp_path / "tracks.csv").write_text(tracks_csv("van", driving(range(0, seconds, 5))))
        collector.run("import", tmp_path / "tracks.csv")
        seen += trips_of(collector, "van")
    assert "A later import replaced these readings" in words(collector, seen[0]["trip"])
    assert "No member or vehicle is known" in words(collector, seen[1]["trip"])


@pytest.mark.parametrize(
    ("samples", "ended", "told"),
    [
        ([Sample(START_MS)], "undriven", "This is no trip."),
        ([Sample(START_MS, 50, 8)], "power_lost", "Cut short by a power loss"),
        ([Sample(START_MS + s * 1000, obd_speed_kmh=0) for s in range(9)], "motion", "nothing to draw"),
        ([Sample(s * 1000, 90, 180, -5) for s in range(9)], "motion", "1970-01-01"),
    ],
)
def test_a_report_with_little_in_it_has_a_page(collector, samples, ended, told):
    car = Device.enrolled(collector)
    car.send(car.seal(record(samples), ended=ended))
    with collector.home.ledger() as ledger:
        assert told in words(collector, ledger.size - 1)


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/trip?entry=0", 404),
        ("/trip/export?entry=x&format=gpx", 404),
        ("/trip/export?entry=1&format=kml", 400),
    ],
)
def test_a_wrong_address_is_refused(collector, path, status):
    with logged_in_client(collector) as client:
        assert client.get(path).status_code == status
