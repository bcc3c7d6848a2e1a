import logging
import re

import msgspec
import pytest

from tests.collector.route_town import (
    CONFIG,
    DEPARTURE_MS,
    NORTH,
    SOUTH,
    by_links,
    line,
    links,
    point,
    running_town,
    speed_factors,
    tables,
)
from tripseal_agent.local_api.bodies import PlanBody
from tripseal_collector.log.ledger import Ledger
from tripseal_collector.web.advice_routes import MAX_ADVICE_BYTES
from tripseal_sim.geo import distance_m

FAST, SLOW = by_links("south", SOUTH, 50), by_links("north", NORTH, 20)
LINE_STRING = {"type": "LineString", "coordinates": line(SOUTH)}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with running_town(tmp_path_factory.mktemp("town")) as running:
        yield running


@pytest.fixture
def own_town(tmp_path):
    with running_town(tmp_path) as running:
        yield running


def polyline(points, precision):
    text, before = "", (0, 0)
    for lon, lat in points:
        here = (round(lat * 10**precision), round(lon * 10**precision))
        for step in (here[0] - before[0], here[1] - before[1]):
            number = ~(step << 1) if step < 0 else step << 1
            while number >= 32:
                text, number = text + chr(95 + number % 32), number // 32
            text += chr(63 + number)
        before = here
    return text


def refusal(reply):
    return reply.status_code, reply.json()["reason"]


def grams(town):
    return town.ask(FAST).raise_for_status().json()["routes"][0]["tco2"] * 1e6


def test_each_route_gets_its_co2_and_the_lowest_is_prompted(town):
    advice = town.ask(SLOW, FAST, origin_zone="west").json()
    north, south = advice["routes"]
    assert (north["distance_km"], north["tco2"], south["tco2"]) == pytest.approx((2, 2 * 225e-6, 2 * 150e-6))
    assert [link["reached_ms"] - DEPARTURE_MS for link in north["links"]] == [
        0,
        72_000,
        144_000,
        216_000,
        288_000,
    ]
    assert north["arrival_ms"] == DEPARTURE_MS + 360_000
    assert (advice["lowest"], advice["data_year"], advice["warnings"]) == (["south"], 2024, [])
    assert [each["clause"] for each in advice["equations"]] == ["Eq. 15", "Eq. 16", "Eq. 25", "Eq. 29"]
    plan = msgspec.convert(advice["plan"], PlanBody)
    assert (plan.scheme, plan.origin_zone, [route.prompted for route in plan.routes]) == (
        "s1",
        "west",
        [False, True],
    )


def test_a_longer_route_can_be_the_lowest(town):
    assert town.ask(by_links("jam", "00 10 20 30 31", 10), FAST).json()["lowest"] == ["south"]


def test_routes_that_tie_are_all_lowest_and_the_first_is_prompted(town):
    advice = town.ask(SLOW, by_links("other", NORTH, 50), FAST).json()
    assert advice["lowest"] == ["other", "south"]
    assert [route["prompted"] for route in advice["plan"]["routes"]] == [False, True, False]


@pytest.mark.parametrize(
    "shape",
    [
        {"coordinates": line(SOUTH)},
        {"polyline": polyline(line(SOUTH), 5)},
        {"polyline": polyline(line(SOUTH), 6), "precision": 6},
        {"geometry": polyline(line(SOUTH), 5)},
        {"geometry": LINE_STRING},
        {"geometry": {"type": "Feature", "properties": {}, "geometry": LINE_STRING}},
        {"geometry": LINE_STRING | {"coordinates": [[*each, 520] for each in line(SOUTH)]}},
    ],
    ids=["coordinates", "OSRM", "Valhalla", "geometry as polyline", "LineString", "Feature", "heights"],
)
def test_a_line_gets_the_same_advice_as_its_links(town, shape):
    speeds = {"route": "south", "predicted_kmh": [10, 20, 30, 40, 50]}
    assert (
        town.ask(speeds | shape).json()
        == town.ask(speeds | {"links": links(SOUTH)}).raise_for_status().json()
    )


def test_no_time_is_invented_beyond_a_standstill(town):
    [route] = town.ask(by_links("a", "00 10 20", 0)).json()["routes"]
    assert [*(link["reached_ms"] for link in route["links"]), route["arrival_ms"]] == [
        DEPARTURE_MS,
        None,
        None,
    ]
    assert route["tco2"] == pytest.approx(0.8 * 250e-6)


def test_a_single_route_is_answered_with_a_warning(town):
    assert town.ask(FAST).json()["warnings"] == ["A scheme with a single route earns nothing."]


def test_a_line_off_the_network_is_refused_with_the_place_which_is_not_logged(town, caplog):
    caplog.set_level(logging.DEBUG)
    reply = town.ask(FAST, {"route": "field", "coordinates": line("00 10 21"), "predicted_kmh": [30, 30]})
    assert (*refusal(reply), reply.json()["route"]) == (422, "off_network", "field")
    place = reply.json()["place"]
    assert distance_m((place["lat"], place["lon"]), point("10")) < 40
    assert not re.search(r"48\.1\d\d|11\.50\d", caplog.text)


@pytest.mark.parametrize(
    ("ids", "words"), [(["00-10", "x"], "'x' is not in"), (["00-10", "20-30"], "does not lead")]
)
def test_links_that_make_no_route_are_refused(town, ids, words):
    reply = town.ask({"route": "a", "links": ids, "predicted_kmh": [30, 30]})
    assert refusal(reply) == (422, "bad_route")
    assert words in reply.json()["detail"]


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([], "length >= 1"),
        ([FAST | {"route": str(n)} for n in range(17)], "length <= 16"),
        ([FAST, FAST], "different name"),
        ([FAST | {"predicted_kmh": [50]}], "1 speeds for 5 links"),
        ([FAST | {"predicted_kmh": [-1] * 5}], ">= 0"),
        ([FAST | {"geometry": LINE_STRING}], "exactly one of"),
        ([FAST | {"links": [], "geometry": {"type": "Point", "coordinates": [1, 2]}}], "'Point'"),
        ([FAST | {"links": [], "geometry": LINE_STRING | {"coordinates": [[1, 91]] * 6}}], "longitude first"),
        ([FAST | {"links": [], "geometry": LINE_STRING | {"coordinates": [[1, 2]] * 20_002}}], "<= 20001"),
    ],
    ids=[
        "none",
        "too many",
        "one name",
        "few speeds",
        "negative",
        "two forms",
        "point",
        "swapped",
        "too long",
    ],
)
def test_malformed_routes_are_refused_with_the_cause(town, routes, words):
    reply = town.ask(*routes)
    assert refusal(reply) == (400, "malformed")
    assert words in reply.json()["detail"]


def test_too_large_a_body_is_refused(town):
    assert refusal(town.ask(FAST, scheme="s" * MAX_ADVICE_BYTES)) == (413, "too_large")


def test_a_plan_that_no_agent_would_take_is_refused(town):
    to_and_fro = [by_links(name, "00 10 " * 9000, 9) for name in "abc"]
    assert refusal(town.ask(*to_and_fro)) == (422, "bad_plan")


def test_a_departure_in_seconds_is_refused(town):
    assert refusal(town.ask(FAST, departure_ms=DEPARTURE_MS // 1000)) == (422, "bad_departure")


def test_a_year_without_recent_stock_gets_no_advice(town):
    assert refusal(town.ask(FAST, departure_ms=DEPARTURE_MS + 3 * 366 * 86_400_000)) == (409, "missing_input")


@pytest.mark.parametrize("table", ["links", "speed_factors"])
def test_a_missing_table_is_named_until_it_is_imported(tmp_path, table):
    with running_town(tmp_path, without=[table]) as town:
        reply = town.ask(FAST)
        assert refusal(reply) == (409, "missing_input")
        assert table in reply.json()["detail"]
        town.load(**{table: tables()[table]})
        assert grams(town) == pytest.approx(300)


def test_tables_are_read_again_only_when_one_that_matters_changes(own_town, monkeypatch):
    assert grams(own_town) == pytest.approx(300)
    own_town.load(vehicles=["vehicle,fuel", "van,diesel"])
    with monkeypatch.context() as patch:
        patch.delattr(Ledger, "rows")
        assert grams(own_town) == pytest.approx(300)
    own_town.load(speed_factors=speed_factors(scale=2))
    assert grams(own_town) == pytest.approx(600)


def test_an_edit_of_the_configuration_is_picked_up(own_town):
    assert own_town.ask(FAST, SLOW).json()["warnings"] == []
    other = CONFIG.replace("town", "pool").replace("a64-low-carbon-route", "vm0028")
    (own_town.folder / "tripseal.toml").write_text(CONFIG.replace("2025-01", "2025-06") + other)
    assert "outside the project's crediting period" in own_town.ask(FAST, SLOW).json()["warnings"][0]
    assert refusal(own_town.ask(FAST, project="pool")) == (404, "no_advice")


@pytest.mark.parametrize("text", ["[project.town", ""])
def test_a_half_edited_configuration_leaves_the_last_sound_one_in_force(own_town, text):
    (own_town.folder / "tripseal.toml").write_text(text)
    assert grams(own_town) == pytest.approx(300)


def test_the_api_description_holds_every_schema_that_it_refers_to(town):
    reply = town.app.get("/openapi.json")
    schemas = reply.json()["components"]["schemas"]
    referred = set(re.findall(r'#/components/schemas/(\w+)"', reply.text))
    assert {"RouteQuestion", "RouteAdvice", "Feature", "AdviceProblem"} <= referred <= schemas.keys()
    assert schemas["RouteQuestion"]["properties"]["scheme"]["pattern"].startswith("^")
    assert reply.json()["paths"]["/v1/projects/{project}/advice"]["post"]["security"] == [{"token": []}]
