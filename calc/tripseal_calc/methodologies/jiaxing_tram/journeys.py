"""A ride as the evidence gives it, from a ticket, from taps or from a track."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cache
from itertools import groupby
from typing import NamedTuple

import msgspec

from tripseal_calc.framework.reasons import Reason

from . import reasons
from .parameters import TramParameters
from .tables import Ride, Tap
from .tramway import Tramway


class Leg(NamedTuple):
    """All that a ride's distances depend on. Most rides share theirs with many others."""

    from_stop: str | None
    to_stop: str | None
    line: str | None = None
    recorded_km: float | None = None
    tracked_km: float | None = None  # along the line, the way round that a track went


class Journey(msgspec.Struct, frozen=True, gc=False):
    start_s: float
    name: str
    rider: str
    end_s: float | None
    leg: Leg
    evidence: str
    reasons: tuple[Reason, ...] = ()
    ticketed: bool = True  # if not, it is only listed, and stands in no other ride's way
    entries: tuple[int, ...] = ()
    ticket: Ride | None = None
    taps: tuple[Tap, ...] = ()


def stamp(time_s: float) -> str:
    """For an item's name: 20260401T045700Z."""
    return datetime.fromtimestamp(time_s, UTC).isoformat()[:-6].replace("-", "").replace(":", "") + "Z"


def from_tickets(rides: Iterable[Ride], start_s: float, end_s: float) -> Iterator[Journey]:
    shared_leg = cache(Leg)
    for row in rides:
        boarded_s = row.boarded_at.timestamp()
        alighted_s = row.alighted_at.timestamp() if row.alighted_at else None
        if boarded_s < end_s and (alighted_s or boarded_s) >= start_s:
            leg = shared_leg(row.from_stop, row.to_stop, row.line, row.distance_km)
            yield Journey(boarded_s, row.ride, row.rider or "", alighted_s, leg, "ticket", ticket=row)


class _Tapped(NamedTuple):
    time_s: float
    tap: Tap


def from_taps(
    taps: Iterable[Tap], start_s: float, end_s: float, tramway: Tramway, parameters: TramParameters
) -> Iterator[Journey]:
    by_rider = defaultdict(list)
    for tap in taps:
        if start_s <= (time_s := tap.time.timestamp()) < end_s:
            by_rider[tap.rider].append(_Tapped(time_s, tap))
    for own in by_rider.values():
        yield from _paired(sorted(own, key=lambda tapped: tapped.time_s), tramway, parameters)


def _paired(taps: list[_Tapped], tramway: Tramway, parameters: TramParameters) -> Iterator[Journey]:
    boarded: _Tapped | None = None
    last: _Tapped | None = None
    for time_s, together in groupby(taps, key=lambda tapped: tapped.time_s):
        if boarded and time_s - boarded.time_s > parameters.longest_ride_minutes * 60:
            yield _ride(boarded, None)
            boarded = None
        # Gates that record only the minute can give a tap in and a tap out the same time.
        expected = "out" if boarded else "in"
        for this in sorted(together, key=lambda tapped: tapped.tap.direction != expected):
            if (
                last
                and last.tap.direction == this.tap.direction
                and time_s - last.time_s <= parameters.double_tap_s
                and tramway.station(last.tap.stop) == tramway.station(this.tap.stop)
            ):
                yield _stray(this, reasons.DUPLICATE_TAP)
                continue
            boards = this.tap.direction == "in"
            if boarded:
                yield _ride(boarded, None if boards else this)
            elif not boards:
                yield _stray(this, reasons.NO_TAP_IN)
            boarded, last = this if boards else None, this
    if boarded:
        yield _ride(boarded, None)


def _name(tapped: _Tapped) -> str:
    return f"{tapped.tap.rider}-{tapped.tap.direction}-{stamp(tapped.time_s)}"


def _ride(boarded: _Tapped, alighted: _Tapped | None) -> Journey:
    time_s, tap = boarded
    if alighted is None:
        leg = Leg(tap.stop, None, tap.line)
        return Journey(
            time_s, _name(boarded), tap.rider, None, leg, "taps", (reasons.NO_TAP_OUT,), taps=(tap,)
        )
    leg = Leg(tap.stop, alighted.tap.stop, tap.line or alighted.tap.line)
    return Journey(time_s, _name(boarded), tap.rider, alighted.time_s, leg, "taps", taps=(tap, alighted.tap))


def _stray(tapped: _Tapped, reason: Reason) -> Journey:
    time_s, tap = tapped
    from_stop, to_stop = (tap.stop, None) if tap.direction == "in" else (None, tap.stop)
    leg = Leg(from_stop, to_stop, tap.line, recorded_km=0)
    return Journey(
        time_s, _name(tapped), tap.rider, time_s, leg, "taps", (reason,), ticketed=False, taps=(tap,)
    )
