"""What a track's progress along a route proves about each link."""

from enum import StrEnum
from typing import NamedTuple

import msgspec
import numpy as np

from tripseal_calc.track.model import Floats, Mask
from tripseal_calc.track.series import Rows, lasts_at_most, within

from .confirmation_parameters import ConfirmationParameters
from .follower import Progress
from .route_shape import Line, Places

# A track that draws away from the route by this much for each metre driven is on another street.
PARTING_SLOPE = 0.1


class Verdict(StrEnum):
    CREDITED = "credited"
    GAP = "gap"
    NODE_MISSED = "node_missed"
    AMBIGUOUS = "ambiguous"  # another street fits the fixes too
    AFTER_DEVIATION = "after_deviation"
    NOT_REACHED = "not_reached"  # before the track met the route, or after it ended


class LinkResult(msgspec.Struct, frozen=True, array_like=True, gc=False):
    verdict: Verdict
    entry_s: float | None = None  # of the fix nearest the node, if one confirmed it
    exit_s: float | None = None
    reached_s: float | None = None  # of the first fix on this link or beyond it
    cleared_s: float | None = None  # of the last fix that confirmed its entry


class Judgement(NamedTuple):
    links: tuple[LinkResult, ...]
    started: bool  # the track confirmed a link's entry, or went some way along the route
    arrived: bool


class Sightings(NamedTuple):
    """For each node, rows of the fixes that confirm it. They mean nothing where it was not seen."""

    seen: Mask
    first: Rows
    last: Rows
    nearest: Rows
    at_an_entry: bool  # any fix lies at some link's entry, even one that shows no travel


def judge(
    line: Line, time_s: Floats, places: Places, progress: Progress, parameters: ConfirmationParameters
) -> Judgement:
    """Takes the fixes that `progress` covers."""
    along_m, radius_m = progress.along_m, parameters.node_radius_m
    unbroken = lasts_at_most(time_s[1:] - time_s[:-1], parameters.max_link_gap_s)
    gaps_so_far = np.concatenate(([0], (~unbroken).cumsum()))
    # A fix with a gap on both sides shows a place, but no travel, however short the link.
    accompanied = np.concatenate((unbroken, [False])) | np.concatenate(([False], unbroken))
    nodes = _sightings(line, places, along_m, accompanied, parameters)
    advanced = bool(along_m[-1] - along_m[0] >= min(radius_m, line.length_m / 2))
    arrived = advanced and bool(nodes.seen[-1] or along_m[-1] >= line.length_m)

    reached = along_m.searchsorted(line.nodes_m)
    seen = nodes.seen[:-1] & nodes.seen[1:] & (nodes.first[:-1] <= nodes.last[1:])
    since = np.where(nodes.seen, nodes.last, np.maximum(reached - 1, 0))[:-1]
    until = np.where(nodes.seen, nodes.first, np.minimum(reached, len(along_m) - 1))[1:]
    broken = gaps_so_far[until] > gaps_so_far[since]
    whole = seen & _gone_round(line, along_m, radius_m)

    verdicts = [
        Verdict.GAP if gap else Verdict.CREDITED if confirmed else Verdict.NODE_MISSED
        for gap, confirmed in zip(broken.tolist(), whole.tolist(), strict=True)
    ]
    first = _first_node(line, places, progress, nodes.seen, parameters)
    end = _last_node(line, places, progress, nodes.seen, parameters) if advanced else 0
    rest = Verdict.AFTER_DEVIATION if progress.left and not arrived else Verdict.NOT_REACHED
    verdicts[end:] = [rest] * len(verdicts[end:])
    verdicts[:first] = [Verdict.NOT_REACHED] * first

    seen_s = _times(time_s, np.maximum.accumulate(np.where(nodes.seen, nodes.nearest, 0)), nodes.seen)
    on_link = (reached[:-1] < len(along_m)) & (line.nodes_m[1:] >= along_m[0])
    reached_s, cleared_s = _times(time_s, reached[:-1], on_link), _times(time_s, nodes.last, nodes.seen)
    links = tuple(map(LinkResult, verdicts, seen_s, seen_s[1:], reached_s, cleared_s))
    return Judgement(links, advanced or nodes.at_an_entry, arrived)


def _sightings(
    line: Line, places: Places, along_m: Floats, usable: Mask, parameters: ConfirmationParameters
) -> Sightings:
    """A fix confirms only nodes of the stretch that it is on, not those of another pass of the place."""
    stretch_m = parameters.node_radius_m + parameters.deviation_m
    starts = along_m.searchsorted(line.nodes_m - stretch_m)
    counts = along_m.searchsorted(line.nodes_m + stretch_m, "right") - starts
    nodes = np.arange(len(counts)).repeat(counts)
    rows = np.arange(len(nodes)) + (starts + counts - counts.cumsum())[nodes]
    away_m = np.abs(places[rows] - line.nodes[nodes])
    close = within(away_m, parameters.node_radius_m)
    at_an_entry = bool((nodes[close] < len(counts) - 1).any())
    close &= usable[rows]
    nodes, rows, away_m = nodes[close], rows[close], away_m[close]

    bounds = nodes.searchsorted(np.arange(len(counts) + 1))
    by_distance = (nodes * (2 * parameters.node_radius_m) + away_m).argsort(kind="stable")
    nearest, rows = np.concatenate((rows[by_distance], [0])), np.concatenate((rows, [0]))
    starts, ends = bounds[:-1], bounds[1:]
    return Sightings(ends > starts, rows[starts], rows[ends - 1], nearest[starts], at_an_entry)


def _gone_round(line: Line, along_m: Floats, radius_m: float) -> Mask:
    """The ends of a link that loops can both be seen without driving it, so it needs a fix on the way."""
    entries_m, exits_m = line.nodes_m[:-1], line.nodes_m[1:]
    direct = exits_m - entries_m <= np.abs(line.nodes[1:] - line.nodes[:-1]) + 2 * radius_m
    gone: Mask = direct | (
        along_m.searchsorted(exits_m - radius_m) > along_m.searchsorted(entries_m + radius_m)
    )
    return gone


def _first_node(
    line: Line, places: Places, progress: Progress, seen: Mask, parameters: ConfirmationParameters
) -> int:
    """Where the count starts. Short links behind the junction at which the car joined were not driven."""
    if seen[0]:
        return 0
    at_m = progress.along_m[_merging_row(places, progress.off_m, parameters)]
    node = _nearest_node(line, at_m)
    return node + 1 if not seen[node] and line.nodes_m[node] < at_m and node + 1 < len(seen) else node


def _last_node(
    line: Line, places: Places, progress: Progress, seen: Mask, parameters: ConfirmationParameters
) -> int:
    """Where the count ends. In doubt, the earlier.

    A street that forks off runs within the node radius for a while, past nodes that the car never reached.
    """
    along_m, off_m = progress.along_m, progress.off_m
    deviated = progress.left and not seen[-1]
    row = len(along_m) - 1 - (_merging_row(places[::-1], off_m[::-1], parameters) if deviated else 0)
    node = _nearest_node(line, along_m[row])
    if seen[-1] and not progress.left and line.length_m - line.nodes_m[node] <= parameters.node_radius_m:
        return len(seen) - 1
    short_m = line.nodes_m[node] - along_m[row]
    if short_m > (parameters.node_radius_m if seen[node] else 0):
        node -= 1
    if not deviated:
        return node
    # Where fixes lie far apart, the one that confirms the junction may be the first after the turn.
    radius_m, ahead = parameters.node_radius_m, int(line.nodes_m.searchsorted(along_m[row]))
    turned_m = along_m[min(row + 1, len(along_m) - 1)]
    if abs(short_m) > radius_m and seen[ahead] and line.nodes_m[ahead] - turned_m <= radius_m:
        node = ahead
    # Such a street may also swing back over the route before it leaves for good.
    earliest = line.nodes_m.searchsorted(along_m[row] - parameters.fork_length_m)
    since = along_m.searchsorted(line.nodes_m[min(earliest, node)], "right")
    strayed = np.flatnonzero(_astray(off_m, parameters)[since:row])
    return min(node, line.link_at(along_m[since + strayed[0]])) if len(strayed) else node


def _merging_row(places: Places, off_m: Floats, parameters: ConfirmationParameters) -> int:
    """The fix at which a track that comes from elsewhere stops drawing nearer to the route."""
    row = int(_astray(off_m, parameters).argmin())
    while row + 1 < len(off_m):
        if off_m[row] - off_m[row + 1] <= PARTING_SLOPE * abs(places[row] - places[row + 1]):
            break
        row += 1
    return row


def _astray(off_m: Floats, parameters: ConfirmationParameters) -> Mask:
    """Counted from the track's nearest approach, so that a steady offset from the map is not straying."""
    return ~within(off_m - off_m.min(), parameters.on_route_m)


def _nearest_node(line: Line, chainage_m: float) -> int:
    return int(np.abs(line.nodes_m - chainage_m).argmin())


def _times(time_s: Floats, rows: Rows, known: Mask) -> list[float | None]:
    times_s = time_s.take(rows, mode="clip").tolist()
    return [each if wanted else None for each, wanted in zip(times_s, known.tolist(), strict=True)]
