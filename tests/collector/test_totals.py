"""Totals that are added to, report by report."""

from types import SimpleNamespace

import pytest
from msgspec.structs import replace
from sqlalchemy import select

from tripseal_collector.fleet import summaries
from tripseal_collector.fleet.totals import recount_totals
from tripseal_collector.home import Collector
from tripseal_collector.storage.schema import totals
from tripseal_collector.web import upkeep
from tripseal_protocol.recording import VinReading

from .devices import START_MS, Device, northward


@pytest.fixture(autouse=True)
def no_upkeep(monkeypatch):
    monkeypatch.setattr("tripseal_collector.web.upkeep.summarise_some", lambda *_: False)


def trip(hour, vin):
    start_ms = START_MS + hour * 3_600_000
    return replace(northward(start_ms), vins=(VinReading(start_ms, vin),) if vin else ())


@pytest.mark.parametrize("at_once", [1, 2, 5])
def test_totals_equal_a_recount_whatever_the_order_of_arrival(collector, at_once):
    device, database = Device.enrolled(collector), collector.home.database
    for hour, vin in [(1, "FIRST"), (4, "LATEST"), (2, "LATE"), (5, None), (3, "FIRST")]:
        device.send(device.seal(trip(hour, vin)))
    while summaries.summarise_some(database, at_once):
        pass
    with database.writing() as connection:
        added = connection.execute(select(totals)).one()
        recount_totals(connection, ["car-1"])
        assert added._asdict() == pytest.approx(connection.execute(select(totals)).one()._asdict())
    assert (added.vin, added.mil) == ("LATEST", False)
    assert (added.distance_km, added.fuel_l) == pytest.approx((5, 0.5), rel=1e-3)


def test_a_report_summarised_by_two_processes_counts_once(collector, monkeypatch):
    device, opened = Device.enrolled(collector), summaries.open_recording
    device.send(device.seal())

    def overtaken(*arguments, **named):
        monkeypatch.setattr(summaries, "open_recording", opened)
        summaries.summarise(collector.home.database)
        return opened(*arguments, **named)

    monkeypatch.setattr(summaries, "open_recording", overtaken)
    assert collector.status()["car-1"]["distance_km"] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(("quiet", "distance_km"), [(True, 3), (False, 1)])
def test_a_turn_of_upkeep_does_one_lot_while_agents_call(collector, monkeypatch, quiet, distance_km):
    device, turns = Device.enrolled(collector), iter([False, True])
    device.send(device.seal(), device.seal(), device.seal())

    def only_ours(database, _most):
        return database is ours.database and summaries.summarise_some(database, 1)

    with Collector(collector.folder) as ours:
        monkeypatch.setattr(upkeep, "summarise_some", only_ours)
        stop = SimpleNamespace(wait=lambda _: next(turns), is_set=lambda: False)
        upkeep._keep_up(ours, SimpleNamespace(is_quiet=lambda: quiet), stop)
        with ours.database.reading() as connection:
            assert connection.scalar(select(totals.c.distance_km)) == pytest.approx(distance_km, rel=1e-3)


def test_status_does_not_chase_a_growing_log_and_says_so(collector, monkeypatch):
    device, some = Device.enrolled(collector), summaries.summarise_some
    device.send(device.seal())

    def outrun(database):
        worked = some(database)
        device.send(device.seal(), device.seal())
        return worked

    monkeypatch.setattr(summaries, "summarise_some", outrun)
    assert "do not yet include the latest 2." in collector.run("status").stderr
