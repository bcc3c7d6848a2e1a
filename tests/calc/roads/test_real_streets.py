"""Laying and matching on real maps, by the measures of the benchmark and on other seeds."""

import random

import pytest

from benchmarks.map_matching import LINES, MAPS, laying, matching, san_francisco
from tests.needs import shared
from tripseal_calc.roads.laying import OffNetwork, Streets
from tripseal_collector.maps import read_links
from tripseal_sim import streets as simulated

SEEDS = range(20)


@pytest.fixture(scope="module", params=MAPS)
def streets(request):
    return Streets(list(read_links(shared(f"data/maps/{request.param}"))))


@pytest.mark.parametrize("kind", LINES)
def test_a_routers_line_is_laid_on_its_own_links(streets, kind):
    figures = laying(streets, SEEDS, *LINES[kind])
    assert figures["refused"] == 0
    assert figures["found_km"] > 0.995
    assert figures["wrong_km"] < 0.003
    assert figures["exact"] == 1 or not kind.startswith("full")


def test_a_route_through_one_way_streets_is_refused_backwards(streets):
    route = simulated.Streets(streets.links).route(random.Random(0), min_km=2)
    with pytest.raises(OffNetwork):
        streets.lay([point[::-1] for link in route for point in simulated.course(link)][::-1])


@pytest.mark.parametrize(("with_speeds", "every_s"), [(True, 1), (False, 1), (False, 5)])
def test_noisy_drives_give_their_own_links_at_unbiased_speeds(streets, with_speeds, every_s):
    figures = matching(streets, SEEDS, with_speeds, every_s)
    assert figures["found"] > 0.88
    assert figures["wrong"] < 0.01
    assert figures["error"] < 0.09
    assert abs(figures["bias"]) < 0.02
    assert abs(figures["short_bias"]) < 0.04


def test_real_traces_give_their_expected_edges_but_for_the_ends():
    results = san_francisco(shared("data/maps/san-francisco"))
    assert [other for _, _, other in results.values()] == [[]] * 4
    assert results["testtrace_36.gpx"][1] == ["107059", "39951"]
    assert results["testtrace_36Uturns.gpx"][1] == ["107059", "39951", "39951", "39950"]
    assert results["testtrace_65.gpx"][1] == ["101616"]
    assert len(results["testtrace_36sparse.gpx"][0]) == 1
