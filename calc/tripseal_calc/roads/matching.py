"""Link speeds observed from a track whose route is not known."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from tripseal_calc.framework.project import Parameter
from tripseal_calc.track.fixes import valid_fixes
from tripseal_calc.track.model import Floats, Mask, Track
from tripseal_calc.track.series import Rows, first_known, lasts_at_most, within

from .confirmation_parameters import ConfirmationParameters
from .drive_path import DrivePath
from .laying import Streets
from .network import in_space_m
from .street_index import norm, spaced
from .timing import passing_s, progress_m
from .trellis import Model, chains

SPACING_M = 15.0  # closer fixes say more about noise than about the way taken
RADIUS_M = 30.0
SIGMA_M = 8.0
MODEL = Model(detour_m=4, drift_m=3, turn_cost=8, beam=14, stretch=2, slack_m=40)
DOUBT = 1.5  # a rival drive within this log-likelihood of the best
TURN_SLACK_M = 10.0
MIN_DRIVE_M = 50.0  # less may be a standing car's drift
PARKED_M = 30.0
SETTING_OFF_M = 12.0
UNSEEN_SHARE = 0.05  # of a link, before a drive's first fix or after its last

_CLAUSE = "Low-carbon route methodology, §15"


class MatchingParameters(ConfirmationParameters, frozen=True, kw_only=True):
    max_speed_gap_s: Annotated[
        float, Parameter("the longest time between the fixes of an observed speed", "s", _CLAUSE, above=0)
    ] = 60.0
    default_speed_limit_kmh: Annotated[
        float, Parameter("the speed limit of a link that states none", "km/h", _CLAUSE, above=0)
    ] = 120.0
    max_wait_s: Annotated[
        float,
        Parameter(
            "the longest standstill that is not parking", "s", "Tripseal, docs/map-matching.md", above=0
        ),
    ] = 300.0


class Traversal(NamedTuple):
    link: str
    entry_s: float
    exit_s: float
    speed_kmh: float


def observed_traversals(streets: Streets, track: Track, parameters: MatchingParameters) -> list[Traversal]:
    """In order of time. Only links that were beyond doubt driven whole, and pass the three checks of §15."""
    fixes = track.select(valid_fixes(track, parameters))
    if len(fixes) < 2 or not streets.links:
        return []
    points, found = in_space_m(fixes["lat"], fixes["lon"]), list[Traversal]()
    speed_kmh = first_known(fixes["speed_kmh"], fixes["obd_speed_kmh"])
    for drive in _drives(points, fixes.time_s, parameters):
        kept = drive[spaced(points[drive], SPACING_M)]
        radius_m, sigma_m = np.full(len(kept), RADIUS_M), np.full(len(kept), SIGMA_M)
        for chain in chains(streets.index, points[kept], radius_m, sigma_m, MODEL):
            matched = kept[chain[0].point : chain[-1].point + 1]
            if norm(points[matched] - points[matched[0]]).max() < MIN_DRIVE_M:
                continue
            path, rows = (
                DrivePath.best(streets.index, chain, TURN_SLACK_M),
                np.arange(matched[0], matched[-1] + 1),
            )
            guess_m = path.at_m[matched.searchsorted(rows, "right") - 1]
            at_m = progress_m(path, points[rows], guess_m, fixes.time_s[rows], speed_kmh[rows])
            found += _traversals(streets, path, points[rows], at_m, fixes.time_s[rows], parameters)
    return found


def _drives(points: Floats, time_s: Floats, parameters: MatchingParameters) -> Iterator[Rows]:
    """The runs of fixes between gaps and parking."""
    moving = np.ones(len(points), dtype=np.bool_)
    # A standstill of that length holds one of these fixes, so only they need be looked at.
    probes = np.unique(time_s // (parameters.max_wait_s / 2), return_index=True)[1]
    for probe in probes.tolist():
        start, end = time_s.searchsorted(time_s[probe] + np.array([-2, 2]) * parameters.max_wait_s)
        away = start + np.flatnonzero(norm(points[start:end] - points[probe]) > PARKED_M)
        first, last = away[away < probe].max(initial=start - 1) + 1, away[away > probe].min(initial=end) - 1
        if time_s[last] - time_s[first] > parameters.max_wait_s:
            moving[first + 1 : last] = False
    rows = np.flatnonzero(moving)
    joined = (np.diff(rows) == 1) & lasts_at_most(np.diff(time_s[rows]), parameters.max_speed_gap_s)
    return (drive for drive in np.split(rows, np.flatnonzero(~joined) + 1) if len(drive) > 1)


def _traversals(
    streets: Streets,
    path: DrivePath,
    points: Floats,
    at_m: Floats,
    time_s: Floats,
    parameters: MatchingParameters,
) -> Iterator[Traversal]:
    nodes_m, length_m = path.bounds_m, np.diff(path.bounds_m)
    nodes_s = passing_s(nodes_m, at_m, time_s)
    timed_m = np.diff(np.clip(nodes_m, *_under_way_m(at_m, time_s, parameters)))
    seen = _seen(path.place(nodes_m), nodes_s, points, time_s, parameters)
    kept = seen[:-1] & seen[1:] & (timed_m > (1 - UNSEEN_SHARE) * length_m) & (np.diff(nodes_s) > 0)
    kept &= path.uncut & ~path.doubtful(DOUBT)
    kept[path.legs[path.lost_ground_m() > SPACING_M]] = False
    fixes_inside = at_m.searchsorted(nodes_m[1:] - length_m / 4) - at_m.searchsorted(
        nodes_m[:-1] + length_m / 4
    )
    for leg in np.flatnonzero(kept).tolist():
        number = path.links[leg]
        if streets.index.has_twin[number] and not fixes_inside[leg]:
            continue
        link, entry_s, exit_s = streets.links[number], float(nodes_s[leg]), float(nodes_s[leg + 1])
        speed_kmh = link.length_km * float(timed_m[leg] / length_m[leg]) / (exit_s - entry_s) * 3600
        if 0 < round(speed_kmh, 1) <= (link.speed_limit_kmh or parameters.default_speed_limit_kmh):
            yield Traversal(link.link, entry_s, exit_s, speed_kmh)


def _under_way_m(at_m: Floats, time_s: Floats, parameters: MatchingParameters) -> tuple[float, float]:
    """Standing before a drive or after it is no traffic, so a link that holds it is not timed whole."""
    start_m, end_m = at_m[0] + SETTING_OFF_M, at_m[-1] - SETTING_OFF_M
    start_s, end_s = np.interp([start_m, end_m], at_m, time_s)
    slow_s = SETTING_OFF_M / parameters.standing_kmh * 3.6
    return (
        np.inf if start_m > end_m else start_m if start_s - time_s[0] > slow_s else at_m[0],
        end_m if time_s[-1] - end_s > slow_s else at_m[-1],
    )


def _seen(
    nodes: Floats, nodes_s: Floats, points: Floats, time_s: Floats, parameters: MatchingParameters
) -> Mask:
    """By a fix of this pass, not of another."""
    after = time_s.searchsorted(nodes_s)
    apart_m = [norm(points[np.clip(after + step, 0, len(points) - 1)] - nodes) for step in (-2, -1, 0, 1)]
    return within(np.min(apart_m, axis=0), parameters.node_radius_m)
