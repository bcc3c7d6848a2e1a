"""examples/vm0028's commutes, sent as signed reports instead of being imported."""

from collections import defaultdict
from zoneinfo import ZoneInfo

from tests.needs import ROOT
from tripseal_calc.framework.common_tables import TRACKS
from tripseal_collector.importing.points import point_of, recording_of
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.reader import read_table

from .devices import Device
from .examples import section

TABLES = ROOT / "examples/vm0028/tables"
MEMBERS = {"phone-a": "driver", "phone-b": "rider"}


def start_carpool(collector):
    """The project `commute`. Returns each enrolled device with its sealed reports, none yet sent."""
    config = section("commute", "vm0028").replace("accept_imported_tracks = true", "")
    (collector.folder / "tripseal.toml").write_text(config)
    collector.run("import", *(path for path in TABLES.iterdir() if path.stem not in ("tracks", "devices")))
    trips = defaultdict(list)
    for row in read_table(TABLES / "tracks.csv", TRACKS, ZoneInfo("America/Chicago"), ReadOptions(), print):
        trips[row.device, row.time.date(), row.time.hour].append(point_of(row))
    devices = {name: Device.enrolled(collector, name, member=member) for name, member in MEMBERS.items()}
    reports = defaultdict(list)
    for (name, *_), points in sorted(trips.items()):
        reports[devices[name]].append(devices[name].seal(recording_of(points)))
    return reports
