"""What OpenStreetMap's tags allow a private car."""

import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

THROUGH_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
CAR_ROADS = {
    *THROUGH_ROADS,
    *(f"{road}_link" for road in THROUGH_ROADS),
    *("unclassified", "residential", "living_street", "service", "road"),
}
ROADS_IF_SIGNED = {"track", "pedestrian", "busway"}
MOTOR_MODES = ("motorcar", "motor_vehicle")
MODES = (*MOTOR_MODES, "vehicle", "access")  # the most specific first
OPEN = {"yes", "designated", "permissive", "destination", "customers", "discouraged", "public", "official"}
PASSABLE_BARRIERS = {
    *("no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control"),
    *("cattle_grid", "height_restrictor", "kerb", "sally_port", "arch", "bump_gate"),
}
FORWARD_ONLY = {"yes", "true", "1"}
BACKWARD_ONLY = {"-1", "reverse"}
KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
SPEED = re.compile(r"(?:[a-z]{2}:zone:?)?(\d{1,3}(?:\.\d+)?) *(km/h|kmh|kph|mph|knots|)")
MAX_SPEED_LIMIT_KMH = 400


class Direction(NamedTuple):
    forward: bool
    speed_limit_kmh: float | None


def directions(tags: Tags) -> tuple[Direction, ...]:
    """Those in which a car may drive along the way."""
    highway = tags.get("highway")
    if tags.get("area") == "yes" or tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
        return ()
    if highway not in CAR_ROADS and not (highway in ROADS_IF_SIGNED and _access(tags, MOTOR_MODES)):
        return ()
    by_default = tags.get("service") != "emergency_access"
    oneway = _oneway(tags)
    return tuple(
        Direction(side == "forward", _speed_limit_kmh(tags, side))
        for side, against in (("forward", BACKWARD_ONLY), ("backward", FORWARD_ONLY))
        if oneway not in against
        and (by_default if (stated := _access(tags, MODES, side)) is None else stated)
    )


def blocks_cars(tags: Tags) -> bool:
    """Of a node with a barrier."""
    stated = _access(tags, MODES)
    if stated is None:
        return tags["barrier"] not in PASSABLE_BARRIERS or tags.get("locked") == "yes"
    return not stated


def _access(tags: Tags, modes: tuple[str, ...], side: str = "") -> bool | None:
    for mode in modes:
        value = tags.get(f"{mode}:{side}") or tags.get(mode)
        if value and value != "unknown":
            return any(word.strip() in OPEN for word in value.split(";"))
    return None


def _oneway(tags: Tags) -> str:
    for key in ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"):
        if key in tags:
            return tags[key]
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return "yes" if implied else "no"


def _speed_limit_kmh(tags: Tags, side: str) -> float | None:
    keys = (f"maxspeed:motorcar:{side}", "maxspeed:motorcar", f"maxspeed:{side}", "maxspeed")
    value = next((tags[key] for key in keys if key in tags), "").lower()
    found = [SPEED.fullmatch(part.strip()) for part in value.split(";")]
    limits = [float(each[1]) * KMH_PER_UNIT[each[2]] for each in found if each]
    return min((round(kmh, 3) for kmh in limits if 0 < kmh <= MAX_SPEED_LIMIT_KMH), default=None)
