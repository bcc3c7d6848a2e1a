import bz2
import gzip

import networkx
import osmium
import pytest

from tests.needs import shared
from tripseal_collector.maps import islands, read_links
from tripseal_collector.maps import osm as osm_module
from tripseal_protocol.errors import TripsealError

from .files import GRID, STEP_KM, osm

BYPASS = ([1, 11, 12, 2], "")
BOTH, FORWARD, BACKWARD, NEITHER = {"12", "21"}, {"12"}, {"21"}, set()


@pytest.fixture
def read(tmp_path):
    def read(content, name="map", **arguments):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_links(tmp_path / name, **arguments)

    return read


def ends(links):
    return {(link.from_node, link.to_node) for link in links}


def first_way(read, tags):
    links = read(osm(([1, 2], tags), BYPASS))
    return {link.from_node + link.to_node: link for link in links if link.link.startswith("1:")}


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("", BOTH),
        ("oneway=yes", FORWARD),
        ("oneway=1", FORWARD),
        ("oneway=-1", BACKWARD),
        ("oneway=reversible", BOTH),
        ("junction=roundabout", FORWARD),
        ("highway=motorway", FORWARD),
        ("highway=motorway oneway=no", BOTH),
        ("oneway=yes oneway:bicycle=no", FORWARD),
        ("oneway=no oneway:motor_vehicle=yes", FORWARD),
        ("motor_vehicle:forward=no", BACKWARD),
        ("access=private", NEITHER),
        ("access=destination", BOTH),
        ("access=no motorcar=yes", BOTH),
        ("access=yes vehicle=no", NEITHER),
        ("vehicle=no motor_vehicle=permissive", BOTH),
        ("motor_vehicle=yes motorcar=no", NEITHER),
        ("motor_vehicle=agricultural;forestry", NEITHER),
        ("highway=footway access=yes", NEITHER),
        ("highway=track", NEITHER),
        ("highway=track motorcar=yes", BOTH),
        ("highway=service service=emergency_access", NEITHER),
        ("highway=construction construction=primary", NEITHER),
        ("area=yes", NEITHER),
    ],
)
def test_tags_decide_the_directions(read, tags, expected):
    assert first_way(read, tags).keys() == expected


@pytest.mark.parametrize(
    ("tags", "expected_kmh"),
    [
        ("maxspeed=50", (50, 50)),
        ("maxspeed=30~mph", (48.28, 48.28)),
        ("maxspeed=50 maxspeed:backward=30~km/h", (50, 30)),
        ("maxspeed=60;40", (40, 40)),
        ("maxspeed=DE:zone30", (30, 30)),
        ("maxspeed=none", (None, None)),
        ("maxspeed=0", (None, None)),
    ],
)
def test_speed_limits(read, tags, expected_kmh):
    links = first_way(read, tags)
    assert (links["12"].speed_limit_kmh, links["21"].speed_limit_kmh) == expected_kmh


def test_links_run_between_junctions_with_their_true_course(read):
    links = {link.link: link for link in read(osm(([1, 2, 2, 12, 13], ""), ([12, 22], "")))}
    assert links.keys() == {"1:1:2", "1:12:2", "1:12:13", "1:13:12", "2:12:22", "2:22:12"}
    assert links["1:12:2"].geometry == "LINESTRING (0.02 0.01, 0.02 0, 0.01 0)"
    assert links["1:12:2"].length_km == pytest.approx(2 * STEP_KM, rel=1e-5)


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ("barrier=bollard", False),
        ("barrier=bollard motorcar=yes", True),
        ("barrier=gate", True),
        ("barrier=gate access=private", False),
        ("barrier=gate locked=yes", False),
    ],
)
def test_barriers(read, tags, passes):
    links = read(osm(([1, 2, 3], ""), ([1, 21, 23, 3], ""), node_tags={2: tags}))
    graph = networkx.DiGraph(ends(link for link in links if link.link.startswith("1:")))
    assert networkx.has_path(graph, "1", "3") == passes


def test_both_halves_of_a_ring_are_kept(read):
    links = read(osm(([1, 2, 12, 11, 1], ""), ([2, 3], "")))
    steps = sorted(round(link.length_km / STEP_KM) for link in links if ends([link]) == {("1", "2")})
    assert steps == [1, 3]


def test_a_loop_with_one_junction_is_cut_in_two(read):
    assert ends(read(osm(([1, 2, 12, 11, 1], "junction=roundabout")))) == {("1", "12"), ("12", "1")}


def test_no_link_bridges_a_missing_node(read):
    warnings = []
    links = read(osm(([998, 1, 2, 999, 3, 4], ""), ([2, 12, 13, 3], "")), warn=warnings.append)
    assert sum(link.length_km for link in links) == pytest.approx(10 * STEP_KM, rel=1e-4)
    assert "1 roads name nodes" in warnings[0]


def test_islands_and_one_way_dead_ends_are_left_out(read):
    warnings = []
    text = osm(([1, 2], ""), ([2, 3], ""), ([3, 4], "oneway=yes"), ([21, 22], ""))
    assert {link.to_node for link in read(text, warn=warnings.append)} == {"1", "2", "3"}
    assert "left out 3 of 7 links" in warnings[0]


def test_two_towns_and_the_one_way_road_between_them_are_kept(read, monkeypatch):
    monkeypatch.setattr(islands, "MIN_NETWORK_NODES", 2)
    roads = [([1, 2], ""), ([2, 3], ""), ([3, 4], "oneway=yes"), ([4, 5], "oneway=yes"), ([5, 6], "")]
    assert len(read(osm(*roads))) == 8


def test_an_editors_file_with_negative_ids_and_ways_first(read):
    head, root, *elements, tail = osm(([-1, -2], ""), places={-1: GRID[1], -2: GRID[2]}).splitlines()
    assert ends(read("\n".join([head, root, *elements[::-1], tail]))) == {("-1", "-2"), ("-2", "-1")}


@pytest.fixture
def forms(tmp_path):
    text = osm(([1, 2], "oneway=yes"), BYPASS).encode()
    (tmp_path / "plain.osm").write_bytes(text)
    with osmium.SimpleWriter(tmp_path / "packed.pbf") as writer:
        for element in osmium.FileProcessor(tmp_path / "plain.osm"):
            writer.add(element)
    pbf = (tmp_path / "packed.pbf").read_bytes()
    return {"osm": text, "osm.gz": gzip.compress(text), "osm.bz2": bz2.compress(text), "pbf": pbf}


def test_every_form_is_recognised_by_content(read, forms):
    expected = read(forms["osm"])
    assert len(expected) == 3
    for content in (*forms.values(), b"\xef\xbb\xbf" + forms["osm"], forms["osm"].decode().encode("utf-16")):
        assert read(content, "download.csv") == expected


@pytest.mark.parametrize("form", ["osm", "osm.gz", "osm.bz2", "pbf"])
@pytest.mark.parametrize("kept", [slice(-20), slice(8), slice(0)])
def test_a_download_cut_short_is_refused(read, forms, form, kept):
    with pytest.raises(TripsealError, match=r"damaged|no road"):
        read(forms[form][kept], f"map.{form}")


def test_a_map_without_roads_is_refused(read):
    with pytest.raises(TripsealError, match="no road that a car may use"):
        read(osm(([1, 2], "highway=footway")))


@pytest.mark.parametrize("limit", ["MAX_MAP_BYTES", "MAX_ROAD_POINTS", "MAX_ELEMENTS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(osm_module, limit, 3)
    with pytest.raises(TripsealError, match=r"over the limit.*osmium extract"):
        read(osm(BYPASS))


@pytest.mark.parametrize("name", ["monaco.osm.gz", "helsinki-centre.osm.pbf"])
def test_a_car_can_drive_between_any_two_nodes_of_a_real_map(name):
    graph = networkx.DiGraph(ends(read_links(shared(f"data/maps/{name}"))))
    assert len(graph) > 300
    assert networkx.is_strongly_connected(graph)
