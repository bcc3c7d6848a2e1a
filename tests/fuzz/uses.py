"""Each parser, followed by what is done with its value. Each takes a scratch folder and the bytes."""

import json
import threading
from contextlib import suppress
from zoneinfo import ZoneInfo

import msgspec

from tests.agent.recorder.bench import Bench
from tests.collector.tables.shapes import SUNDRIES
from tripseal_agent.config import CONFIG_FILE, load_config
from tripseal_agent.gnss.fixes import FixReader
from tripseal_agent.obd.elm import Elm
from tripseal_agent.obd.vehicle import Quirks, find_vehicle
from tripseal_calc.track.distance import measure_distance
from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_calc.track.parameters import TrackParameters
from tripseal_collector.audit.verify import verify_bundle
from tripseal_collector.config.file import parse_config, read_config_text
from tripseal_collector.drivelogs import read_drive_log
from tripseal_collector.drivelogs.summary import summarise_log
from tripseal_collector.keeping.backup import restore
from tripseal_collector.log.contents import Configuration
from tripseal_collector.maps.gtfs import read_feed
from tripseal_collector.maps.reader import read_links
from tripseal_collector.maps.routes import Choice
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.reader import read_table
from tripseal_protocol.batch import split
from tripseal_protocol.envelope import decode_envelope
from tripseal_protocol.report import decode_report


def saved(folder, data, name="input"):
    (folder / name).write_bytes(data)
    return folder / name


def as_strict_json(value):
    """Raises on NaN and infinity, which no figure may be."""
    return json.dumps(msgspec.to_builtins(value), allow_nan=False)


class Answering:
    """A link on which `reply` answers each command at once."""

    def __init__(self, reply):
        self._reply, self._waiting = reply, b""

    def write(self, command):
        self._waiting = self._reply(command.strip()) + b">"

    def read(self, _timeout_s):
        data, self._waiting = self._waiting, b""
        return data


def conversation(reply):
    """An OSError is the link's own error, on which the agent connects again."""
    elm = Elm(Answering(reply), threading.Event())
    with suppress(OSError):
        as_strict_json([elm.banner(), elm.voltage_v(), elm.identifier()])
        if vehicle := find_vehicle(elm, Quirks()):
            return as_strict_json([vehicle.read(sorted(vehicle.offered)), vehicle.read_vin()])
    return None


def elm327(_folder, data):
    conversation(lambda _: data)


def gpsd(_folder, data):
    reader, bench = FixReader(), Bench()
    for second, line in enumerate(data.split(b"\n")):
        if fix := reader.feed(line):
            bench.recorder.on_fix(fix, bench.now_s + second / 2)
        bench.recorder.on_time(bench.now_s + second / 2, bench.health)
    return bench.finish()


def report(_folder, data):
    recording = decode_report(data).recording
    assert len(recording.samples()) == len(recording)
    track, parameters = Track.of(recording), TrackParameters()
    fuel = measure_fuel(track, Engine("gasoline", 1.6), parameters)
    as_strict_json([measure_distance(track, parameters).km, fuel.litres, fuel.coverage])


def batch(folder, data):
    for _, content in split(data):
        report(folder, decode_envelope(content).payload)


def table(folder, data, shape=SUNDRIES):
    rows = read_table(saved(folder, data), shape, ZoneInfo("Asia/Shanghai"), ReadOptions(), lambda _: None)
    as_strict_json(list(rows))


def drive_log(folder, data):
    as_strict_json(summarise_log(read_drive_log(saved(folder, data))))


def gtfs(folder, data):
    as_strict_json(read_feed(saved(folder, data), Choice()))


def road_map(folder, data):
    as_strict_json(read_links(saved(folder, data)))


def agent_config(folder, data):
    saved(folder, data, CONFIG_FILE)
    as_strict_json(load_config(folder))


def collector_config(folder, data):
    logged = parse_config(read_config_text(saved(folder, data))).logged
    msgspec.json.decode(msgspec.json.encode(logged), type=Configuration)


def bundle(folder, data):
    return verify_bundle(saved(folder, data))


def backup(folder, data):
    return restore(saved(folder, data), folder / "restored")
