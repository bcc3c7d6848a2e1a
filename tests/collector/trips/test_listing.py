import pytest

from tests.collector.devices import START_MS, Device
from tests.collector.examples import Examples
from tripseal_collector.home import Collector
from tripseal_collector.trips import finding, signed
from tripseal_collector.trips.finding import open_trip
from tripseal_protocol.recording import record
from tripseal_protocol.samples import Sample

from .drives import driving, page_of, tracks_csv, trips_of

HOUR_MS = 3_600_000


def parts(device, count):
    """Of one drive, 100 s each."""
    return [
        device.seal(
            record(driving(range(n * 100, n * 100 + 100))),
            part=n,
            ended="continued" if n < count - 1 else "motion",
        )
        for n in range(count)
    ]


@pytest.fixture
def home(tmp_path):
    return Examples(tmp_path, commute="vm0028")


def test_a_trip_has_its_distance_fuel_and_method(collector):
    car = Device.enrolled(collector)
    car.send(car.seal())
    [trip] = trips_of(collector, "car-1")
    assert (trip["distance_km"], trip["fuel_l"]) == pytest.approx((1, 0.1), rel=1e-3)
    assert (trip["fuel_method"], trip["evidence"], trip["duration_s"]) == ("ecu_rate", "signed", 100)


@pytest.mark.parametrize(("last_kmh", "words"), [(0, "ECU's rate  "), (36, "ECU's rate, for 50% of the way")])
def test_fuel_is_partial_only_if_some_of_the_way_lacks_it(collector, last_kmh, words):
    car, samples = Device.enrolled(collector), driving(range(201))
    for sample in samples[101:]:
        sample.fuel_rate_lph, sample.speed_kmh, sample.obd_speed_kmh = None, last_kmh, last_kmh
        sample.lat = sample.lat if last_kmh else samples[100].lat
    car.send(car.seal(record(samples)))
    assert words in collector.run("trips").stdout


def test_parts_read_as_one_trip_whatever_order_they_came_in(collector):
    car = Device.enrolled(collector)
    first, second, third = parts(car, 3)
    car.send(third, first, car.seal(), second)
    later, trip = trips_of(collector, "car-1")
    assert trip["distance_km"] == pytest.approx(2.99, rel=1e-3)
    assert (len(trip["entries"]), trip["missing_parts"], len(later["entries"])) == (3, 0, 1)
    with collector.home.database.reading() as connection:
        assert {open_trip(connection, entry).identifier for entry in trip["entries"]} == {trip["trip"]}


@pytest.mark.parametrize("lost", range(3))
def test_a_part_that_has_not_arrived_is_told(collector, lost):
    car = Device.enrolled(collector)
    car.send(*(part for n, part in enumerate(parts(car, 3)) if n != lost))
    assert [trip["missing_parts"] for trip in trips_of(collector)] == [1]
    assert "part missing" in collector.run("trips").stdout


def test_an_endless_drive_is_cut_so_that_it_fits_in_memory(collector, monkeypatch):
    monkeypatch.setattr(signed, "MAX_PARTS", 2)
    car = Device.enrolled(collector)
    car.send(*parts(car, 5))
    assert [(len(t["entries"]), t["missing_parts"]) for t in trips_of(collector)] == [(1, 0), (2, 0), (2, 0)]


def test_an_undriven_plan_is_no_trip(collector):
    car = Device.enrolled(collector)
    car.send(car.seal(record([Sample(START_MS)]), ended="undriven"))
    assert collector.run("trips", "car-1").stdout == "No trips yet.\n"


def test_an_imported_day_is_cut_into_its_trips(home):
    drives = driving(range(0, 101, 5)), driving(range(0, 201, 5), START_MS + HOUR_MS)
    home.load("commute", tracks=tracks_csv("van", *drives))
    second, first = trips_of(home, "van")
    assert (first["distance_km"], second["distance_km"]) == pytest.approx((1, 2), rel=1e-3)
    assert (second["trip"], second["evidence"], second["project"]) == (
        f"{first['trip']}-2",
        "imported",
        "commute",
    )


def test_an_imported_trip_runs_on_past_midnight(home):
    home.load(
        "commute", tracks=tracks_csv("van", driving(range(0, 601, 5), START_MS + 16 * HOUR_MS - 300_000))
    )
    [trip] = trips_of(home, "van")
    assert trip["distance_km"] == pytest.approx(6, rel=1e-3)
    with Collector(home.folder) as collector, collector.database.reading() as connection:
        assert [open_trip(connection, entry).identifier for entry in trip["entries"]] == [trip["trip"]] * 2


def test_a_day_spent_parked_is_no_trip(home):
    parked = [Sample(START_MS + s * 1000, 50, 8, 0) for s in range(0, 600, 10)]
    home.load("commute", tracks=tracks_csv("van", parked))
    assert trips_of(home, "van") == []


def test_a_day_imported_again_is_listed_once(home):
    home.load("commute", tracks=tracks_csv("van", driving(range(0, 101, 5))))
    home.load("commute", tracks=tracks_csv("van", driving(range(0, 201, 5))))
    assert [round(trip["distance_km"]) for trip in trips_of(home, "van")] == [2]


@pytest.mark.parametrize("limit", [1, 4])
def test_pages_give_every_trip_once_and_newest_first(home, monkeypatch, limit):
    whole = trips_of(home)
    assert len(whole) == 6
    assert [trip["start"] for trip in whole] == sorted((trip["start"] for trip in whole), reverse=True)
    monkeypatch.setattr(finding, "ROWS_AT_ONCE", 1)
    pages = [page_of(home, "--limit", limit)]
    while pages[-1]["next"]:
        pages.append(page_of(home, "--limit", limit, "--before", pages[-1]["next"]))
    assert [trip for page in pages for trip in page["trips"]] == whole


def test_an_unknown_device_is_an_error(collector):
    assert "no device named ghost" in collector.run("trips", "ghost", exit_code=1).stderr
