"""Any bytes give a value that can be used, or our own error."""

import gzip
import json
import re
from datetime import date
from functools import reduce
from operator import xor

import msgspec
import openpyxl
import pytest

from tests.agent.obd.rig import PETROL, VIN
from tests.collector.bundles import files_of, write_zip
from tests.collector.devices import northward
from tests.collector.drivelogs import logs
from tests.collector.maps import files
from tests.needs import ROOT
from tripseal_agent.config import TEMPLATE
from tripseal_agent.gnss.fixes import FixReader
from tripseal_calc.methodologies import methodologies
from tripseal_collector.drivelogs import read_drive_log
from tripseal_protocol.batch import pack
from tripseal_protocol.keys import SigningKey
from tripseal_protocol.report import Report, sign_report
from tripseal_sim.dongle import Elm327
from tripseal_sim.dongle.bus import Protocol

from . import uses
from .mutations import crashes, damaged_bytes, damaged_json, damaged_text

REPORT = Report(device="a", seq=1, prev=None, software="1", clock="gnss", recording=northward(seconds=20))


def survives(use, folder, sound, damage, count):
    use(folder, sound)
    assert not (found := crashes(lambda rng: use(folder, damage(rng, sound)), count)), found


def garbled(rng, reply):
    if rng.random() < 0.3:
        return damaged_text(rng, reply)
    digit = rb"[0-9A-F]"
    return re.sub(
        digit, lambda old: old[0] if rng.random() < 0.9 else rng.choice([b"", b"0", b"1", b"F"]), reply
    )


@pytest.mark.parametrize("bus", [Protocol.J1850_PWM, Protocol.ISO_9141, Protocol.CAN_11, Protocol.CAN_29])
@pytest.mark.parametrize("headers", [b"ATH1", b"ATH0"])
def test_elm327_replies(bus, headers):
    dongle, replies = Elm327(lambda: PETROL, set(PETROL), VIN, bus), {}

    def sound(command):
        if command not in replies:
            steps = dongle.answer(command.replace(b"ATH1", headers).decode())
            replies[command] = "".join(step for step in steps if isinstance(step, str))[:-1].encode()
        return replies[command]

    def attempt(rng):
        uses.conversation(lambda asked: garbled(rng, sound(asked)) if rng.random() < 0.4 else sound(asked))

    assert VIN in uses.conversation(sound)
    assert not (found := crashes(attempt, 20)), found


def test_gpsd_s_json(tmp_path):
    lines = []
    for second in range(30):
        fix = {"class": "TPV", "mode": 3, "time": f"2026-03-02T08:00:{second:02}Z", "speed": 20, "eph": 5}
        lines.append(fix | {"lat": 45 + second * 0.00018, "lon": 7})
        lines.append({"class": "SKY", "hdop": 1.1, "uSat": 7, "satellites": [{"used": True}]})
    lines = [json.dumps(line).encode() for line in lines]

    def damage(rng, _):
        return b"\n".join(damaged_json(rng, line) if rng.random() < 0.1 else line for line in lines)

    assert uses.gpsd(tmp_path, b"\n".join(lines))
    survives(uses.gpsd, tmp_path, b"", damage, 100)


def test_reports(tmp_path):
    survives(uses.report, tmp_path, msgspec.json.encode(REPORT), damaged_json, 300)


def test_batches(tmp_path):
    member = pack(sign_report(SigningKey.generate(), REPORT))

    def damage(rng, sound):
        if rng.random() < 0.5:
            return damaged_bytes(rng, sound)
        return member + gzip.compress(damaged_json(rng, gzip.decompress(member)))

    survives(uses.batch, tmp_path, member * 2, damage, 100)


def with_checksums(data):
    return re.sub(rb"\$([^$*\n]*)\*\w\w", lambda m: b"$%b*%02X" % (m[1], reduce(xor, m[1], 0)), data)


@pytest.mark.parametrize("written", logs.FORMATS)
def test_drive_logs(tmp_path, monkeypatch, written):
    points = logs.points()[:12]
    monkeypatch.setattr(logs, "points", lambda _: points)

    def damage(rng, sound):
        return with_checksums((damaged_json if written is logs.envirocar else damaged_text)(rng, sound))

    survives(uses.drive_log, tmp_path, written().encode(), damage, 60)


@pytest.mark.parametrize("example", methodologies())
def test_tables(tmp_path, example):
    shapes = {shape.name: shape for shape in methodologies()[example].tables}
    paths = sorted((ROOT / "examples" / example / "tables").iterdir())

    def attempt(rng):
        path = rng.choice(paths)
        sound = b"\n".join(path.read_bytes().splitlines()[:5])
        damage = damaged_json if path.suffix == ".geojson" else damaged_text
        uses.table(tmp_path, damage(rng, sound), shapes[path.stem])

    assert not (found := crashes(attempt, 60)), found


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "day", "distance_km"], ["a", date(2026, 1, 2), 1.5], ["b", None, 3]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    parts = files_of(tmp_path / "book.xlsx")

    def damage(rng, sound):
        if rng.random() < 0.2:
            return damaged_bytes(rng, sound)
        name = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 9])
        return write_zip(tmp_path / "z", parts | {name: damaged_text(rng, parts[name])}).read_bytes()

    survives(uses.table, tmp_path, (tmp_path / "book.xlsx").read_bytes(), damage, 40)


def test_gtfs(tmp_path):
    feed = files.feed("ABC", "CBA", "ABCD", shapes={"ABC": [(0, 0), (1, 0), (2, 0)]})

    def damage(rng, sound):
        if rng.random() < 0.2:
            return damaged_bytes(rng, sound)
        name = rng.choice(list(feed))
        return files.zipped(
            tmp_path / "z", feed | {name: damaged_text(rng, feed[name].encode())}
        ).read_bytes()

    survives(uses.gtfs, tmp_path, files.zipped(tmp_path / "z", feed).read_bytes(), damage, 100)


def test_openstreetmap(tmp_path):
    places = {node: files.GRID[node] for node in (1, 2, 3, 12)}
    sound = files.osm(([1, 2, 3], "maxspeed=50"), ([2, 12], "oneway=no"), places=places)
    survives(uses.road_map, tmp_path, sound.encode(), damaged_text, 30)


def test_the_agent_s_configuration(tmp_path):
    sound = "\n".join(re.findall(r"(?m)^# (\w+ = .*)", TEMPLATE))
    survives(uses.agent_config, tmp_path, sound.encode(), damaged_text, 200)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*/tripseal.toml")), ids=lambda p: p.parent.name)
def test_the_collector_s_configuration(tmp_path, path):
    survives(uses.collector_config, tmp_path, re.sub(rb"#.*", b"", path.read_bytes()), damaged_text, 60)


def test_a_count_of_satellites_beyond_any_float_is_a_damaged_line():
    reader = FixReader()
    reader.feed(b'{"class":"SKY","uSat":%d}' % 10**400)
    fix = reader.feed(b'{"class":"TPV","mode":3,"time":"2026-03-02T08:00:00Z","lat":45,"lon":7}')
    assert (fix.lat, fix.satellites) == (45, None)


@pytest.mark.filterwarnings("error")
def test_a_reading_that_overflows_in_our_unit_is_left_out(tmp_path):
    text = logs.gpx().replace("</time>", "</time><speed>1e308</speed>", 1)
    log = read_drive_log(logs.saved(tmp_path, text))
    assert log.samples[0].speed_kmh is None
    assert "no numbers were left out (1)" in log.warnings[0]
