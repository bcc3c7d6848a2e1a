"""Made-up maps and feeds near the equator, where a hundredth of a degree is STEP_KM either way."""

import zipfile

STEP_KM = 1.11195
GRID = {10 * north + east: (east / 100, north / 100) for north in range(4) for east in range(1, 10)}
PLACES = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (2, 1), "E": (3, 0), "F": (0, 1)}
TRAM = """[project.tram]
methodology = "jiaxing-tram"
timezone = "America/Sao_Paulo"
crediting_start = 2026-01-01
crediting_end = 2030-12-31
"""


def _tags(words):
    pairs = dict(word.split("=") for word in words.split())
    return "".join(f'<tag k="{key}" v="{value.replace("~", " ")}"/>' for key, value in pairs.items())


def osm(*ways, node_tags=None, places=GRID):
    """A way is its nodes and its tags, as in ([1, 2], "oneway=yes"). A ~ stands for a space."""
    lines = [
        f'<node id="{node}" lon="{lon}" lat="{lat}">{_tags((node_tags or {}).get(node, ""))}</node>'
        for node, (lon, lat) in places.items()
    ]
    for number, (nodes, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{number}">{refs}{_tags("highway=residential " + tags)}</way>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(lines) + "\n</osm>\n"


def feed(*trips, shapes=None):
    """A trip is its stops, as in "ABC". `shapes` gives its corners, in hundredths of a degree."""
    files = {
        "routes.txt": ["route_id,route_short_name,route_type", "r1,T1,0", "r2,9,3"],
        "trips.txt": ["route_id,trip_id,shape_id", "r2,bus,", *(f"r1,{trip},{trip}" for trip in trips)],
        "stops.txt": ["stop_id,stop_name,stop_lon,stop_lat,parent_station"]
        + [f'{stop},"Praça {stop}, north",{x / 100},{y / 100},' for stop, (x, y) in PLACES.items()],
        "stop_times.txt": ["trip_id,stop_id,stop_sequence", "bus,A,1", "bus,F,2"]
        + [f"{trip},{stop},{5 * at}" for trip in trips for at, stop in reversed(list(enumerate(trip)))],
    }
    if shapes:
        files["shapes.txt"] = ["shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence,shape_dist_traveled"] + [
            f"{shape},{x / 100},{y / 100},{at},{3280 * at}"
            for shape, corners in shapes.items()
            for at, (x, y) in enumerate(corners)
        ]
    return {name: "\n".join(lines) + "\n" for name, lines in files.items()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path
