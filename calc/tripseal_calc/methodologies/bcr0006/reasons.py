"""Why a fill earned nothing, or less, or deserves a look."""

from tripseal_calc.framework.reasons import CLAIMED_ELSEWHERE, OUTSIDE_CREDITING_PERIOD, Reason

UNKNOWN_VEHICLE = Reason("unknown_vehicle", "excludes", "The plate is not in the vehicles table.", "§12.1")
VEHICLE_TYPE = Reason(
    "vehicle_type", "excludes", "The vehicle is not a bus, car, van or station wagon.", "§5"
)
BEFORE_CONVERSION = Reason("before_conversion", "excludes", "The vehicle had not yet been converted.", "§5")
NO_RIGHTS_AGREEMENT = Reason(
    "no_rights_agreement", "excludes", "No agreement cedes the vehicle's reductions.", "§12.6.2"
)
OVER_TANK_CAPACITY = Reason(
    "over_tank_capacity", "excludes", "The volume is more than the vehicle's tank holds.", "§12.5"
)
DUPLICATE = Reason(
    "duplicate",
    "excludes",
    "An earlier record has the same receipt, or the same vehicle, time and volume.",
    "§12.6.2",
)
OUTSIDE_AREA = Reason("outside_area", "excludes", "The vehicle or the station is outside Colombia.", "§5")
NOT_ON_PAPER = Reason(
    "not_on_paper", "excludes", "The paper receipt is missing, or shows another plate or date.", "§12.6.1"
)
PAPER_SHOWS_LESS = Reason(
    "paper_shows_less", "reduces", "The paper receipt shows less gas, and only that counts.", "§12.6.1"
)
PAPER_SHOWS_MORE = Reason(
    "paper_shows_more", "flags", "The paper receipt shows more gas; the record's volume counts.", "§12.6.1"
)
TANK_UNKNOWN = Reason("tank_unknown", "flags", "No tank capacity is given to test the volume by.", "§12.5")
GAS_EXCEEDS_DISTANCE = Reason(
    "gas_exceeds_distance",
    "flags",
    "The vehicle bought more gas that month than its recorded distance explains.",
    "§12.5",
)

REASONS = (
    OUTSIDE_CREDITING_PERIOD,
    UNKNOWN_VEHICLE,
    VEHICLE_TYPE,
    BEFORE_CONVERSION,
    NO_RIGHTS_AGREEMENT,
    OVER_TANK_CAPACITY,
    DUPLICATE,
    OUTSIDE_AREA,
    NOT_ON_PAPER,
    CLAIMED_ELSEWHERE,
    PAPER_SHOWS_LESS,
    PAPER_SHOWS_MORE,
    TANK_UNKNOWN,
    GAS_EXCEEDS_DISTANCE,
)
