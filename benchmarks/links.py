"""Link confirmation's accuracy, and its speed beside fastmm: python -m benchmarks.links [--seed N]

Needs the bench extra.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import fastmm
import numpy as np

from tripseal_calc.roads.confirmation import RouteShape, confirm_route
from tripseal_calc.roads.forks import StreetMap
from tripseal_calc.roads.route_shape import on_plane
from tripseal_calc.roads.tables import Link
from tripseal_calc.track.model import Floats
from tripseal_collector.maps import read_links
from tripseal_sim.streets import Streets, course

from .link_truth import CITIES, DEFAULTS, Trace, misses, real_traces, score

MAPS = Path(__file__).resolve().parents[2] / "shared" / "data" / "maps"
ROUNDS = 5
# Candidates per fix and search radius in metres: those of fastmm's own example, then leaner ones.
SETTINGS = ((8, 50.0), (8, 30.0), (4, 30.0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", type=Path, default=MAPS)
    parser.add_argument("--seed", type=int, default=700_000, help="of the first drive")
    parser.add_argument("--drives", type=int, default=500, help="in each city")
    options = parser.parse_args()
    for city in CITIES:
        links = read_links(options.maps / city)
        streets = Streets(links)
        drives = [streets.drive(options.seed + number) for number in range(options.drives)]
        print(f"{city}, simulated")
        street_map = StreetMap(links)
        shaped = [(drive, street_map.shape(drive.route, DEFAULTS)) for drive in drives]
        for name, deviates in (("followed", False), ("left the route", True)):
            got = score(pair for pair in shaped if pair[0].deviates == deviates)
            print(
                f"  {name}: {got.drives} drives; {got.credited_km:.1f} of {got.followed_km:.1f} km credited; "
                f"never entered but credited: {got.wrong_km:.3f} km, "
                f"and {got.at_turn_off_km:.3f} km at turn-offs"
            )
        race(links, [Trace(city, drive.route, drive.track) for drive in drives if not drive.deviates][:50])

    folder = options.maps / "san-francisco"
    links = read_links(folder / "streets.geojson")
    traces = list(real_traces(folder, links))
    for trace in traces:
        explain(trace, StreetMap(links))
    race(links, [trace for trace in traces if np.median(np.diff(trace.track.time_s)) == 1] * 10)


def explain(trace: Trace, street_map: StreetMap) -> None:
    missed = misses(trace, street_map)
    whole_km = sum(link.length_km for link in trace.route)
    credited_km = whole_km - sum(miss.link.length_km for miss in missed)
    print(f"{trace.name}: {credited_km:.3f} of {whole_km:.3f} km, {len(missed)} of {len(trace.route)} missed")
    for link, verdict, entry_m, exit_m in missed:
        print(f"  {link.link}: {verdict}; nearest fix {entry_m:.0f} m from entry, {exit_m:.0f} m from exit")


def race(links: Sequence[Link], traces: Sequence[Trace]) -> None:
    """On traces that follow their route to its end, since confirmation would stop early at a deviation."""
    street_map = StreetMap(links)

    def prepare() -> list[RouteShape]:
        return [street_map.shape(trace.route, DEFAULTS) for trace in traces]

    shapes, bare = prepare(), [RouteShape.of(trace.route) for trace in traces]
    fixes = sum(len(trace.track) for trace in traces)

    def confirm(routes: Sequence[RouteShape]) -> None:
        for route, trace in zip(routes, traces, strict=True):
            confirm_route(route, trace.track, DEFAULTS, trace.track.time_s[0])

    with tempfile.TemporaryDirectory() as cache, output_dropped():
        rival = Rival(links, traces, Path(cache))
    ours, unweighed, from_links, *others = fixes / fastest_s(
        lambda: confirm(shapes),
        lambda: confirm(bare),
        lambda: confirm(prepare()),
        *(partial(rival.match, *setting) for setting in SETTINGS),
    )
    print(
        f"  {fixes:,} fixes. Tripseal: {ours:,.0f} a second on routes prepared beforehand; {from_links:,.0f} "
        f"with their preparation; {unweighed:,.0f} without weighing other streets"
    )
    for setting, theirs in zip(SETTINGS, others, strict=True):
        print(
            f"  fastmm, {setting[0]} candidates in {setting[1]:.0f} m: {theirs:,.0f} a second, finding "
            f"{rival.share_found(*setting):.1%} of the length. Ratio {ours / theirs:.1f}"
        )


def fastest_s(*jobs: Callable[[], object]) -> Floats:
    """Each job's least CPU time. They take turns, so that a busy spell hits them alike."""
    taken_s = np.empty((ROUNDS, len(jobs)))
    for turn, number in np.ndindex(taken_s.shape):
        start_s = time.process_time()
        jobs[number]()
        taken_s[turn, number] = time.process_time() - start_s
    least_s: Floats = taken_s.min(axis=0)
    return least_s


@contextmanager
def output_dropped() -> Iterator[None]:
    """fastmm logs its set-up to standard output, from C++."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


class Rival:
    """fastmm, with its network, table of paths and projected trajectories all made before it is timed."""

    def __init__(self, links: Sequence[Link], traces: Sequence[Trace], cache: Path) -> None:
        self._links, self._traces = links, traces
        centre = course(links[0])[0]
        nodes: dict[str, int] = {}
        self._network = fastmm.Network()
        for number, link in enumerate(links):
            source, target = (nodes.setdefault(node, len(nodes)) for node in (link.from_node, link.to_node))
            places = on_plane(centre, *np.array(course(link)).T).tolist()
            self._network.add_edge(number, source, target, [(place.real, place.imag) for place in places])
        self._network.finalize()
        self._matcher = fastmm.FastMapMatch(
            self._network,
            fastmm.TransitionMode.SHORTEST,
            max_distance_between_candidates=300,
            cache_dir=cache,
        )
        self._trajectories = []
        for _, _, track in traces:
            places = on_plane(centre, track["lat"], track["lon"])
            points = zip(places.real.tolist(), places.imag.tolist(), track.time_s.tolist(), strict=True)
            self._trajectories.append(fastmm.Trajectory.from_xyt_tuples(list(points)))

    def match(self, candidates: int, radius_m: float) -> list["fastmm.SplitMatchResult"]:
        return [
            self._matcher.match(trajectory, candidates, radius_m, gps_error=10, reverse_tolerance=20)
            for trajectory in self._trajectories
        ]

    def share_found(self, candidates: int, radius_m: float) -> float:
        """Of the routes' length, to show that it is set up to do its job."""
        found_km = whole_km = 0.0
        for trace, result in zip(self._traces, self.match(candidates, radius_m), strict=True):
            segments = (segment for part in result.subtrajectories for segment in part.segments)
            found = {self._links[edge.edge_id] for segment in segments for edge in segment.edges}
            found_km += sum(link.length_km for link in trace.route if link in found)
            whole_km += sum(link.length_km for link in trace.route)
        return found_km / whole_km


if __name__ == "__main__":
    main()
