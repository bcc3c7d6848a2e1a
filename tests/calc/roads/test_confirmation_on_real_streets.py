import pytest

from benchmarks.link_truth import CITIES, DEFAULTS, misses, real_traces, score
from tests.needs import shared
from tripseal_calc.roads.forks import StreetMap
from tripseal_calc.roads.route_shape import RouteShape
from tripseal_collector.maps import read_links
from tripseal_sim.streets import Streets


def shaped_drives(count, **options):
    for city in CITIES:
        links = read_links(shared(f"data/maps/{city}"))
        streets, street_map = Streets(links), StreetMap(links)
        for seed in range(5000, 5000 + count):
            drive = streets.drive(seed, **options)
            yield drive, street_map.shape(drive.route, DEFAULTS)


def test_simulated_drives_earn_what_was_followed_and_not_what_was_never_entered():
    whole = score(shaped_drives(250))
    assert whole.deviating >= 200
    assert whole.credited_km >= 0.97 * whole.followed_km
    assert whole.wrong_km == 0


def test_a_clean_track_on_its_route_loses_nothing_to_other_streets():
    shaped = list(shaped_drives(40, noise_m=0, deviating=0))
    assert score(shaped) == score((drive, RouteShape.of(drive.route)) for drive, _ in shaped)


@pytest.fixture(scope="module")
def links():
    return read_links(shared("data/maps/san-francisco/streets.geojson"))


@pytest.fixture(scope="module")
def traces(links):
    return {trace.name: trace for trace in real_traces(shared("data/maps/san-francisco"), links)}


def test_a_real_trace_misses_only_links_with_a_node_that_it_never_came_near(traces, links):
    dense = [trace for name, trace in traces.items() if "sparse" not in name]
    assert len(dense) == 3
    for trace in dense:
        missed = misses(trace, StreetMap(links))
        # The trace with a U-turn stops partway down its last link, whose far node it passed earlier.
        unexplained = [
            miss.link for miss in missed if max(miss.entry_m, miss.exit_m) <= DEFAULTS.node_radius_m
        ]
        assert unexplained == ([trace.route[-1]] if "Uturns" in trace.name else [])
        assert len(missed) <= 4


def test_the_sparse_trace_earns_nothing(traces, links):
    trace = traces["testtrace_36sparse.gpx"]
    assert [miss.link for miss in misses(trace, StreetMap(links))] == list(trace.route)
