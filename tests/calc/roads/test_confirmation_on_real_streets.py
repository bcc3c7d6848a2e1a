import pytest

from benchmarks.link_truth import CITIES, DEFAULTS, misses, real_traces, runs_alongside, score
from tests.needs import shared
from tripseal_collector.maps import read_links
from tripseal_sim.streets import Streets


def test_simulated_drives_earn_what_was_followed_and_not_what_was_never_entered():
    cities = [Streets(read_links(shared(f"data/maps/{city}"))) for city in CITIES]
    drives = [streets.drive(seed) for streets in cities for seed in range(5000, 5250)]
    whole = score(drives)
    assert whole.credited_km >= 0.97 * whole.followed_km
    # A street within a few metres of the route cannot be told from it through 5 m of noise.
    assert whole.wrong_km + whole.at_turn_off_km < 0.002 * whole.followed_km

    clear = score(drive for drive in drives if not runs_alongside(drive))
    assert clear.drives >= 200
    assert clear.deviating >= 50
    assert clear.wrong_km == 0


@pytest.fixture(scope="module")
def traces():
    folder = shared("data/maps/san-francisco")
    return {trace.name: trace for trace in real_traces(folder, read_links(folder / "streets.geojson"))}


def test_a_real_trace_misses_only_links_with_a_node_that_it_never_came_near(traces):
    dense = [trace for name, trace in traces.items() if "sparse" not in name]
    assert len(dense) == 3
    for trace in dense:
        missed = misses(trace)
        # The trace with a U-turn stops partway down its last link, whose far node it passed earlier.
        unexplained = [
            miss.link for miss in missed if max(miss.entry_m, miss.exit_m) <= DEFAULTS.node_radius_m
        ]
        assert unexplained == ([trace.route[-1]] if "Uturns" in trace.name else [])
        assert len(missed) <= 4


def test_the_sparse_trace_earns_nothing(traces):
    trace = traces["testtrace_36sparse.gpx"]
    assert [miss.link for miss in misses(trace)] == list(trace.route)
