import json

import pytest

from tests.needs import shared
from tripseal_collector.maps import read_links
from tripseal_collector.tables.options import ReadOptions
from tripseal_protocol.errors import TripsealError

from .files import STEP_KM


def streets(tmp_path, *properties):
    lines = [
        {"type": "LineString", "coordinates": [[at / 100, 0], [(at + 1) / 100, 0]]}
        for at in range(len(properties))
    ]
    features = [
        {"type": "Feature", "properties": own, "geometry": line}
        for own, line in zip(properties, lines, strict=True)
    ]
    path = tmp_path / "links.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_bare_lines_join_at_their_ends_and_are_measured(tmp_path):
    warnings = []
    first, second = read_links(streets(tmp_path, {}, {}), warn=warnings.append)
    assert first.from_node != first.to_node == second.from_node
    assert first.length_km == pytest.approx(STEP_KM, rel=1e-5)
    assert "--set oneway=no" in warnings[-1]


def test_oneway_gives_the_directions(tmp_path):
    path = streets(tmp_path, {"id": "a", "oneway": True}, {"id": "b", "oneway": -1}, {"id": "c"})
    assert [link.link for link in read_links(path)] == ["a", "b:back", "c", "c:back"]


def test_a_source_that_credits_the_data_is_not_taken_for_a_node(tmp_path):
    first, second = read_links(streets(tmp_path, {"source": "survey"}, {"source": "survey"}))
    assert first.from_node != second.from_node


def test_an_unknown_oneway_is_refused_until_it_is_explained(tmp_path):
    path = streets(tmp_path, {"id": "a", "oneway": "TF"})
    with pytest.raises(TripsealError, match="--value oneway"):
        read_links(path)
    assert [link.link for link in read_links(path, ReadOptions(values={"oneway": {"TF": "-1"}}))] == [
        "a:back"
    ]


def test_two_lines_of_one_name_are_refused(tmp_path):
    with pytest.raises(TripsealError, match="two different lines are named 'a'"):
        read_links(streets(tmp_path, {"id": "a"}, {"id": "a"}))


def test_san_francisco_agrees_with_its_own_lengths_and_directions():
    path = shared("data/maps/san-francisco/streets.geojson")
    links = {link.link: link for link in read_links(path, ReadOptions(columns={"speed_limit_kmh": "KMH"}))}
    for feature in json.loads(path.read_text())["features"]:
        own = feature["properties"]
        link = links[str(own["ID"])]
        assert (link.from_node, link.speed_limit_kmh) == (str(own["SOURCE"]), own["KMH"])
        assert link.length_km == pytest.approx(own["KM"], rel=0.005, abs=1e-4)
        assert (f"{own['ID']}:back" in links) == (own["REVERSE_CO"] == own["COST"])
