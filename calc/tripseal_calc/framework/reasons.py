"""Why an item earned nothing, or less, or deserves a look."""

from typing import Literal, NamedTuple


class Reason(NamedTuple):
    code: str
    # excludes: the item shows 0. reduces: a part of it earns nothing. flags: no figure is lost.
    effect: Literal["excludes", "reduces", "flags"]
    words: str
    clause: str = ""


def exclusion(code: str, words: str, clause: str) -> Reason:
    return Reason(code, "excludes", words, clause)


OUTSIDE_CREDITING_PERIOD = Reason(
    "outside_crediting_period",
    "excludes",
    "It starts outside the crediting period, or under a legal mandate.",
)
CLAIMED_ELSEWHERE = Reason(
    "claimed_elsewhere",
    "excludes",
    "An earlier project in the configuration credits the same stretch of time.",
)
UNSIGNED_TRACK = Reason(
    "unsigned_track", "excludes", "It rests on an imported track, and accept_imported_tracks is not set."
)
UNTRUSTED_CLOCK = Reason(
    "untrusted_clock", "excludes", "The device had no trustworthy time, so the day of the trip is not shown."
)
DISTANCE_MISMATCH = Reason(
    "distance_mismatch",
    "flags",
    "The receiver's and the vehicle's distances differ too much; the one that credits less is used.",
)
