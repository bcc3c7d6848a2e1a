import re
from datetime import UTC
from itertools import product
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tripseal_calc.methodologies.jiaxing_tram.tables import STOPS
from tripseal_calc.roads.tables import LINKS
from tripseal_calc.track.fuel import Engine, measure_fuel
from tripseal_calc.track.model import Track
from tripseal_collector.console.drawing import track_map as maps
from tripseal_collector.console.drawing.backdrop import Backdrop
from tripseal_collector.console.drawing.time_charts import MOST_POINTS, TimeAxis, speed_chart
from tripseal_collector.trips.model import PARAMETERS, OpenTrip


def trip_of(count, **columns):
    track = Track(
        np.arange(count, dtype=float),
        {n: np.broadcast_to(v, count).astype(float) for n, v in columns.items()},
    )
    return OpenTrip("1", "car", track, measure_fuel(track, Engine(), PARAMETERS), [1])


def roads(*lines):
    rows = [SimpleNamespace(link=str(n), geometry=f"LINESTRING ({line})") for n, line in enumerate(lines)]
    return Backdrop([LINKS], lambda _: rows)


def points(path):
    return np.cumsum(np.array(re.findall(r"-?\d+", path), dtype=int).reshape(-1, 2), axis=0)


@pytest.mark.parametrize("west", [10, 179.99])
def test_the_scale_bar_measures_the_track_even_across_the_antimeridian(west):
    lon = (np.linspace(west, west + 0.036, 200) + 180) % 360 - 180  # 2 km at this latitude
    drawn = maps.track_map(trip_of(200, lat=60, lon=lon), [], [])
    assert drawn.scale_label == "500 m"
    assert (drawn.end.x - drawn.start.x) / drawn.scale_percent == pytest.approx(4, rel=0.01)


def test_north_is_up():
    drawn = maps.track_map(trip_of(200, lat=np.linspace(60, 60.01, 200), lon=10), [], [])
    assert drawn.end.y < drawn.start.y


def test_a_two_way_street_is_drawn_once_and_a_far_one_not_at_all():
    backdrop = roads("10 60, 10 60.01", "10 60.01, 10 60", "11 61, 11 62")
    drawn = maps.track_map(trip_of(200, lat=np.linspace(60, 60.01, 200), lon=10), [backdrop], [])
    assert drawn.roads == drawn.track or (points(drawn.roads) == points(drawn.track)[::-1]).all()


def test_a_stop_is_drawn_once_with_its_name():
    rows = [SimpleNamespace(stop="s", name="Market", lat=60.005, lon=10, line=line) for line in "12"]
    drawn = maps.track_map(
        trip_of(200, lat=np.linspace(60, 60.01, 200), lon=10), [Backdrop([STOPS], lambda _: rows)], []
    )
    assert drawn.stops == [(50, 50, "Market")]


def test_of_too_many_roads_the_longest_stay(monkeypatch):
    monkeypatch.setattr(maps, "MOST_ROAD_POINTS", 2)
    short = (f"10.00{x} 60.00{y}, 10.00{x}5 60.00{y}" for x, y in product(range(1, 4), repeat=2))
    drawn = maps.track_map(
        trip_of(200, lat=np.linspace(60, 60.01, 200), lon=10), [roads(*short, "10 60, 10 60.01")], []
    )
    assert drawn.roads_thinned
    assert np.ptp(points(drawn.roads), axis=0).tolist() == [0, 640]


def test_a_long_trip_stays_light_and_keeps_its_peak():
    count, chance = 50_000, np.random.default_rng(1)
    speed_kmh = np.where(np.arange(count) == 12_345, 150, chance.uniform(40, 60, count))
    turn = np.arange(count) / 20
    trip = trip_of(count, lat=60 + np.sin(turn) / 500, lon=10 + np.cos(turn) / 250, speed_kmh=speed_kmh)
    assert 2 < len(points(maps.track_map(trip, [], []).track)) <= maps.MOST_TRACK_POINTS + 2
    chart = speed_chart(trip, TimeAxis(0, count, UTC))
    line = points(chart.series[0].path)
    assert len(line) <= MOST_POINTS + 4
    assert (chart.levels[-1].label, line[:, 1].min()) == ("150", 0)


def test_speed_is_not_drawn_where_it_was_not_read():
    speed_kmh = np.where(abs(np.arange(300) - 150) < 50, np.nan, 50)
    [series] = speed_chart(trip_of(300, obd_speed_kmh=speed_kmh), TimeAxis(0, 300, UTC)).series
    assert series.path.count("M") == 2


def test_ticks_fall_on_round_local_times():
    ticks = TimeAxis(0, 4 * 3600, ZoneInfo("Asia/Kolkata")).ticks
    assert ticks == [(12.5, "06:00"), (37.5, "07:00"), (62.5, "08:00"), (87.5, "09:00")]
