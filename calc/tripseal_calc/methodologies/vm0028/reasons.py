"""Why a carpool trip, or one member of it, earns nothing."""

from tripseal_calc.framework import reasons as common
from tripseal_calc.framework.reasons import Reason

MIL_ON = Reason("mil_on", "excludes", "The warning light was on in a sub-trip.", "§8.2")
MIL_UNKNOWN = Reason("mil_unknown", "excludes", "The warning light was never read in a sub-trip.", "§8.2")
NO_VIN = Reason("no_vin", "excludes", "No member's device reported a VIN in a sub-trip.", "§9.2")
SEVERAL_VINS = Reason("several_vins", "excludes", "More than one VIN was reported in one sub-trip.", "§9.2")
UNKNOWN_VEHICLE = Reason("unknown_vehicle", "excludes", "A VIN is not in the vehicles table.", "§9.3")
OUTSIDE_AREA = Reason("outside_area", "excludes", "A sub-trip starts or ends in no community area.", "§4")
AREA_NOT_ADDITIONAL = Reason(
    "area_not_additional", "excludes", "A sub-trip starts or ends where carpooling is common practice.", "§7"
)
NO_ELIGIBLE_MEMBER = Reason("no_eligible_member", "excludes", "No member is left with a baseline.", "§6")
FAMPOOL_EXCLUDED = Reason(
    "fampool_excluded", "excludes", "It is a fampool, and exclude_fampools is set.", "§3.1"
)
NOT_REGISTERED = Reason(
    "not_registered", "reduces", "An occupant had no row in the members table by that day.", "§4"
)
CONFIRMATION_LAPSED = Reason(
    "confirmation_lapsed", "reduces", "A member has not confirmed their details recently enough.", "§4"
)
ALTERNATIVE_MODE = Reason(
    "baseline_alternative_mode",
    "reduces",
    "A member has an alternative nearly as quick as driving, or no registered vehicle.",
    "§6 (a), (b)",
)
ALTERNATIVE_UNKNOWN = Reason(
    "alternative_unknown", "reduces", "A member's time by an alternative mode is not given.", "§6 (a)"
)
CARPOOL_ONLY = Reason(
    "baseline_carpool_only", "reduces", "A member nearly always carpooled before joining.", "§6 (e)"
)
WORK_FROM_HOME = Reason(
    "baseline_work_from_home", "reduces", "A member seldom drove alone before joining.", "§6 (c)"
)
NOT_COMMUTE = Reason("not_commute", "reduces", "A member did not travel between home and work.", "§8.1.2")
REPEAT_COMMUTE = Reason(
    "repeat_commute", "reduces", "A member already has credit for that direction on that day.", "§8.1.2"
)
FAMPOOL = Reason("fampool", "flags", "All the members share, or nearly share, both home and work.", "§3.1")

REASONS = (
    common.OUTSIDE_CREDITING_PERIOD,
    common.UNSIGNED_TRACK,
    common.UNTRUSTED_CLOCK,
    common.CLAIMED_ELSEWHERE,
    *(value for value in list(globals().values()) if isinstance(value, Reason)),
    common.DISTANCE_MISMATCH,
)
