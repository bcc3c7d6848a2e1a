"""Inputs built to be slow or large. As a program, it tries each under limits and names those that fail."""

import gzip
import io
import json
import multiprocessing
import resource
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl

from tests.collector.drivelogs import logs
from tests.collector.maps import files
from tests.collector.tables.shapes import PLACES
from tripseal_protocol.errors import TripsealError

from . import uses

MAX_CPU_S = 20
MAX_MEMORY_BYTES = 3 * 2**29
LONG = 120_000
DEEP = "[" * LONG + "]" * LONG
LAUGHS = '<!DOCTYPE x [<!ENTITY e0 "ha">{}]>'.format(
    "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
)
PROJECT = files.TRAM + "[project.tram.parameters]\n"
SHEET = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">{}</worksheet>'


def zipped(members):
    return files.zipped(io.BytesIO(), members).getvalue()


def workbook(sheet):
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as book:
        return zipped(
            {name: book.read(name) for name in book.namelist()} | {"xl/worksheets/sheet1.xml": sheet}
        )


def report(**recording):
    head = {"device": "a", "seq": 1, "prev": None, "software": "1", "clock": "gnss"}
    return json.dumps(head | {"recording": {"start_ms": 0, "steps_ms": [], "columns": {}} | recording})


def places(folder, data):
    uses.table(folder, data, PLACES)


CASES = {
    "ELM327: dots": (uses.elm327, lambda: "." * 16_000),
    "ELM327: numbered lines": (uses.elm327, lambda: "FFF\r" + "0:F\r" * 4_000 + "0:G"),
    "ELM327: frames with no end": (uses.elm327, lambda: "7E81FFF4100BE\r" + "7E8214100BE\r" * 1_000),
    "gpsd: nesting": (uses.gpsd, lambda: '{"class":"TPV","x":' + DEEP + "}"),
    "report: nesting": (uses.report, lambda: '{"x":' + DEEP + "}"),
    "report: samples": (uses.report, lambda: report(steps_ms=[1] * 1_000_000)),
    "report: columns": (uses.report, lambda: report(columns={str(n): [0] for n in range(LONG)})),
    "batch: bomb": (uses.batch, lambda: gzip.compress(bytes(2**24), 1) * 20),
    "batch: empty members": (uses.batch, lambda: gzip.compress(b"") * 100_000),
    "table: columns": (uses.table, lambda: "name" + ",x" * LONG + "\na"),
    "table: quotes": (uses.table, lambda: "name\n" + '"' * (LONG + 1)),
    "table: long heading": (uses.table, lambda: "name,a" + " " * LONG + "(" * 9_000 + "\na,1"),
    **{
        f"table: long {column}": (
            uses.table,
            lambda column=column: f"name,{column}\na,{'1' * 60_000}{' ' * 60_000}x",
        )
        for column in ("day", "time", "month", "count", "distance_km", "minutes", "speeds_kmh", "path")
    },
    "table: nested WKT": (places, lambda: "name,geometry\na," + "GEOMETRYCOLLECTION(" * 50_000),
    "table: nested GeoJSON": (places, lambda: '{"type":"Polygon","coordinates":' + DEEP + "}"),
    "workbook: entities": (uses.table, lambda: workbook(LAUGHS + SHEET.format("&e12;"))),
    "workbook: nesting": (uses.table, lambda: workbook(SHEET.format("<a>" * LONG + "</a>" * LONG))),
    **{
        f"workbook: far cell as {use.__name__}": (
            use,
            lambda: workbook(
                SHEET.format(
                    '<sheetData><row r="9999999999"><c r="XFD9999999999"><v>1</v></c></row></sheetData>'
                )
            ),
        )
        for use in (uses.table, uses.drive_log)
    },
    "GPX: entities": (uses.drive_log, lambda: LAUGHS + "<gpx>&e12;</gpx>"),
    "GPX: nesting": (uses.drive_log, lambda: "<gpx>" + "<a>" * LONG),
    "GPX: centuries": (
        uses.drive_log,
        lambda: logs.gpx().replace("2026", "1971", 9).replace("2026", "2199", 9),
    ),
    "NMEA: dollars": (uses.drive_log, lambda: logs.nmea() + "$" * LONG + "\n" + "$GPRMC," * LONG),
    "NMEA: long sentence": (uses.drive_log, lambda: logs.nmea() + "$GPRMC," + " " * LONG + "*"),
    "Torque: brackets": (uses.drive_log, lambda: logs.torque().replace("Speed", "(" * 60_000)),
    "Torque: spaces": (uses.drive_log, lambda: logs.torque().replace("Speed", "a" + " " * 60_000 + "b")),
    "Torque: long time": (uses.drive_log, lambda: logs.torque().replace("Fri", "1" * LONG, 1)),
    "Car Scanner: long label": (
        uses.drive_log,
        lambda: logs.car_scanner().replace("Vehicle", "[(" * 60_000, 1),
    ),
    "enviroCar: nesting": (uses.drive_log, lambda: '{"phenomenons":' + DEEP + "}"),
    "enviroCar: long unit": (uses.drive_log, lambda: logs.envirocar().replace("km/h", "( " * LONG, 1)),
    "OSM: entities": (uses.road_map, lambda: f'<?xml version="1.0"?>{LAUGHS}<osm version="0.6">&e12;</osm>'),
    "GTFS: bomb": (uses.gtfs, lambda: zipped(files.feed("AB") | {"stops.txt": bytes(2**25)})),
    "GTFS: back and forth": (
        uses.gtfs,
        lambda: zipped(
            files.feed("AB", shapes={"AB": [(0, 0), (1, 0)] * 10_000})
            | {
                "stop_times.txt": "trip_id,stop_id,stop_sequence\n"
                + "".join(f"AB,{'AB'[n % 2]},{n}\n" for n in range(20_000))
            }
        ),
    ),
    "agent.toml: nesting": (uses.agent_config, lambda: "obd = " + "[" * 60_000),
    "agent.toml: dotted key": (uses.agent_config, lambda: "a." * 32_000 + "a = 1"),
    "tripseal.toml: nesting": (uses.collector_config, lambda: "a = " + DEEP),
    "tripseal.toml: dotted key": (uses.collector_config, lambda: "a." * LONG + "a = 1"),
    "tripseal.toml: deep parameter": (
        uses.collector_config,
        lambda: PROJECT + "average_ride_km" + ".a" * 2_000 + "=1",
    ),
    "bundle: bomb": (uses.bundle, lambda: zipped({"manifest.json": bytes(2**25)})),
    "bundle: nesting": (uses.bundle, lambda: zipped({"manifest.json": '{"x":' + DEEP + "}"})),
    "backup: members": (uses.backup, lambda: zipped({f"{n:0999}": "" for n in range(2_000)})),
}


def _attempt(name, folder):
    resource.setrlimit(resource.RLIMIT_CPU, (MAX_CPU_S, MAX_CPU_S))
    resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    use, build = CASES[name]
    data = build()
    with suppress(TripsealError):
        use(folder, data.encode() if isinstance(data, str) else data)


if __name__ == "__main__":
    for case in CASES:
        child = multiprocessing.get_context("fork").Process(target=_attempt, args=(case, Path(sys.argv[1])))
        child.start()
        child.join()
        if child.exitcode:
            print(f"{case}: exit {child.exitcode}", flush=True)
