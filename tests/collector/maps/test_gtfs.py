import pytest

from tripseal_collector.maps import feed as feed_module
from tripseal_collector.maps.gtfs import read_feed
from tripseal_collector.maps.routes import Choice
from tripseal_protocol.errors import TripsealError

from .files import STEP_KM, feed, zipped

DETOUR = [(-1, 0), (1, 0), (1, -1), (2, -1), (2, 0), (4, 0)]


@pytest.fixture
def read(tmp_path):
    def read(files, routes=(), types=(), **arguments):
        return read_feed(zipped(tmp_path / "feed.zip", files), Choice(routes, types), **arguments)

    return read


def steps(records):
    """By line, each call's stop and its distance in hundredths of a degree, as in "A0 B1"."""
    calls = sorted(
        (row["line"], round(km / STEP_KM, 2), row["stop"])
        for row in records["stops"]
        for km in (row["line_km"], *(row["again_km"] or ()))
    )
    return {name: " ".join(f"{stop}{at:g}" for line, at, stop in calls if line == name) for name, *_ in calls}


def one_way(records):
    return [line["one_way"] for line in records["lines"]]


@pytest.mark.parametrize("corners", [DETOUR, DETOUR[::-1]])
def test_stops_are_measured_along_the_shape_from_the_first(read, corners):
    records = read(feed("ABC", shapes={"ABC": corners}))
    assert steps(records) == {"T1": "A0 B1 C4"}
    assert records["lines"][0]["geometry"] == "LINESTRING (0 0, 0.01 0, 0.01 -0.01, 0.02 -0.01, 0.02 0)"
    assert records["stops"][0]["name"] == "Praça A, north"


@pytest.mark.parametrize("shapes", [None, {"ABC": [(0, 5), (2, 5)]}])
def test_without_a_fitting_shape_stops_are_joined_straight(read, shapes):
    warnings = []
    assert steps(read(feed("ABC", shapes=shapes), warn=warnings.append)) == {"T1": "A0 B1 C2"}
    assert "straight from stop to stop" in warnings[0]


def test_the_way_back_short_turns_and_expresses_are_one_line(read):
    records = read(feed("ABCE", "ECBA", "BC", "CB", "AE"))
    assert (steps(records), one_way(records)) == ({"T1": "A0 B1 C2 E3"}, [False])


def test_a_branch_is_a_line_of_its_own(read):
    assert steps(read(feed("ABCD", "ABCE"))) == {"T1": "A0 B1 C2 D3", "T1 (2)": "A0 B1 C2 E3"}


def test_a_way_back_of_another_length_is_a_line_of_its_own(read):
    records = read(feed("ABC", "CBA", shapes={"ABC": DETOUR, "CBA": [(2, 0), (0, 0)]}))
    assert (steps(records), one_way(records)) == ({"T1": "A0 B1 C4", "T1 (2)": "C0 B1 A2"}, [True, True])


def test_a_loop_calls_again_at_its_start(read):
    records = read(feed("ACDFA", shapes={"ACDFA": [(0, 0), (2, 0), (2, 1), (0, 1), (0, 0)]}))
    assert (steps(records), one_way(records)) == ({"T1": "A0 C2 D3 F5 A6"}, [True])


def test_out_and_back_on_one_track_keeps_the_order_of_calls(read):
    assert steps(read(feed("ABCBA", shapes={"ABCBA": [(0, 0), (2, 0), (0, 0)]}))) == {"T1": "A0 B1 C2 B3 A4"}


def test_a_platform_names_its_station(read):
    files = feed("AB")
    files["stops.txt"] = files["stops.txt"].replace("0.0,0.0,", "0.0,0.0,hub") + "hub,Hub,0,0,\nlift,,,,hub\n"
    assert [(row["stop"], row["station"]) for row in read(files)["stops"]] == [("A", "hub"), ("B", None)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_feed_as_people_save_it(read, encoding):
    files = feed("ABC", shapes={"ABC": DETOUR})
    saved = {
        f"gtfs/{name}": (text.replace(",stop_id", ", Stop_ID") + "\n").replace("\n", "\r\n").encode(encoding)
        for name, text in files.items()
    }
    assert read(saved | {"__MACOSX/gtfs/._stops.txt": b"\0"}) == read(files)


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_a_file_that_a_spreadsheet_saved_again(read, delimiter):
    files = feed("ABC")
    assert read(files | {"trips.txt": files["trips.txt"].replace(",", delimiter)}) == read(files)


@pytest.mark.parametrize(
    ("routes", "types", "expected"),
    [(["9"], [], {"9"}), (["r2"], [], {"9"}), ([], ["Bus"], {"9"}), (["T1"], ["3"], {"9", "T1"})],
)
def test_choosing_routes(read, routes, types, expected):
    assert steps(read(feed("AB"), routes, types)).keys() == expected


def test_routes_that_share_a_short_name_go_by_their_ids(read):
    files = feed("AB") | {"routes.txt": "route_id,route_short_name,route_type\nr1,1,900\nr2,1,0\n"}
    assert steps(read(files)).keys() == {"r1", "r2"}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("routes.txt", "T1,0", "T1,1", "1 metro, 1 bus.*--route-type"),
        ("trips.txt", "r1,AB", "r1,other", "no trip of those routes"),
        ("stops.txt", "stop_lat", "y", "stops.txt lacks the column stop_lat"),
        ("stops.txt", "0.01,0.0", "0.01,91", "stops.txt, line 3: '91' is not a latitude"),
        ("stop_times.txt", "AB,B", "AB,Z", "calls at 'Z', which stops.txt lacks"),
        ("stop_times.txt", "B,5", "B,nan", "line 4: 'nan' is not a stop_sequence"),
    ],
)
def test_a_faulty_feed_is_refused(read, name, old, new, message):
    files = feed("AB")
    with pytest.raises(TripsealError, match=f"feed.zip: .*{message}"):
        read(files | {name: files[name].replace(old, new)})


def test_an_unknown_route_is_refused(read):
    with pytest.raises(TripsealError, match="no route 'T7'"):
        read(feed("AB"), ["T7"])


def test_a_missing_file_is_named(read):
    with pytest.raises(TripsealError, match=r"lacks trips\.txt"):
        read({name: text for name, text in feed("AB").items() if name != "trips.txt"})


def test_two_feeds_in_one_archive_are_refused(read):
    with pytest.raises(TripsealError, match="several GTFS feeds"):
        read({f"{folder}/{name}": text for name, text in feed("AB").items() for folder in "ab"})


def test_a_zip_bomb_is_refused(read):
    with pytest.raises(TripsealError, match="200 times its size"):
        read(feed("AB") | {"shapes.txt": b"\n" * (17 << 20)})


@pytest.mark.parametrize("limit", ["MAX_FEED_BYTES", "MAX_ROWS_KEPT"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(feed_module, limit, 2)
    with pytest.raises(TripsealError, match="over the limit"):
        read(feed("ABC"))
