"""Laying lines and matching tracks, on the maps in a folder: `python -m benchmarks.map_matching FOLDER`."""

import json
import random
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
import shapely

from tripseal_calc.roads.laying import Streets
from tripseal_calc.roads.matching import MatchingParameters, observed_traversals
from tripseal_calc.roads.tables import Link
from tripseal_calc.track.geodesy import steps_m
from tripseal_calc.track.model import Track
from tripseal_collector.drivelogs import read_drive_log
from tripseal_collector.maps import read_links
from tripseal_protocol.errors import TripsealError
from tripseal_protocol.recording import record
from tripseal_sim import streets as simulated
from tripseal_sim.geo import moved

MAPS = "helsinki-centre.osm.pbf", "monaco.osm.gz"
SHORT_KM = 0.02
SAME_PASS_S = 60
M_PER_DEGREE = 111_195
# Decimals, the tolerance of simplifying in metres, and how far the router's map lies off ours in metres.
LINES = {"full, 6": (6, 0, 0), "full, 5": (5, 0, 0), "simplified": (5, 5, 0), "4 m off": (6, 0, 4)}


def laying(
    streets: Streets, seeds: Iterable[int], decimals: int, tolerance_m: float, off_m: float
) -> dict[str, float]:
    """Lines start and end in the middle of a link."""
    town, sums = simulated.Streets(streets.links), Counter[str]()
    for seed in seeds:
        chance = random.Random(seed)
        route = town.route(chance)
        line = _as_routed(route, decimals, tolerance_m, off_m, chance.uniform(0, 2 * np.pi))
        started_s = time.process_time()
        try:
            laid = streets.lay(line).links
        except TripsealError:
            laid, sums["refused"] = (), sums["refused"] + 1
        cpu_s = time.process_time() - started_s
        streets.check(laid)
        whole = tuple(link.link for link in route[1:-1])
        blocks = SequenceMatcher(None, whole, laid, autojunk=False).get_matching_blocks()
        right = [name for first, _, size in blocks for name in whole[first : first + size]]
        for name, names in ("true", whole), ("laid", laid), ("right", right):
            sums[name] += round(1e6 * sum(streets.by_id[each].length_km for each in names))
        sums.update(lines=1, exact=int(laid == whole), cpu_us=round(cpu_s * 1e6))
    return {
        "refused": sums["refused"] / sums["lines"],
        "exact": sums["exact"] / sums["lines"],
        "found_km": sums["right"] / sums["true"],
        "wrong_km": 1 - sums["right"] / sums["laid"],
        "ms_per_line": sums["cpu_us"] / 1000 / sums["lines"],
    }


def matching(streets: Streets, seeds: Iterable[int], with_speeds: bool, every_s: int = 1) -> dict[str, float]:
    town, parameters = simulated.Streets(streets.links), MatchingParameters()
    pairs, true_km, reported, fixes, cpu_s = [], list[float](), 0, 0, 0.0
    for seed in seeds:
        drive = town.drive(seed, deviating=0)
        track = _with_speeds(drive.track, town, seed) if with_speeds else drive.track
        track = track.select(slice(None, None, every_s))
        started_s = time.process_time()
        found = observed_traversals(streets, track, parameters)
        cpu_s, fixes, reported = (
            cpu_s + time.process_time() - started_s,
            fixes + len(track),
            reported + len(found),
        )
        true_km += [link.length_km for link in drive.driven]
        passes = list(zip(drive.driven, drive.node_times_s, drive.node_times_s[1:], strict=False))
        for each in found:
            for link, entry_s, exit_s in passes:
                # A wait beside a node may fall on either side of it, and it is still the same pass.
                if link.link == each.link and max(entry_s - each.exit_s, each.entry_s - exit_s) < SAME_PASS_S:
                    pairs.append((link.length_km, link.length_km / (exit_s - entry_s) * 3600, each.speed_kmh))
                    passes.remove((link, entry_s, exit_s))
                    break
    km, true_kmh, found_kmh = np.array(pairs).T
    error, short = found_kmh / true_kmh - 1, km < SHORT_KM
    return {
        "found": len(km) / len(true_km),
        "found_km": km.sum() / sum(true_km),
        "wrong": 1 - len(km) / reported,
        "error": float(np.median(np.abs(error))),
        "bias": found_kmh.mean() / true_kmh.mean() - 1,
        "short_error": float(np.median(np.abs(error[short]))),
        "short_median_bias": float(np.median(error[short])),
        "short_bias": found_kmh[short].mean() / true_kmh[short].mean() - 1,
        "fixes_per_s": fixes / cpu_s,
    }


def san_francisco(folder: Path) -> dict[str, tuple[list[str], list[str], list[str]]]:
    """For each trace: the expected edges that were observed, those missed, and the others observed."""
    streets, results = Streets(list(read_links(folder / "streets.geojson"))), {}
    for name, edges in json.loads((folder / "expected_edges.json").read_text()).items():
        track = Track.of(record(read_drive_log(folder / name).samples))
        found = observed_traversals(streets, track, MatchingParameters())
        expected, seen = [str(edge) for edge in edges], [each.link.removesuffix(":back") for each in found]
        same, missed, other = results[name] = list[str](), list[str](), list[str]()
        for kind, start, end, first, last in SequenceMatcher(None, expected, seen).get_opcodes():
            (same if kind == "equal" else missed).extend(expected[start:end])
            other.extend([] if kind == "equal" else seen[first:last])
    return results


def _as_routed(
    route: Sequence[Link], decimals: int, tolerance_m: float, off_m: float, angle: float
) -> list[list[float]]:
    courses = [simulated.course(link) for link in route]
    points = [point for course in courses for point in course[:-1]] + [courses[-1][-1]]
    lat, lon = np.array([moved(point, off_m * np.cos(angle), off_m * np.sin(angle)) for point in points]).T
    along_m = np.append(0, steps_m(lat, lon).cumsum())
    start_m, end_m = route[0].length_km * 500, along_m[-1] - route[-1].length_km * 500
    kept_m = [start_m, *along_m[(along_m > start_m) & (along_m < end_m)], end_m]
    scale = np.array([np.cos(np.radians(lat[0])), 1]) * M_PER_DEGREE
    line = shapely.LineString(
        np.column_stack([np.interp(kept_m, along_m, axis) for axis in (lon, lat)]) * scale
    )
    simplified = line.simplify(tolerance_m, preserve_topology=False)
    coordinates: list[list[float]] = (shapely.get_coordinates(simplified) / scale).round(decimals).tolist()
    return coordinates


def _with_speeds(track: Track, town: simulated.Streets, seed: int) -> Track:
    """As a receiver reads them: the true ones, with 0.5 km/h of noise."""
    exact = town.drive(seed, noise_m=0, deviating=0).track
    true_kmh = np.gradient(np.append(0, steps_m(exact["lat"], exact["lon"]).cumsum())) * 3.6
    read_kmh = np.abs(np.random.default_rng(seed).normal(true_kmh, 0.5))
    return replace(track, columns={**track.columns, "speed_kmh": read_kmh})


def main() -> None:
    folder, seeds = Path(sys.argv[1]), range(1000, 1100)
    for name in MAPS:
        streets = Streets(list(read_links(folder / name)))
        results = {f"line {kind}": laying(streets, seeds, *style) for kind, style in LINES.items()}
        results["1 Hz, speeds"] = matching(streets, seeds, with_speeds=True)
        results["1 Hz"] = matching(streets, seeds, with_speeds=False)
        results["every 5 s"] = matching(streets, seeds, with_speeds=False, every_s=5)
        for kind, figures in results.items():
            print(name, kind, *(f"{key}={value:.4f}" for key, value in figures.items()), sep="  ")
    for trace, (same, missed, other) in san_francisco(folder / "san-francisco").items():
        print(f"{trace}: {len(same)} observed, missed {missed}, others {other}")


if __name__ == "__main__":
    main()
