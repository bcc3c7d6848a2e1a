"""The order and batching in which evidence arrives change no figure and no item."""

import random
from collections import defaultdict
from functools import partial
from zoneinfo import ZoneInfo

import pytest

from tests.needs import ROOT
from tripseal_calc.framework.common_tables import TRACKS
from tripseal_collector.importing.points import point_of, recording_of
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.reports.assess import assess_year
from tripseal_collector.tables.options import ReadOptions
from tripseal_collector.tables.reader import read_table

from .devices import Device
from .examples import section
from .running import RunningCollector, run_tripseal

ZONES = {"vm0028": "America/Chicago", "a64-low-carbon-route": "Asia/Shanghai"}
POINTS_PER_PART = 15


def parts_by_device(example):
    """The example's trips, cut into parts, so that a trip's own reports can overtake each other."""
    path, trips, parts = (
        ROOT / "examples" / example / "tables/tracks.csv",
        defaultdict(list),
        defaultdict(list),
    )
    for row in read_table(path, TRACKS, ZoneInfo(ZONES[example]), ReadOptions(), print):
        trips[row.device, row.time.date(), row.time.hour].append(point_of(row))
    for (device, *_), points in sorted(trips.items()):
        for part, start in enumerate(range(0, len(points), POINTS_PER_PART)):
            ended = "continued" if start + POINTS_PER_PART < len(points) else "motion"
            parts[device].append((recording_of(points[start : start + POINTS_PER_PART]), part, ended))
    return parts


def deliveries(collector, name, parts, chance):
    device = Device(collector, name)
    reports = [device.seal(recording, part=part, ended=ended) for recording, part, ended in parts]
    yield lambda: device.enrol(collector.invite(name)).raise_for_status()
    if chance:
        reports += chance.choices(reports, k=len(reports) // 2)
        chance.shuffle(reports)
    while reports:
        size = chance.randint(1, 5) if chance else 100
        yield partial(device.send, *reports[:size])
        del reports[:size]


def outcome(folder, example, chance=None):
    run_tripseal("init", folder)
    (folder / "tripseal.toml").write_text(
        section("trial", example).replace("accept_imported_tracks = true", "")
    )
    collector = RunningCollector(folder)
    tables = sorted(
        path for path in (ROOT / "examples" / example / "tables").iterdir() if path.stem != "tracks"
    )
    try:
        queues = [[partial(collector.run, "import", path)] for path in tables]
        queues += [list(deliveries(collector, *each, chance)) for each in parts_by_device(example).items()]
        turns = [queue for queue in queues for _ in queue]
        if chance:
            chance.shuffle(turns)
        for queue in turns:
            queue.pop(0)()
        with collector.home.database.reading() as connection:
            report = assess_year(Ledger(connection), "trial", 2026)
        assert len(report.spans) == sum(map(len, parts_by_device(example).values()))
        terms = {symbol: term.value for symbol, term in report.assessment.terms.items()}
        items = collector.run("report", "trial", "--year", 2026, "--format", "csv").stdout
        return report.figures, terms, items
    finally:
        collector.stop()


@pytest.fixture(scope="module", params=ZONES)
def in_order(request, tmp_path_factory):
    return request.param, outcome(tmp_path_factory.mktemp("in-order") / "home", request.param)


@pytest.mark.parametrize("seed", range(5))
def test_any_order_batching_and_repeats_give_exactly_the_same_report(in_order, tmp_path, seed):
    example, expected = in_order
    assert expected[0].reductions_tco2 > 0
    assert outcome(tmp_path / "home", example, random.Random(seed)) == expected
