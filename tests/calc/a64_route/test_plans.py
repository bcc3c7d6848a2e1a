"""Schemes from signed reports and from the table, and routes given as lines."""

import pytest
from msgspec.structs import replace

from tests.calc.builders import at, lat_lon
from tripseal_calc.methodologies.a64_route.tables import SchemeRoute, Vehicle
from tripseal_protocol.plans import PlannedRoute
from tripseal_protocol.samples import Sample

from .town import EAST, NOON, NORTH, Town, links_of, moment, place, plan


def observed(time_s=NOON):
    return Town().observe(time_s, EAST, 60).observe(time_s, NORTH, 20)


def coordinates(nodes):
    return tuple(lat_lon(*place(node))[::-1] for node in nodes.split())


def polyline(points, precision):
    text, before = "", (0, 0)
    for lon, lat in points:
        now = round(lat * 10**precision), round(lon * 10**precision)
        for step in (now[0] - before[0], now[1] - before[1]):
            number = ~(step << 1) if step < 0 else step << 1
            while number >= 32:
                text, number = text + chr((32 | number & 31) + 63), number >> 5
            text += chr(number + 63)
        before = now
    return text


def with_route(route):
    return replace(plan(), routes=(route, plan().routes[1]))


def test_a_plan_in_a_signed_report_needs_no_row():
    [item] = observed().drive(plans=[plan()]).assess().items
    assert (item.distance_km, item.reasons, item.subject, item.details["plan"]) == (2.0, (), "car", "signed")


def test_a_plan_belongs_to_its_own_year_though_its_report_begins_in_the_next():
    time_s = at("2027-01-01") - 600
    town = observed(time_s).drive(EAST, time_s + 900, plans=[plan("s", time_s)])
    assert (town.earned(2026), town.earned(2027)) == ({"s": (2.0,)}, {})


def test_an_undriven_plan_is_listed_and_sampled():
    town = observed().record([Sample(round(NOON * 1000))], plans=[plan()])
    past_s = at("2025-05-07 12:00")
    town.record([Sample(round(past_s * 1000))], plans=[plan("past", past_s)])
    town.observe(past_s, EAST, 60).observe(past_s, NORTH, 20)
    assert (town.earned(), town.terms()["A"]) == ({"s": (0, "no_track")}, 3)


def test_a_scheme_in_both_a_report_and_the_table_is_one_item():
    assert Town().scheme("s", NOON + 3).drive(plans=[plan()]).earned() == {"s": (2.0,)}


def test_a_scheme_reused_by_another_device_earns_once():
    town = observed().drive(plans=[plan()])
    town.drive(EAST, NOON + 9, device="van", vehicle="van", plans=[plan("s", NOON + 9)])
    town.tables["vehicles"].append(Vehicle(vehicle="van", fuel="gasoline"))
    assert town.earned() == {"s": (2.0,), "s#2": (0, "duplicate_scheme")}


def test_a_plan_sent_twice_does_not_cut_itself_short():
    town = observed().drive(EAST, NOON + 20, plans=[plan(), plan("s", NOON + 2)])
    assert town.earned() == {"s": (2.0,), "s#2": (0, "duplicate_scheme")}


@pytest.mark.parametrize(
    ("route", "problem"),
    [
        (PlannedRoute("A", True, (60,), ("nowhere",)), "not in the links table"),
        (PlannedRoute("A", True, (60, 60), ("00-10", "20-30")), "does not lead to"),
        (
            PlannedRoute("A", True, (60, 60), coordinates=coordinates("00 10 21")),
            "leaves the road network at latitude 40.0",
        ),
    ],
)
def test_a_bad_plan_excludes_its_scheme_and_no_other(route, problem):
    town = observed().drive(plans=[with_route(route)]).scheme("t", NOON + 3600).drive(EAST, NOON + 3600)
    assert town.earned() == {"s": (0, "bad_plan"), "t": (2.0,)}
    assert problem in town.assess().items[0].details["problem"]


def test_a_bad_reroute_still_ends_the_count_before_it():
    bad = replace(
        with_route(PlannedRoute("A", True, (60,), ("nowhere",))), scheme="t", time_ms=round(NOON + 60) * 1000
    )
    assert observed().drive(plans=[plan(), bad]).earned() == {"s": (1.0, "rerouted"), "t": (0, "bad_plan")}


def test_a_plan_dated_far_from_its_report_is_bad():
    assert observed().drive(plans=[plan("s", NOON - 400 * 86_400)]).earned() == {"s": (0, "bad_plan")}


def test_rows_of_a_scheme_that_disagree_are_a_bad_plan():
    assert Town().scheme().amend("B", device="phone").drive().earned() == {"s": (0, "bad_plan")}


def test_a_signed_route_may_be_a_geojson_line():
    route = PlannedRoute("A", True, (60, 60), coordinates=coordinates("00 30 31"))
    assert observed().drive(plans=[with_route(route)]).earned() == {"s": (2.0,)}


@pytest.mark.parametrize(
    "cells",
    [
        {"polyline": polyline(coordinates(EAST), 5)},
        {"polyline": polyline(coordinates(EAST), 6), "precision": 6},
        {"line": f"LINESTRING ({', '.join(f'{lon} {lat}' for lon, lat in coordinates(EAST))})"},
    ],
    ids=["OSRM", "Valhalla", "line"],
)
def test_a_tabled_route_may_be_a_line(cells):
    assert Town().scheme().amend("A", links=None, **cells).drive().earned() == {"s": (2.0,)}


@pytest.mark.parametrize(
    ("cells", "error"),
    [
        ({"links": None}, "exactly one"),
        ({"polyline": "??"}, "exactly one"),
        ({"links": None, "polyline": "_"}, "cut short"),
        ({"predicted_kmh": (60,)}, "1 speeds for 4 links"),
    ],
)
def test_a_row_that_gives_no_clear_route_is_refused(cells, error):
    usual = {"links": links_of(EAST), "predicted_kmh": None}
    with pytest.raises(ValueError, match=error):
        SchemeRoute(
            scheme="s", device="pi", departed_at=moment(NOON), route="A", prompted=True, **usual | cells
        )
