"""Distance from recordings, where the distances table has no row. A kilometre takes 50 s."""

from dataclasses import replace as replace_inputs
from datetime import date

import pytest
from msgspec.structs import replace

from tests.calc.builders import at, journey, recorded, samples_along
from tripseal_calc.framework.inputs import HeldRecordings
from tripseal_calc.methodologies.tver_bev import METHODOLOGY
from tripseal_protocol.samples import Sample

from .fleet import PROJECT_TCO2, T_PER_KM, distance, exclusions, inputs, item


def drive(local_time="2026-03-02 08:00", km=10, **readings):
    return [replace(s, **readings) for s in samples_along(journey(at(local_time), (0, 0), (km, 0)))]


def report(samples, device="pi", **span):
    return recorded(device, samples, **{"vehicle": "ev-1"} | span)


def driven(*recordings, **changes):
    return item(distances=[], recordings=recordings, **changes)


def km(value):
    return pytest.approx(value, rel=1e-3)


def test_trips_give_the_distance_and_are_named_as_evidence():
    own = driven(report(drive()), report(drive("2026-08-01 09:00", 5)), report(drive("2025-12-31 09:00")))
    assert (own.distance_km, own.baseline_tco2) == (km(15), km(15 * T_PER_KM))
    assert (own.reasons, own.entries, own.details["distance_from"]) == ((), (0, 1), "trips")


def test_a_row_in_distances_prevails_over_trips():
    own = item(distances=[distance(7)], recordings=[report(drive(), signed=False)])
    assert (own.distance_km, own.entries, own.reasons) == (7, (), ())


def test_a_device_in_no_vehicle_adds_nothing():
    assert exclusions(driven(report(drive(), vehicle=None, member="ann"))) == {"no_distance"}


def test_parts_of_a_trip_join_without_losing_the_step_between_them():
    samples = drive()[::10]
    assert driven(report(samples[:20]), report(samples[20:-1]), report(samples[-1:])).distance_km == km(10)


def test_the_way_between_two_trips_is_not_counted():
    assert driven(report(drive()), report(drive("2026-03-02 08:25"))).distance_km == km(20)


def test_two_devices_in_one_vehicle_count_once():
    assert driven(report(drive()), report(drive(), "phone")).distance_km == km(10)


def test_two_devices_cover_for_each_other():
    samples = drive()
    assert driven(report(samples[:300]), report(samples[200:], "phone")).distance_km == km(10)


def test_of_two_devices_that_disagree_the_shorter_counts():
    slower = samples_along(journey(at("2026-03-02 08:00"), (0, 0), (9, 0), speed_kmh=64.8))
    assert driven(report(drive()), report(slower, "phone")).distance_km == km(9)


def test_a_device_with_no_readings_does_not_cancel_one_with_them():
    blind = [Sample(sample.time_ms) for sample in drive()]
    own = driven(report(drive()), report(blind, "phone"))
    assert (own.distance_km, own.entries) == (km(10), (0,))


@pytest.mark.parametrize(
    ("speed_kmh", "counted_km", "codes"),
    [(54, 7.5, ("distance_mismatch",)), (90, 10, ("distance_mismatch",)), (70, 10, ())],
)
def test_where_receiver_and_vehicle_differ_by_over_5_percent_the_shorter_counts(speed_kmh, counted_km, codes):
    own = driven(report(drive(obd_speed_kmh=speed_kmh)))
    assert (own.distance_km, own.reasons) == (km(counted_km), codes)


def test_receiver_and_vehicle_are_compared_trip_by_trip():
    day = drive(obd_speed_kmh=54) + drive("2026-03-02 08:25", obd_speed_kmh=90)
    assert driven(report(day)).distance_km == km(17.5)


def test_the_vehicles_own_speed_serves_without_fixes():
    assert driven(report(drive(lat=None, lon=None, obd_speed_kmh=72))).distance_km == km(10)


@pytest.mark.parametrize(
    ("fault", "code"), [({"signed": False}, "unsigned_track"), ({"clock_trusted": False}, "untrusted_clock")]
)
def test_an_unsigned_or_undated_trip_adds_nothing(fault, code):
    refused = report(drive("2026-04-01 08:00", 5), **fault)
    own = driven(report(drive()), refused)
    assert (own.reasons, own.distance_km, own.project_tco2) == ((code,), km(10), pytest.approx(PROJECT_TCO2))
    assert own.forgone_tco2 == km(5 * T_PER_KM)
    assert exclusions(driven(refused)) == {code, "no_distance"}


def test_an_imported_track_counts_where_the_project_accepts_it():
    own = driven(report(drive(), signed=False), accept_imported_tracks=True)
    assert (own.reasons, own.distance_km) == ((), km(10))


@pytest.mark.parametrize("span", [{}, {"clock_trusted": False}, {"vehicle": "unlisted"}])
def test_a_report_of_one_empty_sample_is_no_trip(span):
    empty = report([Sample(round(at("2026-03-02 08:10") * 1000))], **span)
    assert exclusions(driven(empty)) == {"no_distance"}
    own = driven(report(drive()), empty)
    assert (own.reasons, own.entries, own.distance_km) == ((), (0,), km(10))


def test_only_the_part_of_a_trip_on_counted_days_counts():
    assert driven(report(drive("2025-12-31 23:55"))).distance_km == km(4)
    assert driven(report(drive("2026-06-30 23:55")), crediting_end=date(2026, 6, 30)).distance_km == km(6)


def test_a_logger_that_never_stops_is_read_about_a_day_at_a_time():
    sizes = []

    class Watched(HeldRecordings):
        def map(self, job, shared, tasks):
            sizes.extend(len(spans) for _, spans in tasks)
            return super().map(job, shared, tasks)

    start_ms = round(at("2026-03-02 08:00") * 1000)
    samples = [Sample(start_ms + 20_000 * n, obd_speed_kmh=10) for n in range(72 * 180 + 1)]
    given = inputs(
        distances=[], recordings=[report(samples[n : n + 180]) for n in range(0, len(samples), 180)]
    )
    year = METHODOLOGY.assess(replace_inputs(given, recordings=Watched(given.recordings.tracks)), 2026)
    assert year.items[0].distance_km == pytest.approx(720)
    assert max(sizes) <= 26
