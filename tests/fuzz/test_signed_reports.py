"""Whatever one enrolled device signs, everyone's status, reports and pages can still be made."""

import json
from collections import defaultdict
from random import Random
from zoneinfo import ZoneInfo

import pytest
from msgspec.structs import replace

from tests.collector.console.visitors import logged_in_client
from tests.collector.devices import Device
from tests.collector.examples import section
from tests.needs import ROOT
from tripseal_calc.framework.common_tables import TRACKS
from tripseal_calc.methodologies import methodologies
from tripseal_collector.console import reports
from tripseal_collector.importing.points import point_of, recording_of
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.reader import read_table
from tripseal_protocol.fields import MAX_TIME_MS
from tripseal_protocol.plans import Plan, PlannedRoute
from tripseal_protocol.recording import Outage, Sighting, VinReading
from tripseal_protocol.samples import MAX_DELTA, STEPS_PER_UNIT

from .mutations import EFFORT

NAMES = [" ", "<b>&", "=1+1", "\ufffe\uffff\u202e", "x" * 128, "dongle-1", "1EXAMPLE000000001", "%s{0}"]
OWNERS = {
    "vm0028": {"phone-a": {"member": "driver"}, "phone-b": {"member": "rider"}},
    "a64-low-carbon-route": {"phone-1": {"vehicle": "hatchback"}, "phone-2": {"vehicle": "van"}},
    "bcr0006": {"box": {"vehicle": "EJM001"}},
    "tver-bev": {"box": {"vehicle": "taxi-1"}},
    "jiaxing-tram": {"phone": {"member": "rider-1"}},
}


def sound_trips(example):
    """The example's own where it has any, so that the damage reaches the rules that credit a trip."""
    path = ROOT / "examples" / example / "tables/tracks.csv"
    path = path if path.exists() else ROOT / "examples/vm0028/tables/tracks.csv"
    trips = defaultdict(list)
    for row in read_table(path, TRACKS, ZoneInfo("America/Chicago"), ReadOptions(), print):
        trips[row.device, row.time.date(), row.time.hour].append(point_of(row))
    return [(device, recording_of(points)) for (device, *_), points in sorted(trips.items())]


def moment(rng, trip):
    return rng.choice(
        [0, MAX_TIME_MS, trip.start_ms, min(trip.end_ms, MAX_TIME_MS), max(0, trip.start_ms - 1)]
    )


def odd_columns(rng, trip):
    columns = dict(trip.columns)
    for name in rng.sample([*STEPS_PER_UNIT, *columns, *columns], rng.randint(1, 8)):
        extremes = [None, 0, 1, -1, MAX_DELTA, -MAX_DELTA, 90_000_000, -180_000_000, -273, 255]
        one, old = rng.choice(extremes), columns.get(name, [None] * len(trip))
        columns[name] = rng.choice(
            [
                [one] * len(trip),
                [one] + [0] * (len(trip) - 1),
                [one, *old[1:]],
                [rng.choice(extremes) if rng.random() < 0.2 else delta for delta in old],
            ]
        )
    return replace(trip, columns=columns)


def odd_times(rng, trip):
    steps_ms = [rng.choice([1, 3_600_000 // len(trip)])] * len(trip.steps_ms)
    start_ms = rng.choice([moment(rng, trip), 1_798_761_599_000])  # the year's last second
    return rng.choice([replace(trip, steps_ms=steps_ms), replace(trip, start_ms=start_ms)])


def cut_short(rng, trip):
    count = rng.randint(1, 3)
    columns = {name: deltas[:count] for name, deltas in trip.columns.items() if rng.random() < 0.8}
    return replace(trip, steps_ms=trip.steps_ms[: count - 1], columns=columns)


def odd_events(rng, trip):
    def span():
        return moment(rng, trip), moment(rng, trip)

    via, token = rng.choice(["link", "scan", "token", "app", "import"]), rng.choice([None, "", "ride1.é.."])
    return replace(
        trip,
        vins=(*trip.vins, VinReading(moment(rng, trip), rng.choice(NAMES)))[rng.randrange(2) :],
        sightings=(*trip.sightings, Sighting(rng.choice(NAMES), via, *span(), token)),
        outages=(Outage(rng.choice([*NAMES, "dongle", "fix"]), *span()),),
    )


def odd_plan(rng, trip):
    def route(name):
        count = rng.randint(1, 3)
        speeds = tuple(rng.choice([0, 5e-324, 36, 36, 400]) for _ in range(count))
        if rng.random() < 0.6:
            links = tuple(rng.choice([*LINKS, *LINKS, "<b>"]) for _ in speeds)
            return PlannedRoute(name, rng.random() < 0.5, speeds, links)
        places = [(121, 31), (121.005, 31), (121.01, 31), (180, 90), (-180, -90), (0, 0)]
        return PlannedRoute(
            name, rng.random() < 0.5, speeds, coordinates=tuple(rng.choices(places, k=count + 1))
        )

    routes = tuple(map(route, rng.sample(NAMES, rng.randint(1, 3))))
    time_ms = rng.choice([trip.start_ms, moment(rng, trip)])
    return replace(trip, plans=(Plan(rng.choice(NAMES), time_ms, routes, rng.choice([None, *NAMES])),))


LINKS = [
    line.partition(",")[0]
    for line in (ROOT / "examples/a64-low-carbon-route/tables/links.csv").read_text().splitlines()[-6:]
]


def hostile(rng, trip):
    for change in rng.sample([odd_columns, odd_columns, odd_times, cut_short, odd_events, odd_plan], 2):
        trip = change(rng, trip)
    return trip


def send_hostile_reports(collector, example, rng):
    devices = {name: Device.enrolled(collector, name, **owner) for name, owner in OWNERS[example].items()}
    for week in range(2 * EFFORT):
        for name, trip in sound_trips(example)[:4]:
            device = devices.get(name) or next(iter(devices.values()))
            trip = shifted(trip, week * 7 * 86_400_000)
            labels = {"part": rng.choice([0, 0, 1, 2**31 - 1]), "ended": rng.choice(["continued", *NAMES])}
            clock = rng.choice(["gnss"] * 8 + ["system", "untrusted"])
            recording = hostile(rng, trip) if rng.random() < 0.8 else trip
            assert device.send(device.seal(recording, clock=clock, **labels))[0].receipt
    return devices


def shifted(trip, by_ms):
    return replace(
        trip,
        start_ms=trip.start_ms + by_ms,
        vins=tuple(replace(each, time_ms=each.time_ms + by_ms) for each in trip.vins),
        sightings=tuple(replace(s, from_ms=s.from_ms + by_ms, to_ms=s.to_ms + by_ms) for s in trip.sightings),
    )


@pytest.mark.parametrize("example", methodologies())
def test_no_signed_report_stops_anything(collector, monkeypatch, tmp_path, example):
    monkeypatch.setattr(reports, "PAGE_WAIT_S", 120)
    (collector.folder / "tripseal.toml").write_text(section("town", example))
    tables = (ROOT / "examples" / example / "tables").iterdir()
    collector.run("import", *(path for path in tables if path.stem != "tracks"))
    devices = send_hostile_reports(collector, example, Random(example))
    assert sum(row["reports"] for row in collector.status().values()) == 8 * EFFORT
    collector.run("status")
    figures = json.loads(collector.run("report", "town", "--year", 2026, "--format", "json").stdout)
    assert all(isinstance(figures[f"{name}_tco2"], float) for name in ("baseline", "project", "reductions"))
    for form in ("text", "csv", "xlsx"):
        collector.run("report", "town", "--year", 2026, "--format", form, "-o", tmp_path / f"r.{form}")
    with logged_in_client(collector) as client:
        client.get("/").raise_for_status()
        for name in devices:
            client.get("/device", params={"name": name}).raise_for_status()
            for trip in json.loads(collector.run("trips", name, "--json").stdout)["trips"]:
                client.get("/trip", params={"entry": trip["trip"]}).raise_for_status()
