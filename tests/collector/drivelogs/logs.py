"""One drive in every format: ten minutes due north at 72 km/h, which is 12 km, on 14.7 g/s of air."""

import json
from datetime import UTC, datetime, timedelta

from tests.calc.track.tracks import DEGREE_M
from tests.collector.running import run_tripseal
from tripseal_protocol.samples import Sample
from tripseal_sim.receiver.nmea import sentences

NOON = datetime(2026, 5, 1, 12, tzinfo=UTC)
KM, PETROL_L = 12, 600 / 745


def points(start=NOON):
    return [(start + timedelta(seconds=s), round(45 + 20 * s / DEGREE_M, 6)) for s in range(0, 601, 5)]


def nmea(start=NOON):
    fixes = [Sample(round(t.timestamp() * 1000), lat, 9.0, 72.0, 1.0) for t, lat in points(start)]
    return b"".join(map(sentences, fixes)).decode()


def gpx(start=NOON):
    rows = [f'<trkpt lat="{lat}" lon="9"><time>{t.isoformat()}</time></trkpt>' for t, lat in points(start)]
    return f"<gpx><trk><trkseg>{''.join(rows)}</trkseg></trk></gpx>"


def torque(start=NOON, zone="GMT"):
    rows = [
        f"{t:%a %b %d %H:%M:%S} {zone} {t:%Y},{t:%d-%b-%Y %H:%M:%S}.000,9.0,{lat},72,14.7\n"
        for t, lat in points(start)
    ]
    header = "GPS Time, Device Time, Longitude, Latitude,Speed (OBD)(km/h),Mass Air Flow Rate(g/s)\n"
    return header + "".join(rows)


def torque_upload(start=NOON):
    rows = [f"1,{t.timestamp() * 1000:.0f},9,{lat},72,14.7,0,99\n" for t, lat in points(start)]
    return "session,time,kff1005,kff1006,kd,k10,k5e,kff125d\n" + "".join(rows)


def car_scanner(start=NOON):
    rows = [
        f'"{t.hour * 3600 + t.minute * 60 + t.second}.0";{reading};"{lat}";"9";\n'
        for t, lat in points(start)
        for reading in ('"Vehicle speed";"72";"km/h"', '"MAF air flow rate";"14.7";"g/sec"')
    ]
    return '"SECONDS";"PID";"VALUE";"UNITS";"LATITUDE";"LONGTITUDE";\n' + "".join(rows)


def envirocar(start=NOON, fuel="gasoline"):
    phenomenons = {"Speed": {"value": 72, "unit": "km/h"}, "MAF": {"value": 14.7, "unit": "g/s"}}
    features = [
        {
            "geometry": {"coordinates": [9, lat]},
            "properties": {"time": t.isoformat(), "phenomenons": phenomenons},
        }
        for t, lat in points(start)
    ]
    return json.dumps({"properties": {"sensor": {"properties": {"fuelType": fuel}}}, "features": features})


FORMATS = (nmea, gpx, torque, torque_upload, car_scanner, envirocar)


def saved(folder, text, name="drive"):
    (folder / name).write_text(text)
    return folder / name


def inspected(path, *flags):
    return json.loads(run_tripseal("inspect", path, "--json", *flags).stdout)
